"""A bound on what any re-plan of the touched days could have reached."""

from typing import NamedTuple

import numpy as np

from shiftloom_solver import params
from shiftloom_solver.core.search import Search
from shiftloom_solver.lagrangian.relaxation import Relaxation
from shiftloom_solver.lshaped.cuts import price_stages
from shiftloom_solver.lshaped.stages import Scope, Stages
from shiftloom_solver.model.model import Model
from shiftloom_solver.model.published import recost
from shiftloom_solver.pricing.arrays import FREE, Mask, Roster


class Proof(NamedTuple):
    """`bound` is on the objective of `search`, with the untouched days held. It is `-inf` if nothing is proven."""

    search: Search
    bound: float

    def gap(self, roster: Roster) -> float:
        return max(0.0, self.search.objective(recost(self.search.model, roster)) - self.bound)


def prove_days(search: Search, priced: Model, touched: Mask, known: float) -> Proof:
    """`priced` has the costs that are reported, and the prices of change. `known` is a bound in the search's model.

    The search's model differs from it if it allows for the forecast's error, or prices hours of the next week.
    """
    reported, search.budget.bound = search.on(priced.as_charged()), -np.inf
    stages = Stages(reported.model, Scope(touched, search.best))
    if _tasks_could_move(stages, touched):
        return Proof(reported, -np.inf)
    if reported.model is search.model and known > -np.inf:
        return Proof(reported, known)
    if priced is not search.model:
        relaxation = Relaxation(reported, params.PROOF_STIFFNESS, around=(search.best.copy(), stages.modes(FREE)))
        relaxation.settle(1.0, params.PROOF_SWEEPS)
    return Proof(reported, price_stages(stages, reported.multipliers).bound)


def _tasks_could_move(stages: Stages, touched: Mask) -> bool:
    """The stages hold every task where it is, so they prove nothing about a re-plan that could move one."""
    model = stages.model
    held = (touched & ~stages.open).any()
    return bool(held or any(model.tasks.possible[:, block.periods].any() for block in stages.blocks))
