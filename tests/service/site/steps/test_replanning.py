"""Drafts and released weeks, pins, the rolling horizon, and results that events have overtaken."""

from dataclasses import replace
from datetime import timedelta
from itertools import pairwise

import pytest

from shiftloom_service.site.planning.jobs import next_job, should_yield, wanted
from shiftloom_service.site.schedule.agenda import MAX_DISCARDS
from shiftloom_service.site.storage.entries import Failed
from tests.support.desk import MONDAY, SITE, Desk, absence, at, person, series

NEXT = MONDAY + timedelta(7)


def sick(desk, shift):
    return desk.send("availability.changed", absence(shift.employee, shift.start, shift.end))


@pytest.fixture
def released():
    desk = Desk().open(staff=4).settle()
    desk.release()
    return desk


def test_one_of_ten_falls_sick_and_only_they_and_the_free_substitute_change():
    desk = Desk().open(staff=10, days=range(5), level=9).settle()
    desk.release()
    working = desk.shifts(day=2)
    (free,) = {f"p{n}" for n in range(10)} - {shift.employee for shift in working}
    assert sick(desk, working[0]) == "applied"
    update = desk.settle().updates[-1]
    assert {(change.employee, change.kind) for change in update.changes} == {
        (working[0].employee, "cancelled"),
        (free, "added"),
    }
    assert all(f"because {working[0].employee} is unavailable" in change.reason for change in update.changes)
    assert [cause.type for cause in update.causes] == ["shiftloom.availability.changed.v1"]
    assert (update.widened, update.pending, update.weeks[0].change_cost > 0) == (False, False, True)
    assert desk.violations() == []


def test_a_week_is_a_draft_until_it_is_released_or_begins():
    desk = Desk().open(days=[0, 7]).settle()
    assert [week.status for week in desk.served.weeks] == ["draft", "draft"]
    desk.release()
    assert [shift.status for shift in desk.replica.values()] == ["released", "draft"]
    desk.go_to(at(7))
    assert [shift.status for shift in desk.replica.values()] == ["released", "released"]
    assert desk.served.cost == sum(week.cost for week in desk.served.weeks)


def test_a_sick_call_in_mid_shift_changes_only_the_remainder(released):
    desk, (shift,) = released, released.shifts(day=1)
    past = desk.shifts(day=0)
    desk.go_to(at(1, 10, 20))
    desk.send("availability.changed", absence(shift.employee, desk.now, at(2)))
    desk.settle()
    (cut,) = desk.shifts(day=1, employee=shift.employee)
    assert (cut.start, cut.end, desk.shifts(day=0)) == (shift.start, at(1, 11), past)
    assert "shift_cut_short" in [warning.code for warning in desk.served.warnings]
    assert (desk.served.fixed_until, desk.violations()) == (at(1, 11), [])


def test_someone_who_leaves_keeps_the_shifts_that_they_worked(released):
    desk, name = released, released.shifts(day=0)[0].employee
    desk.go_to(at(1, 6))
    desk.send("employee.removed", {"id": name})
    assert [shift.start.day for shift in desk.settle().shifts(employee=name)] == [1]
    assert desk.violations() == []


def test_a_group_that_takes_over_a_persons_id_in_mid_week_is_planned(released):
    desk, (shift,) = released, released.shifts(day=0)
    desk.go_to(at(1, 6))
    desk.send("employee.upserted", person(shift.employee, count=2))
    assert {f"{shift.employee}#1", f"{shift.employee}#2"} <= desk.problem().people.keys()
    assert (desk.settle().shifts(day=0), desk.violations()) == ([shift], [])


def test_a_pin_is_kept_until_it_is_withdrawn():
    desk = Desk().open(staff=4).settle()
    pin = {"id": "x", "employee": "p3", "kind": "shift", "start": "2027-03-02T15:00", "end": "2027-03-02T20:00"}
    desk.send("shift.pinned", pin)
    assert [(s.start, s.end) for s in desk.settle().shifts(employee="p3")] == [(at(1, 15), at(1, 20))]
    desk.send("shift.pinned", {"id": "x", "cancelled": True})
    assert all(shift.end < at(1, 20) for shift in desk.settle().shifts(day=1))


