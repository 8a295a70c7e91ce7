"""Each check of the simulator can fail, and passes what is just inside its limit."""

from dataclasses import replace

import pytest

from tests.simulator.checks.payroll import payroll_faults
from tests.simulator.checks.rules import RULES
from tests.simulator.checks.steadiness import at_work_with_no_shift, moved_shifts
from tests.simulator.record import Absence, Terms, Version, Worked
from tests.simulator.sketches import ANA, MONDAY, at, broken, days, record_of, shift, with_a_break
from tests.simulator.workplaces import DAY, HOUR, MINUTE, Cycle

FORTNIGHT = Cycle(2, MONDAY, least_hours=10, most_hours=15)
CLOSED_ON_MONDAY = {"holidays": {MONDAY}, "closes_on_holidays": True}

# For each rule: a record, shifts that just keep the rule, and shifts that just break it.
EXAMPLES = {
    "rest": (record_of(), [shift(0, 17), shift(1, 9)], [shift(0, 17), shift(1, 8.75)]),
    "one_shift_a_day": (record_of(rest=HOUR), days(0, 1), [shift(0, 7), shift(0, 15)]),
    "most_hours": (record_of(most_hours=10), days(0, 1, 7), [shift(0), shift(1, hours=5.25)]),
    "least_hours": (record_of(least_hours=10), days(0, 1), [shift(0), shift(1, hours=4.75)]),
    "most_days": (record_of(most_days=2), days(0, 6, 7), days(0, 5, 6)),
    "most_in_cycle": (record_of(cycle=FORTNIGHT), days(0, 1, 13, 14), [*days(0, 1), shift(13, hours=5.25)]),
    "least_in_cycle": (record_of(cycle=FORTNIGHT), days(0, 13, 14), [shift(0), shift(13, hours=4.75)]),
    "leave": (record_of(leave=[1]), days(0, 2), days(1)),
    "closed_holiday": (record_of(site=CLOSED_ON_MONDAY), days(1), days(0)),
    "days_in_a_row": (record_of(most_in_a_row=2), days(5, 6, 8), days(5, 6, 7)),
    "weekly_rest": (
        record_of(weekly_rest=43 * HOUR, most_in_a_row=7),
        days(0, 1, 2, 4, 5, 6),
        days(0, 1, 2, 3, 4, 5, 6),
    ),
    "absence": (record_of(absences=[Absence("ana", at(0, 14), at(1, 0))]), days(0), [shift(0, 9.25)]),
    "employment": (record_of(replace(ANA, last_day=MONDAY)), days(0), days(1)),
    "skills": (record_of(), days(0), [shift(0, activity="floor")]),
    "opening_hours": (record_of(), [shift(0, 7), shift(2, 17)], [shift(0, 17.25)]),
    "shift_length": (record_of(), [with_a_break(0, 4, 4)], [with_a_break(0, 4, 4.25)]),
    "breaks": (record_of(), [with_a_break(0, 6, 2)], [with_a_break(0, 6.25, 1.75)]),
}


@pytest.mark.parametrize("rule", [rule.__name__ for rule in RULES])
def test_each_rule_is_kept_at_its_limit_and_broken_beyond_it(rule):
    record, legal, illegal = EXAMPLES[rule]
    assert broken(record, legal) == set()
    assert broken(record, illegal) == {rule}


JOINS_ON_FRIDAY = replace(ANA, first_day=MONDAY + 4 * DAY)
LEAVES_ON_WEDNESDAY = replace(ANA, last_day=MONDAY + 2 * DAY)
FEWER_FROM_THURSDAY = replace(ANA, changes=(Terms(MONDAY + 3 * DAY, "few", 15),))
LONGER, SHORTER = shift(4, hours=5.25), shift(4, hours=4.75)

# The same, for all that moves a limit or counts toward it. Each name opens with the rule that is broken.
ALLOWANCES = {
    "most_hours with leave": (record_of(leave=[0], day_credit=5 * HOUR, most_hours=10), days(4), [LONGER]),
    "most_hours with a holiday": (record_of(site=CLOSED_ON_MONDAY, day_credit=HOUR, most_hours=6), days(4), [LONGER]),
    "most_hours with credit capped": (
        record_of(leave=[0, 1], day_credit=8 * HOUR, least_hours=10, most_hours=15),
        days(4),
        [LONGER],
    ),
    "most_hours with work elsewhere": (record_of(elsewhere=days(0), most_hours=10), days(4), [LONGER]),
    "most_hours with a change": (record_of(FEWER_FROM_THURSDAY, most_hours=13), days(0, 4), [shift(0), LONGER]),
    "most_hours from Sunday": (record_of(site={"week_start": "sun"}, most_hours=5), days(5, 6), days(6, 7)),
    "least_hours with leave": (record_of(leave=[0], least_hours=10, most_days=2), days(4), [SHORTER]),
    "least_hours of a starter": (record_of(JOINS_ON_FRIDAY, least_hours=14), [shift(4, hours=6)], [LONGER]),
    "least_hours of a leaver": (record_of(LEAVES_ON_WEDNESDAY, least_hours=14), [shift(0, hours=6)], days(0)),
    "least_hours with no shift": (record_of(least_hours=5), days(0), [replace(shift(0), person="ben")]),
    "most_days with leave": (record_of(leave=[0], most_days=2), days(1), days(1, 2)),
    "most_days with work elsewhere": (record_of(elsewhere=days(0), most_days=2), days(1), days(1, 2)),
    "least_in_cycle with leave": (
        record_of(leave=[0], day_credit=5 * HOUR, cycle=replace(FORTNIGHT, weeks=1)),
        days(4),
        [SHORTER],
    ),
    "most_in_cycle with work elsewhere": (record_of(elsewhere=days(8, 9), cycle=FORTNIGHT), days(4), [LONGER]),
    "rest before work elsewhere": (record_of(elsewhere=[shift(1, 8)]), [shift(0, 16)], [shift(0, 16.25)]),
    "rest after work elsewhere": (record_of(elsewhere=[shift(0, 20)]), [shift(1, 12)], [shift(1, 11.75)]),
    "one_shift_a_day with work elsewhere": (record_of(elsewhere=[shift(0, 18)], rest=HOUR), days(1), days(0)),
    "days_in_a_row with work elsewhere": (record_of(elsewhere=days(2), most_in_a_row=2), days(1), days(0, 1)),
    "opening_hours on a single date": (record_of(site={"other_hours": {MONDAY: (9, 14)}}), days(0), [shift(0, 9.25)]),
}


