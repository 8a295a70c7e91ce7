"""No cut may claim more than a recourse costs, wherever it came from and wherever it is read."""

from collections import Counter
from contextlib import suppress

import numpy as np
import pytest

from shiftloom_solver.lshaped.cuts import make_cuts
from shiftloom_solver.lshaped.implicit import ImplicitModel
from shiftloom_solver.lshaped.recourse import Recourse
from shiftloom_solver.lshaped.rounds import LShaped, OutOfBudgetError
from shiftloom_solver.lshaped.stages import Stages
from tests.support.two_stage import Equivalent, begun, uncertain_problem


def random_point(stages, rng, tours_each):
    """Each person works a random mix of random legal tours. Return the counts, the cost, and each person's shells."""
    model, counts, cost, shells = stages.model, 0, 0, {}
    for person, own in enumerate(model.people):
        shells[own.name] = Counter()
        for share in rng.dirichlet(np.ones(tours_each)):
            tour, _ = stages.cheapest_tour(0, person, rng.normal(0, 20, (model.days, stages.choices)))
            counts += stages.counts(np.array([person]), np.array([tour.choices]), np.array([share]))
            cost += share * tour.cost
            for day, choice in enumerate(tour.choices):
                if choice:
                    shell, offset = divmod(choice - 1, stages.starts)
                    length, worked = model.shapes[model.rules.staff.graph[person]].graph.shells[shell][:2]
                    shells[own.name][model.rules.calendar.first_open[day] + offset, length, worked] += share
    return counts, cost, shells


def relaxed_costs(stages, counts):
    models = [ImplicitModel(stages, block, counts) for block in range(len(stages.blocks))]
    return {part: models[part.block].solve(part, integer=False).cost for part in stages.parts}


@pytest.mark.parametrize("seed", [1, 2, 19])
def test_the_implicit_model_agrees_with_a_list_of_every_filling(seed):
    problem, rng = uncertain_problem(seed), np.random.default_rng(seed)
    stages, equivalent = Stages(begun(problem).model), Equivalent(problem)
    counts, cost, shells = random_point(stages, rng, tours_each=3)
    relaxed = sum(stages.weight(part) * own for part, own in relaxed_costs(stages, counts).items())
    assert cost + relaxed == pytest.approx(equivalent.optimum(shells=shells, whole_recourse=False))

    counts, cost, shells = random_point(stages, rng, tours_each=1)
    for part in stages.parts:
        cost += stages.weight(part) * ImplicitModel(stages, part.block, counts).solve(part, integer=True).cost
    assert cost == pytest.approx(equivalent.optimum(shells=shells))


@pytest.mark.parametrize("seed", range(12))
def test_every_cut_is_valid_at_random_first_stage_points(seed):
    """The cuts of a whole run, and cuts from multipliers far outside any that a run would reach."""
    search, rng = begun(uncertain_problem(seed)), np.random.default_rng(seed)
    stages = Stages(search.model)
    method = LShaped(search, stages)
    method.begin("cutting", 1.0)
    with suppress(OutOfBudgetError):  # the first roster may prove optimal
        method.solve_root()
    cuts = list(method.master.cuts)
    assert cuts
    for spread in (1, 4, 30):
        cuts += make_cuts(stages, rng.normal(2, spread, search.multipliers.shape))
    for tours_each in (1, 1, 1, 2, 3, 5):
        counts = random_point(stages, rng, tours_each)[0]
        costs = relaxed_costs(stages, counts)
        assert all(cut.at(stages, counts) <= costs[cut.part] + 1e-7 for cut in cuts)


@pytest.mark.parametrize("seed", range(6))
def test_a_cut_is_tight_where_it_was_made(seed):
    search = begun(uncertain_problem(seed))
    stages = Stages(search.model)
    counts = random_point(stages, np.random.default_rng(seed), tours_each=2)[0]
    relaxed = Recourse(search, stages, lambda: False).relax(counts)
    claimed = {cut.part: cut.at(stages, counts) for cut in make_cuts(stages, relaxed.multipliers)}
    assert claimed == pytest.approx(relaxed_costs(stages, counts), abs=1e-6)


def test_days_that_a_shift_can_join_share_their_cuts():
    by_day, overnight = (Stages(begun(uncertain_problem(seed)).model) for seed in (1, 2))
    assert [block.days for block in by_day.blocks] == [range(1), range(1, 2)]
    assert [block.days for block in overnight.blocks] == [range(2)]
