"""The chart on a real Kubernetes API server, in namespaces that enforce the restricted Pod Security Standard."""

import pytest

from harness.waiting import wait_until
from tests.support.chart import CHART
from tests.support.kubernetes import control_plane

WITHOUT_OPERATORS = "--set=serviceMonitor.enabled=false,prometheusRule.enabled=false,autoscaling.enabled=false"


@pytest.fixture(scope="module")
def plane(tmp_path_factory):
    with control_plane(tmp_path_factory.mktemp("kubernetes")) as running:
        yield running


def install(plane, namespace, values, *settings):
    labels = {f"pod-security.kubernetes.io/{mode}": "restricted" for mode in ("enforce", "warn")}
    plane.call("/api/v1/namespaces", {"metadata": {"name": namespace, "labels": labels}})
    chosen = ["--namespace", namespace, "--values", CHART / f"ci/{values}-values.yaml", WITHOUT_OPERATORS]
    return plane.helm("install", "shiftloom", CHART, *chosen, *settings)


def pods(plane, namespace):
    return plane.call(f"/api/v1/namespaces/{namespace}/pods")["items"]


@pytest.mark.parametrize("values", sorted(path.name.removesuffix("-values.yaml") for path in CHART.glob("ci/*")))
def test_it_installs_and_upgrades_and_its_pods_are_admitted(plane, values):
    assert "PodSecurity" not in install(plane, values, values).stderr
    first = wait_until(lambda: pods(plane, values), "a pod")[0]
    (service,) = plane.call(f"/api/v1/namespaces/{values}/services")["items"]
    assert service["spec"]["selector"].items() <= first["metadata"]["labels"].items()

    plane.helm("upgrade", "shiftloom", CHART, "--namespace", values, "--reuse-values", "--set=image.tag=next")
    wait_until(
        lambda: any(pod["spec"]["containers"][0]["image"].endswith(":next") for pod in pods(plane, values)), "a new pod"
    )
    plane.helm("uninstall", "shiftloom", "--namespace", values)
    assert plane.call(f"/apis/apps/v1/namespaces/{values}/deployments")["items"] == []


def test_a_new_mapping_replaces_the_pods(plane):
    install(plane, "mapped", "company", "--set=replicas=1")
    (old,) = wait_until(lambda: pods(plane, "mapped"), "a pod")
    (mounted,) = (volume["configMap"]["name"] for volume in old["spec"]["volumes"] if "configMap" in volume)
    assert "hr.leavers" in plane.call(f"/api/v1/namespaces/mapped/configmaps/{mounted}")["data"]["mapping.yaml"]
    plane.helm("upgrade", "shiftloom", CHART, "-n", "mapped", "--reuse-values", "--set-json=mapping.topics.other=[{}]")
    assert wait_until(lambda: len(pods(plane, "mapped")) > 1, "a new pod")


def test_a_pod_that_could_gain_privileges_is_not_admitted(plane):
    install(plane, "lax", "minimal", "--set=securityContext.allowPrivilegeEscalation=true")
    replicas = "/apis/apps/v1/namespaces/lax/replicasets"
    wait_until(lambda: "violates PodSecurity" in str(plane.call(replicas)), "the refusal")
    assert pods(plane, "lax") == []
