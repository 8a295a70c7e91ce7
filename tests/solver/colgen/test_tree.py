"""Branch-and-price reaches, and proves, the optimum that brute force finds."""

from functools import cache

import pytest

from shiftloom_solver import params
from shiftloom_solver.colgen import branching, formulations, precedence
from shiftloom_solver.colgen.branch_and_price import Node, PriceTree, Strategy, branch_and_price
from shiftloom_solver.colgen.generation import Generator
from tests.support.methods import search_of, tasked_optimum, tasked_problem
from tests.support.small import optimum, small_problem

RULES = [
    branching.first_divergent,
    branching.largest_share,
    branching.task_windows,
    branching.tasks_first,
    branching.most_fractional,
    branching.work_periods,
    branching.break_periods,
    branching.duty_periods,
    branching.coarse_to_fine,
]
PLAIN_SEEDS = [5, 6, 14, 16]  # of the first twenty, those with a fractional root
TASKED_SEEDS = [0, 2, 3]


@pytest.fixture(autouse=True)
def _barely_warm(monkeypatch):
    """Leave the work to the master."""
    monkeypatch.setattr(params, "MASTER_WARMING_SWEEPS", 10)


@cache
def plain(seed):
    problem = small_problem(seed, people=3)
    return problem, optimum(problem)


@cache
def tasked(seed):
    problem = tasked_problem(seed)
    return problem, tasked_optimum(problem)


def nodes_to_prove(case, **policies):
    problem, least = case
    search = search_of(problem)
    branch_and_price(search, Strategy(heuristics=False, **policies))
    assert search.budget.objective == pytest.approx(least)
    assert search.budget.bound == pytest.approx(least)
    return search.statistics.nodes


@pytest.mark.parametrize("rule", RULES)
def test_every_branching_rule_proves_the_optimum(rule):
    offered = []

    def watched(mix):
        for count in rule(mix):
            offered.append(count)
            yield count

    nodes = [nodes_to_prove(plain(seed), rule=watched) for seed in PLAIN_SEEDS]
    nodes += [nodes_to_prove(tasked(seed), rule=watched) for seed in TASKED_SEEDS]
    assert offered, "the rule must have had its say"
    assert sum(count > 1 for count in nodes) >= 3, "these cases must need branching"


@pytest.mark.parametrize("formulation", [formulations.tours, formulations.daily])
def test_both_kinds_of_column_prove_the_optimum(formulation):
    assert max(nodes_to_prove(plain(seed), formulation=formulation) for seed in PLAIN_SEEDS) > 1


def test_precedence_by_mean_time_proves_the_optimum():
    assert max(nodes_to_prove(tasked(seed), precedence=precedence.by_mean_time) for seed in TASKED_SEEDS) > 1


class PurgingTree(PriceTree):
    def look_for_roster(self, outcome):
        self.generator.master.purge(outcome.relaxed, keep=0)
        assert set(self.generator.master.columns) == set(outcome.relaxed.mix.columns)


def test_a_cold_master_that_is_purged_after_every_node_proves_the_optimum():
    for problem, least in map(plain, PLAIN_SEEDS):
        search = search_of(problem)
        generator = Generator(search)
        PurgingTree(generator).explore(Node((), generator.start()))
        assert (search.budget.objective, search.budget.bound) == pytest.approx((least, least))
