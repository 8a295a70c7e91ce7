"""A site far larger than one Kafka message, on a broker with the default limit."""

from harness.ledger import Ledger
from harness.waiting import wait_until
from tests.support.settling import settle
from tests.support.shop import Shop


def test_a_site_of_5000_people_is_planned_published_in_parts_and_recovered(cluster):
    settings = {"solve_iterations": 3, "solver_grace_seconds": 300, "kafka_session_timeout": 10}
    worker, shop = cluster.start(**settings), Shop("huge", staff=5_000, days=2)
    assert worker.request("/v1/events", shop.opening)[0] == 202
    with Ledger(cluster) as ledger:
        settle([shop], worker, ledger)
    assert max(part["parts"] for part in ledger.updates[shop.id]) > 1
    assert sum(len(record.value) for record in ledger.records["schedule-updates"]) > 2**20
    assert worker.stop() == 0

    heir = cluster.start(**settings)
    served = wait_until(lambda: heir.get("/v1/sites/huge/schedule"), "the site")
    assert {shift["id"]: shift for shift in served["shifts"]} == ledger.schedules[shop.id]
