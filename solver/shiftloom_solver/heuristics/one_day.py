"""Descent on one day at a time.

During a descent the days' costs rise and fall independently. So keeping each day's own best sweep does far better
than keeping the best sweep of the whole horizon.
"""

import numpy as np

from shiftloom_solver import params
from shiftloom_solver.core.search import NOISE_OFFSETS, Search
from shiftloom_solver.heuristics.descent import Descent
from shiftloom_solver.heuristics.kernels import Leeway, descend_day
from shiftloom_solver.model.model import Model
from shiftloom_solver.prepare.minima import in_cycles, worked
from shiftloom_solver.pricing.arrays import (
    CYCLE,
    CYCLE_GOES_ON,
    DAY_OFF,
    FAR,
    FREE,
    KEEP,
    LEAST_IN_CYCLE,
    LEAST_UNITS,
    MOST_IN_CYCLE,
    MOST_UNITS,
    NO_CYCLE,
    OFF,
    Floats,
    Ints,
    Mask,
    Roster,
)
from shiftloom_solver.pricing.cover import NEXT_PERSON, PricedCover


def anneal_day(search: Search, day: int, sweeps: int) -> None:
    """Anneal one day of the best roster, and offer the result. Tasks are no part of this."""
    model, modes = search.model, search.model.modes(KEEP)
    modes[:, day] = FREE
    tour_cost = _tour_costs(search, day)
    people = np.flatnonzero((tour_cost[:, :OFF] < np.inf).any(axis=1) & (model.rules.staff.first_day <= day))
    order = search.random.permuted(np.tile(people, (sweeps, 1)), axis=1)
    turns = np.stack([order, search.random.integers(NOISE_OFFSETS, size=order.shape)], axis=2)
    plan = turns, model.scale * np.geomspace(*params.DAY_STIFFNESS, sweeps), np.geomspace(*params.DAY_STEP, sweeps)
    cover, noise, found = (
        model.cover(search.best),
        params.DESCENT_NOISE * model.scale * search.noise,
        search.best.copy(),
    )
    priced = PricedCover(
        model.penalties, cover, search.multipliers.copy(), np.zeros_like(cover), noise, 0.0, NEXT_PERSON
    )
    leeway = Leeway(day, (np.arange(model.days) == day) * FREE, tour_cost, *_spans(model, search.best, day))
    descend_day(model.rules, priced, leeway, plan, (search.best.copy(), found), search.space)
    found.tour_cost[:] = _costed(search, model, found, model.modes(KEEP))  # The leeway knows nothing of weekly rests.
    Descent(search, found, modes).improve(people)


def _costed(search: Search, model: Model, roster: Roster, modes: Ints) -> Floats:
    """Each person's `tour_cost` within `modes`, or `inf`. The roster takes the tours."""
    return np.where(model.price_tours(roster, modes, search.space) < np.inf, roster.tour_cost, np.inf)


def _tour_costs(search: Search, day: int) -> Floats:
    """`Leeway.tour_cost`, from one tour with the day off and one with it worked.

    To the rest of the tour, the day's other shells differ from the one that was worked only in their hours.
    """
    model, staff, everyone = search.model, search.model.rules.staff, search.model.everyone
    resting, working, modes = search.best.copy(), search.best.copy(), model.modes(KEEP)
    resting.shell[:, day] = OFF
    off = _costed(search, model, resting, modes)
    modes[working.shell[:, day] == OFF, day] = FREE
    day_cost = staff.day_cost.copy()
    day_cost[:, day, DAY_OFF] = np.inf
    on = _costed(search, model.with_staff(staff._replace(day_cost=day_cost)), working, modes)

    calendar = model.rules.calendar
    week = np.where(staff.carries_hours, calendar.step_week[-1], calendar.step_week[calendar.step_of[day]])
    units, by_week = staff.shell_units[:, day], worked(model, working, everyone)[0]
    present = by_week[everyone, week, None]
    total = present - units[everyone, working.shell[:, day], None] + units
    limits, hours_cost = staff.week_limits[everyone, week], staff.hours_cost[everyone, week]
    legal = (limits[:, [LEAST_UNITS]] <= total) & (total <= limits[:, [MOST_UNITS]])
    if limits[:, CYCLE].any():
        legal &= _keeps_cycles(model, by_week, day, total // staff.levels[:, None] - present // staff.levels[:, None])
    after, before = (
        np.take_along_axis(hours_cost, own.clip(0, hours_cost.shape[1] - 1), 1) for own in (total, present)
    )
    return np.column_stack([np.where(legal, on[:, None] + after - before, np.inf), off])


def _keeps_cycles(model: Model, units: Ints, day: int, changes: Ints) -> Mask:
    """Whether the cycle that holds `day` can take each change [person, shell] to the `units` [person, week]."""
    limits, everyone, week = model.rules.staff.week_limits, model.everyone, model.week_of[day]
    last = week + (limits[:, week:, CYCLE] != CYCLE_GOES_ON).argmax(axis=1)
    totals, own = in_cycles(model, units, everyone)[everyone, last, None] + changes, limits[everyone, last]
    fits = (own[:, [LEAST_IN_CYCLE]] <= totals) & (totals <= own[:, [MOST_IN_CYCLE]])
    return np.asarray(fits | (own[:, [CYCLE]] == NO_CYCLE))


def _spans(model: Model, roster: Roster, day: int) -> tuple[Ints, Ints]:
    """Each person's first start and last end on `day`, given the rest that their other shifts need."""
    staff, works = model.rules.staff, roster.shell != OFF
    rest = model.rules.contracts.rest[staff.contract]
    ready = roster.start + model.lengths(roster) + rest
    first = np.maximum(ready[:, :day].max(axis=1, where=works[:, :day], initial=0), staff.ready)
    return first, (roster.start - rest[:, [day]])[:, day + 1 :].min(axis=1, where=works[:, day + 1 :], initial=FAR)
