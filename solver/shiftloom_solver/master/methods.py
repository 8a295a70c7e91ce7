"""The methods that use the master. Each warms it from the multiplier search, as a cold loop is hopelessly slow."""

from dataclasses import dataclass

import numpy as np

from shiftloom_solver.master.branching import Rule, coarse_to_fine
from shiftloom_solver.master.diving import dive
from shiftloom_solver.master.formulations import Formulation, daily_where_exact
from shiftloom_solver.master.generation import Generator
from shiftloom_solver.master.precedence import Precedence, by_period
from shiftloom_solver.master.tree import Tree
from shiftloom_solver.search.bound import Relaxation
from shiftloom_solver.search.descent import Descent
from shiftloom_solver.search.state import Search

BOUND_SHARE, BOUND_SWEEPS = 0.2, 300
DESCENT_SHARE, DESCENT_SWEEPS = 0.1, 30
STIFFNESS = 1.0  # of `Model.scale`


@dataclass(frozen=True)
class Strategy:
    formulation: Formulation = daily_where_exact
    precedence: Precedence = by_period
    rule: Rule = coarse_to_fine
    dives: bool = True


def warmed(search: Search, strategy: Strategy) -> Generator | None:
    """`None` if the limit, or the gap, is reached before there is a master."""
    relaxation = Relaxation(search)
    relaxation.market = relaxation.market._replace(stiffness=STIFFNESS * search.model.scale)
    relaxation.run(BOUND_SHARE, BOUND_SWEEPS)
    Descent(search, search.best.copy()).anneal(DESCENT_SHARE, DESCENT_SWEEPS)
    if search.budget.over:
        return None
    generator = Generator(search, strategy.formulation, strategy.precedence)
    generator.warm(relaxation)
    return generator


def branch_and_price(search: Search, strategy: Strategy | None = None) -> None:
    strategy = strategy or Strategy()
    if generator := warmed(search, strategy):
        close_gap(generator, strategy)


def close_gap(generator: Generator, strategy: Strategy) -> None:
    search = generator.search
    Tree(generator, strategy.rule, dives=strategy.dives).grow()
    if not search.budget.over and len(generator.master.groups) < len(search.model.people):
        one_by_one = list(search.model.everyone[:, np.newaxis])
        generator = Generator(search, strategy.formulation, strategy.precedence, one_by_one)
        Tree(generator, strategy.rule, dives=strategy.dives).grow()


def diving(search: Search) -> None:
    """One dive from the root."""
    if generator := warmed(search, Strategy()):
        search.budget.phase_name = "generating columns"
        dive(generator, generator.run(generator.start()))
