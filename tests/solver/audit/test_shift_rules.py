"""Each rule on one shift passes at its limit, and is named just past it."""

from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shiftloom_schemas import Schedule
from shiftloom_schemas.schedule import Segment, Shift
from shiftloom_solver.audit import audit
from tests.support.kiosk import ZONE, at, broken, during, entry, kiosk, person, shift, warning


def tier(*take, over="0m"):
    return {"breaks": [{"over": over, "take": list(take)}]}


TIERS = {
    "breaks": [{"over": "4h", "take": ["15m"]}, {"over": "6h", "take": ["30m", "15m"]}, {"over": "6h", "take": ["1h"]}]
}
LATE = tier({"length": "30m", "starts_after": {"min": "2h", "max": "3h"}})


@pytest.mark.parametrize(
    ("rules", "legal", "illegal", "rule"),
    [
        ({}, "till 1h", "till 45m", "work"),
        ({}, "till 10h", "till 10h15m", "work"),
        ({"work": {"min": "1h", "max": "4h", "step": "45m"}}, "till 1h45m", "till 1h30m", "work"),
        ({"stretch": {"max": "3h10m"}}, "till 2h, floor 1h", "till 2h, floor 1h15m", "stretch"),
        (
            {**tier("15m"), "stretch": {"min": "50m"}},
            "till 1h, break 15m, till 1h",
            "till 2h, break 15m, till 45m",
            "stretch",
        ),
        (TIERS, "till 4h", "till 4h15m", "breaks"),
        (TIERS, "till 2h, break 15m, till 2h15m", "till 2h, break 15m, till 2h", "breaks"),
        (
            TIERS,
            "till 3h, break 30m, till 2h, break 15m, till 2h",
            "till 3h, break 15m, till 2h, break 30m, till 2h",
            "breaks",
        ),
        (TIERS, "till 4h, break 1h, till 3h", "till 4h, break 15m, till 3h", "breaks"),
        (tier("20m"), "till 1h, break 30m, till 1h", "till 1h, break 15m, till 1h", "breaks"),
        (tier("15m"), "till 1h, break 15m, till 1h", "till 2h, break 15m", "breaks"),
        (tier("15m"), "till 1h, break 15m, till 1h", "till 1h, paid 15m, till 1h", "breaks"),
        (
            tier({"length": "30m", "paid": True}),
            "till 1h, paid 30m, till 1h",
            "till 1h, paid 15m, break 15m, till 1h",
            "breaks",
        ),
        (
            tier({"length": "1h", "max_length": "3h"}),
            "till 1h, break 3h, till 1h",
            "till 1h, break 3h15m, till 1h",
            "breaks",
        ),
        (LATE, "till 2h, break 30m, till 1h", "till 1h45m, break 30m, till 1h", "starts_after"),
        (LATE, "till 3h, break 30m, till 1h", "till 3h15m, break 30m, till 1h", "starts_after"),
        (
            tier({"length": "1h", "middle_third": True}),
            "till 2h, break 1h, till 3h",
            "till 1h45m, break 1h, till 3h",
            "middle_third",
        ),
        ({**tier("1h"), "span": {"max": "3h"}}, "till 1h, break 1h, till 1h", "till 1h, break 1h, till 2h", "span"),
        ({"span": {"min": "3h"}}, "till 3h", "till 2h45m", "span"),
        ({"max_runs": 2}, "till 1h, till 1h, floor 1h", "till 1h, floor 1h, till 1h", "max_runs"),
        ({"within": ["06:00-12:00"]}, "till 4h", "till 4h15m", "within"),
    ],
)
def test_a_shift_rule_holds_up_to_its_limit(rules, legal, illegal, rule):
    problem = kiosk(rules=rules)
    assert broken(problem, shift("08:00", legal)) == []
    assert broken(problem, shift("08:00", illegal)) == [rule]


