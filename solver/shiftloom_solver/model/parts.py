"""The parts of a model, as they are built from a problem."""

from dataclasses import dataclass
from typing import NamedTuple

from shiftloom_schemas import Problem
from shiftloom_solver.forecast import Forecast
from shiftloom_solver.model.graphs import Shapes
from shiftloom_solver.model.people import Person
from shiftloom_solver.model.rows import Rows
from shiftloom_solver.model.wage_cap import WageCap
from shiftloom_solver.pricing.arrays import Floats, Ints, Penalties, Rules
from shiftloom_solver.timeline import Timeline


class Heads(NamedTuple):
    """The least and the most people in each [row, period]. Only the rows that count heads have limits."""

    least: Floats
    most: Floats


@dataclass(frozen=True)
class Parts:
    problem: Problem
    timeline: Timeline
    forecast: Forecast
    rows: Rows
    people: list[Person]
    shapes: list[Shapes]  # by graph
    rules: Rules
    wages: Floats  # [person, day], for one period
    understated: list[int]  # the people whose weekly overtime may be priced too low; see `rules/hours.py`
    penalties: Penalties
    heads: Heads
    minima: Floats | None  # [scenario, row, period]: the cover that comes before cost, if any does
    fixed_cover: Floats  # [row, period], from records and history
    contract_limits: Ints  # `Staff.week_limits` before any minimum was lowered
    scale: float  # the money that one period of one person's work typically moves
    hard_cost: float  # for each head short of a minimum that comes first
    free: int  # the first period that is not fixed
    wage_cap: WageCap | None = None
