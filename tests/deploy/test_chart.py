"""The chart, as Helm renders it. `make check-deploy` validates it against Kubernetes's schemas."""

import json
from contextlib import ExitStack
from importlib.metadata import version
from uuid import uuid4

import pytest
import yaml
from kafka import KafkaAdminClient

from harness.broker import PASSWORD, USERNAME
from harness.ports import free_ports
from harness.waiting import wait_until
from shiftloom_service.mapping.rules import load_mapping
from shiftloom_service.settings import Settings
from shiftloom_solver.pricing.cache import cache_folder
from tests.support.chart import CHART, environment_of, helm_template, pod_of, render, running_container
from tests.support.fetching import fetch
from tests.support.shop import Shop

VALUES = sorted(path.name.removesuffix("-values.yaml") for path in CHART.glob("ci/*"))
SECRETS = {
    ("tokens", "write-token"): "writer",
    ("tokens", "read-token"): "reader",
    ("kafka-login", "username"): USERNAME,
    ("kafka-login", "password"): PASSWORD,
}


@pytest.mark.parametrize("values", VALUES)
def test_every_variable_is_one_that_the_service_reads_and_the_pod_is_restricted(values):
    pod = pod_of(render(values))
    (container,) = pod["containers"]
    known = {f"SHIFTLOOM_{name.upper()}" for name in [*Settings.model_fields, "cache_dir"]}
    assert {variable["name"] for variable in container["env"]} - known == {"POD_IP"}
    assert pod["enableServiceLinks"] is False
    assert container["lifecycle"]["preStop"]["exec"]["command"][0] == "sleep"
    assert pod["securityContext"]["runAsNonRoot"]
    assert container["securityContext"] == {
        "allowPrivilegeEscalation": False,
        "readOnlyRootFilesystem": True,
        "capabilities": {"drop": ["ALL"]},
    }


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("auth.existingSecret=", "auth.allowAnonymous"),
        ("kafka.brokers=", "set kafka.brokers"),
        ("kafka.brokers=http://kafka", "brokers"),
        ("replicaCount=3", "replicaCount"),
        ("kafka.tls.existingSecret=tls", "kafka.tls.enabled"),
        ("autoscaling.enabled=true,autoscaling.maxReplicas=13", "kafka.partitions"),
        ("ingress.enabled=true", "set ingress.host"),
        ("auth.jwt.jwksUrl=https://login.example/keys", "set auth.jwt.issuer"),
        ("kafka.sasl.existingSecret=login,kafka.sasl.mechanism=OAUTHBEARER", "set kafka.sasl.oauth.tokenUrl"),
        ("autoscaling.enabled=true,kafka.sasl.mechanism=OAUTHBEARER", "cannot log in by OAUTHBEARER"),
    ],
)
def test_bad_values_are_refused_by_name(setting, cause):
    done = helm_template("minimal", setting)
    assert done.returncode
    assert cause in done.stderr


def test_the_rules_the_dashboard_and_the_version_arrive_unchanged():
    manifests = render("everything")
    assert manifests["PrometheusRule"]["spec"] == yaml.safe_load((CHART / "files/alerts.yaml").read_text())
    assert (
        manifests["ConfigMap"]["data"]["shiftloom.json"].strip() == (CHART / "files/dashboard.json").read_text().strip()
    )
    assert pod_of(render("minimal"))["containers"][0]["image"] == f"shiftloom:{version('shiftloom')}"


def test_sign_in_oauth_and_a_mapping_reach_the_service(tmp_path, monkeypatch):
    manifests, mapping = render("company"), tmp_path / "mapping.yaml"
    mapping.write_text(manifests["ConfigMap"]["data"]["mapping.yaml"])
    mounts = {"/tmp/shiftloom": tmp_path, "/etc/shiftloom/mapping/mapping.yaml": mapping}
    for name, value in environment_of(pod_of(manifests)["containers"][0], SECRETS, mounts).items():
        monkeypatch.setenv(name, value)
    settings = Settings()
    assert (settings.jwt_claims.role, settings.kafka_oauth_extensions) == (
        "realm_access.roles",
        {"logicalCluster": "one"},
    )
    assert list(load_mapping(settings.mapping_file)) == ["hr.leavers"]
    (scraped,) = manifests["ServiceMonitor"]["spec"]["endpoints"]
    assert scraped["authorization"]["credentials"] == {"name": "tokens", "key": "read-token"}


def test_two_pods_start_as_rendered_and_each_answers_for_the_others_sites(broker, tmp_path):
    """With TLS, SCRAM and tokens from Secrets. Both pods have this machine's address, and so each has its own port."""
    name, ports = f"chart-{uuid4().hex[:8]}", free_ports(2)
    cluster = f"kafka.brokers={broker.addresses['SASL_SSL']},kafka.group={name},kafka.topicPrefix={name}."
    small = "kafka.replicationFactor=1,kafka.partitions=2,autoscaling.maxReplicas=2,solverProcesses=1"
    mounts = {
        "/tmp/shiftloom": cache_folder().parent,
        "/etc/shiftloom/kafka/ca.crt": broker.certificate,
        "/etc/shiftloom/kafka/tls.crt": broker.certificate,
        "/etc/shiftloom/kafka/tls.key": broker.key,
    }
    with ExitStack() as stack:
        pods = {}
        for port in ports:
            manifests = render("everything", cluster, small, f"port={port}")
            (container,) = pod_of(manifests)["containers"]
            environment = environment_of(container, SECRETS, mounts)
            pods[f"http://127.0.0.1:{port}"] = stack.enter_context(running_container(container, environment, tmp_path))

        def passes(probe):
            assert all(process.poll() is None for process in pods.values())
            return all(fetch(url + container[probe]["httpGet"]["path"]).status == 200 for url in pods)

        for probe in ("startupProbe", "readinessProbe", "livenessProbe"):
            wait_until(lambda probe=probe: passes(probe), probe, 400)
        events, first = f"{next(iter(pods))}/v1/events", Shop("mitte").opening
        assert [fetch(events, first, token).status for token in (None, "reader", "writer")] == [401, 403, 202]

        def shows_the_week(url):
            answer = fetch(f"{url}/v1/sites/mitte/board", token="reader")
            return answer.status == 200 and json.loads(answer.text)["view"]

        wait_until(lambda: all(map(shows_the_week, pods)), "the week from both pods")
        scaler = manifests["ScaledObject"]["spec"]["triggers"][0]["metadata"]
        admin = KafkaAdminClient(bootstrap_servers=broker.address)
        stack.callback(admin.close)
        group = scaler["consumerGroup"]
        wait_until(
            lambda: scaler["topic"] in {one.topic for one in admin.list_group_offsets(group)[group]},
            "a lag to scale on",
        )
        for process in pods.values():
            process.terminate()
        assert [process.wait(120) for process in pods.values()] == [0, 0]
    assert not list(tmp_path.iterdir()), "the working folder is read-only in a pod"
