"""Three brokers, of which one goes away."""

import time

import pytest

from harness.broker import Brokers
from harness.cluster import QUICK, Cluster
from harness.ledger import Ledger
from harness.waiting import wait_until
from shiftloom_service.runtime.kafka.broker.topics import Topics
from tests.support.settling import settle
from tests.support.shop import Shop

CLIENT_PATIENCE = 40  # After so many seconds, aiokafka gives up a record whose partition has no leader.


@pytest.fixture(scope="module")
def brokers(broker):
    """`broker` brings the check for Java."""
    with Brokers() as running:
        yield running


def test_the_doctor_wants_two_replicas_in_sync(brokers, tmp_path):
    with Cluster(brokers, tmp_path, **QUICK) as cluster:
        assert "warning" not in cluster.command("doctor").stdout
        lax = {"num_partitions": 1, "configs": {"min.insync.replicas": "1"}}
        cluster.admin.create_topics({cluster.topic("punches"): lax}, wait_for_metadata=True)
        assert "Set their min.insync.replicas to 2." in cluster.command("doctor").stdout


def test_a_partition_with_no_leader_waits_while_the_others_are_served(brokers, tmp_path):
    by_partition = {Topics({}, "", "", "", 2).partition(f"shop-{n}"): Shop(f"shop-{n}") for n in range(9)}
    healthy, stranded, doomed = by_partition[0], by_partition[1], brokers.nodes[2]
    with Cluster(brokers, tmp_path, **QUICK) as cluster:
        log = {"assignments": {0: [1], 1: [doomed.number]}, "configs": {"min.insync.replicas": "1"}}
        cluster.admin.create_topics({cluster.topic("site-log"): log}, wait_for_metadata=True)
        worker = cluster.start()
        with Ledger(cluster) as ledger:
            cluster.send([*healthy.opening, *stranded.opening])
            settle([healthy, stranded], worker, ledger)
            doomed.kill()
            wait_until(lambda: "has no leader for partition 1" in cluster.command("doctor").stdout, "the fence")
            cluster.send([stranded.absence("p0", 0)])
            time.sleep(CLIENT_PATIENCE + 3)
            wait_until(lambda: worker.request("/v1/events", healthy.absence("p0", 0))[0] == 202, "a post")
            settle([healthy], worker, ledger)
            assert (worker.ready(), worker.request(f"/v1/sites/{stranded.id}/schedule")[0]) == (True, 503)
            doomed.start()
            settle([stranded], worker, ledger)
