"""Turning a problem into events that give a service the same inputs, in whatever order they arrive."""

from collections.abc import Iterator
from datetime import datetime, time
from typing import Any

from pydantic import BaseModel

from shiftloom_schemas import Problem, limits
from shiftloom_schemas.demand import Series
from shiftloom_schemas.envelope import new_event
from shiftloom_schemas.events import Punch
from shiftloom_schemas.loading import InputError
from shiftloom_schemas.people import Worked
from shiftloom_schemas.rules import Contract, Cycle
from shiftloom_schemas.site import Site
from shiftloom_schemas.times import DAY, WEEK, Limits, spell_weekday
from shiftloom_service.site.inputs.demand.forecasts import clip_series, dates_of, end_of
from shiftloom_service.site.times import local, midnight

SOURCE = "shiftloom/send"
FORECAST_BYTES = limits.EVENT_BYTES // 2


def problem_events(problem: Problem, when: datetime, source: str = SOURCE) -> list[dict[str, Any]]:
    """Return the events for a problem. The horizon is left out, as a service plans each week that has a forecast.

    Raises `InputError` for a `total` that whole weeks cannot hold.
    """
    parts: list[tuple[str, BaseModel | dict[str, Any]]] = [("site.configured", _site(problem))]
    parts += [("employee.upserted", employee) for employee in problem.employees]
    parts += [("availability.changed", entry) for entry in problem.availability]
    parts += [("punch.recorded", punch) for worked in problem.history for punch in _punches(problem, worked)]
    parts += [("task.upserted", task) for task in problem.tasks]
    parts += [("shift.pinned", pin) for pin in problem.pins]
    parts += [("forecast.updated", {"demand": demand}) for demand in _forecasts(problem)]
    return [new_event(kind, problem.site.id, data, source=source, time=when) for kind, data in parts]


def send_warnings(problem: Problem, now: datetime) -> Iterator[str]:
    """Say what a service whose clock shows `now` will not do as the problem asks."""
    if reason := why_unplanned(problem, now):
        yield reason
    if any(week.paid is not None for week in problem.paid_weeks):
        yield (
            "its `paid_weeks` are not sent. A service counts a cycle's hours from the weeks that it has planned, "
            "and gives each earlier week its even share"
        )


def why_unplanned(problem: Problem, now: datetime) -> str | None:
    """Say why a service whose clock shows `now` will leave some of the problem unplanned, or return `None`."""
    zone = problem.site.zone
    starts = [local(series.start, zone) for series in problem.demand]
    if not starts:
        return "it has no demand, and a week is planned only once it has a forecast"
    if min(starts) >= now:
        return None
    last = max(end_of(one.model_copy(update={"start": at})) for one, at in zip(problem.demand, starts, strict=True))
    before = local(midnight(problem.site.week_of(min(starts).date()) - DAY, zone), zone)
    return (
        f"{'all' if last <= now else 'some'} of its demand is before the service's clock, "
        f"{local(now, zone).isoformat(timespec='minutes')}, and the past is not planned. "
        f"To replay it, start a service on new data with --now {before.isoformat(timespec='minutes')}"
    )


def _site(problem: Problem) -> Site:
    contracts = {name: _without_total(problem, name) for name in problem.site.contracts}
    return problem.site.model_copy(update={"contracts": contracts})


def _without_total(problem: Problem, name: str) -> Contract:
    """A service has no horizon, so a `total` becomes the limits of a week, or of a cycle as long as the horizon."""
    site, start, contract = problem.site, problem.horizon.start, problem.site.contracts[name]
    if contract.total == Limits():
        return contract
    weeks, rest = divmod(problem.horizon.days * DAY, WEEK)
    if rest or start != site.week_of(start):
        raise InputError(
            f"site.contracts.{name}.total: a service plans whole weeks from {spell_weekday(site.week_start)}, and the "
            f"horizon is {problem.horizon.days} days from {start:%A} {start}; use `week` or a `cycle`"
        )
    cycle = Cycle.model_validate({"weeks": weeks, "from": start, "paid": contract.total})
    return contract.model_copy(
        update={"total": Limits(), **({"week": contract.total} if weeks == 1 else {"cycle": cycle})}
    )


def _punches(problem: Problem, worked: Worked) -> Iterator[Punch]:
    start, end = local(worked.start, problem.site.zone), local(worked.end, problem.site.zone)
    for person in next((e.people for e in problem.employees if e.id == worked.employee), [worked.employee]):
        yield Punch(employee=person, kind="in", at=start)
        if worked.paid is not None and worked.paid < end - start:
            yield Punch(employee=person, kind="break_start", at=start + worked.paid / 2)
            yield Punch(employee=person, kind="break_end", at=end - worked.paid / 2)
        yield Punch(employee=person, kind="out", at=end)


def _forecasts(problem: Problem) -> Iterator[list[dict[str, Any]]]:
    """Yield the demand of one event for each date, or of a few for a large date.

    An activity's series for one date always stay in one event, because a later event would replace them.
    """
    zone = problem.site.zone
    by_date: dict[datetime, dict[str, list[Series]]] = {}
    for series in problem.demand:
        series = series.model_copy(update={"start": local(series.start, zone)})
        for day in dates_of(series, zone):
            start, end = (datetime.combine(one, time(), zone) for one in (day, day + DAY))
            part = clip_series(series, local(start, zone), local(end, zone))
            by_date.setdefault(start, {}).setdefault(series.activity, []).append(part)
    for _, by_activity in sorted(by_date.items()):
        demand: list[dict[str, Any]] = []
        size = 0
        for own in by_activity.values():
            length = sum(len(series.model_dump_json(exclude_defaults=True)) for series in own)
            if demand and size + length > FORECAST_BYTES:
                yield demand
                demand, size = [], 0
            demand += [series.model_dump(mode="json", exclude_defaults=True) for series in own]
            size += length
        yield demand
