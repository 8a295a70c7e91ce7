"""Diving (Gérard §5): fix the column with the largest value, generate columns for a few rounds, and never go back.

Tasks are settled first here, since a column fixed too soon can rule out its task's whole family.
"""

from collections.abc import Iterator
from copy import deepcopy

import numpy as np

from shiftloom_solver.master.columns import WHOLE, Column, Count, Limit, Mix, fraction
from shiftloom_solver.master.generation import Generator, Outcome
from shiftloom_solver.pricing.arrays import Floats
from shiftloom_solver.search.bound import Relaxation

ROUNDS = 4  # of column generation after each step
SLACK = 0.001  # a step that raises the objective by a smaller share needs no new columns
NEARLY = 0.85  # columns that are this near their next whole number are fixed together
SWEEPS_A_STEP, BIAS = 100, 3.0  # the bias, in `Model.scale`, is against the starts that a settled task did not get
STEPS = 40  # about the most that a dive takes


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
        outcome = generator.run(outcome, outcome.relaxed.objective * (1 + SLACK) - outcome.bound, ROUNDS)
    if last.relaxed and not generator.beaten(outcome.bound):
        generator.offer(last.relaxed.mix)
    master.restrict(branches)
    master.fix(fixed)
    return last


def dive_on_multipliers(relaxation: Relaxation, share: float, noise: float) -> tuple[Floats, Floats]:
    """The same dive on tasks, by a copy of the multiplier search. Return its multipliers, and its tasks' starts."""
    search = relaxation.search
    relaxation = deepcopy(relaxation, {id(own): own for own in (search, search.model, search.model.tasks)})
    prices = relaxation.tasks
    assert prices is not None
    shares, day_of = prices.shares(relaxation.market), search.model.timeline.day_of
    settled = np.zeros(len(shares), dtype=bool)
    steps = int(np.bincount(day_of[shares.argmax(axis=1)]).max()) + 1
    for step in range(steps):
        noisy = shares * (1 + noise * search.random.random(shares.shape))
        days, busy = day_of[noisy.argmax(axis=1)], set()
        for task in np.argsort(-noisy.max(axis=1), kind="stable").tolist():
            if not settled[task] and (days[task] not in busy or shares[task].max() >= NEARLY):
                busy |= {days[task]} if shares[task].max() < NEARLY else set()
                settled[task], prices.bias[task] = True, -BIAS * search.model.scale
                prices.bias[task, noisy[task].argmax()] = 0
        for _ in search.budget.phase("diving", share / (steps - share * step), SWEEPS_A_STEP):
            relaxation.sweep()
            shares += 0.2 * (prices.shares(relaxation.market) - shares)
        if settled.all():
            break
    return relaxation.market.multipliers, shares


def _settle_tasks(generator: Generator, mix: Mix, noise: float) -> Iterator[Limit]:
    """Give each day's most decided task, and any that is nearly decided, its likeliest start or none."""
    shares = mix.task_starts()
    shares = np.column_stack([shares, 1 - shares.sum(axis=1)])
    noisy = shares * (1 + noise * generator.search.random.random(shares.shape))
    periods, day_of, days = np.arange(shares.shape[1] - 1), mix.atoms.model.timeline.day_of, set()
    for task in np.argsort(-noisy.max(axis=1), kind="stable").tolist():
        start, day = int(noisy[task].argmax()), day_of[shares[task, :-1].argmax()]
        if shares[task, start] < 1 - WHOLE and (day not in days or shares[task, start] >= NEARLY):
            if shares[task, start] < NEARLY:
                days.add(day)
            yield Limit(
                Count(("not at", task, start), None, *mix.atoms.task_starts(task, 1.0 * (periods != start))), high=0
            )
            if start < len(periods):
                yield Limit(
                    Count(("at", task, start), None, *mix.atoms.task_starts(task, 1.0 * (periods == start))), low=1
                )


def _round_up(generator: Generator, mix: Mix, noise: float) -> dict[Column, int]:
    master = generator.master
    part = np.where(fraction(mix.values) > WHOLE, mix.values % 1, -np.inf)
    order = np.argsort(-part - noise * generator.search.random.random(len(part)), kind="stable")
    chosen: dict[int, int] = {}  # by block
    for n in order[np.isfinite(part[order])].tolist():
        if len(chosen) * STEPS < master.heads.sum() or part[n] >= NEARLY:
            chosen.setdefault(mix.columns[n].block, n)
    return {mix.columns[n]: int(np.ceil(mix.values[n])) for n in chosen.values()}
