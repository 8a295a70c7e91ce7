"""Minima that a person's hard rules put out of reach, lowered to the most that they can work."""

import numpy as np

from shiftloom_solver.model.model import Model
from shiftloom_solver.pricing.arrays import (
    AVOIDS_HOLES,
    CYCLE,
    CYCLE_GOES_ON,
    LEAST_DAYS,
    LEAST_IN_CYCLE,
    LEAST_UNITS,
    MINIMA,
    OFF,
    PAIRED,
    RESTED,
    RESTS_NEEDED,
    Floats,
    Ints,
    Mask,
    Roster,
)
from shiftloom_solver.pricing.calls import join_shells, price_days


def worked(model: Model, roster: Roster, people: Ints) -> tuple[Ints, Ints]:
    """The units of hours, and the days, in each [row, week]. Under a `total`, every week shows the whole horizon's."""
    staff, working = model.rules.staff, roster.shell != OFF
    added = staff.shell_units[people[:, None], np.arange(model.days), roster.shell] * working
    units = np.add.reduceat(added, model.first_days, axis=1)
    units = np.where(staff.carries_hours[people, None] != 0, units.sum(axis=1, keepdims=True), units)
    return units, np.add.reduceat(working.astype(np.int64), model.first_days, axis=1)


def in_cycles(model: Model, units: Ints, people: Ints) -> Ints:
    """From the units of each [row, week], those of its cycle up to its end, without levels."""
    staff = model.rules.staff
    totals = units // staff.levels[people, None]
    for week in range(1, totals.shape[1]):
        totals[:, week] += totals[:, week - 1] * (staff.week_limits[people, week - 1, CYCLE] == CYCLE_GOES_ON)
    return totals


def in_holes(model: Model, totals: Ints) -> Mask:
    """Whether each person's total in the last cycle is one of their `holes`."""
    holes = np.pad(model.rules.staff.holes, ((0, 0), (0, 1)))
    return np.asarray(holes[model.everyone, np.minimum(totals[:, -1], holes.shape[1] - 1)])


def merge_short_cycles(model: Model) -> None:
    """Where only one week of a cycle can change, its minimum becomes that week's, which is quicker to price."""
    staff = model.rules.staff
    limits = staff.week_limits
    ahead = np.append(model.first_days[1:], model.days) > staff.first_day[:, None]
    carried_into = np.pad((limits[:, :-1, CYCLE] == CYCLE_GOES_ON) & ahead[:, :-1], ((0, 0), (1, 0)))
    least = limits[:, :, LEAST_IN_CYCLE] * ~carried_into * staff.levels[:, None]
    limits[:, :, LEAST_UNITS] = np.maximum(limits[:, :, LEAST_UNITS], least)


class Reach:
    """Finds out what tours a person has, cost aside."""

    def __init__(self, model: Model) -> None:
        self.model, self.space, self.prices = model, model.workspace(np.float64), model.prices_barring_tasks()

    def lower_minima(self, person: int) -> bool:
        """Lower the person's limits in the model until they have a tour. False if even no minima leave them none.

        Weekly rests come first, then a week's hours, a cycle's hours, and days. Within each, earlier weeks
        come before later ones.
        """
        model, space = self.model, self.space
        price_days(model.rules, self.prices, person, np.arange(model.days), space)
        space.shells[np.isfinite(space.shells)] = 0
        space.off[np.isfinite(space.off)] = 0
        limits = model.rules.staff.week_limits[person]
        wanted = limits.copy()
        limits[:, [*MINIMA, RESTS_NEEDED]] = 0
        if not self._has_tour(person):
            limits[:] = wanted
            return False
        for week, needs in enumerate(wanted[:, RESTS_NEEDED]):
            self._first_that_fits(person, week, RESTS_NEEDED, [needs, needs & RESTED, needs & PAIRED])
        for week, least in enumerate(wanted[:, LEAST_UNITS]):
            limits[week, LEAST_UNITS] = min(least, self._most_units(person, week, least)) if least else 0
        for week in np.flatnonzero(wanted[:, LEAST_IN_CYCLE]).tolist():
            least = wanted[week, LEAST_IN_CYCLE]
            limits[week, LEAST_IN_CYCLE] = min(least, self._most_in_cycle(person, week))
        self._first_that_fits(person, len(limits) - 1, AVOIDS_HOLES, [wanted[-1, AVOIDS_HOLES]])
        for week, least in enumerate(wanted[:, LEAST_DAYS]):
            self._first_that_fits(person, week, LEAST_DAYS, list(range(least, 0, -1)))
        return True

    def _has_tour(self, person: int) -> bool:
        return join_shells(self.model.rules, person, self.space) < np.inf

    def _first_that_fits(self, person: int, week: int, column: int, choices: list[int]) -> None:
        limits = self.model.rules.staff.week_limits[person]
        for limits[week, column] in (*choices, 0):
            if not limits[week, column] or self._has_tour(person):
                return

    def _most_units(self, person: int, week: int, least: int) -> int:
        staff = self.model.rules.staff
        costs, levels = np.zeros_like(staff.hours_cost[person]), int(staff.levels[person])
        costs[-1 if staff.carries_hours[person] else week] = np.maximum(least - np.arange(costs.shape[1]), 0)
        return int(self._units_at(person, costs)[0, week]) // levels * levels

    def _most_in_cycle(self, person: int, last_week: int) -> int:
        staff = self.model.rules.staff
        costs, week = np.zeros_like(staff.hours_cost[person]), last_week
        while week == last_week or (week >= 0 and staff.week_limits[person, week, CYCLE] == CYCLE_GOES_ON):
            costs[week] = -(np.arange(costs.shape[1]) // staff.levels[person])
            week -= 1
        return int(in_cycles(self.model, self._units_at(person, costs), np.array([person]))[0, last_week])

    def _units_at(self, person: int, hours_cost: Floats) -> Ints:
        """[1, week]: the units of the tour that is cheapest when hours alone have a price."""
        rules = self.model.rules
        true_costs = rules.staff.hours_cost[person].copy()
        rules.staff.hours_cost[person] = hours_cost
        join_shells(rules._replace(contracts=rules.contracts._replace(weekend_cost=0.0)), person, self.space)
        rules.staff.hours_cost[person] = true_costs
        return worked(self.model, self.space.tour, np.array([person]))[0]
