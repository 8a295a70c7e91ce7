"""Whether an event can be taken now, must wait for a name, or is refused."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple, TypeVar, cast

from shiftloom_schemas import limits
from shiftloom_schemas.base import Model
from shiftloom_schemas.demand import Series, Task
from shiftloom_schemas.envelope import Event, EventError
from shiftloom_schemas.events import Data, DemandData, Observation, Punch, Release
from shiftloom_schemas.loading.faults import field_path
from shiftloom_schemas.people import Availability, Employee, Pin
from shiftloom_schemas.references import precedence_cycle, time_faults, with_whole_dates
from shiftloom_schemas.site import Site
from shiftloom_schemas.times import Limits, spell_weekday
from shiftloom_service.site import quotas
from shiftloom_service.site.inputs.demand.forecasts import dates_of, end_of
from shiftloom_service.site.inputs.inputs import Inputs, contracts_of, present, skills_of
from shiftloom_service.site.planning.problems import build_problem
from shiftloom_service.site.schedule.grid import keeps_date
from shiftloom_service.site.tables import SiteTables
from shiftloom_service.site.times import local
from shiftloom_solver.audit import pin_conflict
from shiftloom_solver.errors import ProblemError
from shiftloom_solver.forecast import check_probabilities

SITE = "site"
M = TypeVar("M", bound=Model)


class Need(NamedTuple):
    key: str
    """What must arrive before the event is tried again."""
    reason: str


def employee_need(name: str) -> str:
    return f"employee/{name.partition('#')[0]}"


def task_need(name: str) -> str:
    return f"task/{name}"


def check_time(event: Event, now: datetime) -> None:
    if event.time > now + quotas.AHEAD:
        cause = f"more than an hour ahead of the service's clock, {now.isoformat(timespec='seconds')}"
        raise EventError(("time", cause))


def needs(inputs: Inputs, data: Data) -> Iterator[Need]:
    """Yield a need for each name in `data` that is not yet known."""
    if not inputs.configured and not isinstance(data, Site):
        yield Need(SITE, "the site is not configured yet")
    for contract in contracts_of(data) if isinstance(data, Employee) else ():
        if contract not in inputs.terms:
            yield Need(SITE, f"the contract {contract!r} is not known")
    for skill in skills_of(data) if isinstance(data, Employee) else [data.skill] if isinstance(data, Task) else []:
        if skill and skill not in inputs.activities and skill not in inputs.skills:
            yield Need(SITE, f"the activity or skill {skill!r} is not known")
    for entry in data.demand if isinstance(data, DemandData) else [data] if isinstance(data, Pin) else []:
        if entry.activity and entry.activity not in inputs.activities:
            yield Need(SITE, f"the activity {entry.activity!r} is not known")
    if isinstance(data, Availability | Pin | Punch) and not inputs.knows(data.employee):
        yield Need(employee_need(data.employee), f"the employee {data.employee!r} is not known")
    if isinstance(data, Task):
        unknown = (name for name in data.after if name not in inputs.tasks and name != data.id)
        yield from (Need(task_need(name), f"the task {name!r} is not known") for name in unknown)


def localised(entry: M, site: Site, *place: str | int) -> M:
    """Return the entry with the site's offset on its times. Raises `EventError` for a time that the site refuses."""
    if isinstance(entry, Availability):
        entry = cast(M, with_whole_dates(entry, site))
    if isinstance(entry, Availability | Pin | Series | Task) and (faults := list(time_faults(entry, site))):
        raise EventError(*((field_path(("data", *place, *rest)), cause) for rest, cause in faults))
    times = {}
    for name in ("at",) if isinstance(entry, Punch) else ("start", "end"):
        if (when := getattr(entry, name, None)) is not None:
            try:
                if (there := local(when, site.zone)) is not when:
                    times[name] = there
            except ValueError as error:
                raise EventError((f"data.{name}", str(error))) from None
    return entry.model_copy(update=times) if times else entry


def check_site(inputs: Inputs, site: Site) -> None:
    skills = {*inputs.activities, *inputs.skills, *site.known_skills}
    if max(len(skills), len({*inputs.terms, *site.contracts})) > quotas.NAMES:
        raise EventError(("data", f"the site has had more than {quotas.NAMES} contracts, or activities and skills"))


