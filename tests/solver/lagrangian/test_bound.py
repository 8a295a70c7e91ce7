import numpy as np
import pytest

from shiftloom_solver import Stop, solve
from shiftloom_solver.lagrangian.relaxation import lagrangian_bound
from shiftloom_solver.prepare.start import prepare
from tests.support.small import optimum, small_problem


@pytest.mark.parametrize("seed", range(12))
def test_no_bound_exceeds_the_optimum_and_the_search_comes_close_to_it(seed):
    problem = small_problem(seed)
    best, schedule = optimum(problem), solve(problem, Stop(iterations=400)).schedule
    assert 0.9 * best <= schedule.bound <= best + 1e-6
    assert best - 1e-6 <= schedule.cost <= 1.03 * best
    model, rng = prepare(problem).model, np.random.default_rng(seed)
    for _ in range(20):
        multipliers = rng.uniform(-12, 12, model.penalties.base.shape)
        assert lagrangian_bound(model, multipliers, model.workspace(np.float64)) <= best + 1e-9
