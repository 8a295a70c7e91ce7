"""The methods that use the master. Each warms it from the multiplier search, as a cold loop is hopelessly slow."""

from dataclasses import dataclass

import numpy as np

from shiftloom_solver.master.branching import Rule, coarse_to_fine
from shiftloom_solver.master.cells import priced_cells
from shiftloom_solver.master.diving import dive, dive_on_multipliers
from shiftloom_solver.master.formulations import Formulation, daily_where_exact, days_unlinked
from shiftloom_solver.master.generation import Generator, Outcome
from shiftloom_solver.master.placement import Placement
from shiftloom_solver.master.precedence import Precedence, by_period
from shiftloom_solver.master.rounding import Rounding
from shiftloom_solver.master.tree import Tree
from shiftloom_solver.search.bound import Relaxation
from shiftloom_solver.search.descent import Descent
from shiftloom_solver.search.plan import plan
from shiftloom_solver.search.state import Search

BOUND_SHARE, BOUND_SWEEPS = 0.25, 400
STIFFNESS, STEP = 0.5, 0.7
HEURISTIC_SHARE = 0.4  # of the limit, while a tree grows
VISITS_A_DIVE, NOISE = 4, 0.5
LAST_DIVE = 0.8  # of the limit
SWEEPS = 150  # of the first rounding
SMALL = 1200  # rows of the master, times the days that a column spans


@dataclass(frozen=True)
class Strategy:
    formulation: Formulation = daily_where_exact
    precedence: Precedence = by_period
    rule: Rule = coarse_to_fine
    heuristics: bool = True  # without them, rosters come from the tree's nodes alone


def branch_and_price(search: Search, strategy: Strategy | None = None) -> None:
    """Identical people are aggregated first.

    That can leave a node with no fractional count and no roster. The tree is then grown again with a group for each
    person, where every rule is complete.
    """
    strategy, relaxation = strategy or Strategy(), _relax(search)
    placement = _rounded(relaxation) if strategy.heuristics else None
    classes, one_by_one = search.model.classes, list(search.model.everyone[:, np.newaxis])
    for groups in [classes, one_by_one][: 1 + (len(classes) < len(one_by_one))]:
        if not search.budget.over:
            generator = Generator(search, strategy.formulation, strategy.precedence, groups)
            generator.warm(relaxation)
            heuristics = placement and Heuristics(generator, placement)
            for outcome in Tree(generator, strategy.rule).grow():
                if heuristics:
                    heuristics.visit(outcome)
    search.credit("branch-and-price")


class Heuristics:
    """Looks for rosters at a tree's nodes, within a share of the limit."""

    def __init__(self, generator: Generator, placement: Placement) -> None:
        self.generator, self.placement, self.budget = generator, placement, generator.search.budget
        self.spent, self.visits = 0.0, 0

    def visit(self, outcome: Outcome) -> None:
        began, generator = self.budget.spent, self.generator
        if not outcome.relaxed or self.spent > HEURISTIC_SHARE * began:
            return
        self.visits += 1
        if self.visits % VISITS_A_DIVE == 0:
            dive(generator, outcome, NOISE)
        else:
            if generator.search.model.tasks:
                outcome = dive(generator, outcome, NOISE * (self.visits > 1), tasks_only=True)
            if outcome.relaxed and not self.budget.over:
                self.placement.round(
                    outcome.centre.multipliers, outcome.relaxed.mix.task_starts(), SWEEPS * min(1 + self.visits, 4)
                )
        self.spent += self.budget.spent - began


def diving(search: Search) -> None:
    """One dive from the root."""
    relaxation = _relax(search)
    if not search.budget.over:
        generator = Generator(search)
        generator.warm(relaxation)
        search.budget.phase_name = "generating columns"
        dive(generator, generator.run(generator.start()))
    search.credit("diving")


def choose_and_run(search: Search) -> None:
    """`auto` without scenarios: a tree where the master is small, and otherwise the multiplier search alone."""
    model = search.model
    cells = int(priced_cells(model).sum())
    by_day = (cells <= SMALL or bool(model.tasks)) and days_unlinked(search)
    if (cells + len(model.classes)) * (1 if by_day else model.days) <= SMALL:
        branch_and_price(search)
    elif by_day and model.tasks:
        _place_tasks(search)
    if not search.budget.over:
        plan(search)


def _relax(search: Search) -> Relaxation:
    relaxation = Relaxation(search, STIFFNESS, STEP)
    relaxation.run(BOUND_SHARE, BOUND_SWEEPS)
    return relaxation


def _rounded(relaxation: Relaxation) -> Placement:
    search, market = relaxation.search, relaxation.market
    placement = Placement(Rounding(search, by_day=days_unlinked(search)))
    placement.round(
        search.multipliers, relaxation.tasks.shares(market) if relaxation.tasks else market.cover[0, :0], SWEEPS
    )
    if placement.rounding.parts < search.model.days:  # whole tours need the stiffer descent too
        Descent(search, search.best.copy()).anneal(0.5, SWEEPS)
    return placement


def _place_tasks(search: Search) -> None:
    """Where the master is too large: dive on the tasks again and again, and keep the best of each day."""
    relaxation, placement, noise = _relax(search), Placement(Rounding(search, by_day=True)), 0.0
    while not search.budget.over and search.budget.spent < LAST_DIVE:
        placement.round(*dive_on_multipliers(relaxation, 0.6, noise), SWEEPS)
        relaxation.run(0.2, BOUND_SWEEPS // 2)
        placement.improve(0.12)
        noise = NOISE
    placement.improve(1.0)
