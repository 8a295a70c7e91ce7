"""Checks that need more than one part of a problem: names that must exist, and times that need the site's clock."""

from collections.abc import Collection, Iterable, Iterator
from datetime import datetime, time, timedelta, timezone
from graphlib import CycleError, TopologicalSorter

from shiftloom_schemas.base import Fault, Place, unknown
from shiftloom_schemas.demand import Series, Task
from shiftloom_schemas.people import Availability, Employee, PaidWeek, Pin, Worked
from shiftloom_schemas.site import Site
from shiftloom_schemas.times import DAY, format_duration, resolve, spell_weekday

Entry = Employee | Availability | Pin | Worked | PaidWeek | Series | Task


def unknown_names(entry: Entry, site: Site, people: Collection[str]) -> Iterator[Fault]:
    """The names in `entry` that neither the site nor `people` knows."""
    activities = [activity.id for activity in site.activities]
    if isinstance(entry, Employee):
        yield from _unknown_terms((), entry.contract, entry.skills, site)
        for n, change in enumerate(entry.changes):
            yield from _unknown_terms(("changes", n), change.contract, change.skills or [], site)
    if isinstance(entry, Availability | Pin | Worked | PaidWeek) and entry.employee not in people:
        yield ("employee",), unknown("employee", entry.employee, people)
    if isinstance(entry, Series | Pin) and entry.activity is not None and entry.activity not in activities:
        yield ("activity",), unknown("activity", entry.activity, activities)
    if isinstance(entry, Task) and entry.skill is not None and entry.skill not in site.known_skills:
        yield ("skill",), unknown("activity or skill", entry.skill, site.known_skills)


def _unknown_terms(place: Place, contract: str | None, skills: list[str], site: Site) -> Iterator[Fault]:
    if contract is not None and contract not in site.contracts:
        yield (*place, "contract"), unknown("contract", contract, site.contracts)
    known = set(site.known_skills)
    for n, skill in enumerate(skills):
        if skill not in known:
            yield (*place, "skills", n), unknown("activity or skill", skill, sorted(known))


def with_whole_dates(entry: Availability, site: Site) -> Availability:
    """Leave names dates. Where the clocks skip or repeat a midnight, its date opens at the first instant it has."""
    opening = {}
    for field, when in (("start", entry.start), ("end", entry.end)) if entry.kind == "leave" else ():
        early, late = (when.replace(tzinfo=site.zone, fold=fold).utcoffset() for fold in (0, 1))
        if when.tzinfo is None and when.time() == time() and early is not None and early != late:
            opening[field] = when.replace(tzinfo=timezone(early))
    return entry.model_copy(update=opening) if opening else entry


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
        is_leave = isinstance(entry, Availability) and entry.kind == "leave"
        yield ("end",), "the end is not after the start" + "; the `end` of leave is the first date back" * is_leave
    elif len(instants) == 2 and isinstance(entry, Task) and instants["end"] - instants["start"] < entry.length:
        yield ("length",), f"task {entry.id!r} is longer than its window"
    elif len(instants) == 2 and isinstance(entry, Availability):
        yield from _absence_faults(entry, instants, site)
    if isinstance(entry, PaidWeek) and entry.week != site.week_of(entry.week):
        yield ("week",), f"a week is named by its {spell_weekday(site.week_start)}, here {site.week_of(entry.week)}"
    period = format_duration(site.period)
    if isinstance(entry, Series | Pin) or (isinstance(entry, Availability) and entry.kind == "piece"):
        for field, instant in instants.items():
            if _since_midnight(instant.astimezone(site.zone)) % site.period:
                yield (field,), f"not on the boundary of a {period} period"
    if isinstance(entry, Series) and entry.step % site.period:
        yield ("step",), f"not a whole number of {period} periods"


def _absence_faults(entry: Availability, instants: dict[str, datetime], site: Site) -> Iterator[Fault]:
    length = instants["end"] - instants["start"]
    if entry.kind == "elsewhere" and length > DAY:
        yield ("end",), "work elsewhere is one shift, of at most 24h; give an entry for each"
    elif entry.credit is not None and entry.credit > length:
        yield ("credit",), f"{format_duration(entry.credit)} is more than the time from `start` to `end`"
    for field, instant in instants.items() if entry.kind == "leave" else ():
        if instant.astimezone(site.zone).date() == (instant - timedelta.resolution).astimezone(site.zone).date():
            advice = "`end` is the first date back. For part of a day, use `unavailable`"
            yield (field,), f"leave covers whole dates, so write a date with no time; {advice}"


def precedence_cycle(tasks: Iterable[Task]) -> list[str]:
    """The ids along one cycle of precedence, or nothing."""
    try:
        TopologicalSorter({task.id: task.after for task in tasks}).prepare()
    except CycleError as error:
        return list(error.args[1])
    return []


def _since_midnight(local: datetime) -> timedelta:
    return local.replace(tzinfo=None) - datetime.combine(local.date(), time())
