"""An absence is answered at once, and the master follows."""

from dataclasses import replace

import pytest

from shiftloom_service.runtime.solvers.solving import run_job
from shiftloom_service.site.planning.jobs import next_job, should_yield
from shiftloom_service.site.storage.entries import Failed
from shiftloom_solver.replan.steps import Replanner
from tests.support.desk import Desk, absence, at, series


@pytest.fixture
def desk():
    """A released week whose Monday has scenarios, just after p0, who works it, has called in sick."""
    desk = Desk(iterations=300).open(days=[1])
    desk.forecast(*(series(0, [n] * 8, scenario=name, probability=0.5) for name, n in {"low": 0.5, "high": 1}.items()))
    desk.settle().release()
    desk.send("availability.changed", absence("p0", at(0), at(1)), id="sick")
    return desk


def test_the_first_update_does_not_wait_for_the_master_which_then_finds_nothing_to_publish(desk):
    desk.fold(desk.solve())
    update, repair = desk.updates[-1], desk.solves[-1]
    assert [shift.employee for shift in desk.shifts(day=0)] == ["p1"]
    assert (repair.method, repair.master_solves, repair.version) == ("descent", 0, update.version)
    assert (update.pending, desk.served.pending, desk.violations()) == (False, True, [])

    master = desk.settle().solves[-1]
    assert (master.method, master.master_solves > 0, master.outcome) == ("l-shaped", True, "discarded")
    assert (desk.served.version, desk.served.pending) == (update.version, False)


def test_a_week_shows_what_its_last_replan_minimised_and_a_bound_on_that(desk):
    assert desk.served.weeks[0].objective is None
    (week,) = desk.settle().served.weeks
    assert week.objective == pytest.approx(week.cost + week.change_cost)
    assert week.cost < week.objective_bound <= week.objective


def test_a_better_answer_from_the_master_is_a_version_that_names_the_absence(desk, monkeypatch):
    with monkeypatch.context() as patch:  # A repair that only takes the sick person off.
        patch.setattr(Replanner, "descend", lambda self: None)
        job = next_job(desk.site, desk.now)
        alone = job.problem.model_copy(update={"employees": job.problem.employees[:1]})
        desk.fold(run_job(replace(job, problem=alone), desk.stop, False, lambda: False)[0])
    assert desk.shifts(day=0) == []

    update = desk.settle().updates[-1]
    assert [(cause.type, change.employee) for cause in update.causes for change in update.changes] == [
        ("follow_up", "p1")
    ]
    assert update.changes[0].reason == (
        "Called in because a fuller search followed the news that p0 is unavailable on Mon 01 Mar."
    )
    assert (desk.solves[-1].method, desk.served.pending, desk.violations()) == ("l-shaped", False, [])


def test_a_follow_up_that_failed_once_publishes_the_end_of_its_warning(desk):
    desk.fold(desk.solve())
    desk.fold(Failed(desk.now, next_job(desk.site, desk.now).basis, "the solver crashed", lasting=False))
    assert [warning.code for warning in desk.updates[-1].warnings] == ["planning_failed"]
    assert desk.settle().updates[-1].warnings == desk.served.warnings == []


def test_the_objective_of_a_recovery_includes_the_price_of_giving_the_shift_back(desk):
    before = desk.settle().served.change_cost
    desk.send("availability.changed", {"id": "p0-01-00", "cancelled": True})
    (week,) = desk.settle().served.weeks
    assert week.objective_bound <= week.objective == pytest.approx(week.cost + week.change_cost - before)
    assert week.change_cost > before


def test_the_master_gives_way_to_newer_events_and_runs_once_they_are_answered(desk):
    desk.fold(desk.solve())
    job, version = next_job(desk.site, desk.now), desk.site.version
    assert (job.basis.follow_up, should_yield(desk.site, job.basis)) == (True, False)
    desk.forecast(series(1, [2] * 8), id="busier")
    assert should_yield(desk.site, job.basis)

    desk.fold(run_job(job, desk.stop, False, lambda: True)[0])
    assert (desk.solves[-1].outcome, desk.site.version) == ("discarded", version)
    news = desk.solve()
    desk.fold(news)
    assert (news.basis.days, [cause.id for cause in desk.updates[-1].causes]) == ((at(1).date(),), ["busier"])
    assert (desk.updates[-1].pending, len(desk.shifts(day=1))) == (False, 2)
    follow_up = next_job(desk.site, desk.now).basis
    assert (follow_up.follow_up, follow_up.days) == (True, (at(0).date(),))


def test_a_follow_up_that_news_has_overtaken_is_not_published_and_news_of_its_day_makes_it_needless(desk):
    desk.fold(desk.solve())
    late, version = desk.solve(), desk.site.version
    desk.forecast(series(0, [2] * 8))
    desk.fold(late)
    assert (desk.solves[-1].outcome, desk.site.version) == ("discarded", version)
    desk.fold(desk.solve())
    assert (desk.solves[-1].method, desk.served.pending) == ("l-shaped", False)


def test_an_absence_stops_the_master_of_a_forecast_but_never_another_repair(desk):
    desk.settle().forecast(series(1, [2] * 8))
    master = next_job(desk.site, desk.now).basis
    desk.forecast(series(1, [3] * 8))
    assert not should_yield(desk.site, master)
    desk.send("availability.changed", absence("p1", at(0), at(1)))
    assert should_yield(desk.site, master)

    repair = next_job(desk.site, desk.now).basis
    desk.send("availability.changed", absence("p0", at(1), at(2)))
    assert (repair.repair_only, should_yield(desk.site, repair)) == (True, False)
