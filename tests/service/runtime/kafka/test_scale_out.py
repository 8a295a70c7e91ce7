"""Two workers share the sites, and look like one."""

import json

import pytest
from kafka import TopicPartition
from kafka.admin import ConfigResource
from kafka.errors import PolicyViolationError

from harness.ledger import Ledger
from harness.waiting import wait_until
from tests.support.settling import settle
from tests.support.shop import Shop


@pytest.fixture(scope="module")
def shops(shared):
    """They begin on one worker, and then a second joins."""
    made = [Shop(f"shop {number}", days=1) for number in range(8)]
    shared.send(event for shop in made for event in shop.opening)
    with Ledger(shared) as ledger:
        settle(made, shared.workers[0], ledger)
    assert len(shared.workers[0].sites()) == len(made)
    shared.start()
    wait_until(shared.workers[0].ready, "the first worker")
    return made


def deleted(cluster, offsets):
    try:
        return cluster.admin.delete_records(offsets)
    except PolicyViolationError:  # the topic is still a compacted one
        return None


def test_a_sites_gauges_leave_with_its_partition(shared, shops):
    first, second = (worker.sites() for worker in shared.workers)
    assert first
    assert second
    assert sorted([*first, *second]) == [shop.id for shop in shops]


def test_each_worker_lists_every_site_and_answers_for_it(shared, shops):
    with Ledger(shared) as ledger:
        for worker in shared.workers:
            settle(shops, worker, ledger)
            assert [site["id"] for site in worker.get("/v1/sites")["sites"]] == [shop.id for shop in shops]
            assert [worker.request(f"/v1/sites/nowhere-{n}/schedule")[0] for n in range(6)] == [404] * 6


def test_events_posted_to_another_worker_reach_the_update_stream_that_it_relays(shared, shops):
    owner, other = shared.workers
    shop = next(shop for shop in shops if shop.id in owner.sites())
    path = f"/v1/sites/{shop.id.replace(' ', '%20')}"
    served = other.get(f"{path}/schedule")
    with other.open(f"{path}/stream?since={served['version']}") as stream:
        assert other.request("/v1/events", shop.sick_call(served["shifts"][0]))[0] == 202
        next(line for line in stream if line.startswith(b"event: update"))
        update = json.loads(next(line for line in stream if line.startswith(b"data:"))[5:])
    assert served["shifts"][0]["id"] in update["data"]["removed"]


def test_sigterm_drains_and_the_standby_goes_on_without_the_changelogs_past_or_any_repeat(shared, shops):
    leaving, staying = shared.workers
    with Ledger(shared, ("site-state",)) as changelog:
        changelog.read_to_end()
    past = {TopicPartition(record.topic, record.partition): record.offset for record in changelog.records["site-state"]}
    with Ledger(shared) as ledger:
        shared.send(shop.absence("p3", 0) for shop in shops)
        settle(shops, staying, ledger)
        wait_until(lambda: staying.metric("shiftloom_consumer_lag", "topic")["site-state"] == 0, "the standby")
        shared.admin.alter_configs([ConfigResource("topic", shared.topic("site-state"), {"cleanup.policy": "delete"})])
        wait_until(lambda: deleted(shared, past), "the changelog's past to go")

        assert leaving.request("/v1/events", [shop.forecast(0, 2) for shop in shops])[0] == 202
        assert leaving.stop() == 0
        settle(shops, staying, ledger)
        assert ledger.repeats == 0
    assert '"level": "error"' not in leaving.log
    assert staying.sites() == {shop.id for shop in shops}


def test_three_workers_share_four_partitions_and_none_is_idle(cluster):
    workers = [cluster.start(kafka_partitions=4) for _ in range(3)]

    def share(worker):
        lines = [line for line in worker.log.splitlines() if "partitions assigned" in line]
        return len(json.loads(lines[-1])["partitions"])

    assert wait_until(lambda: sorted(map(share, workers)) == [1, 1, 2], "even shares", 60)
