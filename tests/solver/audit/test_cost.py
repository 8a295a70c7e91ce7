"""Each part of the cost, against figures worked out by hand. The wage is 10 an hour."""

import pytest

from shiftloom_schemas.schedule import Recourse
from shiftloom_solver.audit import assess, audit
from tests.support.kiosk import at, broken, cost, document, during, entry, kiosk, need, person, scheduled, shift

TWO_HOURS = shift("08:00", "till 2h")


@pytest.mark.parametrize(
    ("changes", "beyond_wages"),
    [
        ({"demand": [need("08:00", [1, 2.5, 1])]}, 2.5 * 60),
        ({"till": {"over_cost": 4}, "demand": [need("08:00", [1])]}, 4),
        ({"till": {"over_cost": 4}, "demand": [need("08:00", [0, 0], max_staff=[1, 0.5])]}, 2),
        ({"till": {"penalty": "quadratic"}, "demand": [need("08:00", [4, 1])]}, 9 * 60),
        ({"till": {"critical_under": {"beyond": 1, "cost": 100}}, "demand": [need("08:00", [4, 1])]}, 60 + 200),
        ({"till": {"over_cost": 1, "critical_over": {"beyond": 0, "cost": 7}}}, 14),
        ({"demand": [need("08:00", [2, 2], under_cost=[5, 7], work_cost=[1, 2])]}, 12 + 3),
        ({"availability": [entry("undesired", "09:30", "12:00")]}, 2.5),
        ({"availability": [entry("preferred", "06:00", "08:06", cost=20)]}, -2),
        ({"contract": {"overtime": [{"over": "1h", "premium": 0.5}, {"over": "1h30m", "premium": 1}]}}, 5 + 5),
        ({"site": {"fairness": {"hours": 3}}, "till": {"under_cost": 0}, "demand": [need("08:00", [6])]}, 3 * (1 + 9)),
        ({"site": {"fairness": {"hours": 1}}, "contract": {"week": {"min": "5h"}}}, 9 + 25),
        ({"tasks": [{"id": "t", "length": "1h", "undone_cost": 33, **during("08:00", "12:00")}]}, 33),
    ],
)
def test_each_price(changes, beyond_wages):
    assert cost(kiosk(**changes), TWO_HOURS) == pytest.approx(20 + beyond_wages)


def test_wages_count_paid_breaks_and_preferences_count_all_breaks():
    problem = kiosk(availability=[entry("undesired", "08:00", "20:00")])
    assert cost(problem, shift("08:00", "till 1h, paid 30m, till 1h, break 30m, till 1h")) == 35 + 4 * 5


def test_a_switch_costs_only_without_a_break_and_a_task_is_a_run():
    problem = kiosk(
        rules={"switch_cost": 7}, tasks=[{"id": "t", "length": "1h", "undone_cost": 99, **during("08:00", "20:00")}]
    )
    assert cost(problem, shift("08:00", "till 1h, floor 1h, break 1h, till 1h, !t 1h")) == 40 + 14


def test_a_grammar_charges_its_cheapest_derivation():
    text = "S -> A A cost 1 | stretch cost 9 | B\nA [4] -> till+ cost 2\nB -> C cost 3\nC -> till+ cost 3 | floor+"
    problem = kiosk(rules={"grammar": text, "switch_cost": 50})
    assert [cost(problem, shift("08:00", parts)) for parts in ("till 2h", "till 1h", "till 1h, floor 1h")] == [
        25,
        16,
        79,
    ]


def test_a_weekend_shift_costs_more_for_each_earlier_one():
    problem = kiosk(site={"fairness": {"weekends": 100}}, history=[{"employee": "ana", **during("08:00", "09:00", -1)}])
    assert cost(problem, *(shift("08:00", "till 1h", day) for day in (4, 5, 6))) == 30 + 100 + 200


def test_last_night_covers_without_wages_and_the_record_counts_only_for_overtime():
    night = shift("22:00", "till 4h", day=-1).model_dump(include={"employee", "start", "end", "segments"})
    assert cost(kiosk(history=[night], demand=[need("00:00", [1, 1, 1])])) == 60
    longer = [{"employee": "ana", **during("08:00", "13:00")}]
    assert cost(kiosk(history=longer, contract={"overtime": [{"over": "4h", "premium": 1}]}), TWO_HOURS) == 20 + 10


def test_the_tail_is_charged_unless_the_next_horizon_counts_it():
    demand = [need("23:00", [1, 1])]
    assert cost(kiosk(days=1, demand=demand)) == 120
    assert cost(kiosk(demand=demand, horizon={**document(days=1)["horizon"], "charge_tail": False})) == 60


def test_shortfalls_join_equal_periods():
    found = assess(kiosk(demand=[need("08:00", [2, 2, 1, 0, 0.5])]), [TWO_HOURS])
    assert [(s.start.isoformat(), s.end.isoformat(), s.staff) for s in found.shortfalls] == [
        (at("08:00"), at("11:00"), 1),
        (at("12:00"), at("13:00"), 0.5),
    ]
    assert (found.demand_hours, found.short_hours, found.expected_shortfall) == (5.5, 3.5, None)


def test_the_stated_cost_and_bound_are_checked():
    assert broken(kiosk(), TWO_HOURS, cost=20.005, bound=20) == []
    assert broken(kiosk(), TWO_HOURS, cost=19.9, bound=20.1) == ["bound", "cost"]


RAIN, SUN = {"scenario": "rain", "probability": 0.25}, {"scenario": "sun", "probability": 0.75}
WEATHER = kiosk(
    rules={"switch_cost": 2},
    employees=[person("ana")],
    demand=[need("08:00", [2, 1], **RAIN), need("08:00", [1, 0], **SUN), need("09:00", [1], activity="floor", **SUN)],
)


def plans(**parts):
    return [Recourse(scenario=name, cost=0, shifts=[shift("08:00", own)]) for name, own in parts.items()]


def test_each_scenario_is_met_by_its_own_plan():
    found = assess(WEATHER, [TWO_HOURS], plans(rain="till 2h", sun="till 1h, floor 1h"))
    assert found.scenario_costs == pytest.approx({"rain": 80, "sun": 22})
    assert (found.cost, found.expected_shortfall) == pytest.approx((36.5, 0.25))


def test_a_recourse_plan_keeps_the_shells_and_the_rules():
    assert broken(WEATHER, TWO_HOURS, recourse=plans(rain="till 2h", sun="floor 2h")) == []
    assert broken(WEATHER, TWO_HOURS, recourse=plans(rain="till 2h", sun="till 3h")) == ["recourse"]
    assert broken(WEATHER, TWO_HOURS, recourse=plans(rain="till 2h")) == ["recourse"]
    assert broken(WEATHER, TWO_HOURS, recourse=plans(rain="till 2h", sun="roof 2h")) == ["activity"]


def test_without_recourse_plans_the_cost_is_not_verified():
    report = audit(WEATHER, scheduled(WEATHER, [TWO_HOURS], cost=36.5))
    assert report.violations == []
    assert "--recourse" in report.unverified
