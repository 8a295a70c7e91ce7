"""The rules about sequences of days, as a small automaton that the tour kernel walks.

It counts days in the week, days in a row and weekend shifts, and notes paired days off and the weekly rest.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from shiftloom_solver.model.padding import padded
from shiftloom_solver.pricing.arrays import CLOSING, FAR, PAIRED, RESTED, WEEKEND, Calendar, Contracts, Ints, Mask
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

    @property
    def states(self) -> list[State]:
        return [State(*counts) for counts in product(*(range(most + 1) for most in self.most))]

    def number(self, state: State | None) -> int:
        if state is None:
            return -1
        number = 0
        for value, most in zip(state, self.most, strict=True):
            number = number * (most + 1) + min(value, most)
        return number

    def off(self, state: State) -> State:
        return state._replace(in_a_row=0, days_off=state.days_off + 1)

    def away(self, state: State) -> State:
        """After a day's work elsewhere. The week's limit on days has been lowered for it already."""
        return state._replace(in_a_row=state.in_a_row + 1, days_off=2 if state.days_off == 2 else 0)

    def work(self, state: State, weekend: bool, longest_run: int) -> State | None:
        if (self.days_capped and state.days == self.most.days) or (
            self.most.in_a_row and state.in_a_row >= longest_run
        ):
            return None
        return self.away(state)._replace(days=state.days + 1, weekends=state.weekends + weekend)

    def rest(self, state: State | None) -> State | None:
        return state._replace(rested=1) if state and self.most.rested and not state.rested else None


class Away(NamedTuple):
    """Work at another site, in periods."""

    day: int
    start: int
    end: int


class Regime(NamedTuple):
    """All that joins one person's days. It differs from day to day if their contract changes."""

    automaton: Automaton
    rest: tuple[int, ...]  # [day]: the periods of rest after its shift
    weekly_rest: tuple[int, ...]  # [day], in periods
    longest_run: tuple[int, ...]  # [day]: the most days in a row that may end with its shift
    away: tuple[Away, ...]


def pack_contracts(
    regimes: Sequence[Regime], timeline: Timeline, calendar: Calendar, longest: int, weekend_cost: float
) -> Contracts:
    """`longest` is the most periods in any shift."""
    days, steps = len(timeline.dates), len(calendar.step_kind)
    windows = np.array([_rest_windows(regime, calendar) for regime in regimes], dtype=np.int64).reshape(-1, steps, 2)
    away = [np.isin(calendar.step_day, [one.day for one in regime.away]) for regime in regimes]
    return Contracts(
        states=np.array([len(_counts(regime.automaton)) for regime in regimes], dtype=np.int64),
        state=padded([_counts(regime.automaton) for regime in regimes], 0, np.int64, 2),
        follow=padded([_follow(regime, calendar) for regime in regimes], -1, np.int64, 3),
        rest=np.array([regime.rest for regime in regimes], dtype=np.int64).reshape(-1, days),
        weekly_rest=np.array([regime.weekly_rest for regime in regimes], dtype=np.int64).reshape(-1, days),
        rest_window=windows,
        may_work=~np.array(away, dtype=bool).reshape(-1, steps) & (calendar.step_kind != CLOSING),
        landmark=np.array([_landmarks(one, timeline, calendar, longest) for one in regimes], dtype=bool).reshape(
            -1, timeline.periods + 1
        ),
        weekend_cost=float(weekend_cost),
    )


@lru_cache(maxsize=256)
def _counts(automaton: Automaton) -> Ints:
    rows = [(s.days, s.in_a_row, s.weekends, RESTED * s.rested + PAIRED * (s.days_off == 2)) for s in automaton.states]
    return np.array(rows)


def _follow(regime: Regime, calendar: Calendar) -> list[Ints]:
    away, steps = (
        {one.day for one in regime.away},
        zip(calendar.step_kind.tolist(), calendar.step_day.tolist(), strict=True),
    )
    return [_moves(regime.automaton, kind, regime.longest_run[day], is_away=day in away) for kind, day in steps]


@lru_cache(maxsize=2048)
def _moves(automaton: Automaton, kind: int, longest_run: int, *, is_away: bool) -> Ints:
    """[state, move]: the next state in one kind of step."""

    def after(state: State) -> tuple[State | None, ...]:
        if kind == CLOSING or is_away:
            stayed = (
                State(in_a_row=state.in_a_row, weekends=state.weekends) if kind == CLOSING else automaton.away(state)
            )
            return stayed, None, automaton.rest(stayed)
        worked = automaton.work(state, kind == WEEKEND, longest_run)
        return automaton.off(state), worked, automaton.rest(worked)

    return np.array([[automaton.number(one) for one in after(state)] for state in automaton.states])


def _rest_windows(regime: Regime, calendar: Calendar) -> list[tuple[int, int]]:
    """For each step, the periods between which work elsewhere and the week's end leave room for a weekly rest."""
    windows, week_ends = [], calendar.step_week_end.tolist()
    for step, (kind, day) in enumerate(zip(calendar.step_kind.tolist(), calendar.step_day.tolist(), strict=True)):
        week_end = week_ends[step] if kind != CLOSING else week_ends[step + 1] if step + 1 < len(week_ends) else -FAR
        begins = max((one.end for one in regime.away if one.day <= day), default=0)
        windows.append((begins, min([week_end, *(one.start for one in regime.away if one.day > day)])))
    return windows


def _landmarks(regime: Regime, timeline: Timeline, calendar: Calendar, longest: int) -> Mask:
    """Enough gates to tell when a shift across a week's first midnight ended, since a weekly rest counts from there."""
    landmarks = np.zeros(timeline.periods + 1, dtype=bool)
    for day in calendar.step_day[calendar.step_kind == CLOSING][:-1] if regime.automaton.most.rested else ():
        midnight = timeline.day_start[day + 1]
        overhang = longest if timeline.open[midnight - 1 : midnight + 1].all() else 0
        landmarks[:-1][midnight + regime.rest[day] :][: overhang + 1] = True
    return landmarks