@pytest.mark.parametrize(
    ("start", "end", "rule"),
    [(at(3, 6), at(3, 12), "opening_hours"), (at(3, 8), at(3, 20), "work"), (at(1, 8), at(1, 14), "freeze")],
)
def test_a_pin_that_breaks_a_hard_rule_is_rejected_naming_it(released, start, end, rule):
    released.go_to(at(1, 9))
    pin = {"id": "x", "employee": "p3", "kind": "shift", "start": start.isoformat(), "end": end.isoformat()}
    assert released.send("shift.pinned", pin) == "rejected"
    assert f"`{rule}`" in released.rejections[0].reason
    assert not released.served.pending


def test_rest_holds_across_weeks_and_a_night_counts_once():
    desk = Desk().open(staff=0, days=[0], site=SITE | {"opening_hours": None})
    desk.send("employee.upserted", person("ana"))
    desk.forecast(series(6, [1] * 8, hour=22), series(7, [1] * 8, hour=9))
    assert all(b.start - a.end >= timedelta(hours=11) for a, b in pairwise(desk.settle().shifts()))
    assert any(shift.start < at(7) < shift.end for shift in desk.shifts())
    hours = sum((shift.end - shift.start) / timedelta(hours=1) for shift in desk.shifts())
    short = sum(one.staff * ((one.end - one.start) / timedelta(hours=1)) for one in desk.served.shortfalls)
    assert (hours + short, desk.served.cost) == (24, pytest.approx(15 * hours + 100 * short))
    assert desk.violations() == desk.violations(NEXT) == []


def test_old_weeks_leave_the_state_with_no_tombstones(released):
    desk = released
    desk.send("availability.changed", absence("p3", at(1), at(2)))
    desk.forecast(series(42, [1] * 8))
    desk.settle().go_to(at(42))
    assert [week.start for week in desk.served.weeks] == [at(42).date()]
    assert list(desk.replica.values()) == desk.served.shifts != []
    assert not [message for message in desk.messages if message.value is None]
    assert not [key for key in desk.stored if "2027-03-0" in key or key.startswith("availability")]
    assert desk.site.shift_record("shop/p0/2027-03-01") is None


def test_a_result_that_a_newer_event_made_illegal_is_discarded(released):
    desk, version = released, released.site.version
    desk.forecast(series(0, [2] * 8))
    result = desk.solve()
    sick(desk, desk.shifts(day=3)[0])
    desk.fold(result)
    assert (desk.solves[-1].outcome, desk.site.version) == ("discarded", version)
    assert (len(desk.settle().updates[-1].causes), desk.violations()) == (2, [])


def test_a_result_that_is_still_legal_is_published_as_pending(released):
    desk = released
    desk.forecast(series(0, [2] * 8))
    result = desk.solve()
    desk.send("availability.changed", absence("p0", at(3, 18), at(3, 20)))
    desk.forecast(series(5, [2] * 8))
    desk.fold(result)
    assert (desk.solves[-1].outcome, desk.updates[-1].pending, len(desk.updates[-1].causes)) == ("published", True, 1)
    assert next_job(desk.site, desk.now).basis.days == (at(3).date(), at(5).date())


def test_absences_that_overtake_every_solve_cannot_starve_publication(released):
    desk, version = released, released.site.version
    desk.forecast(series(0, [2] * 8))
    for day in range(1, MAX_DISCARDS + 2):
        result = desk.solve()
        for name in ("p0", "p1", "p2", "p3"):
            desk.send("availability.changed", absence(name, at(day), at(day + 1)))
        desk.fold(result)
    assert (desk.site.version, desk.served.pending, desk.violations()) == (version + 1, True, [])


def overtaken_by_rules(desk, sites):
    desk.forecast(series(0, [2] * 8))
    for site in sites:
        result = desk.solve()
        desk.send("site.configured", site)
        desk.fold(result)
    return [solve.outcome for solve in desk.solves[-len(sites) :]]


def test_rule_changes_that_overtake_every_solve_cannot_starve_publication(released):
    released.forecast(series(6, [9] * 8))  # a shortfall, which each new price makes dearer
    sites = [SITE | {"activities": [{"id": "till", "under_cost": 200 + n}]} for n in range(MAX_DISCARDS + 1)]
    assert overtaken_by_rules(released, sites) == ["discarded"] * MAX_DISCARDS + ["published"]
    assert (len(released.shifts(day=0)), released.served.pending, released.served.bound) == (2, True, None)
    assert released.violations() == []


