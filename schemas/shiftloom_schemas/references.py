"""Checks that need more than one part of a problem: names that must exist, and times that need the site's clock."""

from collections.abc import Collection, Iterable, Iterator
from datetime import datetime, time, timedelta
from graphlib import CycleError, TopologicalSorter

from shiftloom_schemas.base import Fault, unknown
from shiftloom_schemas.demand import Series, Task
from shiftloom_schemas.people import Availability, Employee, Pin, Worked
from shiftloom_schemas.site import Site
from shiftloom_schemas.times import format_duration, resolve

Entry = Employee | Availability | Pin | Worked | Series | Task


def unknown_names(entry: Entry, site: Site, people: Collection[str]) -> Iterator[Fault]:
    """The names in `entry` that neither the site nor `people` knows."""
    activities = [activity.id for activity in site.activities]
    if isinstance(entry, Employee):
        if entry.contract not in site.contracts:
            yield ("contract",), unknown("contract", entry.contract, site.contracts)
        known = {*activities, *site.skills}
        for n, skill in enumerate(entry.skills):
            if skill not in known:
                yield ("skills", n), unknown("activity or skill", skill, sorted(known))
    if isinstance(entry, Availability | Pin | Worked) and entry.employee not in people:
        yield ("employee",), unknown("employee", entry.employee, people)
    if isinstance(entry, Series | Pin) and entry.activity is not None and entry.activity not in activities:
        yield ("activity",), unknown("activity", entry.activity, activities)
    if isinstance(entry, Task) and entry.skill is not None and entry.skill not in (*activities, *site.skills):
        yield ("skill",), unknown("activity or skill", entry.skill, [*activities, *site.skills])


def time_faults(entry: Entry, site: Site) -> Iterator[Fault]:
    """Times in `entry` that the site's clock skips or repeats, that run backwards, or that miss its periods."""
    instants: dict[str, datetime] = {}
    for field in ("start", "end"):
        if (when := getattr(entry, field, None)) is not None:
            try:
                instants[field] = resolve(when, site.zone)
            except ValueError as error:
                yield (field,), str(error)
    if len(instants) == 2 and instants["end"] <= instants["start"]:
        yield ("end",), "the end is not after the start"
    elif len(instants) == 2 and isinstance(entry, Task) and instants["end"] - instants["start"] < entry.length:
        yield ("length",), f"task {entry.id!r} is longer than its window"
    period = format_duration(site.period)
    if isinstance(entry, Series | Pin) or (isinstance(entry, Availability) and entry.kind == "piece"):
        for field, instant in instants.items():
            if _since_midnight(instant.astimezone(site.zone)) % site.period:
                yield (field,), f"not on the boundary of a {period} period"
    if isinstance(entry, Series) and entry.step % site.period:
        yield ("step",), f"not a whole number of {period} periods"


def precedence_cycle(tasks: Iterable[Task]) -> list[str]:
    """The ids along one cycle of precedence, or nothing."""
    try:
        TopologicalSorter({task.id: task.after for task in tasks}).prepare()
    except CycleError as error:
        return list(error.args[1])
    return []


def _since_midnight(local: datetime) -> timedelta:
    return local.replace(tzinfo=None) - datetime.combine(local.date(), time())
