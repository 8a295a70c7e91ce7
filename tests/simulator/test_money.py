"""The checks on costs, the budget and earnings can fail. Ana's wage is 15, and the amounts are worked out here."""

from dataclasses import replace

import pytest

from tests.simulator.checks.earnings import earnings_faults
from tests.simulator.checks.money import money_faults
from tests.simulator.checks.payroll import payroll_faults
from tests.simulator.record import Terms, Version, Week, Worked
from tests.simulator.sketches import ANA, MONDAY, at, days, record_of, shift, with_a_break
from tests.simulator.workplaces import DAY, HOUR, Premium

RISES_ON_WEDNESDAY = replace(ANA, changes=(Terms(MONDAY + 2 * DAY, "all", 20),))
PREMIUMS = {"premiums": (Premium(0.2, (20, 30)), Premium(0.5, days=("sun", "holiday"))), "holidays": {MONDAY}}
OVERTIME = {"daily_overtime": ((4, 0.5),), "overtime": ((6, 0.2),)}

# A record, its shifts, and their wages and premiums.
WEEKS = {
    "a rise in mid-week": (record_of(RISES_ON_WEDNESDAY), days(1, 2), 75 + 100, 0),
    "a night into a rise": (record_of(RISES_ON_WEDNESDAY, site=PREMIUMS), [shift(1, 19, 8)], 120, 4 * 3 + 3 * 4),
    "a night into a Sunday": (record_of(site=PREMIUMS), [shift(5, 23, 8)], 120, 7 * 3 + 7 * 7.5),
    "a holiday with a break": (record_of(site=PREMIUMS), [with_a_break(0, 4, 4)], 120, 8 * 7.5),
    "both kinds of overtime": (record_of(**OVERTIME), days(0, 1), 150, 2 * 7.5 + 2 * 3),
    "overtime after work elsewhere": (record_of(elsewhere=days(3, 4), **OVERTIME), days(0), 75, 7.5 + 4 * 3),
}


def faults(record, shifts, wages, premiums=0, odd=0, warnings=()):
    week = Week(MONDAY, wages + premiums + 9 + odd, {"wages": wages, "premiums": premiums, "cover": 8, "other": 1})
    version = Version(1, tuple(shifts), frozenset(warnings), weeks=(week,))
    return [finding.check for finding in money_faults(record, version, at(0, 0))]


@pytest.mark.parametrize("name", WEEKS)
def test_each_part_of_a_weeks_cost_is_held_to_a_few_cents(name):
    record, shifts, wages, premiums = WEEKS[name]
    assert faults(record, shifts, wages, premiums) == []
    for error in (-0.02, 0.02):
        assert faults(record, shifts, wages + error, premiums) == ["wages"]
        assert faults(record, shifts, wages, premiums + error) == ["premiums"]
        assert faults(record, shifts, wages, premiums, odd=error) == ["costs do not add up"]


def test_overtime_may_follow_the_punches_of_someone_who_left_the_plan():
    record = record_of(**OVERTIME)
    record.strayed["ana", MONDAY] = shift(0)
    found = {premiums: faults(record, days(0, 1), 150, premiums) for premiums in (7, 7.5, 51, 52)}
    assert found == {7: ["premiums"], 7.5: [], 51: [], 52: ["premiums"]}


@pytest.mark.parametrize(
    ("budget", "warned_week", "expected"),
    [(75, None, []), (74, None, ["rule `budget`"]), (74, MONDAY, []), (74, MONDAY + 7 * DAY, ["rule `budget`"])],
)
def test_wages_keep_to_the_budget_or_that_week_has_a_warning(budget, warned_week, expected):
    warnings = [("budget_exceeded", None, warned_week)]
    assert faults(record_of(site={"budget": budget}), days(0), 75, warnings=warnings) == expected


def two_evenings(**fields):
    return record_of(worked=[Worked(shift(day, 16), at(day, 16), at(day, 21)) for day in (0, 1)], **fields)


CLOSED_ON_TUESDAY = {"holidays": {MONDAY + DAY}, "closes_on_holidays": True}
EVENING = {"premium_hours": 1, "daily_overtime_hours": 1, "weekly_overtime_hours": 2, "premium_pay": 3 + 7.5 + 6}

# A record, and what Ana's row for Tuesday holds.
ROWS = {
    "work": (two_evenings(site=PREMIUMS, **OVERTIME), EVENING),
    "leave": (record_of(leave=[1], day_credit=6 * HOUR), {"leave_hours": 6, "holiday_hours": 0}),
    "holiday": (record_of(site=CLOSED_ON_TUESDAY, least_hours=28), {"leave_hours": 0, "holiday_hours": 4}),
    "before a rise": (two_evenings(person=RISES_ON_WEDNESDAY), {"hourly_cost": 15, "contract": "all"}),
}


@pytest.mark.parametrize("name", ROWS)
def test_each_column_of_payroll_can_be_found_wrong(name):
    record, cells = ROWS[name]

    def checks(wrong):
        row = {"employee": "ana", "contract": "all", "hourly_cost": 15} | cells | wrong
        return [one.check for one in earnings_faults(record, Version(1, ()), at(4, 0), MONDAY + DAY, [row])]

    assert checks({}) == []
    for column in cells:
        assert checks({column: "20"}) == [f"payroll `{column}`"]


def test_leave_that_payroll_has_no_row_for_is_found():
    findings = earnings_faults(ROWS["leave"][0], Version(1, ()), at(4, 0), MONDAY + DAY, [])
    assert [finding.check for finding in findings] == ["payroll `leave_hours`"]


@pytest.mark.parametrize(("misreported", "faults"), [([], 1), ([("ana", MONDAY)], 0)])
def test_an_ordinary_days_overtime_may_be_flagged_only_after_a_day_that_lacks_punches(misreported, faults):
    record = replace(two_evenings(), misreported=dict.fromkeys(misreported))
    row = {"employee": "ana", "name": ANA.name, "actual_hours": "5", "note": "overtime counts planned hours"}
    assert len(list(payroll_faults(record, MONDAY + DAY, [row]))) == faults
