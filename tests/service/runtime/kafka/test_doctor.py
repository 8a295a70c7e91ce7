"""`shiftloom doctor`, and a worker, under a login that has only the rights that the manual lists."""

import re
from pathlib import Path

import pytest
from kafka.admin import ACL, ACLOperation, ACLPermissionType, ResourcePattern, ResourceType

from harness.broker import PASSWORD
from harness.ledger import Ledger
from harness.ports import free_ports
from shiftloom_service.runtime.kafka.broker.topics import ensure_topics
from shiftloom_service.settings import Settings
from tests.support import topics
from tests.support.oauth import token_endpoint
from tests.support.settling import planned
from tests.support.shop import Shop

MANUAL = (Path(__file__).parents[4] / "docs/kafka.md").read_text("utf-8")


def least_acls(cluster):
    """The manual's table, as (kind of resource, name, operation)."""
    for kind, names, rights in re.findall(r"^\| (topics?|group) (`.*`) \| ([A-Za-z, ]+) \|", MANUAL, re.MULTILINE):
        for right in re.sub(r"(?<=[a-z])(?=[A-Z])", "_", rights).upper().split(", "):
            for name in re.findall(r"`(.*?)`", names):
                group = kind == "group"
                yield ("GROUP", cluster.name, right) if group else ("TOPIC", cluster.topic(name), right)


def grant(cluster, rights):
    user, allow = f"User:{cluster.name}", ACLPermissionType.ALLOW
    acls = [
        ACL(user, "*", ACLOperation[right], allow, ResourcePattern(ResourceType[kind], name))
        for kind, name, right in rights
    ]
    assert not cluster.admin.create_acls(acls)["failed"]


@pytest.fixture
def login(cluster):
    """The settings of an OAUTHBEARER login that has no rights yet."""
    with token_endpoint() as provider:
        yield {
            "broker": cluster.broker.addresses["SASL_SSL"],
            "kafka_security_protocol": "SASL_SSL",
            "kafka_ssl_ca_file": cluster.broker.certificate,
            "kafka_sasl_mechanism": "OAUTHBEARER",
            "kafka_sasl_username": cluster.name,
            "kafka_sasl_password": PASSWORD,
            "kafka_oauth_token_url": provider.url,
            "kafka_oauth_extensions": '{"logicalCluster": "one"}',
        }


def errors(done):
    found = re.findall(r"^error +(.*)", done.stdout, re.MULTILINE)
    assert done.returncode == bool(found), done.stderr
    return found


def test_each_missing_right_is_named_and_the_manuals_rights_are_enough(cluster, login):
    ensure_topics(cluster.admin, Settings(topic_prefix=cluster.topic(""), kafka_partitions=1))
    group, write = ("GROUP", cluster.name, "READ"), ("TOPIC", cluster.topic("site-state"), "WRITE")
    grant(cluster, set(least_acls(cluster)) - {group, write})
    assert errors(cluster.command("doctor", **login)) == [
        f"group: this login lacks Read on the group {cluster.name}",
        f"rights on topics: this login lacks Write on the topic {cluster.topic('site-state')}",
    ]
    grant(cluster, [write])
    refused = cluster.start(wait=False, **login)
    assert refused.process.wait(240) == 2
    assert f"lacks Read on the group {cluster.name}" in refused.log

    grant(cluster, [group])
    assert errors(cluster.command("doctor", **login)) == []
    worker = cluster.start(**login)
    with Ledger(cluster) as ledger:
        assert planned(cluster, Shop("least"), ledger)
    assert worker.request("/v1/dead-letters")[0] == 200
    assert PASSWORD not in worker.log


def test_a_cluster_that_cannot_be_reached_or_entered_is_told_apart(cluster, login):
    (unreachable,) = errors(cluster.command("doctor", broker=f"127.0.0.1:{free_ports(1)[0]}"))
    (refused,) = errors(cluster.command("doctor", **login | {"kafka_sasl_password": "wrong-horse"}))
    assert unreachable.startswith("reach: cannot reach Kafka: nothing listens")
    assert refused.startswith("sign-in: SHIFTLOOM_KAFKA_OAUTH_TOKEN_URL: it answered 401")


def test_the_doctor_reports_policies_and_replication_and_changes_nothing(cluster):
    topics.create(cluster, "site-state")
    done = cluster.command("doctor")
    state = cluster.topic("site-state")
    assert errors(done) == [f"policies: {state} has the cleanup.policy delete, so the sites' state would expire"]
    assert "fewer than 3 replicas" in done.stdout
    assert [name for name in cluster.admin.list_topics() if name.startswith(cluster.name)] == [state]


def test_a_session_timeout_that_the_broker_refuses_is_named(cluster):
    (found,) = errors(cluster.command("doctor", kafka_session_timeout=1))
    worker = cluster.start(wait=False, kafka_session_timeout=1)
    assert worker.process.wait(240) == 2
    assert "refuses a SHIFTLOOM_KAFKA_SESSION_TIMEOUT of 1 s" in found
    assert "refuses a SHIFTLOOM_KAFKA_SESSION_TIMEOUT of 1 s" in worker.log
