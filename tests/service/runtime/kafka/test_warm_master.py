"""The L-shaped re-plan on Apache Kafka, from a forecast with quantiles to the metrics of its update."""

from harness.ledger import Ledger
from harness.waiting import wait_until
from tests.support.shop import Shop


def test_an_update_to_a_forecast_with_quantiles_is_solved_by_the_master_with_carried_cuts(cluster):
    worker, shop = cluster.start(solve_iterations=300), Shop("hedged", staff=8, days=0)

    def is_released():
        schedule = worker.get(f"/v1/sites/{shop.id}/schedule")
        return (
            schedule and schedule["shifts"] and schedule["weeks"][0]["status"] == "released" and not schedule["pending"]
        )

    cluster.send([*shop.opening, shop.quantiles(0, 0.5, 1, 1.5), shop.release()])
    wait_until(lambda: worker.metric("shiftloom_site_staff", "site").get(shop.id) == 8 and is_released(), "a plan")
    with Ledger(cluster) as ledger:
        ledger.read_to_end()
        before, rise = len(ledger.schedules[shop.id]), shop.quantiles(0, 2, 3, 4)
        cluster.send([rise])

        def answer():
            return next(
                (one for one in ledger.updates[shop.id] if rise["id"] in [c["id"] for c in one["causes"]]), None
            )

        update = ledger.until(answer, "the update")
        solve = ledger.until(
            lambda: next((one for one in ledger.data("metrics") if one["version"] == update["version"]), None),
            "metrics",
        )
        shifts = list(ledger.schedules[shop.id].values())
    assert (solve["method"], solve["warm"]) == ("l-shaped", True)
    assert solve["master_solves"] > 0
    assert solve["cuts"] > solve["cuts_reused"] > 0
    assert solve["pool_reused"] > 0
    assert solve["objective_bound"] <= solve["objective"] == update["weeks"][0]["objective"]
    assert len(shifts) > before
    assert shop.violations(shifts, update["cost"]) == []
    assert worker.metric("shiftloom_solve_duration_seconds_count", "method")["l-shaped"] > 0
    assert worker.metric("shiftloom_master_solves_total")[""] >= solve["master_solves"]
    assert worker.metric("shiftloom_cuts_total", "origin")["reused"] >= solve["cuts_reused"]
