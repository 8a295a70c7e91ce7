"""Demand series become the table that the auditor and the solver both read."""

from itertools import combinations

import numpy as np
import pytest

from shiftloom_schemas import Problem
from shiftloom_solver.errors import ProblemError
from shiftloom_solver.forecast import build_forecast, check_probabilities
from shiftloom_solver.forecast.reduction import fast_forward
from shiftloom_solver.timeline import Timeline

DAYTIME = {day: ["06:00-22:00"] for day in ("mon", "tue", "wed", "thu", "fri", "sat", "sun")}
TILL, FLOOR = 0, 1


def problem_with(demand, start="2027-03-01", days=2, **site):
    activities = [{"id": name, "under_cost": 60, "over_cost": 4} for name in site.pop("activities", ["till", "floor"])]
    site = {
        "id": "shop",
        "timezone": "Europe/Berlin",
        "period": "1h",
        "opening_hours": DAYTIME,
        "activities": activities,
        "shift_rules": {"plain": {"work": {"min": "2h", "max": "4h"}}},
        "contracts": {"any": {"shift_rules": "plain"}},
    } | site
    horizon = {"start": start, "days": days}
    return Problem.model_validate({"site": site, "horizon": horizon, "employees": [], "demand": demand})


def forecast_of(demand, **options):
    problem = problem_with(demand, **options)
    return build_forecast(problem, Timeline(problem.site, problem.horizon))


def series(staff, scenario=None, probability=None, *, at="01T08", activity="till", step="1h", **more):
    named = {"scenario": scenario, "probability": probability}
    return {"activity": activity, "start": f"2027-03-{at}:00", "step": step, "staff": staff, **named, **more}


def outcomes(forecast, day, *cells):
    """Each scenario's name, with its probability and its demand in the given (activity, period) cells."""
    return {
        name: (pytest.approx(forecast.weight[n, day]), *(forecast.staff[n][cell] for cell in cells))
        for n, name in enumerate(forecast.names[day], 1)
    }


def test_a_later_series_replaces_all_that_an_earlier_one_said():
    early = series([1, 2], step="2h", max_staff=[3, 3], under_cost=[9, 9], relative_error=0.0)
    forecast = forecast_of([early, series([7], at="01T09")])
    assert forecast.staff[0, TILL, 7:13].tolist() == [0, 1, 7, 2, 2, 0]
    assert forecast.max_staff[0, TILL, 7:13].tolist() == [0, 3, 7, 3, 3, 0]
    assert forecast.under_cost[TILL, 7:13].tolist() == [60, 9, 60, 9, 9, 60]
    assert not forecast.uncertain
    assert not forecast.warnings


def test_the_point_forecast_fills_what_a_scenario_leaves_out():
    demand = [series([5], "rain", 0.3), series([1, 1], "dry", 0.7), series([2, 2])]
    demand += [series([4], activity="floor"), series([9], "rain", 0.3, activity="floor")]
    forecast = forecast_of(demand)
    assert outcomes(forecast, 0, (TILL, 8), (TILL, 9), (FLOOR, 8)) == {"dry": (0.7, 1, 1, 4), "rain": (0.3, 5, 2, 9)}
    assert forecast.staff[0, TILL, 8] == 2
    assert forecast.weight[:, 1].tolist() == [1, 0, 0]
    assert forecast.names[1] == []


def test_without_a_point_forecast_scenario_zero_is_the_mean():
    forecast = forecast_of([series([10], "rain", 0.3), series([0], "dry", 0.7)])
    assert forecast.staff[0, TILL, 8] == forecast.max_staff[0, TILL, 8] == 3


@pytest.mark.parametrize(("where", "cell"), [({"activity": "floor"}, (FLOOR, 8)), ({"at": "01T15"}, (TILL, 15))])
def test_different_sets_are_independent(where, cell):
    weather = [series([2], "rain", 0.3), series([1], "dry", 0.7)]
    forecast = forecast_of([*weather, series([4], "high", 0.5, **where), series([3], "low", 0.5, **where)])
    assert outcomes(forecast, 0, (TILL, 8), cell) == {
        "dry+high": (0.35, 1, 4),
        "dry+low": (0.35, 1, 3),
        "rain+high": (0.15, 2, 4),
        "rain+low": (0.15, 2, 3),
    }


def test_a_later_series_may_revise_a_scenarios_probability():
    first = [series([2], "rain", 0.3), series([1], "dry", 0.7)]
    forecast = forecast_of([*first, series([5], "rain", 0.6), series([4], "dry", 0.4)])
    assert outcomes(forecast, 0, (TILL, 8)) == {"dry": (0.4, 4), "rain": (0.6, 5)}


def test_days_joined_by_an_open_midnight_share_their_scenarios():
    demand = [series([2], "rain", 0.3), series([1], "dry", 0.7)]
    apart, joined = forecast_of(demand), forecast_of(demand, opening_hours=None)
    assert apart.blocks == [range(1), range(1, 2)]
    assert joined.blocks == [range(2)]
    assert joined.names == [["dry", "rain"]] * 2
    assert joined.weight[:, 0].tolist() == joined.weight[:, 1].tolist()


@pytest.mark.parametrize(("last", "total"), [(0.6, "0.9"), (0.702, "1.002")])
def test_probabilities_that_miss_one_are_refused_by_series_date_and_sum(last, total):
    demand = [series([1]), series([2], "rain", 0.3, at="02T08"), series([1], "dry", last, at="02T08")]
    message = rf"demand\[1\].probability: .*'till' on 2027-03-02 sum to {total}, not 1"
    with pytest.raises(ProblemError, match=message):
        forecast_of(demand)
    problem = problem_with(demand)
    with pytest.raises(ProblemError, match=message):
        check_probabilities(problem.demand, problem.site)


