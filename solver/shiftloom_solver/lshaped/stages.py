"""A model split in two: tours of shells, and the blocks of days in which they are filled.

A *choice* is a day off or one of a day's shells. A *crew* is one day's people who fill a shell in the same ways
at the same costs. The second stage sees only *counts*, [crew, choice]: how many of each crew make each choice.

A first plan leaves every shift open. A re-plan has a *scope*, and holds the shifts outside it as they are.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shiftloom_solver.lshaped.fillings import Crews, price_fillings
from shiftloom_solver.model.model import Model
from shiftloom_solver.pricing.arrays import KEEP, OFF, POINT, Floats, Ints, Mask, Prices, Roster, Rules
from shiftloom_solver.pricing.calls import join_shells, price_days
from shiftloom_solver.pricing.cover import cover_costs

NO_SHIFT = 0  # the choice of a day off


class Scope(NamedTuple):
    """The days that may change. On all others, everyone keeps the shift and the fillings that `roster` gives them."""

    days: Mask  # [day]
    roster: Roster


class Block(NamedTuple):
    """Days that share periods, because a shift can cross the midnights between them."""

    days: range
    periods: slice
    crews: slice
    scenarios: Ints  # those that have a probability


class Part(NamedTuple):
    """One recourse problem."""

    block: int
    scenario: int


class Tour(NamedTuple):
    group: int  # the interchangeable people who can work it
    choices: tuple[int, ...]  # [day]
    cost: float  # with each shell filled as cheaply as can be, cover apart


class Stages:
    def __init__(self, model: Model, scope: Scope | None = None) -> None:
        """A task belongs to neither stage. So within a scope, whoever does one keeps that whole shift."""
        self.model, self.scope = model, scope
        self.held = scope.roster.copy() if scope else model.roster()
        self.open: Mask = (scope.days if scope else True) & ~does_tasks(model, self.held)  # [person, day]
        self.days: Mask = np.asarray(self.open.any(axis=0))
        self.space = model.workspace(np.float64)
        self.starts = self.space.shells.shape[2]
        self.choices = 1 + self.space.shells[0].size
        self.groups = list(model.everyone[:, None]) if scope else model.groups

        # The second stage sees the cover of held shifts as that much less demand.
        held_cover = model.cover(self.held._replace(shell=np.where(self.open, OFF, self.held.shell)))
        self.penalties = model.penalties._replace(base=model.penalties.base - (held_cover - model.fixed_cover))
        self.crews, self.crew_of = _crews(model, self.open)
        self.blocks = [self._block(days) for days in self._joined_days()]
        self.parts = [Part(n, int(own)) for n, block in enumerate(self.blocks) for own in block.scenarios]
        self._costs: dict[int, Floats] = {}

    def _joined_days(self) -> list[range]:
        """The open days, in runs within which each day's shifts can reach the next day's periods."""
        if self.scope is None:
            return self.model.forecast.blocks
        runs: list[range] = []
        for day in np.flatnonzero(self.days).tolist():
            if runs and self._reach(runs[-1]) > self.model.timeline.day_start[day]:
                runs[-1] = range(runs[-1].start, day + 1)
            else:
                runs.append(range(day, day + 1))
        return runs

    def _reach(self, days: range) -> int:
        """The period after the last that belongs to these days or to one of their shifts."""
        timeline, calendar = self.model.timeline, self.model.rules.calendar
        end = timeline.periods if days.stop == self.model.days else timeline.day_start[days.stop]
        return int(max(end, (calendar.first_open + calendar.width)[days].max()))

    def _block(self, days: range) -> Block:
        periods = slice(int(self.model.timeline.day_start[days.start]), self._reach(days))
        crews = slice(*np.searchsorted(self.crews.day, [days.start, days.stop]).tolist())
        return Block(days, periods, crews, np.flatnonzero(self.model.forecast.weight[:, days.start]))

    def weight(self, part: Part) -> float:
        return float(self.model.forecast.weight[part.scenario, self.blocks[part.block].days.start])

    def cells(self, part: Part) -> tuple[int, slice, slice]:
        """Where the part is in an array [scenario, row, period]."""
        return part.scenario, slice(None), self.blocks[part.block].periods

    def modes(self, mode: int) -> Ints:
        """[person, day]: `mode` where a shift is open, and KEEP where it is held."""
        return np.where(self.open, mode, KEEP)

    def fillings(self, multipliers: Floats, crews: slice, scenarios: Ints) -> Floats:
        """[scenario, crew, choice]: the cheapest filling's cost less its cover's value. `inf` where there is none."""
        model, own = self.model, Crews(self.crews.person[crews], self.crews.day[crews])
        costs = np.full((len(scenarios), len(own.day), self.choices), np.inf)
        costs[:, :, NO_SHIFT] = 0
        price_fillings(model.rules, self._barring_tasks(multipliers), own, scenarios, self.space, costs)
        return costs

    def _barring_tasks(self, multipliers: Floats) -> Prices:
        prices = self.model.prices(multipliers.copy())
        prices.cell[:, self.model.tasks.rows] = -np.inf
        return prices

    @cached_property
    def least_filling(self) -> Floats:
        """[crew, choice]. The first stage pays this much, so that no recourse costs less than nothing."""
        least = self.fillings(np.zeros_like(self.penalties.base), slice(None), np.zeros(1, dtype=np.int64))[0]
        return np.where(least < np.inf, least, 0)

    @cached_property
    def idle_costs(self) -> Floats:
        """[scenario, row, period]: each cell's penalty if nobody comes for an open shift."""
        costs = np.empty_like(self.penalties.base)
        cover_costs(self.penalties, np.zeros_like(costs) + self.model.fixed_cover, costs)
        costs[:, self.model.tasks.rows] = 0
        return costs

    @cached_property
    def constant(self) -> float:
        """What neither stage can change: the cost of the cells outside every block, and of the tasks left undone."""
        model, outside = self.model, self.idle_costs.copy()
        for block in self.blocks:
            outside[:, :, block.periods] = 0
        return float(model.expected(outside).sum()) + (model.tasks.cost(model.cover(self.held)) if model.tasks else 0)

    @cached_property
    def first_prices(self) -> Floats:
        """[scenario, row, period]: what the first person is worth. A higher multiplier only weakens a cut."""
        nobody = np.zeros_like(self.penalties.base) + self.model.fixed_cover
        return replace(self.model, penalties=self.penalties).true_prices(nobody)

    def costs(self, person: int) -> Floats:
        """[day, choice]: what the first stage pays, or `inf` for what this person may not do."""
        if person not in self._costs:
            model, space = self.model, self.space
            ahead = np.arange(model.days) >= model.people[person].first_day
            space.shells[:], space.off[:] = np.inf, np.where(ahead, np.inf, 0)
            days = np.flatnonzero(ahead & self.open[person])
            price_days(self._rules_once, self._no_prices, person, days, space)
            costs = self._costs[person] = np.column_stack([space.off, space.shells.reshape(model.days, -1)])
            held = np.flatnonzero(ahead & ~self.open[person])
            costs[held, self._held_choices[person, held]] = self.held.cost[person, held]
        return self._costs[person]

    @cached_property
    def _rules_once(self) -> Rules:
        return self.model.with_one_scenario().rules

    @cached_property
    def _no_prices(self) -> Prices:
        return self._barring_tasks(np.zeros_like(self.penalties.base))

    @cached_property
    def _held_choices(self) -> Ints:
        return self.choices_of(self.held)

    def cheapest_tour(self, group: int, person: int, surcharge: Floats) -> tuple[Tour, float]:
        """The best tour when each [day, choice] costs `surcharge` more, and its cost with that."""
        space, costs = self.space, self.costs(person)
        priced = costs + surcharge
        space.off[:], space.shells[:] = priced[:, NO_SHIFT], priced[:, 1:].reshape(space.shells.shape)
        value = join_shells(self.model.rules, person, space)
        return self.tour(group, person, space.tour, 0), value

    def tour(self, group: int, person: int, roster: Roster, row: int) -> Tour:
        choices = self.choices_of(roster, row)
        cost = self.costs(person)[np.arange(len(choices)), choices].sum() + roster.tour_cost[row]
        return Tour(group, tuple(choices.tolist()), float(cost))

    def legal_tours(self, choices: Ints, groups: Ints) -> list[Tour]:
        """For each of `groups`, its first person's row of `choices` [person, day], if that is a legal tour."""
        model, roster, days = self.model, self.roster(choices), np.arange(self.model.days)
        group_of = {int(self.groups[group][0]): group for group in groups.tolist()}
        people = np.array([n for n in group_of if self.costs(n)[days, choices[n]].max() < np.inf], dtype=np.int64)
        found = model.price_tours(roster, model.modes(KEEP), self.space, people)
        return [self.tour(group_of[n], n, roster, n) for n in people[found < np.inf].tolist()]

    def choices_of(self, roster: Roster, rows: int | slice = slice(None)) -> Ints:
        """The roster's choice for each [person, day]."""
        shell, offset = roster.shell[rows], roster.start[rows] - self.model.rules.calendar.first_open
        return np.where(shell == OFF, NO_SHIFT, 1 + shell * self.starts + offset)

    def roster(self, choices: Ints) -> Roster:
        """The held shifts, with the shells of `choices` [person, day]. A new shell is not yet filled."""
        roster, (shell, offset) = self.held.copy(), np.divmod(choices - 1, self.starts)
        roster.shell[:] = np.where(choices > 0, shell, OFF)
        roster.start[:] = np.where(choices > 0, offset + self.model.rules.calendar.first_open, 0)
        return roster

    def counts(self, people: Ints, choices: Ints, shares: Floats | None = None) -> Floats:
        """The counts when `people[n]` works `choices[n]`, `shares[n]` times over."""
        counts, is_open = np.zeros((len(self.crews.day), self.choices)), self.open[people]
        shares = np.ones(len(people)) if shares is None else shares
        np.add.at(counts, (self.crew_of[people][is_open], choices[is_open]), shares[np.nonzero(is_open)[0]])
        return counts


