"""A contract's rules about sequences of days, as a small automaton that the tour kernel walks.

It counts days in the week, days in a row and weekend shifts, and notes paired days off and the weekly rest.
"""

from collections.abc import Sequence
from datetime import timedelta
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from shiftloom_schemas import Problem
from shiftloom_schemas.rules import Contract
from shiftloom_solver.model.calendar import SATURDAY, weeks_of
from shiftloom_solver.model.padding import padded
from shiftloom_solver.pricing.arrays import PAIRED, RESTED, Contracts, Ints, Mask
from shiftloom_solver.timeline import Timeline


class State(NamedTuple):
    days: int = 0
    in_a_row: int = 0
    weekends: int = 0
    days_off: int = 0  # in a row this week; it stays at 2 once it gets there
    rested: int = 0


class Automaton(NamedTuple):
    """The most that each counter of a state holds. A counter that the contract leaves free stays at 0."""

    most: State
    days_capped: bool

    def number(self, state: State | None) -> int:
        if state is None:
            return -1
        number = 0
        for value, most in zip(state, self.most, strict=True):
            number = number * (most + 1) + min(value, most)
        return number

    def off(self, state: State) -> State:
        return state._replace(in_a_row=0, days_off=state.days_off + 1)

    def work(self, state: State, weekend: bool) -> State | None:
        if (self.days_capped and state.days == self.most.days) or 0 < self.most.in_a_row == state.in_a_row:
            return None
        days_off = 2 if state.days_off == 2 else 0
        return State(state.days + 1, state.in_a_row + 1, state.weekends + weekend, days_off, state.rested)

    def rest(self, state: State | None) -> State | None:
        return state._replace(rested=1) if state and self.most.rested and not state.rested else None


def automaton_of(contract: Contract, problem: Problem, timeline: Timeline) -> Automaton:
    days = len(timeline.dates)
    most_days = min(7 if contract.days.max is None else contract.days.max, 7)
    longest_run = min(days, most_days * len(weeks_of(timeline)))
    in_a_row = contract.max_consecutive_days or 0
    weekends = sum(day.weekday() >= SATURDAY for day in timeline.dates) if problem.site.fairness.weekends else 0
    most = State(
        days=most_days if most_days < 7 else contract.days.min or 0,
        in_a_row=in_a_row if problem.history or in_a_row < longest_run else 0,
        weekends=max(0, weekends - 1),
        days_off=2 * contract.paired_days_off,
        rested=int(bool(contract.weekly_rest)),
    )
    return Automaton(most, most_days < 7)


@lru_cache(maxsize=256)
def _tables(automaton: Automaton) -> tuple[Ints, Ints]:
    states = [State(*counts) for counts in product(*(range(most + 1) for most in automaton.most))]
    follow = [
        [(automaton.off(s), automaton.work(s, weekend), automaton.rest(automaton.work(s, weekend))) for s in states]
        for weekend in (False, True)
    ]
    fresh = [State(in_a_row=s.in_a_row, weekends=s.weekends) for s in states]
    closing = [(s, None, automaton.rest(s)) for s in fresh]
    kinds: list[Sequence[tuple[State | None, ...]]] = [*follow, closing]
    counts = [(s.days, s.in_a_row, s.weekends, RESTED * s.rested + PAIRED * (s.days_off == 2)) for s in states]
    numbers = [[[automaton.number(after) for after in moves] for moves in kind] for kind in kinds]
    return np.array(counts), np.array(numbers)


def pack_contracts(problem: Problem, timeline: Timeline, longest: int) -> Contracts:
    """All the site's contracts, in its order. `longest` is the most periods in any shift."""
    contracts = problem.site.contracts.values()
    tables = [_tables(automaton_of(contract, problem, timeline)) for contract in contracts]
    return Contracts(
        states=np.array([len(counts) for counts, _ in tables], dtype=np.int64),
        state=padded([counts for counts, _ in tables], 0, np.int64, 2),
        follow=padded([follow for _, follow in tables], -1, np.int64, 3),
        rest=np.array([timeline.periods_up(contract.rest) for contract in contracts]),
        weekly_rest=np.array([timeline.periods_up(contract.weekly_rest or timedelta(0)) for contract in contracts]),
        landmark=np.array([_landmarks(contract, timeline, longest) for contract in contracts]),
        weekend_cost=float(problem.site.fairness.weekends),
    )


def _landmarks(contract: Contract, timeline: Timeline, longest: int) -> Mask:
    """Enough gates to tell when a shift across a week's first midnight ended, since a weekly rest counts from there."""
    landmarks = np.zeros(timeline.periods + 1, dtype=bool)
    for week in weeks_of(timeline)[1:] if contract.weekly_rest else ():
        midnight = timeline.day_start[week.days.start]
        overhang = longest if timeline.open[midnight - 1 : midnight + 1].all() else 0
        landmarks[:-1][midnight + timeline.periods_up(contract.rest) :][: overhang + 1] = True
    return landmarks