@pytest.mark.parametrize("name", ALLOWANCES)
def test_leave_work_elsewhere_and_changes_move_each_limit_by_just_so_much(name):
    record, legal, illegal = ALLOWANCES[name]
    assert broken(record, legal) == set()
    assert broken(record, illegal) == {name.split()[0]}


def test_a_cycle_counts_weeks_that_the_service_has_forgotten():
    worked = [Worked(shift(day), at(day, 9), at(day, 14)) for day in (0, 1)]
    record = record_of(worked=worked, cycle=replace(FORTNIGHT, weeks=8))
    assert broken(record, days(55), now=at(54, 0)) == set()
    assert broken(record, [shift(55, hours=5.25)], now=at(54, 0)) == {"most_in_cycle"}


def test_a_removed_person_and_one_who_has_not_started_may_have_no_shift():
    for person in (replace(ANA, removed=MONDAY), replace(ANA, first_day=MONDAY + DAY)):
        assert broken(record_of(person), days(0)) == {"employment"}


@pytest.mark.parametrize(
    ("minutes_over", "reported", "expected"), [(15, True, set()), (16, True, {"rest"}), (90, False, set())]
)
def test_the_rules_count_what_was_really_worked_once_it_is_reported(minutes_over, reported, expected):
    evening, morning = shift(0, 17), shift(1, 9)
    worked = Worked(evening, evening.start, evening.end + minutes_over * MINUTE, reported=reported)
    assert broken(record_of(worked=[worked]), [evening, morning], now=at(1, 0)) == expected


def test_work_counts_even_if_the_schedule_has_lost_its_shift():
    worked = Worked(shift(0), at(0, 9), at(0, 14))
    assert broken(record_of(worked=[worked], most_hours=9), days(1), now=at(1, 0)) == {"most_hours"}


@pytest.mark.parametrize(
    ("warning", "expected"),
    [
        (("short_rest", "ana", MONDAY + DAY), set()),
        (("short_rest", "ben", MONDAY + DAY), {"rest"}),
        (("short_rest", "ana", MONDAY + 2 * DAY), {"rest"}),
        (("missed_punch", "ana", MONDAY + DAY), {"rest"}),
    ],
)
def test_only_a_warning_that_names_the_breach_excuses_it(warning, expected):
    record, _, illegal = EXAMPLES["rest"]
    assert broken(record, illegal, warnings=[warning]) == expected


@pytest.mark.parametrize(
    ("after", "moved"),
    [(days(1, 2), []), (days(0, 1), [2]), (days(0, 1, 2, 3), [3]), ([*days(0, 1), shift(2, 10)], [2])],
)
def test_a_shift_has_moved_if_it_is_cancelled_added_or_changed_before_it_is_over(after, moved):
    findings = moved_shifts("a punch", Version(1, tuple(days(0, 1, 2))), Version(2, tuple(after)), at(1, 0))
    assert [(finding.day - MONDAY).days for finding in findings] == moved


@pytest.mark.parametrize(("published", "faults"), [(shift(0), 0), (shift(0, hours=0.25), 1), (None, 1)])
def test_someone_at_work_needs_a_shift_that_is_not_over(published, faults):
    assert len(at_work_with_no_shift(shift(0), published, at(0, 10))) == faults


@pytest.mark.parametrize(
    ("ordinary", "row", "expected"),
    [
        (True, {}, []),
        (True, {"actual_hours": "4.9"}, ["payroll wrong with no note"]),
        (False, {"actual_hours": ""}, ["payroll wrong with no note"]),
        (False, None, ["payroll wrong with no note"]),
        (False, {"actual_hours": "4.9", "note": "unmatched punch"}, []),
        (True, {"note": "unmatched punch"}, ["payroll flags an ordinary day"]),
        (True, {"name": ""}, ["payroll loses a name"]),
    ],
)
def test_payroll_must_be_right_or_flagged(ordinary, row, expected):
    record = record_of(worked=[Worked(shift(0), at(0, 9), at(0, 14), ordinary=ordinary)])
    rows = [] if row is None else [{"employee": "ana", "name": ANA.name, "actual_hours": "5", "note": ""} | row]
    assert [finding.check for finding in payroll_faults(record, MONDAY, rows)] == expected


def test_payroll_may_not_pay_someone_who_was_not_there():
    rows = [{"employee": "ana", "name": ANA.name, "actual_hours": "5", "note": ""}]
    assert [finding.check for finding in payroll_faults(record_of(), MONDAY, rows)] == ["payroll wrong with no note"]
