"""A schedule, as `solve` writes it and as the service serves it."""

from datetime import date
from typing import Any, Literal

from pydantic import AwareDatetime, SerializerFunctionWrapHandler, model_serializer

from shiftloom_schemas.base import Model
from shiftloom_schemas.times import Date

Status = Literal["draft", "released"]


class Segment(Model):
    kind: Literal["work", "break", "task"]
    activity: str | None = None
    task: str | None = None
    paid: bool | None = None
    """Of a break."""
    start: AwareDatetime
    end: AwareDatetime


class Shift(Model):
    id: str
    """`site/employee/date`, with the local date on which the shift starts."""
    employee: str
    start: AwareDatetime
    end: AwareDatetime
    segments: list[Segment]
    status: Status | None = None
    """Set by the service."""


def shift_id(site: str, employee: str, day: date) -> str:
    return f"{site}/{employee}/{day.isoformat()}"


class Shortfall(Model):
    activity: str
    start: AwareDatetime
    end: AwareDatetime
    staff: float


class Notice(Model):
    """A warning: something that a planner should know about a schedule."""

    code: str
    employee: str | None = None
    task: str | None = None
    pin: str | None = None
    week: Date | None = None
    date: Date | None = None
    """The date of the shift that it is about."""
    message: str


class Recourse(Model):
    """The same starts, ends and hours, with activities and breaks fitted to one scenario."""

    scenario: str
    cost: float
    shifts: list[Shift]


class Costs(Model):
    """The parts of a cost, which sum to it."""

    wages: float
    premiums: float
    """For times and days, and for overtime."""
    cover: float
    """Of too few people, and of too many."""
    other: float
    """Wishes, fairness, switches, work costs and tasks left undone."""


class Schedule(Model):
    site: str
    cost: float
    """With scenarios, the expected cost."""
    costs: Costs | None = None
    currency: str | None = None
    bound: float | None = None
    """A proven lower bound on the cost of any legal schedule."""
    shifts: list[Shift]
    shortfalls: list[Shortfall] = []
    """Against the point forecast."""
    warnings: list[Notice] = []
    expected_shortfall: float | None = None
    """With scenarios, the staff-hours short, on average."""
    vss: float | None = None
    """The value of the stochastic solution: what hedging saves over planning for mean demand."""
    change_cost: float | None = None
    """The price of changes to released shifts. It is no part of `cost`."""
    objective: float | None = None
    """Of a re-plan: `cost` plus `change_cost`."""
    objective_bound: float | None = None
    """A proven lower bound on the `objective` of any re-plan that leaves the untouched days as this one does."""
    fixed_until: AwareDatetime | None = None
    """Time before this is a record of what happened, and is not held to the rules."""
    recourse: list[Recourse] | None = None

    @property
    def gap(self) -> float | None:
        """How far `cost` may be above the optimum, as a fraction of `cost`."""
        if self.bound is None:
            return None
        return max(0.0, self.cost - self.bound) / abs(self.cost) if self.cost else 0.0

    @model_serializer(mode="wrap")
    def _keep_bound(self, handler: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]  # typed, it would replace the schema
        """Documents are written with `exclude_none`, but a missing bound is spelled out as null."""
        document: dict[str, Any] = handler(self)
        document.setdefault("bound", None)
        return document