def check_no_total(site: Site) -> None:
    cause = (
        "the service plans week after week, and so has no horizon for a `total`; "
        "use `week`, or a `cycle` for hours over several weeks"
    )
    if names := [name for name, contract in site.contracts.items() if contract.total != Limits()]:
        raise EventError(*((field_path(("data", "contracts", name, "total")), cause) for name in names))


def check_release(release: Release, site: Site) -> None:
    if (first := site.week_of(release.week)) != release.week:
        cause = f"a week is named by its {spell_weekday(site.week_start)}, which for {release.week} is {first}"
        raise EventError(("data.week", cause))


def check_zone(state: SiteTables, site: Site) -> None:
    """Refuse a new time zone that would move a fixed shift to another date, since a shift's id holds its date."""
    for week in filter(state.is_open, state.plan.weeks):
        for _, shift in sorted(state.plan.shifts_in(week).items()):
            if shift.start < state.fixed_until() and not keeps_date(site, shift.shift()):
                cause = f"the fixed shift {shift.id} would fall on another date; change the zone between two weeks"
                raise EventError(("data.timezone", cause))


def check_employee(inputs: Inputs, employee: Employee) -> None:
    known = inputs.employees.get(employee.id)
    replaced = known.value.count or 1 if known and known.value else 0
    if len(inputs.people) - replaced + (employee.count or 1) > limits.STAFF:
        raise EventError(("data", f"the site would have more than {limits.STAFF} people"))
    for name in (employee.id, *employee.people):
        other = inputs.people.get(name) or (inputs.employees[name].value if name in inputs.employees else None)
        if other and other.id != employee.id:
            raise EventError(("data.id", f"{name!r} is already the name of someone under the id {other.id!r}"))


def check_task(inputs: Inputs, task: Task) -> None:
    if len(inputs.tasks) >= limits.TASKS:
        week = inputs.week_of(task)
        if sum(inputs.week_of(other) == week for other in present(inputs.tasks) if other.id != task.id) >= limits.TASKS:
            raise EventError(("data", f"the week of {week} has {limits.TASKS} tasks, which is the limit"))
    if task.after and (cycle := precedence_cycle([*present(inputs.tasks), task])):
        raise EventError(("data.after", "precedence runs in a cycle: " + " -> ".join(cycle)))


def checked_demand(update: DemandData, site: Site, now: datetime) -> list[Series]:
    demand = [localised(series, site, "demand", n) for n, series in enumerate(update.demand)]
    for n, series in enumerate(demand) if isinstance(update, Observation) else ():
        if (last := end_of(series) - site.period) > now + quotas.AHEAD:
            cause = f"the period from {last.isoformat()} cannot have been observed yet; send it as a forecast"
            raise EventError((field_path(("data", "demand", n, "staff")), cause))
    try:
        if any(series.scenario for series in demand):
            check_probabilities(demand, site)
    except ProblemError as error:
        raise EventError((field_path(("data", *error.place)), error.cause)) from None
    return demand


def check_weeks(inputs: Inputs, demand: list[Series], now: datetime) -> None:
    zone, this_week = inputs.site.zone, inputs.first_of_week(inputs.date_of(now))
    days = {day for series in demand for day in dates_of(series, zone)}
    weeks = {*inputs.forecasts.weeks, *map(inputs.first_of_week, days)}
    if sum(week >= this_week for week in weeks) > quotas.FORECAST_WEEKS:
        raise EventError(("data.demand", f"the site would have forecasts for more than {quotas.FORECAST_WEEKS} weeks"))


def check_pin(site: SiteTables, pin: Pin, now: datetime) -> None:
    inputs, fixed_until = site.inputs, site.fixed_until(now)
    start, end = inputs.span_of(pin)
    if (end if pin.kind == "day_off" else start) < fixed_until:
        field = "data.date" if pin.kind == "day_off" else "data.start"
        raise EventError((field, f"pin {pin.id} breaks `freeze`: time before {fixed_until.isoformat()} is fixed"))
    people = inputs.people.keys() & inputs.names_of(pin.employee)  # A leaver's pin is kept in case they return.
    week = inputs.week_of(pin)
    if people and (inputs.site.apart or any(limit.skill for limit in inputs.site.staffing)):  # Others' pins count too.
        people |= {
            name
            for one in present(inputs.pins)
            if inputs.week_of(one) == week
            for name in inputs.names_of(one.employee)
        }
    if people and (conflict := pin_conflict(build_problem(site, week, only=people).problem, pin)):
        raise EventError(("data", conflict))
