"""The papers' worked examples."""

from pathlib import Path

import pytest

from shiftloom_schemas.loading import load_problem
from shiftloom_solver import Stop, solve
from shiftloom_solver.colgen import formulations
from shiftloom_solver.colgen.generation import Generator
from tests.support.kiosk import kiosk, need, person
from tests.support.methods import search_of

EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.mark.parametrize(("formulation", "value"), [(formulations.daily, 16), (formulations.tours, 18)])
def test_restrepo_appendix_a_has_a_weaker_relaxation_with_daily_columns(formulation, value):
    problem = kiosk(
        site={"period": "1h", "opening_hours": {day: ["08:00-12:00"] for day in ("mon", "tue", "wed")}},
        till={"under_cost": 2, "over_cost": 1},
        rules={
            "work": {"min": "3h", "max": "3h"},
            "breaks": [{"over": "0m", "take": [{"length": "1h", "starts_after": {"max": "1h"}}]}],
        },
        contract={"total": {"min": "4h", "max": "6h"}, "days": {"max": 2}},
        days=3,
        employees=[person("ana", skills=["till"], hourly_cost=1)],
        demand=[need("08:00", [1, 1, 0, 0], day) for day in range(3)],
    )
    search = search_of(problem)
    search.budget.objective = float("inf")  # nothing to prune against
    generator = Generator(search, formulation)
    outcome = generator.run(generator.start())
    assert outcome.relaxed.objective == pytest.approx(value)
    assert outcome.bound == pytest.approx(value)


@pytest.mark.parametrize("method", ["auto", "branch-and-price"])
def test_titiyevskas_bank_day_is_proven_optimal(method):
    schedule = solve(load_problem(EXAMPLES / "bank-day.yaml"), Stop(iterations=5000), method=method).schedule
    assert (schedule.cost, schedule.bound) == pytest.approx((276, 276))
    assert not schedule.shortfalls
