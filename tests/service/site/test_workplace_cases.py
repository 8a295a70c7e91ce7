"""The cases of a real workplace, sent to the service."""

from datetime import date

import pytest

from shiftloom_schemas.schedule import Costs
from tests.support.cases import planned, play, warnings
from tests.support.desk import days_worked, hours_worked

TUESDAY = "2027-03-02T09:02+01:00"
FIRST, SECOND = date(2027, 3, 8), date(2027, 3, 15)


def test_new_terms_from_a_date_leave_the_week_before_it_alone():
    desk = planned("terms-from-date", TUESDAY)
    before, solves = [(one.id, one.start) for one in desk.shifts()[:5]], len(desk.solves)
    play(desk, "terms-from-date")
    assert [(one.id, one.start) for one in desk.shifts()[:5]] == before
    assert {solve.week for solve in desk.solves[solves:]} == {SECOND}
    assert [hours_worked(desk, "ria", week) for week in (FIRST, SECOND)] == [40, 16]
    assert [week.costs.wages for week in desk.served.weeks] == [40 * 20, 16 * 22 + 24 * 25]
    assert desk.violations(FIRST) == desk.violations(SECOND) == []


def test_a_total_over_a_fortnight_is_sent_as_a_cycle_and_met():
    desk = planned("fortnight-hours", TUESDAY)
    cycle = desk.site.inputs.site.contracts["c"].cycle
    assert (cycle.weeks, cycle.since) == (2, FIRST)
    assert [hours_worked(desk, "cam", week) for week in (FIRST, SECOND)] == [40, 40]
    assert (warnings(desk), desk.served.cost) == ([], 1600)


def test_someone_at_two_sites_is_never_at_both_and_has_forty_hours_between_them():
    north, south = (planned(f"two-sites-{name}", TUESDAY) for name in ("north", "south"))
    assert (days_worked(north, "hana"), days_worked(north, "north-local")) == ([8, 9, 10], [11, 12])
    assert (days_worked(south, "hana"), days_worked(south, "south-local")) == ([11, 12], [8, 9, 10])
    assert north.violations(FIRST) == south.violations(FIRST) == []


def test_a_week_from_sunday_is_one_week():
    desk, sunday = planned("sunday-week"), date(2027, 2, 28)
    assert [week.start for week in desk.served.weeks] == [sunday]
    assert [hours_worked(desk, name, sunday) for name in ("rae", "sol")] == [40, 24]
    assert (warnings(desk), desk.violations(sunday)) == ([], [])


@pytest.mark.parametrize(
    ("case", "days", "wages"),
    [
        ("paid-leave", {"mira": [3, 4, 5], "otto": [1, 2]}, 24 * 20 + 16 * 22),
        ("night-leave", {"zed": [1, 2, 4, 5]}, 32 * 20),
        ("public-holiday", {"mira": [22, 23, 24, 25], "otto": [22, 23, 24, 25]}, 64 * 20),
    ],
)
def test_leave_and_holidays_take_only_their_own_dates(case, days, wages):
    desk = planned(case)
    assert {name: days_worked(desk, name) for name in days} == days
    assert desk.served.costs == Costs(wages=wages, premiums=0, cover=desk.served.cost - wages, other=0)
    assert (warnings(desk), desk.violations(desk.served.weeks[0].start)) == ([], [])