def test_a_scenario_that_runs_alone_into_the_next_day_is_refused():
    with pytest.raises(ProblemError, match=r"2027-03-02 sum to 0\.3,"):
        forecast_of([series([2] * 30, "rain", 0.3), series([1], "dry", 0.7)])


def test_probabilities_within_the_tolerance_are_normalised():
    forecast = forecast_of([series([n], f"s{n}", 0.333) for n in range(3)])
    assert forecast.weight[1:, 0] == pytest.approx([1 / 3] * 3)


def test_a_huge_product_is_reduced_without_being_listed():
    names = [f"a{n}" for n in range(30)]
    demand = [series([k], f"{name}-{k}", 0.1, activity=name) for name in names for k in range(10)]
    forecast = forecast_of(demand, activities=names, uncertainty={"budget": 40})
    assert len(set(forecast.names[0])) == 40
    assert forecast.weight[:, 0].sum() == pytest.approx(1)
    assert forecast.weight[:, 0] @ forecast.staff[:, :, 8].mean(axis=1) == pytest.approx(4.5, abs=0.3)
    assert [warning.code for warning in forecast.warnings] == ["scenarios_reduced"]


def test_reduction_keeps_one_of_each_cluster_with_its_weight():
    demand = [series([staff], f"s{staff}", 0.2) for staff in (1, 2, 3, 20, 21)]
    kept = sorted(outcomes(forecast_of(demand, uncertainty={"budget": 2}), 0, (TILL, 8)).values(), key=lambda o: o[1])
    assert [chance for chance, _ in kept] == [0.6, 0.4]
    assert kept[0][1] <= 3 < kept[1][1]


def test_fast_forward_makes_the_choices_of_its_plain_definition():
    rng = np.random.default_rng(0)
    points, weight = rng.random((12, 3)), rng.dirichlet(np.ones(12))
    distance = np.zeros((12, 12))
    for a, b in combinations(range(12), 2):
        distance[a, b] = distance[b, a] = np.linalg.norm(points[a] - points[b])
    kept = []
    for _ in range(5):
        kept.append(min(set(range(12)) - set(kept), key=lambda n: weight @ distance[:, [*kept, n]].min(axis=1)))
    assert fast_forward(distance, weight, 5)[0].tolist() == sorted(kept)


def test_samples_reproduce_the_quantiles():
    quantiles = series(None, p10=[4] * 8, p50=[6] * 8, p90=[12] * 8)
    forecast = forecast_of([quantiles], uncertainty={"samples": 100})
    for period in (8, 15):
        assert np.quantile(forecast.staff[1:, TILL, period], [0.1, 0.5, 0.9]) == pytest.approx([4, 6, 12], abs=0.15)
    assert forecast.staff[0, TILL, 8] == 6


def test_samples_have_the_stated_mean_error_and_correlation():
    demand = [series([10] * 12, relative_error=0.2, activity=name) for name in ("till", "floor")]
    samples = forecast_of(demand, uncertainty={"samples": 128, "correlation": 0.8}).staff[1:, :, 8:20]
    assert samples.mean(axis=0) == pytest.approx(10)
    assert samples.std(axis=0) == pytest.approx(2, rel=0.03)
    correlation = np.corrcoef(samples[:, TILL].T)
    assert np.diagonal(correlation, 1).mean() == pytest.approx(0.8, abs=0.06)
    assert np.diagonal(correlation, 4).mean() == pytest.approx(0.8**4, abs=0.15)
    assert np.corrcoef(samples[:, TILL, 0], samples[:, FLOOR, 0])[0, 1] > 0.9


def test_a_days_samples_depend_on_its_date_and_the_seed_alone():
    tuesday = series([10] * 6, at="02T08", relative_error=0.3)
    alone = forecast_of([tuesday], start="2027-03-02").staff[:, TILL, 8:14]
    with_monday = forecast_of([series([10] * 6, relative_error=0.3), tuesday]).staff[:, TILL]
    reseeded = forecast_of([tuesday], start="2027-03-02", uncertainty={"seed": 1}).staff[:, TILL, 8:14]
    assert np.allclose(alone, with_monday[:, 32:38])
    assert not np.allclose(alone, with_monday[:, 8:14])
    assert not np.allclose(alone, reseeded)


def test_given_scenarios_replace_the_point_forecasts_spread():
    forecast = forecast_of([series([3], relative_error=0.5), series([2], "rain", 0.3), series([1], "dry", 0.7)])
    assert forecast.names[0] == ["dry", "rain"]


def test_a_series_counts_elapsed_time_when_the_clocks_change():
    forecast = forecast_of([series(list(range(1, 25)), at="28T00")], start="2027-03-28")
    assert forecast.staff[0, TILL, :25].tolist() == [*range(1, 25), 0]


@pytest.mark.parametrize(("staff", "codes"), [([1, 1, 1], ["demand_outside_horizon"]), ([0, 0, 1], [])])
def test_only_positive_demand_outside_the_horizon_is_warned_of(staff, codes):
    forecast = forecast_of([series(staff, at="01T22")], start="2027-03-02")
    assert forecast.staff[0, TILL, :2].tolist() == [1, 0]
    assert [warning.code for warning in forecast.warnings] == codes


def test_a_table_too_large_for_memory_is_refused():
    sizes = {"activities": ["till", *map(str, range(199))], "uncertainty": {"samples": 1000, "budget": 1000}}
    with pytest.raises(ProblemError, match="would not fit in memory"):
        forecast_of([series([3], relative_error=0.5)], days=35, period="5m", **sizes)
