"""A whole scheduling problem."""

from collections.abc import Iterable, Iterator
from typing import Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from shiftloom_schemas import limits
from shiftloom_schemas.base import Fault, Model, Place, refuse, repeated, unknown
from shiftloom_schemas.demand import Series, Task
from shiftloom_schemas.people import Availability, Employee, PaidWeek, Pin, Worked
from shiftloom_schemas.references import precedence_cycle, time_faults, unknown_names, with_whole_dates
from shiftloom_schemas.site import Site
from shiftloom_schemas.times import Date, Limits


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
    paid_weeks: list[PaidWeek] = []

    @property
    def people(self) -> dict[str, Employee]:
        """Each person by the name that their shifts carry, with `count` expanded."""
        return {name: employee for employee in self.employees for name in employee.people}

    @field_validator("availability")
    @classmethod
    def _dated(cls, entries: list[Availability], info: ValidationInfo) -> list[Availability]:
        site = info.data.get("site")
        return [with_whole_dates(entry, site) for entry in entries] if site else entries

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        refuse(_faults(self))
        return self


def _faults(problem: Problem) -> Iterator[Fault]:
    if sum(employee.count or 1 for employee in problem.employees) > limits.STAFF:
        yield ("employees",), f"more than {limits.STAFF} people"
        return
    people: set[str] = set()
    for n, employee in enumerate(problem.employees):
        if taken := people.intersection([employee.id, *employee.people]):
            yield ("employees", n, "id"), f"the id {min(taken)!r} is used twice"
        people.update([employee.id, *employee.people])
    for field in ("availability", "tasks", "pins"):
        yield from repeated(field, (entry.id for entry in getattr(problem, field)))
    for field in ("employees", "availability", "demand", "tasks", "pins", "history", "paid_weeks"):
        for n, entry in enumerate(getattr(problem, field)):
            yield from _under((field, n), unknown_names(entry, problem.site, people))
            yield from _under((field, n), time_faults(entry, problem.site))
    yield from _task_faults(problem.tasks)
    yield from _staff_faults(problem, people)


def _staff_faults(problem: Problem, people: set[str]) -> Iterator[Fault]:
    """What the site says of people who do not exist, and changes of contract that have no meaning."""
    site = problem.site
    for n, group in enumerate(site.apart):
        yield from (
            (("site", "apart", n, k), unknown("employee", name, people))
            for k, name in enumerate(group)
            if name not in people
        )
    skills = {*site.skills, *(activity.id for activity in site.activities)}
    for n, employee in enumerate(problem.employees):
        terms = employee.all_terms
        skills.update(*(one.skills for one in terms))
        contracts = {one.contract for one in terms} & site.contracts.keys()
        if len(contracts) > 1 and any(site.contracts[name].total != Limits() for name in contracts):
            yield ("employees", n, "changes"), "a contract with a `total` holds for the whole horizon; use a `cycle`"
    for n, limit in enumerate(site.staffing):
        if limit.skill is not None and limit.skill not in skills:
            yield ("site", "staffing", n, "skill"), unknown("activity or skill", limit.skill, sorted(skills))


def _task_faults(tasks: list[Task]) -> Iterator[Fault]:
    index = {task.id: n for n, task in enumerate(tasks)}
    for n, task in enumerate(tasks):
        for k, earlier in enumerate(task.after):
            if earlier not in index:
                yield ("tasks", n, "after", k), unknown("task", earlier, index)
    if cycle := precedence_cycle(tasks):
        yield ("tasks", index[cycle[0]], "after"), "precedence runs in a cycle: " + " -> ".join(cycle)


def _under(place: Place, faults: Iterable[Fault]) -> Iterator[Fault]:
    return (((*place, *rest), cause) for rest, cause in faults)
