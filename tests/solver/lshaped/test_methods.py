"""Both methods, started cold, against the deterministic equivalent."""

from functools import cache

import pytest

from shiftloom_solver import Stop, params, solve
from shiftloom_solver.lshaped.branch_and_cut import branch_and_cut
from shiftloom_solver.lshaped.first_plan import cold
from shiftloom_solver.lshaped.rounds import LShaped
from shiftloom_solver.lshaped.stages import Stages
from tests.support.two_stage import Equivalent, begun, uncertain_problem

# Most random cases close at the root. The later seeds need branching, and with LOOSE a relaxed recourse is too cheap.
CERTAIN = [0, 2, 6, 152, 218]
LOOSE = [19, 103, 205]
UNCERTAIN = [1, 5, 51, 223, *LOOSE]


@cache
def case(seed):
    problem = uncertain_problem(seed, (1,)) if seed in CERTAIN else uncertain_problem(seed)
    return problem, Equivalent(problem)


@pytest.mark.parametrize("seed", CERTAIN + UNCERTAIN)
def test_benders_proves_the_optimum(seed):
    problem, equivalent = case(seed)
    search = begun(problem)
    cold(search, integer_cuts=True)
    assert search.budget.objective == pytest.approx(equivalent.optimum())
    assert search.budget.bound == pytest.approx(search.budget.objective)


@pytest.mark.parametrize("seed", UNCERTAIN)
def test_l_shaped_leaves_only_the_gap_of_its_relaxed_recourse(seed):
    problem, equivalent = case(seed)
    search = begun(problem)
    cold(search)
    optimum, relaxed = equivalent.optimum(), equivalent.optimum(whole_recourse=False)
    assert (relaxed < optimum - 1e-3) == (seed in LOOSE)
    assert relaxed - 1e-4 <= search.budget.bound <= optimum + 1e-6 <= search.budget.objective + 2e-6
    if seed not in LOOSE:
        assert search.budget.objective == pytest.approx(optimum)
    assert search.budget.objective <= optimum * 1.02


@pytest.mark.parametrize("seed", [6, 51, 152])
def test_the_first_phase_solves_the_linear_relaxation(seed):
    problem, equivalent = case(seed)
    search = begun(problem)
    method = LShaped(search, Stages(search.model))
    assert not method.master.cuts
    method.begin("cutting", 1.0)
    method.solve_root()
    assert method.bound == pytest.approx(equivalent.optimum(whole_tours=False, whole_recourse=False))


@pytest.mark.parametrize("seed", [5, 51])
def test_frank_wolfe_cuts_come_near_the_linear_relaxation(seed, monkeypatch):
    """Large problems get no LP for their recourse."""
    monkeypatch.setattr(params, "SMALL_RECOURSE", 0)
    problem, equivalent = case(seed)
    search = begun(problem, iterations=400)
    cold(search)
    relaxed = equivalent.optimum(whole_tours=False, whole_recourse=False)
    assert 0.99 * relaxed <= search.budget.bound <= equivalent.optimum() + 1e-6


def test_the_tree_proves_the_same_once_identical_people_are_told_apart():
    problem, equivalent = case(152)
    search = begun(problem)
    method = LShaped(search, Stages(search.model))
    assert len(method.master.groups) < len(problem.people)
    method.begin("cutting", 1.0)
    method.solve_root()
    method.regroup(search.model.everyone[:, None])
    method.begin("branching", 1.0)
    branch_and_cut(method, integer_cuts=True)
    assert search.budget.bound == pytest.approx(equivalent.optimum())


@pytest.mark.parametrize(("seed", "method"), [(5, "l-shaped"), (19, "benders"), (103, "auto"), (218, "benders")])
def test_seeded_methods_return_the_optimum_with_its_recourse(seed, method):
    problem, equivalent = case(seed)
    schedule = solve(problem, Stop(iterations=5_000), method=method, recourse=True).schedule
    assert schedule.cost == pytest.approx(equivalent.optimum())
    assert schedule.bound == pytest.approx(schedule.cost)
    shells = {(shift.employee, equivalent.shell(shift)) for shift in schedule.shifts}
    assert len(schedule.recourse or []) == (0 if seed in CERTAIN else 3)
    for plan in schedule.recourse or []:
        assert {(shift.employee, equivalent.shell(shift)) for shift in plan.shifts} == shells
