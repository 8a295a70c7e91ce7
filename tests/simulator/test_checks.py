"""Each check of the simulator can fail, and passes what is just inside its limit."""

from dataclasses import replace
from datetime import date

import pytest

from tests.simulator.checks.payroll import payroll_faults
from tests.simulator.checks.rules import RULES, unwarned_breaches
from tests.simulator.checks.steadiness import at_work_with_no_shift, moved_shifts
from tests.simulator.record import Absence, Person, Record, Segment, Shift, Version, Worked
from tests.simulator.workplaces import DAY, HOUR, MINUTE, SHOP, Contract
from tests.simulator.world import World

MONDAY = date(2027, 3, 1)
ANA = Person("ana", "Ana Example", "all", ("till",), 15)
_MIDNIGHT = World(SHOP, 0, MONDAY).at(MONDAY)


def at(day, hour):
    return _MIDNIGHT + day * DAY + hour * HOUR


def shift(day, start=9, hours=5, activity="till"):
    return Shift("ana", MONDAY + day * DAY, (Segment(at(day, start), at(day, start + hours), activity),))


def with_a_break(day, before, after):
    first, second = shift(day, 8, before), shift(day, 8.5 + before, after)
    pause = Segment(first.end, second.start, None, paid=False)
    return replace(first, segments=(*first.segments, pause, *second.segments))


def record_of(person=ANA, absences=(), worked=(), **terms):
    workplace = replace(SHOP, contracts={"all": Contract(**{"most_hours": 60, "most_days": 7} | terms)})
    done = {("ana", one.plan.day): one for one in worked}
    return Record(workplace, MONDAY - 7 * DAY, {"ana": person}, dict(enumerate(absences)), done)


def broken(record, shifts, now=None, warnings=()):
    findings = unwarned_breaches(record, Version(1, tuple(shifts), frozenset(warnings)), now or at(-1, 0))
    return {finding.check.split("`")[1] for finding in findings}


def days(*numbers):
    return [shift(day) for day in numbers]


# For each rule: a record, shifts that just keep the rule, and shifts that just break it.
EXAMPLES = {
    "rest": (record_of(), [shift(0, 17), shift(1, 9)], [shift(0, 17), shift(1, 8.75)]),
    "one_shift_a_day": (record_of(rest=HOUR), days(0, 1), [shift(0, 7), shift(0, 15)]),
    "most_hours": (record_of(most_hours=10), days(0, 1, 7), [shift(0), shift(1, hours=5.25)]),
    "least_hours": (record_of(least_hours=10), days(0, 1), [shift(0), shift(1, hours=4.75)]),
    "most_days": (record_of(most_days=2), days(0, 6, 7), days(0, 5, 6)),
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


def test_a_removed_person_and_one_who_has_not_started_may_have_no_shift():
    for person in (replace(ANA, removed=True), replace(ANA, first_day=MONDAY + DAY)):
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
