"""A model split in two: tours of shells, and the blocks of days in which they are filled.

A *choice* is a day off, 0, or one of a day's shells. A *crew* is one day's people who fill a shell in the same ways
at the same costs. The second stage sees only *counts*, [crew, choice]: how many of each crew make each choice.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from shiftloom_solver.model.model import Model
from shiftloom_solver.pricing.arrays import OFF, Floats, Ints, Roster
from shiftloom_solver.pricing.calls import join_shells, price_days
from shiftloom_solver.pricing.cover import TRUE_MARGINS, cover_costs, set_prices
from shiftloom_solver.stochastic.fillings import price_fillings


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
    team: int  # the identical people who can work it
    choices: tuple[int, ...]  # [day]
    cost: float  # with each shell filled as cheaply as can be, cover apart


class Stages:
    def __init__(self, model: Model) -> None:
        self.model, self.space = model, model.workspace(np.float64)
        self.starts = self.space.shells.shape[2]
        self.choices = 1 + self.space.shells[0].size
        self.crews, self.crew_of = _crews(model)  # [crew, (person, day)] in order of days, and [person, day]
        self.blocks = [self._block(days) for days in model.forecast.blocks]
        self.parts = [Part(n, int(own)) for n, block in enumerate(self.blocks) for own in block.scenarios]
        self._costs: dict[int, Floats] = {}

    def _block(self, days: range) -> Block:
        timeline = self.model.timeline
        end = timeline.periods if days.stop == self.model.days else int(timeline.day_start[days.stop])
        crews = slice(*np.searchsorted(self.crews[:, 1], [days.start, days.stop]).tolist())
        scenarios = np.flatnonzero(self.model.forecast.weight[:, days.start])
        return Block(days, slice(int(timeline.day_start[days.start]), end), crews, scenarios)

    def weight(self, part: Part) -> float:
        return float(self.model.forecast.weight[part.scenario, self.blocks[part.block].days.start])

    def cells(self, part: Part) -> tuple[int, slice, slice]:
        """Where the part is in an array [scenario, row, period]."""
        return part.scenario, slice(None), self.blocks[part.block].periods

    def fillings(self, multipliers: Floats, crews: slice, scenarios: Ints) -> Floats:
        """[scenario, crew, choice]: the cheapest filling's cost less its cover's value. `inf` where there is none."""
        model, own = self.model, self.crews[crews]
        costs = np.full((len(scenarios), len(own), self.choices), np.inf)
        costs[:, :, 0] = 0
        price_fillings(model.rules, model.prices(multipliers), own, scenarios, self.space, costs)
        return costs

    @cached_property
    def least_filling(self) -> Floats:
        """[crew, choice]. The first stage pays this much, so that no recourse costs less than nothing."""
        least = self.fillings(self.model.prices().cell, slice(None), np.zeros(1, dtype=np.int64))[0]
        return np.where(least < np.inf, least, 0)

    @cached_property
    def idle_costs(self) -> Floats:
        """[scenario, row, period]: each cell's penalty if nobody comes."""
        model, costs = self.model, np.empty_like(self.model.penalties.base)
        cover_costs(model.penalties, np.zeros_like(costs) + model.fixed_cover, costs)
        return costs

    @cached_property
    def first_prices(self) -> Floats:
        """[scenario, row, period]: what the first person is worth. A higher multiplier only weakens a cut."""
        model, prices = self.model, np.zeros_like(self.model.penalties.base)
        set_prices(model.penalties, prices + model.fixed_cover, prices.copy(), (TRUE_MARGINS, 0.5), prices)
        return prices

    def costs(self, person: int) -> Floats:
        """[day, choice]: what the first stage pays, or `inf` for what this person may not do."""
        if person not in self._costs:
            model, space, calendar = self.model, self.space, self.model.rules.calendar
            once = calendar._replace(weight=np.ones_like(calendar.weight), scenarios=np.ones_like(calendar.scenarios))
            first_day = model.people[person].first_day
            space.shells[:], space.off[:] = np.inf, 0
            days = np.arange(first_day, model.days)
            price_days(model.rules._replace(calendar=once), model.prices(), person, days, space)
            self._costs[person] = np.column_stack([space.off, space.shells.reshape(model.days, -1)])
        return self._costs[person]

    def cheapest_tour(self, team: int, person: int, surcharge: Floats) -> tuple[Tour, float]:
        """The best tour when each [day, choice] costs `surcharge` more, and its cost with that."""
        space, costs = self.space, self.costs(person)
        priced = costs + surcharge
        space.off[:], space.shells[:] = priced[:, 0], priced[:, 1:].reshape(space.shells.shape)
        value = join_shells(self.model.rules, person, space)
        return self.tour(team, person, space.tour, 0), value

    def tour(self, team: int, person: int, roster: Roster, row: int) -> Tour:
        shell, offset = roster.shell[row], roster.start[row] - self.model.rules.calendar.window[:, 0]
        choices = np.where(shell == OFF, 0, 1 + shell * self.starts + offset)
        cost = self.costs(person)[np.arange(len(choices)), choices].sum() + roster.tour_cost[row]
        return Tour(team, tuple(choices.tolist()), float(cost))

    def choices_of(self, roster: Roster) -> Ints:
        """[person, day]"""
        offset = roster.start - self.model.rules.calendar.window[:, 0]
        return np.where(roster.shell == OFF, 0, 1 + roster.shell * self.starts + offset)

    def roster(self, choices: Ints) -> Roster:
        """The shells of `choices` [person, day], not yet filled."""
        roster, (shell, offset) = self.model.roster(), np.divmod(choices - 1, self.starts)
        roster.shell[:] = np.where(choices > 0, shell, OFF)
        roster.start[:] = np.where(choices > 0, offset + self.model.rules.calendar.window[:, 0], 0)
        return roster

    def counts(self, people: Ints, choices: Ints, shares: Floats | None = None) -> Floats:
        """The counts when `people[n]` works `choices[n]`, `shares[n]` times over."""
        counts = np.zeros((len(self.crews), self.choices))
        np.add.at(counts, (self.crew_of[people], choices), 1.0 if shares is None else shares[:, None])
        return counts


def _crews(model: Model) -> tuple[Ints, Ints]:
    staff = model.rules.staff
    crews: list[tuple[int, int]] = []
    crew_of = np.zeros((len(model.people), model.days), dtype=np.int64)
    for day, (first, _, width) in enumerate(model.rules.calendar.window):
        known: dict[tuple[int, bytes], int] = {}
        for person in range(len(model.people)):
            likeness = staff.kind[person, 0], staff.leaf_cost[person, :, first : first + width].tobytes()
            crew_of[person, day] = crew = known.setdefault(likeness, len(crews))
            if crew == len(crews):
                crews.append((person, day))
    return np.array(crews, dtype=np.int64).reshape(-1, 2), crew_of
