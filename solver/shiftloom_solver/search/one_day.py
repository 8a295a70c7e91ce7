"""Descent on one day at a time.

Days fluctuate independently, so each does far better on its own best sweep than on the whole horizon's.
"""

import numpy as np

from shiftloom_solver.model.minima import worked
from shiftloom_solver.model.model import Model
from shiftloom_solver.model.weeks import LEAST_UNITS, MOST_UNITS
from shiftloom_solver.pricing.arrays import FREE, KEEP, OFF, Floats, Ints, Roster
from shiftloom_solver.pricing.bands import FAR
from shiftloom_solver.pricing.calls import price_tours
from shiftloom_solver.search.day_kernel import Leeway, descend_day
from shiftloom_solver.search.descent import NOISE, Descent
from shiftloom_solver.search.state import NOISE_OFFSETS, Search
from shiftloom_solver.search.sweeps import Market

STIFFNESS = 0.11, 0.85  # of `Model.scale`, first and last
STEP = 0.75, 0.18


def anneal_day(search: Search, day: int, sweeps: int) -> None:
    """Anneal one day of the best roster, and offer the result. Tasks are no part of this."""
    model, modes = search.model, search.model.modes(KEEP)
    modes[:, day] = FREE
    tour_cost = _tour_costs(search, day)
    people = np.flatnonzero((tour_cost[:, :OFF] < np.inf).any(axis=1) & (model.rules.staff.opening[:, 0] <= day))
    order = search.random.permuted(np.tile(people, (sweeps, 1)), axis=1)
    turns = np.stack([order, search.random.integers(NOISE_OFFSETS, size=order.shape)], axis=2)
    schedule = np.column_stack([model.scale * np.geomspace(*STIFFNESS, sweeps), np.geomspace(*STEP, sweeps)])
    cover, noise, found = model.cover(search.best), NOISE * model.scale * search.noise, search.best.copy()
    market = Market(model.penalties, cover, search.multipliers.copy(), np.zeros_like(cover), noise, 0.0, 0.5)
    leeway = Leeway(day, (np.arange(model.days) == day) * FREE, tour_cost, _spans(model, search.best, day))
    descend_day(model.rules, market, leeway, (turns, schedule), (search.best.copy(), found), search.space)
    found.tour_cost[:] = _costed(search, found, model.modes(KEEP))  # the leeway knows nothing of weekly rests
    Descent(search, found, modes).improve(people)


def _costed(search: Search, roster: Roster, modes: Ints, model: Model | None = None) -> Floats:
    """Each person's `tour_cost` within `modes`, or `inf`. The roster takes the tours."""
    model, found = model or search.model, np.empty(len(modes))
    price_tours(model.rules, model.prices(), model.everyone, roster, modes, search.space, found)
    return np.where(found < np.inf, roster.tour_cost, np.inf)


def _tour_costs(search: Search, day: int) -> Floats:
    """From one tour with the day off and one with it worked. Other shells differ from that one only in their hours."""
    model, staff, everyone = search.model, search.model.rules.staff, search.model.everyone
    resting, working, modes = search.best.copy(), search.best.copy(), model.modes(KEEP)
    resting.shell[:, day] = OFF
    off = _costed(search, resting, modes)
    modes[working.shell[:, day] == OFF, day] = FREE
    day_cost = staff.day_cost.copy()
    day_cost[:, day, 0] = np.inf
    on = _costed(search, working, modes, model.with_staff(staff._replace(day_cost=day_cost)))

    calendar = model.rules.calendar
    week = np.where(staff.kind[:, 3], calendar.step[-1, 2], calendar.step[calendar.step_of[day], 2])
    units = (
        model.rules.graphs.shell[staff.kind[:, 0], :, 2] // np.where(staff.kind[:, 2], staff.kind[:, 2], FAR)[:, None]
    )
    present = worked(model, working, everyone)[0][everyone, week, None]
    total = present - units[everyone, working.shell[:, day], None] + units
    limits, hours_cost = staff.week_limits[everyone, week], staff.hours_cost[everyone, week]
    legal = (limits[:, [LEAST_UNITS]] <= total) & (total <= limits[:, [MOST_UNITS]])
    after, before = (
        np.take_along_axis(hours_cost, own.clip(0, hours_cost.shape[1] - 1), 1) for own in (total, present)
    )
    return np.column_stack([np.where(legal, on[:, None] + after - before, np.inf), off])


def _spans(model: Model, roster: Roster, day: int) -> Ints:
    staff, works = model.rules.staff, roster.shell != OFF
    rest = model.rules.contracts.rest[staff.kind[:, 1], :1]
    ready = roster.start + model.rules.graphs.shell[staff.kind[:, :1], roster.shell, 0] + rest
    first = np.maximum(ready[:, :day].max(axis=1, where=works[:, :day], initial=0), staff.opening[:, 2])
    last = (roster.start - rest)[:, day + 1 :].min(axis=1, where=works[:, day + 1 :], initial=FAR)
    return np.column_stack([first, last])
