"""Each fault by itself."""

import time
from contextlib import suppress

import psutil
import pytest
from kafka import TopicPartition

from harness.broker import Broker
from harness.cluster import QUICK, Cluster
from harness.ledger import Ledger
from harness.waiting import wait_until
from tests.support.settling import planned, settle
from tests.support.shop import Shop
from tests.support.topics import configure


@pytest.fixture
def own_cluster(broker, tmp_path):
    """On a broker that the test may kill, and that is not running yet. `broker` brings the check for Java."""
    own = Broker()
    try:
        with Cluster(own, tmp_path, **QUICK) as cluster:
            yield cluster
    finally:
        own.__exit__()


def test_a_worker_waits_for_an_absent_broker_outlives_its_restart_and_says_when_it_is_ready(own_cluster):
    worker, shop = own_cluster.start(wait=False), Shop("patient")
    wait_until(lambda: "waiting for Kafka" in worker.log, "the first attempt")
    assert [worker.request(path)[0] for path in ("/healthz", "/readyz", "/v1/sites")] == [200, 503, 503]
    assert worker.request("/v1/events", shop.opening)[0] == 503

    own_cluster.broker.start()
    wait_until(worker.ready, "the worker")
    with Ledger(own_cluster) as ledger:
        absence = shop.sick_call(planned(own_cluster, shop, ledger))
        own_cluster.broker.kill()
        wait_until(lambda: not worker.ready(), "the worker to notice")
        assert worker.request("/v1/events", absence)[0] == 503
        assert worker.request("/healthz")[0] == 200

        own_cluster.broker.start()
        wait_until(worker.ready, "the worker")
        assert worker.request("/v1/events", absence)[0] == 202
        settle([shop], worker, ledger)

    own_cluster.broker.kill()
    assert worker.stop() == 0


def test_a_solve_that_dies_with_its_worker_is_done_by_the_next_though_its_offsets_were_committed(cluster):
    worker, shop = cluster.start(), Shop("interrupted")
    with Ledger(cluster) as ledger:
        shift = planned(cluster, shop, ledger)
        solvers = worker.solvers()
        for solver in solvers:
            solver.suspend()
        cluster.send([shop.sick_call(shift)], partition=0)

        def committed():
            offsets = cluster.admin.list_group_offsets(cluster.name)[cluster.name]
            return TopicPartition(cluster.topic("availability"), 0) in offsets

        wait_until(committed, "the absence's offset")
        assert worker.get("/v1/sites/interrupted/schedule")["pending"]
        worker.kill()
        for solver in solvers:
            solver.resume()
        wait_until(lambda: not any(s.is_running() and s.status() != "zombie" for s in solvers), "orphans to end")
        settle([shop], cluster.start(), ledger)
        assert shift["id"] not in ledger.schedules[shop.id]


@pytest.mark.parametrize("topic", ["site-state", "shifts"])
def test_a_write_that_the_broker_refuses_stops_the_worker_in_mid_publish_and_loses_nothing(cluster, topic):
    """Its update is out, but its state is not sealed. So the next worker repeats the update, byte for byte."""
    worker, shop = cluster.start(), Shop("refused")
    with Ledger(cluster) as ledger:
        planned(cluster, shop, ledger)
        configure(cluster, topic, cleanup_policy="compact", max_message_bytes=100)

        def stopped():
            cluster.send([shop.forecast(0, shop.demand[0][0]["staff"][0] % 2 + 1)])
            return wait_until(lambda: worker.process.poll() or not pending(worker), "the event's effect") is not True

        wait_until(stopped, "the worker to stop")
        assert worker.process.returncode == 1
        assert f"Kafka refused a record for {cluster.topic(topic)}" in worker.log
        configure(cluster, topic, cleanup_policy="compact", max_message_bytes=2**20)
        settle([shop], cluster.start(), ledger)


def pending(worker):
    sites = worker.get("/v1/sites")
    return sites is None or any(site["pending"] for site in sites["sites"])


def test_a_solve_outlasts_the_session_timeout_while_a_worker_joins(cluster):
    """Consumption goes on, and the stale result does not win. The solver is held for as long as that takes."""
    first, shop = cluster.start(), Shop("slow")
    with Ledger(cluster) as ledger:
        shift = planned(cluster, shop, ledger)
        solvers = first.solvers()
        for solver in solvers:
            solver.suspend()
        assert first.request("/v1/events", shop.forecast(0, 3))[0] == 202
        began = time.monotonic()
        second = cluster.start()
        time.sleep(max(0, began + 1.5 * QUICK["kafka_session_timeout"] - time.monotonic()))

        cluster.send([shop.sick_call(shift)])
        inputs = f"/v1/sites/slow/inputs?week={shop.monday}"
        wait_until(lambda: (found := first.get(inputs)) and not shop.differences(found), "the absence to be read")
        for solver in solvers:
            with suppress(psutil.NoSuchProcess):
                solver.resume()
        settle([shop], second, ledger)
        assert shift["id"] not in ledger.schedules[shop.id]
        assert first.ready() or wait_until(first.ready, "the first worker")


def test_a_paused_worker_wakes_to_find_its_sites_gone_and_changes_nothing_for_the_worse(cluster):
    shops = [Shop(f"shop-{number}", days=1) for number in range(6)]
    cluster.start(wait=False)
    sleeper, other = cluster.workers[0], cluster.start()
    wait_until(sleeper.ready, "both workers")
    with Ledger(cluster) as ledger:
        cluster.send(event for shop in shops for event in shop.opening)
        settle(shops, other, ledger)
        assert sleeper.sites()
        cluster.send(shop.forecast(0, 2) for shop in shops)
        sleeper.pause()
        wait_until(lambda: len(other.sites()) == len(shops), "the takeover")
        cluster.send(shop.absence("p0", 0) for shop in shops)
        settle(shops, other, ledger)
        versions = dict(ledger.versions)

        sleeper.resume()
        for shop in shops:
            served = wait_until(lambda shop=shop: sleeper.get(f"/v1/sites/{shop.id}/schedule"), "an answer")
            assert served["version"] >= versions[shop.id]
        cluster.send(shop.absence("p1", 0) for shop in shops)
        settle(shops, sleeper, ledger)


def test_state_comes_back_from_a_compacted_changelog_when_the_log_is_gone(cluster):
    worker, shop = cluster.start(kafka_partitions=1), Shop("compacted")
    eager = {"segment_ms": 100, "min_cleanable_dirty_ratio": 0, "delete_retention_ms": 0, "min_compaction_lag_ms": 0}
    configure(cluster, "site-state", cleanup_policy="compact", **eager)

    def has_holes():
        cluster.send([shop.forecast(0, shop.demand[0][0]["staff"][0] % 2 + 1)])
        with Ledger(cluster, ("site-state",)) as changelog:
            changelog.read_to_end()
            records = changelog.records["site-state"]
        return records and len(records) < 0.6 * records[-1].offset

    with Ledger(cluster) as ledger:
        shift = planned(cluster, shop, ledger)
        wait_until(has_holes, "compaction")
        settle([shop], worker, ledger)
        before = worker.get("/v1/sites/compacted/schedule")
        assert worker.stop() == 0
        log = TopicPartition(cluster.topic("site-log"), 0)
        cluster.admin.delete_records({log: cluster.admin.list_group_offsets(cluster.name)[cluster.name][log].offset})

        worker = cluster.start()
        after = wait_until(lambda: worker.get("/v1/sites/compacted/schedule"), "the site")
        assert (after["version"], after["shifts"]) == (before["version"], before["shifts"])
        cluster.send([shop.sick_call(shift)])
        settle([shop], worker, ledger)
