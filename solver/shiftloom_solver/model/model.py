"""A problem in the form that every method works on."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from shiftloom_solver import params
from shiftloom_solver.model.parts import Parts
from shiftloom_solver.model.tasks import Tasks
from shiftloom_solver.model.wage_cap import ROUNDING
from shiftloom_solver.pricing.arrays import (
    DAY_OFF,
    FIRST_START,
    FREE,
    OFF,
    PUBLISHED_START,
    REFILL,
    Floats,
    Ints,
    Mask,
    Prices,
    Roster,
    Staff,
    Workspace,
)
from shiftloom_solver.pricing.calls import add_cover, price_tours
from shiftloom_solver.pricing.cover import NEXT_PERSON, TRUE_MARGINS, cover_costs, set_prices
from shiftloom_solver.pricing.workspace import allocate


@dataclass(frozen=True)
class Model(Parts):
    """The objective is the schedule's cost, less that of fixed shifts, plus `hard_cost` terms and prices of change."""

    @cached_property
    def everyone(self) -> Ints:
        return np.arange(len(self.people))

    @property
    def days(self) -> int:
        return len(self.timeline.dates)

    @cached_property
    def week_of(self) -> Ints:
        """[day]: the number of its week."""
        return self.rules.calendar.step_week[self.rules.calendar.step_of[:-1]]

    @cached_property
    def first_days(self) -> Ints:
        """[week]: its first day inside the horizon."""
        return np.flatnonzero(np.diff(self.week_of, prepend=-1))

    @property
    def longest(self) -> int:
        """The most periods in any shift."""
        return int(self.rules.graphs.shell_length.max())

    @cached_property
    def groups(self) -> list[Ints]:
        """The people, grouped so that those in a group are interchangeable: they have the same tours and costs."""
        groups: dict[bytes, list[int]] = {}
        for person in range(len(self.people)):
            digest = hashlib.sha256(b"".join(own[person].tobytes() for own in (*self.rules.staff, self.wages))).digest()
            groups.setdefault(digest, []).append(person)
        return [np.array(group) for group in groups.values()]

    @cached_property
    def tasks(self) -> Tasks:
        return Tasks(self)

    @cached_property
    def capacity(self) -> Floats:
        """How many people could cover each [row, period], at most."""
        staff = self.rules.staff
        able, capacity = np.isfinite(staff.letter_cost), np.zeros_like(self.fixed_cover)
        np.add.at(capacity, self.rows.of_letter.ravel(), np.repeat(able.sum(axis=0), 2, axis=0))
        for row in self.rows.personal:
            counted = (self.rules.graphs.rows == row).any(axis=2)[staff.role].any(axis=1)  # [person, letter]
            capacity[row] = (able & counted[:, :, None]).any(axis=1).sum(axis=0)
        capacity *= self.timeline.open
        capacity[:, : staff.day_limits[:, :, FIRST_START].min(initial=self.timeline.periods)] = 0
        return np.minimum(capacity, len(self.people))

    def with_staff(self, staff: Staff) -> "Model":
        return replace(self, rules=self.rules._replace(staff=staff))

    def with_wage_prices(self, prices: Floats) -> "Model":
        """The model with no wage cap, in which each week's wages cost so many times as much again."""
        staff = self.rules.staff
        surcharge = (self.wages * prices[self.week_of])[:, :, None] * self.rules.graphs.shell_paid[staff.graph, None]
        return replace(self.with_staff(staff._replace(shell_pay=staff.shell_pay + surcharge)), wage_cap=None)

    def with_one_scenario(self) -> "Model":
        """For questions about what is legal, which is the same in every scenario."""
        calendar = self.rules.calendar
        once = calendar._replace(weight=np.ones_like(calendar.weight), scenarios=np.ones_like(calendar.scenarios))
        return replace(self, rules=self.rules._replace(calendar=once))

    def as_charged(self) -> "Model":
        """The model without the cover of those last periods that belong to the next week's cost."""
        periods, charged = self.timeline.periods, self.timeline.charged
        if charged == periods:
            return self
        weight = self.penalties.weight * (np.arange(periods) < charged)
        return replace(self, penalties=self.penalties._replace(weight=weight))

    def lengths(self, roster: Roster) -> Ints:
        """[person, day]: the periods in each shift."""
        return np.where(
            roster.shell == OFF, 0, self.rules.graphs.shell_length[self.rules.staff.graph[:, None], roster.shell]
        )

    def shift_wages(self, roster: Roster, people: Ints | slice = slice(None)) -> Floats:
        """[person, day], for `people` or everyone."""
        shell, graph = roster.shell[people], self.rules.staff.graph[people]
        return np.asarray(self.wages[people] * self.rules.graphs.shell_paid[graph[:, None], shell] * (shell != OFF))

    def week_wages(self, roster: Roster, people: Ints | slice = slice(None)) -> Floats:
        """[person, week], for `people` or everyone."""
        return np.add.reduceat(self.shift_wages(roster, people), self.first_days, axis=1)

    def overspent(self, roster: Roster) -> Mask:
        """[week]: whether its wages are over the cap."""
        if self.wage_cap is None:
            return np.zeros(len(self.first_days), dtype=bool)
        return np.asarray(self.week_wages(roster).sum(axis=0) > self.wage_cap.left + ROUNDING)

    def modes(self, mode: int = FREE) -> Ints:
        """[person, day]: the same mode for every shift."""
        return np.full((len(self.people), self.days), mode, dtype=np.int64)

    def open_modes(self, roster: Roster) -> Ints:
        """FREE, but REFILL where fixed pieces leave no choice of shell, since pricing that day again is wasted."""
        first_start, last_start, first_end, last_end = np.moveaxis(
            self.rules.staff.day_limits[:, :, :PUBLISHED_START], 2, 0
        )
        given = (
            (first_start == last_start) & (first_end == last_end) & (self.rules.staff.day_cost[:, :, DAY_OFF] == np.inf)
        )
        given &= np.array([bool(own.fixed) for own in self.shapes])[self.rules.staff.graph[:, None]]
        return np.where(given & (roster.shell != OFF) & (roster.cost < np.inf), REFILL, FREE)

    def prices(self, cell: Floats | None = None) -> Prices:
        """Exact prices: `cell`, or nothing, with no noise."""
        letters, periods = self.rules.staff.letter_cost.shape[1:]
        return Prices(np.zeros_like(self.penalties.base) if cell is None else cell, np.zeros(letters * periods))

    def true_prices(self, cover: Floats) -> Floats:
        """[scenario, row, period]: what one more person would save in each cell, given `cover`."""
        set_prices(self.penalties, cover, np.zeros_like(cover), (TRUE_MARGINS, NEXT_PERSON), price := cover.copy())
        return price

    def prices_barring_tasks(self) -> Prices:
        """For what must hold of a person whichever tasks they get."""
        prices = self.prices()
        prices.cell[:, self.rows.letters.activities : self.rows.letters.jobs, self.free :] = -np.inf
        return prices

    def roster(self, rows: int | None = None) -> Roster:
        """Everyone off, and nobody's tour yet known to be legal."""
        size = (len(self.people) if rows is None else rows, self.days)
        word = np.zeros((*size, len(self.forecast.weight), self.longest), dtype=np.int16)
        starts = np.zeros(size, dtype=np.int64)
        return Roster(starts + OFF, starts, word, np.zeros(size), np.full(size[0], np.inf))

    def workspace(self, dtype: type = np.float32) -> Workspace:
        """In float64 it prices exactly. In float32 it is quicker, and may shortlist shells.

        Where a minimum is priced so high that float32 would lose the other costs, the workspace is always exact.
        """
        if self.has_dear_minima:
            dtype = np.float64
        return allocate(
            self.rules, self.roster(1), dtype, params.SHORTLIST_REACH * self.scale if dtype is np.float32 else 0.0
        )

    def price_tours(
        self, roster: Roster, modes: Ints, space: Workspace, people: Ints | None = None, prices: Prices | None = None
    ) -> Floats:
        """Give `people`, or everyone, their cheapest tour within `modes`. Return each cost, or `inf` if there is none.

        With every mode KEEP, this finds out whether the roster's tours are legal, and sets their `tour_cost`.
        """
        people = self.everyone if people is None else people
        price_tours(self.rules, prices or self.prices(), people, roster, modes, space, costs := np.empty(len(people)))
        return costs

    def cover(self, roster: Roster, people: Ints | None = None) -> Floats:
        """[scenario, row, period], fixed shifts included. `people` names the roster's rows, if not everyone."""
        cover = np.tile(self.fixed_cover, (len(self.forecast.weight), 1, 1))
        add_cover(self.rules, self.everyone if people is None else people, roster, cover)
        return cover

    def expected(self, cells: Floats) -> Floats:
        """Sum a value for each cell over periods, weighted by scenario, into one for each row."""
        return np.asarray(np.einsum("wrt,wt->r", cells, self.penalties.weight))

    def cover_cost(self, cover: Floats) -> Floats:
        """The expected penalty of each row."""
        costs = np.empty_like(cover)
        cover_costs(self.penalties, cover, costs)
        return self.expected(costs)

    @property
    def has_dear_minima(self) -> bool:
        """Whether a minimum has to outrank prices that are far above the usual costs of this problem."""
        return self.minima is not None and self.hard_cost > params.FLOAT32_RANGE * self.scale

    def unmet_cost(self, cover: Floats) -> float:
        """The `hard_cost` terms of the objective."""
        if self.minima is None:
            return 0.0
        return float(self.hard_cost * self.expected(np.maximum(self.minima - cover, 0)).sum())
