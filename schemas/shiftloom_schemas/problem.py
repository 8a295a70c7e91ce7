"""A whole scheduling problem."""

from typing import Self

from pydantic import Field, model_validator

from shiftloom_schemas import limits
from shiftloom_schemas.base import Model, refuse
from shiftloom_schemas.demand import Series, Task
from shiftloom_schemas.people import Availability, Employee, Pin, Worked
from shiftloom_schemas.references import problem_faults
from shiftloom_schemas.site import Site
from shiftloom_schemas.times import Date


class Horizon(Model):
    start: Date
    days: int = Field(ge=1, le=limits.HORIZON_DAYS)
    charge_tail: bool = True
    """Whether `cost` counts cover after the last midnight, as far as a shift can reach.

    Turn it off when the next horizon counts those periods. Their demand still guides the last night's shifts.
    """


class Problem(Model):
    site: Site
    horizon: Horizon
    employees: list[Employee] = Field(max_length=limits.STAFF)
    availability: list[Availability] = []
    demand: list[Series] = []
    tasks: list[Task] = Field([], max_length=limits.TASKS)
    pins: list[Pin] = []
    history: list[Worked] = []

    @property
    def people(self) -> dict[str, Employee]:
        """Each person by the name that their shifts carry, with `count` expanded."""
        return {name: employee for employee in self.employees for name in employee.people}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        refuse(problem_faults(self))
        return self
