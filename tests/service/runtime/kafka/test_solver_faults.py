"""A solver process that crashes or hangs costs time only."""

from harness.ledger import Ledger
from harness.waiting import wait_until
from tests.support.settling import settle
from tests.support.shop import Shop


def test_a_site_keeps_its_schedule_through_a_hung_and_a_crashed_solver_and_shows_in_metrics(cluster):
    worker, shop = cluster.start(solver_grace_seconds=4), Shop("unlucky")
    with Ledger(cluster) as ledger:
        cluster.send(shop.opening)
        settle([shop], worker, ledger)
        good = worker.get("/v1/sites/unlucky/schedule")

        (solver,) = worker.solvers()
        solver.suspend()
        cluster.send([shop.sick_call(good["shifts"][0])])
        wait_until(lambda: worker.metric("shiftloom_site_failing_plans", "site").get("unlucky"), "the failure")
        for replacement in wait_until(lambda: [one for one in worker.solvers() if one != solver], "a new solver"):
            replacement.kill()
        kept = worker.get("/v1/sites/unlucky/schedule")
        assert (kept["shifts"], kept["pending"]) == (good["shifts"], True)

        settle([shop], worker, ledger)
        assert worker.metric("shiftloom_solver_restarts_total")[""] >= 2
        assert worker.metric("shiftloom_site_failing_plans", "site") == {"unlucky": 0}
        assert "failed" in [solve["outcome"] for solve in ledger.data("metrics")]
