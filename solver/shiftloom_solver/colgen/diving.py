"""Diving (Gérard §5): fix the column with the largest value, generate columns for a few rounds, and never go back.

Tasks are settled first here, since a column fixed too soon can rule out its task's whole family.
"""

from collections.abc import Iterator

import numpy as np

from shiftloom_solver import params
from shiftloom_solver.colgen.columns import Column, Count, Limit, Mix
from shiftloom_solver.colgen.generation import Generator, Outcome
from shiftloom_solver.core.lp import WHOLE, fraction
from shiftloom_solver.core.search import Search
from shiftloom_solver.heuristics.tasks.placement import surest_tasks
from shiftloom_solver.lagrangian.relaxation import relax_for_master


def dive_from_root(search: Search) -> None:
    relaxation = relax_for_master(search)
    if not search.budget.over:
        generator = Generator(search)
        generator.warm(relaxation)
        search.budget.phase_name = "generating columns"
        dive(generator, generator.run(generator.start()))


def dive(generator: Generator, outcome: Outcome, noise: float = 0.0, *, tasks_only: bool = False) -> Outcome:
    """Go down from a node's solution, offer the roster found, and leave the master as it was. Return the last node."""
    master, search = generator.master, generator.search
    branches, fixed, last = master.branches, master.fixed, outcome
    search.budget.phase_name = "diving"
    while outcome.relaxed and not generator.beaten(outcome.bound):
        last, mix = outcome, outcome.relaxed.mix
        if limits := [limit for limit in _settle_tasks(generator, mix, noise) if limit.counted not in master.limits]:
            master.restrict((*master.branches, *limits))
        elif (fraction(mix.values) > WHOLE).any() and not tasks_only:
            master.fix(master.fixed | _round_up(generator, mix, noise))
        else:
            break
        outcome = generator.run(
            outcome, outcome.relaxed.objective * (1 + params.DIVE_SLACK) - outcome.bound, params.DIVE_ROUNDS
        )
    if last.relaxed and not generator.beaten(outcome.bound):
        generator.offer(last.relaxed.mix)
    master.restrict(branches)
    master.fix(fixed)
    return last


def _settle_tasks(generator: Generator, mix: Mix, noise: float) -> Iterator[Limit]:
    """Give each of the surest tasks its likeliest start, or none."""
    starts = mix.task_starts()
    shares, periods = np.column_stack([starts, 1 - starts.sum(axis=1)]), np.arange(starts.shape[1])
    noisy = shares * (1 + noise * generator.search.random.random(shares.shape))
    likeliest, days = noisy.argmax(axis=1), mix.atoms.model.timeline.day_of[starts.argmax(axis=1)]
    sureness = shares[np.arange(len(shares)), likeliest]
    for task in surest_tasks(noisy, sureness, days, sureness < 1 - WHOLE):
        start = int(likeliest[task])
        elsewhere, there = (mix.atoms.task_starts(task, 1.0 * own) for own in (periods != start, periods == start))
        yield Limit(Count(("not at", task, start), None, *elsewhere), high=0)
        if start < len(periods):
            yield Limit(Count(("at", task, start), None, *there), low=1)


def _round_up(generator: Generator, mix: Mix, noise: float) -> dict[Column, int]:
    master = generator.master
    part = np.where(fraction(mix.values) > WHOLE, mix.values % 1, -np.inf)
    order = np.argsort(-part - noise * generator.search.random.random(len(part)), kind="stable")
    chosen: dict[int, int] = {}  # by subproblem
    for n in order[np.isfinite(part[order])].tolist():
        if len(chosen) * params.DIVE_STEPS < master.heads.sum() or part[n] >= params.NEARLY_WHOLE:
            chosen.setdefault(mix.columns[n].subproblem, n)
    return {mix.columns[n]: int(np.ceil(mix.values[n])) for n in chosen.values()}
