"""Diving (Gérard §5): fix the column with the largest value, generate columns for a few rounds, and never go back.

Tasks are settled first here, since a column fixed too soon can rule out its task's whole family.
"""

import numpy as np

from shiftloom_solver.master.branching import task_begun
from shiftloom_solver.master.columns import WHOLE, Column, Limit, Mix, fraction
from shiftloom_solver.master.generation import Generator, Outcome

ROUNDS = 4  # of column generation after each step
NEARLY = 0.85  # columns that are this near their next whole number are fixed together
STEPS = 40  # about the most that a dive takes


def dive(generator: Generator, outcome: Outcome, noise: float = 0.0) -> None:
    """Go down from a node's solution, offer the roster found, and leave the master as it was."""
    master, search = generator.master, generator.search
    branches, fixed, last = master.branches, master.fixed, outcome.relaxed
    search.budget.phase_name = "diving"
    while last and outcome.relaxed and not generator.beaten(outcome.bound):
        last = outcome.relaxed
        if limits := _settle_tasks(last.mix, {limit.count for limit in master.branches}):
            master.restrict((*master.branches, *limits))
        elif (fraction(last.mix.values) > WHOLE).any():
            master.fix(master.fixed | _round_up(generator, last.mix, noise))
        else:
            break
        outcome = generator.run(outcome, rounds=ROUNDS)
    if last and not generator.beaten(outcome.bound):
        generator.offer(last.mix)
    master.restrict(branches)
    master.fix(fixed)


def _settle_tasks(mix: Mix, tried: set[object]) -> list[Limit]:
    """Round the counts that are nearly whole, or else the nearest."""
    values = (
        {count: mix.value(count) for count in task_begun(mix) if count not in tried} if mix.atoms.model.tasks else {}
    )
    nearest = sorted(values, key=lambda count: abs(values[count] - round(values[count])))
    chosen = [count for n, count in enumerate(nearest) if not n or abs(values[count] - 0.5) > NEARLY - 0.5]
    return [Limit(count, low=1) if values[count] >= 0.5 else Limit(count, high=0) for count in chosen]


def _round_up(generator: Generator, mix: Mix, noise: float) -> dict[Column, int]:
    master = generator.master
    part = np.where(fraction(mix.values) > WHOLE, mix.values % 1, -np.inf)
    order = np.argsort(-part - noise * generator.search.random.random(len(part)), kind="stable")
    chosen: dict[int, int] = {}  # by block
    for n in order[np.isfinite(part[order])].tolist():
        if len(chosen) * STEPS < master.heads.sum() or part[n] >= NEARLY:
            chosen.setdefault(mix.columns[n].block, n)
    return {mix.columns[n]: int(np.ceil(mix.values[n])) for n in chosen.values()}