def does_tasks(model: Model, roster: Roster) -> Mask:
    """[person, day]: whether the shift holds a task."""
    if not model.tasks:
        return np.zeros(roster.shell.shape, dtype=bool)
    word, rows = roster.word[:, :, POINT], model.tasks.rows
    inside = np.arange(word.shape[2]) < model.lengths(roster)[:, :, None]
    return np.asarray((inside & (word >= rows.start) & (word < rows.stop)).any(axis=2))


def _crews(model: Model, is_open: Mask) -> tuple[Crews, Ints]:
    """The crews, and each [person, day]'s crew, or -1 where that shift is held."""
    staff, calendar = model.rules.staff, model.rules.calendar
    crews: list[tuple[int, int]] = []
    crew_of = np.full((len(model.people), model.days), -1)
    for day, (first, width) in enumerate(zip(calendar.first_open, calendar.width, strict=True)):
        known: dict[tuple[int, int, bytes], int] = {}
        people = np.flatnonzero(is_open[:, day])
        # A cost that all letters of a period share, such as a price of change, does not bear on the filling.
        costs = staff.letter_cost[people, :, first : first + width]
        least = costs.min(axis=1, keepdims=True)
        for person, own in zip(people.tolist(), costs - np.where(least < np.inf, least, 0), strict=True):
            key = staff.graph[person], staff.role[person, day], own.tobytes()
            crew_of[person, day] = crew = known.setdefault(key, len(crews))
            if crew == len(crews):
                crews.append((person, day))
    return Crews(*np.array(crews, dtype=np.int64).reshape(-1, 2).T.copy()), crew_of
