from datetime import datetime, timedelta

import pytest

from shiftloom_solver import ProblemError, Replan, Stop, solve
from shiftloom_solver.core.budget import Budget
from shiftloom_solver.core.search import Search
from shiftloom_solver.heuristics.descent import Descent
from shiftloom_solver.prepare.start import prepare
from shiftloom_solver.report.shifts import ShiftWriter
from shiftloom_solver.rules.changes import change_cost, with_change_prices
from tests.support.kiosk import MONDAY, ZONE, at, during, entry, kiosk, need, person, scheduled, shift
from tests.support.store import store

STOP = Stop(iterations=100)
TUESDAY = MONDAY + timedelta(days=1)
EARLY = datetime.fromisoformat(at("00:00", -14))


def replanned(problem, *shifts, now=None, days=(MONDAY,), released=True):
    moment = datetime.fromisoformat(at(now)) if now else None
    fixed_until = moment + timedelta(minutes=30) if moment else None
    previous = scheduled(problem, list(shifts))
    replan = Replan(
        previous=previous, days=frozenset(days), released=released, now=moment or EARLY, fixed_until=fixed_until
    )
    return solve(problem, STOP, replan=replan)


def outline(result):
    return [(s.employee, f"{s.start:%a %H:%M}-{s.end.astimezone(ZONE):%H:%M}") for s in result.schedule.shifts]


def search_of(model):
    return Search(model, Budget(STOP))


@pytest.fixture(scope="module")
def week():
    return solve(store(), Stop(iterations=200))


def test_the_cheapest_substitute_takes_a_sick_persons_shift_and_nobody_makes_up_hours():
    problem = kiosk(
        employees=[person("ana"), person("cy", hourly_cost=18), person("ben", hourly_cost=15)],
        availability=[entry("unavailable", "00:00", "23:00")],
        demand=[need("08:00", [1] * 6)],
    )
    result = replanned(problem, shift("08:00", "till 6h"))
    assert outline(result) == [("ben", "Mon 08:00-14:00")]
    assert result.schedule.cost == 90
    assert result.schedule.change_cost == (2 + 6 * 0.25) * (10 + 15)


def test_an_absence_in_a_released_week_leaves_the_person_under_their_minimum():
    sick = {
        "employees": [person("ana")],
        "contract": {"week": {"min": "6h"}},
        "availability": [entry("unavailable", "00:00", "00:00")],
    }
    released, draft = (replanned(kiosk(**sick), shift("08:00", "till 6h"), released=flag) for flag in (True, False))
    assert (outline(released), [w.code for w in released.schedule.warnings]) == ([], ["contract_minimum_unmet"])
    assert (draft.schedule.cost, draft.schedule.warnings) == (60, [])
    assert draft.statistics.widened


def test_a_released_shift_moves_only_when_the_saving_beats_the_price():
    def after(demand):
        return outline(replanned(kiosk(demand=[need("08:00", demand)]), shift("08:00", "till 6h")))

    assert after([1] * 5) == [("ana", "Mon 08:00-14:00")]
    assert after([1] * 3) == [("ana", "Mon 08:00-11:00")]


def test_prices_rise_as_notice_shortens():
    problem, published = kiosk(demand=[need("08:00", [1] * 8)]), shift("08:00", "till 6h")
    early, late = (replanned(problem, published, now=now).schedule.change_cost for now in (None, "00:00"))
    assert (early, late) == (15, 30)


def test_a_shift_under_way_changes_only_in_its_remainder():
    problem = kiosk(employees=[person("ana")], demand=[need("06:00", [1] * 10, activity="floor")])
    [kept] = replanned(problem, shift("08:00", "till 6h"), now="10:05").schedule.shifts
    assert [(s.activity, f"{s.start:%H:%M}-{s.end:%H:%M}") for s in kept.segments] == [
        ("till", "08:00-10:45"),
        ("floor", "10:45-16:00"),
    ]


def test_an_absence_cuts_a_shift_short_and_the_substitute_starts_after_the_fixed_window():
    problem = kiosk(
        rules={"work": {"min": "3h", "max": "8h"}},
        availability=[entry("unavailable", "10:00", "23:00")],
        demand=[need("08:00", [1] * 8)],
    )
    result = replanned(problem, shift("08:00", "till 8h"), now="10:00")
    assert outline(result) == [("ana", "Mon 08:00-10:00"), ("ben", "Mon 10:30-16:00")]
    assert [warning.code for warning in result.schedule.warnings] == ["shift_cut_short"]


def test_a_pin_still_binds_once_its_shift_has_begun():
    problem = kiosk(pins=[entry("shift", "08:00", "16:00")], demand=[need("08:00", [1])])
    assert outline(replanned(problem, shift("08:00", "till 8h"), now="08:10")) == [("ana", "Mon 08:00-16:00")]