def test_a_result_that_new_rules_made_illegal_is_never_published(released):
    sites = [SITE | {"opening_hours": {"mon": [f"{9 + n}:00-20:00"]}} for n in range(MAX_DISCARDS + 2)]
    assert set(overtaken_by_rules(released, sites)) == {"discarded"}
    assert released.settle().violations() == []


def test_a_result_that_comes_twice_counts_once(released):
    released.forecast(series(0, [2] * 8))
    result = released.solve()
    assert [len(released.fold(result).updates) for _ in range(2)] == [1, 0]


def test_a_draft_result_does_not_reshuffle_a_week_released_meanwhile():
    desk = Desk().open().settle()
    desk.forecast(series(0, [2] * 8))
    result = desk.solve()
    desk.release()
    assert desk.fold(result).solves[0].outcome == "discarded"


def test_a_result_that_the_clock_overtook_does_not_change_the_past(released):
    desk = released
    desk.go_to(at(0, 6))
    desk.forecast(series(0, [2] * 8))
    result = desk.solve()
    desk.go_to(at(0, 9))
    assert desk.fold(result).solves[0].outcome == "discarded"


def test_an_absence_pre_empts_a_long_solve_which_is_finished_later():
    desk = Desk().open(days=[0]).settle()
    desk.forecast(series(7, [1] * 8))
    result = desk.solve()
    assert not should_yield(desk.site, result.basis)
    sick(desk, desk.shifts(day=0)[0])
    assert should_yield(desk.site, result.basis)
    desk.fold(replace(result, interrupted=True))
    assert [(want.week, want.afresh) for want in wanted(desk.site)] == [(MONDAY, False), (NEXT, True)]
    assert not desk.settle().served.pending


def test_a_week_that_cannot_be_solved_keeps_its_schedule_and_says_why_until_the_inputs_change(released):
    desk, shifts = released, released.shifts()
    desk.forecast(series(0, [2] * 8))
    desk.fold(Failed(desk.now, next_job(desk.site, desk.now).basis, "too many nodes", lasting=True))
    assert (desk.shifts(), desk.served.pending, wanted(desk.site)) == (shifts, True, [])
    assert "too many nodes" in desk.updates[-1].warnings[0].message
    desk.forecast(series(0, [3] * 8))
    assert (desk.settle().served.warnings, desk.served.pending) == ([], False)


def test_with_scenarios_a_sharper_forecast_leaves_other_days_alone():
    desk = Desk().open(staff=4, days=[0])
    for day in (1, 2):
        desk.forecast(series(day, [2] * 8), *(series(day, [n] * 8, scenario=f"s{n}", probability=0.5) for n in (1, 3)))
    desk.settle().release()
    assert (len(desk.shifts(day=1)), desk.served.expected_shortfall) == (3, 0)  # hedged: a miss costs far more than pay
    before = desk.shifts(day=2)
    desk.forecast(series(1, [3] * 8))
    assert (desk.settle().updates[-1].changes, desk.shifts(day=2)) == ([], before)


@pytest.mark.parametrize("change", [{"period": "1h"}, {"timezone": "Asia/Kathmandu"}])
def test_a_new_period_or_zone_in_mid_week_keeps_the_past_and_blocks_nothing(change):
    desk = Desk().open(days=[6], site=SITE | {"period": "30m"})
    desk.forecast(*(series(day, [1] * 9, step="30m") for day in range(3)))
    desk.settle().go_to(at(0, 20))
    monday = desk.shifts(day=0)
    assert monday[0].end == at(0, 12, 30)
    desk.send("site.configured", SITE | {"period": "30m"} | change)
    assert (desk.settle().shifts(day=0), desk.served.pending, desk.violations()) == (monday, False, [])


def test_a_zone_that_would_move_a_fixed_shift_to_another_date_is_rejected(released):
    released.go_to(at(0, 12))
    assert released.send("site.configured", SITE | {"timezone": "Pacific/Honolulu"}) == "rejected"
    assert released.rejections[0].reason.startswith("data.timezone: the fixed shift shop/")
