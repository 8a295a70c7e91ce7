"""Minima that a person's hard rules put out of reach, lowered to the most that they can work."""

import numpy as np

from shiftloom_solver.model.calendar import weeks_of
from shiftloom_solver.model.model import Model
from shiftloom_solver.pricing.arrays import LEAST_DAYS, LEAST_UNITS, OFF, PAIRED, RESTED, RESTS_NEEDED, Ints, Roster
from shiftloom_solver.pricing.calls import join_shells, price_days


def worked(model: Model, roster: Roster, people: Ints) -> tuple[Ints, Ints]:
    """The units of hours, and the days, in each [row, week]. Under a `total`, every week shows the whole horizon's."""
    staff, working = model.rules.staff, roster.shell != OFF
    paid = model.rules.graphs.shell_paid[staff.graph[people, None], roster.shell] * working
    firsts = [week.days.start for week in weeks_of(model.timeline)]
    units = np.add.reduceat(paid, firsts, axis=1) // np.maximum(staff.unit[people, None], 1)
    units = np.where(staff.carries_hours[people, None] != 0, units.sum(axis=1, keepdims=True), units)
    return units, np.add.reduceat(working.astype(np.int64), firsts, axis=1)


class Reach:
    """Finds out what tours a person has, cost aside."""

    def __init__(self, model: Model) -> None:
        self.model, self.space, self.prices = model, model.workspace(np.float64), model.prices_barring_tasks()

    def lower_minima(self, person: int) -> bool:
        """Lower the person's limits in the model until they have a tour. False if even no minima leave them none.

        Weekly rests come first, then hours, then days, and earlier weeks before later ones.
        """
        model, space = self.model, self.space
        price_days(model.rules, self.prices, person, np.arange(model.days), space)
        space.shells[np.isfinite(space.shells)] = 0
        space.off[np.isfinite(space.off)] = 0
        limits = model.rules.staff.week_limits[person]
        wanted = limits.copy()
        limits[:, [LEAST_UNITS, LEAST_DAYS, RESTS_NEEDED]] = 0
        if not self._has_tour(person):
            limits[:] = wanted
            return False
        for week, needs in enumerate(wanted[:, RESTS_NEEDED]):
            self._first_that_fits(person, week, RESTS_NEEDED, [needs, needs & RESTED, needs & PAIRED])
        for week, least in enumerate(wanted[:, LEAST_UNITS]):
            limits[week, LEAST_UNITS] = min(least, self._most_units(person, week, least)) if least else 0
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
        rules = self.model.rules
        costs = rules.staff.hours_cost[person]
        true_costs = costs.copy()
        costs[:] = 0
        costs[-1 if rules.staff.carries_hours[person] else week] = np.maximum(least - np.arange(costs.shape[1]), 0)
        join_shells(rules._replace(contracts=rules.contracts._replace(weekend_cost=0.0)), person, self.space)
        costs[:] = true_costs
        return int(worked(self.model, self.space.tour, np.array([person]))[0][0, week])
