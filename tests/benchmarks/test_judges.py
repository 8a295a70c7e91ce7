"""Each judge accepts a legal schedule at the cost worked out here, and rejects one that breaks a rule."""

from datetime import date

import pytest

from benchmarks.common import RejectedError, judged
from benchmarks.generators.sites import store
from benchmarks.judges import boyer, qu_curtois, workplace
from benchmarks.judges.roster import Shift, to_roster
from tests.benchmarks.shifts import shift


@pytest.fixture
def shop():
    """Ana alone, under the generated stores' rules. Monday needs her from 08:00 to 13:00, and Wednesday is her own."""
    problem = store(1, 2, date(2027, 3, 1))
    problem["site"]["contracts"] = {
        "casual": {"shift_rules": "standard", "week": {"min": "4h", "max": "8h"}, "rest": "11h"}
    }
    away = {"employee": "ana", "kind": "unavailable", "start": "2027-03-03T00:00", "end": "2027-03-04T00:00"}
    return problem | {
        "employees": [{"id": "ana", "contract": "casual", "skills": ["dept1"], "hourly_cost": 10}],
        "availability": [away],
        "demand": [{"activity": "dept1", "start": "2027-03-01T08:00", "step": "1h", "staff": [1] * 5}],
    }


FOUR_HOURS = ("dept1", 4)
LEGAL = {"shifts": [shift(8, FOUR_HOURS)], "cost": 4 * 10 + 60}  # four hours of wages, and one hour short


def test_a_legal_week_costs_its_wages_and_its_shortfall(shop):
    assert workplace.judge(shop, LEGAL) == ([], 100)


@pytest.mark.parametrize(
    ("rule", "shifts"),
    [
        ("opening hours", [shift(6, FOUR_HOURS)]),
        ("availability", [shift(48 + 8, FOUR_HOURS)]),
        ("skills", [shift(8, ("dept2", 4))]),
        ("work length", [shift(8, ("dept1", 3))]),
        ("breaks", [shift(8, ("dept1", 2), (None, 1), ("dept1", 3))]),
        ("stretch", [shift(8, ("dept1", 1), (None, 0.25), FOUR_HOURS)]),
        ("rest", [shift(18, FOUR_HOURS), shift(24 + 7, FOUR_HOURS)]),
        ("week limits in the week of 2027-03-01", [shift(24 * day + 8, FOUR_HOURS) for day in (0, 1, 3)]),
        ("week limits in the week of 2027-03-01", []),
    ],
)
def test_a_broken_rule_is_named(shop, rule, shifts):
    broken, _ = workplace.judge(shop, LEGAL | {"shifts": shifts})
    assert any(fault.endswith(f": {rule}") for fault in broken)


@pytest.mark.parametrize(("claim", "fault"), [({"cost": 99}, "stated cost"), ({"bound": 101}, "lower bound")])
def test_a_figure_does_not_count_with_a_false_cost_or_bound(shop, claim, fault):
    with pytest.raises(RejectedError, match=fault):
        judged(shop, LEGAL | claim)


def test_a_scenario_may_not_move_a_shift(shop):
    shop["demand"].append(shop["demand"][0] | {"scenario": "only", "probability": 1})
    moved = LEGAL | {"recourse": [{"scenario": "only", "shifts": [shift(9, FOUR_HOURS)]}]}
    assert workplace.judge(shop, moved)[0] == ["scenario only changes a start, an end or the hours worked"]


def test_segments_must_fill_their_shift():
    with pytest.raises(ValueError, match="do not reach its end"):
        to_roster([shift(8, FOUR_HOURS) | {"end": "2027-03-01T13:00+01:00"}])


@pytest.mark.parametrize(
    ("start", "periods", "verdict"),
    [
        (24, 24, ([], 0)),
        (24, 26, ([], 2)),
        (24, 23, (["employee ana: 6 to 10 hours", "minimum cover missed by 1 staff-periods"], 0)),
        (44, 24, (["employee ana: start time", "minimum cover missed by 20 staff-periods"], 20)),
    ],
)
def test_qu_and_curtoiss_rules_and_penalty(start, periods, verdict):
    cover = {(period, 1): (1, 1) if period < 48 else (0, 0) for period in range(24, 120)}
    instance = qu_curtois.Instance(days=1, tasks=1, staff={"ana": (0, 600)}, cover=cover)
    assert qu_curtois.judge(instance, {"ana": [Shift(start, ["1"] * periods)]}) == verdict


@pytest.mark.parametrize(
    ("word", "verdict"),
    [
        ("0011", ([], boyer.SWITCH_COST + 2 * 10)),
        ("0000", ([], 100)),
        ("1100", (["employee 0: job 1 at period 0"], boyer.SWITCH_COST + 2 * 10)),
        ("000", (["employee 0: shifts do not fit the work pieces"], 100 + 10)),
    ],
)
def test_boyers_pieces_tasks_and_cost(word, verdict):
    """Job 0 is an activity that is wanted throughout, and job 1 is a task for the second half."""
    activity = boyer.Activity(shortest=1, longest=4, demand=[1] * 4, over_cost=[1] * 4, under_cost=[10] * 4)
    task = boyer.Task(length=2, under_cost=100, window=range(2, 4), after=[])
    instance = boyer.Instance(False, [boyer.Employee([range(4)], [0, 1])], [activity], {1: task})
    assert boyer.judge(instance, {"0": [Shift(0, list(word))]}) == verdict