@pytest.mark.parametrize(
    ("changes", "legal", "illegal", "rule"),
    [
        ({"rules": {"starts": ["06:00-08:00", "14:00"]}}, ("08:00", 0), ("08:15", 0), "starts"),
        ({"rules": {"starts": ["06:00-08:00", "14:00"]}}, ("14:00", 0), ("14:15", 0), "starts"),
        ({"site": {"opening_hours": {"mon": ["22:00-06:00"]}}}, ("02:00", 1), ("02:15", 1), "opening_hours"),
        ({"site": {"opening_hours": {"sun": ["08:00-02:00"]}}}, ("22:00", 6), ("22:15", 6), "opening_hours"),
        ({"availability": [entry("unavailable", "12:10", "13:05")]}, ("08:00", 0), ("08:15", 0), "availability"),
        ({"availability": [entry("unavailable", "12:10", "13:05")]}, ("13:15", 0), ("13:00", 0), "availability"),
        ({"employees": [person("ana", starts_on="2027-03-02")]}, ("08:00", 1), ("23:00", 0), "starts_on"),
        ({"employees": [person("ana", leaves_on="2027-03-02")]}, ("23:00", 1), ("00:00", 2), "leaves_on"),
        (
            {"employees": [person("ana", weekly_availability={"mon": ["08:00-12:00"]})]},
            ("08:00", 0),
            ("08:00", 1),
            "weekly_availability",
        ),
        ({}, ("23:45", 6), ("00:00", 7), "horizon"),
        ({}, ("08:15", 0), ("08:10", 0), "period"),
    ],
)
def test_the_time_of_a_shift_holds_up_to_its_limit(changes, legal, illegal, rule):
    problem = kiosk(**changes)
    assert broken(problem, shift(legal[0], "till 4h", legal[1])) == []
    assert broken(problem, shift(illegal[0], "till 4h", illegal[1])) == [rule]


def test_runs_are_held_to_their_activity_and_a_break_ends_one():
    problem = kiosk(till={"min_run": "1h", "max_run": "2h"}, rules=tier("15m"))
    assert broken(problem, shift("08:00", "till 2h, break 15m, till 30m, till 30m")) == []
    assert broken(problem, shift("08:00", "till 1h, break 15m, till 45m, floor 1h")) == ["min_run"]
    assert broken(problem, shift("08:00", "till 1h, break 15m, till 2h, till 15m")) == ["max_run"]


def test_an_absence_of_a_counted_entry_binds_each_of_its_people():
    problem = kiosk(
        employees=[person("t", count=2)], availability=[entry("unavailable", "08:00", "09:00", employee="t")]
    )
    assert broken(problem, shift("08:00", "till 1h", employee="t#2")) == ["availability"]


def test_unknown_names_and_missing_skills_are_named():
    problem = kiosk(employees=[person("ana", skills=["till"])])
    assert broken(problem, shift("08:00", "floor 1h")) == ["skills"]
    assert broken(problem, shift("08:00", "tills 1h, !sweep 1h")) == ["activity", "task"]
    report = audit(problem, Schedule(site="kiosk", cost=10, shifts=[shift("08:00", "till 1h", employee="anna")]))
    assert [violation.rule for violation in report.violations] == ["employee"]
    assert "did you mean 'ana'" in report.violations[0].message
    assert not report.cost_verified


def test_segments_must_tile_their_shift():
    whole = shift("08:00", "till 1h, floor 1h, till 1h")
    first, middle, last = whole.segments
    for segments in ([], [first, last], [first, middle], [first, first, middle, last], [last, middle, first]):
        assert broken(kiosk(), whole.model_copy(update={"segments": segments})) == ["segments"]


def test_lengths_count_elapsed_time_when_the_clocks_change():
    night = shift("22:00", "till 7h", day=26)
    assert night.end.astimezone(ZONE).hour == 6
    assert broken(kiosk(start=21, rules={"work": {"min": "7h", "max": "7h"}, "within": ["22:00-06:00"]}), night) == []


def test_pieces_are_worked_exactly_and_stand_in_for_the_shift_rules():
    pieces = [entry("piece", "08:00", "10:00"), entry("piece", "13:00", "14:00")]
    problem = kiosk(availability=pieces)
    assert broken(problem, shift("08:00", "till 1h, floor 1h, break 3h, till 1h")) == []
    assert broken(problem, shift("08:00", "till 6h")) == ["piece"]
    assert broken(problem) == ["piece"]
    assert broken(problem, warnings=[warning("pin_dropped", pin=pieces[1]["id"])]) == []


@pytest.mark.parametrize(
    ("pin", "kept", "lost"),
    [
        (entry("shift", "08:00", "12:15"), "floor 2h, break 15m, till 2h", "till 2h, break 15m, till 3h"),
        (
            entry("activity", "09:00", "10:00", activity="floor"),
            "floor 2h, break 15m, till 1h",
            "floor 1h45m, break 15m, floor 1h",
        ),
        (
            entry("activity", "10:00", "11:00", activity="till"),
            "till 1h, break 15m, till 2h",
            "till 1h, break 15m, till 1h",
        ),
        (entry("break", "09:00", "09:15"), "till 1h, break 15m, till 1h", "till 2h, break 15m, till 1h"),
    ],
)
def test_a_pin_is_kept_unless_the_schedule_says_that_it_was_dropped(pin, kept, lost):
    problem = kiosk(pins=[pin], rules=tier("15m"))
    assert broken(problem, shift("08:00", kept)) == []
    assert broken(problem, shift("08:00", lost)) == broken(problem) == ["pins"]
    assert broken(problem, shift("08:00", lost), warnings=[warning("pin_dropped", pin=pin["id"])]) == []