def test_a_period_that_does_not_fit_a_shift_under_way_is_refused():
    with pytest.raises(ProblemError, match=r"site\.period: ana's shift under way"):
        replanned(kiosk(site={"period": "1h"}), shift("08:15", "till 4h"), now="09:00")


def test_a_shift_under_way_keeps_the_task_that_it_did_before_that_was_withdrawn():
    published = shift("08:00", "!delivery 1h, till 3h")
    assert replanned(kiosk(), published, now="09:00").schedule.shifts == [published]


def test_a_lowered_cap_does_not_fail_on_shifts_under_way():
    site = {"staffing": [{"hours": "00:00-24:00", "at_work": {"max": 1}}]}
    shifts = [shift("08:00", "till 8h", employee=name) for name in ("ana", "ben")]
    assert (
        len(
            replanned(
                kiosk(site=site, rules={"work": {"min": "8h", "max": "8h"}}), *shifts, now="09:00"
            ).schedule.shifts
        )
        == 2
    )


def test_sickness_cancels_a_later_shift_on_a_date_with_punches():
    history, sick = [{"employee": "ana", **during("06:00", "07:00")}], [entry("unavailable", "18:00", "23:00")]
    problem = kiosk(rules={"work": {"min": "3h", "max": "8h"}}, history=history, availability=sick)
    assert outline(replanned(problem, shift("17:00", "till 4h"), now="08:00")) == []


def test_a_week_with_nobody_left_is_all_short():
    assert replanned(kiosk(employees=[], demand=[need("08:00", [1])])).schedule.cost == 60


def test_a_late_punch_out_moves_the_next_start_for_rest():
    problem = kiosk(
        employees=[person("ana")],
        contract={"rest": "11h"},
        history=[{"employee": "ana", **during("14:00", "22:50")}],
        demand=[need("14:00", [1] * 6), need("08:00", [1] * 6, 1)],
    )
    result = replanned(problem, shift("14:00", "till 6h"), shift("08:00", "till 6h", 1), now="23:00")
    assert outline(result) == [("ana", "Mon 14:00-20:00"), ("ana", "Tue 10:00-14:00")]
    assert result.statistics.widened == [TUESDAY]


@pytest.mark.parametrize("released", [True, False])
def test_untouched_days_keep_their_very_shifts_unless_the_result_says_that_it_widened(week, released):
    sick = next(shift for shift in week.schedule.shifts if shift.start.date() == TUESDAY).employee
    problem = store(availability=[entry("unavailable", "00:00", "23:00", 1, sick)])
    replan = Replan(previous=week.schedule, days=frozenset([TUESDAY]), released=released, now=EARLY)
    for warm_start in (week.warm_start, None):
        result = solve(problem, STOP, replan=replan, warm_start=warm_start)
        changed = {TUESDAY, *result.statistics.widened}
        before, after = ([s for s in r.schedule.shifts if s.start.date() not in changed] for r in (week, result))
        assert before
        assert list(map(id, before)) == list(map(id, after))
        assert result.statistics.pool_reused == (7 if warm_start else 0)  # the sick person's column is dropped
        assert 0.8 * result.schedule.cost < result.schedule.bound <= solve(problem, STOP).schedule.cost


def test_the_change_prices_that_the_kernels_see_are_those_that_are_reported(week):
    replan = Replan(previous=week.schedule, released=True, now=datetime.fromisoformat(at("00:00", -2)))
    plain = prepare(store(people=9), replan).model
    priced = search_of(with_change_prices(plain, replan.now))
    descent = Descent(priced, plain.roster())
    for _ in range(3):
        descent.sweep(plain.scale, noise=plain.scale)
        shifts = ShiftWriter(plain, descent.roster).shifts()
        expected = scheduled(plain.problem, shifts).cost + change_cost(plain, shifts, replan.now)
        assert descent.offer() == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(6))
def test_even_the_quickest_repair_calls_in_the_cheapest_substitute(seed):
    """p0 has the lowest wage, but would rather not. The others cost more the higher their number."""
    staff = [person("ana"), *(person(f"p{n}", hourly_cost=14 + n) for n in range(8))]
    away = [entry("unavailable", "06:00", "20:00"), entry("undesired", "06:00", "20:00", employee="p0", cost=40)]
    before, after = (
        kiosk(days=1, employees=staff, demand=[need("08:00", [1] * 8)], availability=a) for a in ([], away)
    )
    request = Replan(previous=scheduled(before, [shift("08:00", "till 8h")]), released=True, repair_only=True)
    schedule = solve(after, Stop(iterations=0), seed=seed, replan=request).schedule
    assert [one.employee for one in schedule.shifts] == ["p1"]
