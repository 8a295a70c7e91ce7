"""A schedule as the board draws it. Times are minutes elapsed since `origin`, the horizon's first midnight."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shiftloom_schemas import Problem, Schedule
from shiftloom_schemas.people import Pin
from shiftloom_schemas.schedule import Segment, Shift
from shiftloom_schemas.site import Site
from shiftloom_schemas.times import HOUR, MINUTE, MINUTES_A_DAY, resolve
from shiftloom_service.site.inputs.demand.demand_day import ObservedDay
from shiftloom_solver.employment import Employment, employments
from shiftloom_solver.forecast import Forecast, build_forecast
from shiftloom_solver.timeline import Timeline

Json = dict[str, Any]
Levels = NDArray[np.float64]
SPREAD = {"low": 0.1, "high": 0.9}
OFFSET_DAYS = 430  # Offsets are listed this far to each side of the origin, which always includes the present.


def board_view(problem: Problem, schedule: Schedule, observed: Sequence[ObservedDay] = ()) -> Json:
    site, timeline = problem.site, Timeline(problem.site, problem.horizon)
    figures = {"cost", "costs", "bound", "expected_shortfall", "change_cost", "warnings"}
    return {
        "site": {"id": site.id, "name": site.name or site.id, "timezone": site.timezone},
        "currency": site.currency,
        "budget": site.budget and {"week": site.budget.week, "weeks": len(set(map(site.week_of, timeline.dates)))},
        "origin": timeline.origin.isoformat(),
        "offsets": list(_offsets(timeline)),
        "period": timeline.step // MINUTE,
        "days": list(_days(site, timeline)),
        "open": timeline.open.astype(int).tolist(),
        **_charts(problem, schedule, timeline, observed),
        "tasks": {task.id: task.name or task.id for task in problem.tasks},
        "people": list(_people(problem, schedule, timeline)),
        "shortfalls": [
            {"activity": short.activity, "staff": short.staff, **_span(short.start, short.end, timeline)}
            for short in schedule.shortfalls
        ],
        "fixed_until": _minutes(schedule.fixed_until, timeline) if schedule.fixed_until else None,
        "gap": schedule.gap,
        **schedule.model_dump(mode="json", include=figures),
    }


def _minutes(when: datetime, timeline: Timeline) -> int:
    return ((when if when.tzinfo else resolve(when, timeline.zone)) - timeline.origin) // MINUTE


def _span(start: datetime, end: datetime, timeline: Timeline) -> Json:
    return {"start": _minutes(start, timeline), "end": _minutes(end, timeline)}


def _offsets(timeline: Timeline) -> Iterator[Json]:
    """Yield each change in the site's offset from UTC, in minutes. A browser's own zone data may be out of date."""

    def ahead(minutes: int) -> int:
        return ((timeline.origin + minutes * MINUTE).astimezone(timeline.zone).utcoffset() or 0 * MINUTE) // MINUTE

    days = range(-OFFSET_DAYS * MINUTES_A_DAY, OFFSET_DAYS * MINUTES_A_DAY, MINUTES_A_DAY)
    yield {"start": days.start, "ahead": ahead(days.start)}
    for first, last in pairwise(days):
        if ahead(first) != ahead(last):
            start = next(minute for minute in range(first, last + 1, 15) if ahead(minute) == ahead(last))
            yield {"start": start, "ahead": ahead(last)}


def _days(site: Site, timeline: Timeline) -> Iterator[Json]:
    """`name` is that of a holiday or a single date. `hours` are given where they are not the weekday's own."""
    almanac, named = timeline.almanac, {one.date: one.name for one in site.dates}
    midnights = (timeline.day_start * (timeline.step // MINUTE)).tolist()
    for day, date in enumerate(timeline.dates):
        hours = list(almanac.hours(date))
        yield {
            "date": date.isoformat(),
            "start": midnights[day],
            "end": midnights[day + 1],
            "name": almanac.holiday(date) or named.get(date),
            "hours": None if hours == list(almanac.usual_hours(date)) else list(map(str, hours)),
        }


def _charts(problem: Problem, schedule: Schedule, timeline: Timeline, observed: Sequence[ObservedDay]) -> Json:
    """Cover against demand, for each activity and for their total. A surplus in one hides no shortfall in another."""
    forecast = build_forecast(problem, timeline)
    rows = {activity.id: row for row, activity in enumerate(problem.site.activities)}
    cover, short = np.zeros((2, len(rows), timeline.periods))
    runs = Counter[tuple[str, datetime, datetime]]()
    for segments in [shift.segments for shift in schedule.shifts] + [past.segments for past in problem.history]:
        for segment in segments:
            if segment.activity in rows:
                runs[segment.activity, segment.start, segment.end] += 1
    for (activity, start, end), heads in runs.items():
        cover[rows[activity], timeline.touched(start, end)] += heads
    for shortfall in schedule.shortfalls:
        if shortfall.activity in rows:
            short[rows[shortfall.activity], timeline.touched(shortfall.start, shortfall.end)] += shortfall.staff
    sent, real = np.full((2, len(rows), timeline.periods), np.nan)
    for one in observed:
        periods = timeline.day_start[timeline.dates.index(one.day)] + np.arange(len(one.observed))
        sent[rows[one.activity], periods], real[rows[one.activity], periods] = one.forecast, one.observed

    def chart(chosen: slice) -> Json:
        demand = forecast.staff[:, chosen].sum(axis=1)
        lines = {"demand": demand[0], "cover": cover[chosen].sum(axis=0), "short": short[chosen].sum(axis=0)}
        if forecast.uncertain:
            lines |= {name: _quantile(demand, share, forecast, timeline) for name, share in SPREAD.items()}
        drawn: Json = {name: levels.round(2).tolist() for name, levels in lines.items()}
        if not np.isnan(real[chosen]).all():
            for name, known in (("forecast", sent[chosen]), ("observed", real[chosen])):
                drawn[name] = _total_where_known(known, forecast.staff[0, chosen])
        return drawn

    return {
        "total": chart(slice(None)),
        "activities": [
            {"id": activity.id, "name": activity.name or activity.id, **chart(slice(row, row + 1))}
            for row, activity in enumerate(problem.site.activities)
        ],
    }


def _total_where_known(known: Levels, otherwise: Levels) -> list[float | None]:
    """Sum `known[activity, period]` over the activities, taking a value from `otherwise` wherever it is NaN.

    A period in which every activity is NaN gives `None`.
    """
    unknown = np.isnan(known)
    totals = np.where(unknown, otherwise, known).sum(axis=0).round(2).tolist()
    return [None if gap else total for total, gap in zip(totals, np.ravel(unknown.all(axis=0)), strict=True)]


def _quantile(demand: Levels, share: float, forecast: Forecast, timeline: Timeline) -> Levels:
    """Return a quantile of `demand[scenario, period]` for each period, weighted by its day's probabilities."""
    weights = forecast.weight[:, timeline.day_of]
    levels: Levels = np.quantile(demand, share, axis=0, weights=weights, method="inverted_cdf")
    return levels


def _people(problem: Problem, schedule: Schedule, timeline: Timeline) -> Iterator[Json]:
    shifts, pins = defaultdict[str, list[Json]](list), defaultdict[str, list[Json]](list)
    for shift in schedule.shifts:
        shifts[shift.employee].append(_shift(shift, timeline))
    for pin in problem.pins:
        pins[pin.employee].append({"id": pin.id, "kind": pin.kind, "day": _pin_day(pin, timeline)})
    people = employments(problem, timeline.almanac)
    for name in {**people, **shifts}:  # Someone who has left keeps the shifts that they worked.
        person = people.get(name)
        yield {
            "id": name,
            **(_terms(name, person, timeline) if person else {"name": name, "contract": "left", "skills": []}),
            "shifts": shifts[name],
            "away": list(_away(person, timeline)) if person else [],
            "counted": list(_counted(person, shifts[name], timeline)) if person else [],
            "pins": pins[name],
        }


def _terms(name: str, person: Employment, timeline: Timeline) -> Json:
    """The terms of the first date, each later change of them, and the most hours of the first week."""
    employee, terms = person.employee, [person.terms(day) for day in timeline.dates]
    shown = [{"contract": one.contract, "skills": one.skills} for one in terms]
    most = person.week(person.site.week_of(timeline.dates[0])).paid.max
    return {
        "name": (employee.name or employee.id) + name.removeprefix(employee.id).replace("#", " #"),
        **shown[0],
        "changes": [{"day": day, **now} for day, (was, now) in enumerate(pairwise(shown), 1) if now != was],
        "most_hours": most / HOUR if most else None,
    }


def _away(person: Employment, timeline: Timeline) -> Iterator[Json]:
    """Leave and work elsewhere have a `kind`, and a plain absence has none."""
    for entry in person.availability:
        if entry.kind in ("unavailable", "leave", "elsewhere"):
            kind = {} if entry.kind == "unavailable" else {"kind": entry.kind}
            yield {"id": entry.id, **kind, **_span(entry.start, entry.end, timeline)}


def _counted(person: Employment, shifts: list[Json], timeline: Timeline) -> Iterator[Json]:
    """The paid minutes that count toward a person's hours without being worked here."""
    dates = timeline.dates
    busy = {timeline.date_at(shift["day"]) for shift in shifts} | {one.day for one in person.elsewhere + person.history}
    found = [(shift.day, "elsewhere", shift.paid) for shift in person.elsewhere]
    for week in dict.fromkeys(map(person.site.week_of, dates)):
        credits = person.credits(week, busy).items()
        found += [(day, "leave" if person.leave_on(day) else "holiday", credit) for day, credit in credits]
    for day, kind, paid in found:
        if paid and dates[0] <= day <= dates[-1]:
            yield {"day": (day - dates[0]).days, "kind": kind, "minutes": paid / MINUTE}


def _pin_day(pin: Pin, timeline: Timeline) -> int | None:
    if pin.date:
        return (pin.date - timeline.dates[0]).days
    return timeline.day(pin.start) if pin.start else None


def _shift(shift: Shift, timeline: Timeline) -> Json:
    return {
        "id": shift.id,
        "day": timeline.day(shift.start),
        **_span(shift.start, shift.end, timeline),
        "segments": [_segment(segment, timeline) for segment in shift.segments],
    }


def _segment(segment: Segment, timeline: Timeline) -> Json:
    return {
        "kind": segment.kind,
        "what": segment.activity or segment.task,
        "paid": segment.kind != "break" or bool(segment.paid),
        **_span(segment.start, segment.end, timeline),
    }