def test_a_day_off_pin_forbids_only_a_start_on_that_date():
    problem = kiosk(pins=[{"id": "off", "employee": "ana", "kind": "day_off", "date": "2027-03-02"}])
    assert broken(problem, shift("22:00", "till 4h")) == []
    assert broken(problem, shift("22:00", "till 4h", day=1)) == ["pins"]


def test_a_shift_under_way_is_held_only_to_absences_ahead():
    problem, now = kiosk(availability=[entry("unavailable", "08:00", "12:00")]), at("09:00")
    assert broken(problem, shift("08:30", "gone 15m, break 15m"), fixed_until=now) == []
    assert broken(problem, shift("08:30", "till 1h"), fixed_until=now) == ["availability"]


def test_a_grammar_decides_shapes_and_windows():
    text = "S -> W Lunch W\nW [2h, ] -> stretch\nLunch [30m] within 11:00-13:00 -> break+"
    problem = kiosk(rules={"grammar": text}, till={"min_run": "1h"})
    assert broken(problem, shift("09:00", "till 1h, floor 1h, break 30m, till 2h")) == []
    assert broken(problem, shift("08:45", "till 1h, floor 1h, break 30m, till 2h")) == ["grammar"]
    assert broken(problem, shift("09:00", "till 45m, floor 2h, break 30m, till 2h")) == ["grammar"]
    assert broken(problem, shift("09:00", "till 2h, paid 30m, till 2h")) == ["grammar"]
    assert broken(problem, shift("09:00", "till 2h, break 30m, till 9h")) == ["work"]
    assert (
        broken(
            kiosk(rules={"grammar": "S -> till floor+"}, till={"min_run": "1h"}), shift("09:00", "till 15m, floor 1h")
        )
        == []
    )


def test_a_grammar_takes_a_task_only_whole():
    task = {"id": "t", "length": "1h", "undone_cost": 1, **during("08:00", "20:00")}
    doing = shift("08:00", "till 1h, !t 1h")
    assert broken(kiosk(tasks=[task], rules={"grammar": "S -> till+ task"}), doing) == []
    assert broken(kiosk(tasks=[task], rules={"grammar": "S -> stretch"}), doing) == []
    assert broken(kiosk(tasks=[task], rules={"grammar": "S -> stretch task task"}), doing) == ["grammar"]


ORIGIN = shift("08:00", "till 1h").start
NEAR = st.integers(-8, 200).map(lambda quarters: ORIGIN + timedelta(minutes=15 * quarters))
TIMES = NEAR | NEAR | st.datetimes(timezones=st.just(ORIGIN.tzinfo))
NAMES = st.sampled_from([None, "till", "t", "ana", ""])


@st.composite
def nonsense(draw):
    times = draw(st.lists(TIMES, min_size=2, max_size=5))
    times = sorted(times) if draw(st.booleans()) else times
    jobs = st.sampled_from([{"kind": "work", "activity": "till"}, {"kind": "task", "task": "t"}, {"kind": "break"}])
    jobs |= st.fixed_dictionaries(
        {"kind": st.sampled_from(["work", "task", "break"]), "activity": NAMES, "task": NAMES}
    )
    segments = [Segment(start=times[n], end=times[n + 1], **draw(jobs)) for n in range(len(times) - 1)]
    return Shift(
        id="", employee=draw(st.sampled_from(["ana", "ben", "?"])), start=times[0], end=times[-1], segments=segments
    )


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.lists(nonsense(), min_size=1, max_size=4), st.booleans())
def test_any_nonsense_gets_a_violation_and_never_an_exception(shifts, grammar):
    """No shift can be legal here, as the site is never open."""
    problem = kiosk(
        site={"opening_hours": {}, "max_on_break": 1, "fairness": {"hours": 1, "weekends": 1}},
        rules={"grammar": "S -> stretch | S break S"} if grammar else TIERS,
        contract={"rest": "11h", "weekly_rest": "35h", "max_consecutive_days": 2, "week": {"max": "40h"}},
        tasks=[{"id": "t", "length": "1h", "undone_cost": 1, **during("08:00", "20:00")}],
    )
    report = audit(problem, Schedule(site="kiosk", cost=0, shifts=shifts))
    assert {violation.rule for violation in report.violations} - {"cost"}
