"""Scratch space, sized for a model."""

import numpy as np

from shiftloom_solver.pricing.arrays import (
    CYCLE,
    CYCLE_GOES_ON,
    MOST_IN_CYCLE,
    Ledger,
    Roster,
    Rules,
    Screen,
    Tables,
    Workspace,
)
from shiftloom_solver.pricing.lanes import WIDTH

_LARGEST_TABLE = 2**27


def allocate(rules: Rules, tour: Roster, dtype: type, reach: float) -> Workspace:
    """`reach` is `Screen.reach`, or 0 for exact pricing."""
    graphs, calendar, contracts, staff = rules
    days, steps, states = len(calendar.starts), len(calendar.step_kind) + 1, contracts.state.shape[1]
    periods, shells, longest = contracts.landmark.shape[1], graphs.shell_length.shape[1], graphs.node_length.max()
    starts = -(-max(1, calendar.starts.max()) // WIDTH) * WIDTH
    width, ends = max(calendar.width.max(), longest), starts + longest + 1
    table = steps * states * min(periods, 9 * starts + longest) * (staff.hours_cost.shape[2] + 2 * WIDTH)
    tables = Tables(
        gate=np.zeros(periods + 1, dtype=np.int64),
        gate_of=np.zeros(periods, dtype=np.int64),
        option=np.zeros((days, shells * starts, 6), dtype=np.int64),
        option_cost=np.zeros((days, shells * starts)),
        options=np.zeros(days, dtype=np.int64),
        option_units=np.zeros((days, 2), dtype=np.int64),
        need=np.zeros((steps, states, 2), dtype=np.int64),
        band=np.zeros((steps, states, 6), dtype=np.int64),
        table=np.empty(min(table + WIDTH, _LARGEST_TABLE), dtype=dtype),
    )
    screen = Screen(
        reach=float(reach),
        crowded=np.zeros(len(staff.graph), dtype=bool),
        hour=np.zeros((*staff.week_limits.shape[:2], 3)),
        onward=np.zeros((days + 1, states, ends), dtype=dtype),
        from_end=np.zeros((days, states, ends), dtype=dtype),
        so_far=np.zeros((2, states, ends), dtype=dtype),
        to_end=np.zeros((states, ends), dtype=dtype),
        through=np.zeros(starts, dtype=dtype),
        shells=np.zeros((days, shells, starts), dtype=dtype),
    )
    return Workspace(
        values=np.zeros((graphs.node_length.shape[1] + 1, (width // WIDTH + 3) * WIDTH), dtype=dtype),
        stack=np.zeros((width + 1, 2), dtype=np.int64),
        shells=np.full((days, shells, starts), np.inf, dtype=dtype),
        off=np.zeros(days),
        tables=tables,
        ledger=_ledger(rules, min(periods, 9 * starts + longest), dtype),
        screen=screen if reach else None,
        tour=tour,
    )


def _ledger(rules: Rules, gates: int, dtype: type) -> Ledger:
    limits, states = rules.staff.week_limits, rules.contracts.state.shape[1]
    weeks = limits.shape[1]
    totals = 1 + int(limits[:, :, MOST_IN_CYCLE].max(where=limits[:, :, CYCLE] == CYCLE_GOES_ON, initial=0))
    size = min(weeks * states * gates * totals, _LARGEST_TABLE // 4) if limits[:, :, CYCLE].any() else 0
    return Ledger(
        band=np.zeros((weeks + 1, states, 6), dtype=np.int64),
        cost=np.empty(size, dtype=dtype),
        origin=np.empty((size, 2), dtype=np.int64),
        walked=np.zeros(totals, dtype=bool),
        sharer=np.zeros(totals, dtype=np.int64),
        extra=np.zeros(totals),
    )
