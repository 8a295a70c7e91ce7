"""Warnings about the contracts' minima: those that are missed, and those that do not bind."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from shiftloom_schemas.schedule import Notice
from shiftloom_schemas.times import format_duration, resolve, spell_weekday
from shiftloom_solver.employment import allowances
from shiftloom_solver.model.calendar import Week, weeks_of
from shiftloom_solver.model.model import Model
from shiftloom_solver.model.people import stints_of, worked_otherwise
from shiftloom_solver.prepare.minima import in_cycles, in_holes, worked
from shiftloom_solver.pricing.arrays import AVOIDS_HOLES, LEAST_DAYS, LEAST_IN_CYCLE, LEAST_UNITS, OFF, Roster
from shiftloom_solver.rules.sheet import counted_already

NAMED = 5  # the most people, or causes, in one message


def unmet_minima(model: Model, roster: Roster) -> Iterator[Notice]:
    units, days = worked(model, roster, model.everyone)
    asked, weeks, totals = model.contract_limits, weeks_of(model.timeline), in_cycles(model, units, model.everyone)
    few_hours, few_days = units < asked[:, :, LEAST_UNITS], days < asked[:, :, LEAST_DAYS]
    behind = totals < asked[:, :, LEAST_IN_CYCLE]
    behind[:, -1] |= in_holes(model, totals) & (asked[:, -1, AVOIDS_HOLES] != 0)
    for n, number in np.argwhere(few_hours | few_days | behind).tolist():
        name, week = model.people[n].name, weeks[number]
        if few_hours[n, number]:
            what, dates = _short_of_hours(model, roster, n, week)
        elif behind[n, number]:
            what, dates = _behind_in_cycle(model, roster, n, week)
        else:
            least = model.people[n].employment.week(week.first).days.min
            what, dates = f"works fewer than the minimum of {least} days in the week of {week.first}", week.days
        causes = [*_full_cycle(model, roster, n, week)] if few_hours[n, number] or not behind[n, number] else []
        causes += _causes(model, n, dates)
        why = ", ".join(causes[:NAMED]) or "opening hours, their availability, fixed shifts and hard rules"
        yield Notice(
            code="contract_minimum_unmet", employee=name, week=week.first, message=f"{name} {what}, because of {why}"
        )


def _short_of_hours(model: Model, roster: Roster, n: int, week: Week) -> tuple[str, range]:
    employment = model.people[n].employment
    if total := employment.total(model.timeline.dates).min:
        least, days, when = total, range(model.days), "over the horizon"
    else:
        least, days, when = (
            employment.week(week.first).paid.min or timedelta(0),
            week.days,
            f"in the week of {week.first}",
        )
    return (
        f"has {format_duration(_paid(model, roster, n, days))} against a minimum of {format_duration(least)} {when}",
        days,
    )


def _behind_in_cycle(model: Model, roster: Roster, n: int, week: Week) -> tuple[str, range]:
    timeline = model.timeline
    allowance = next(one for one in allowances(model.people[n].employment, timeline.dates) if week.days[0] in one.days)
    paid, least = _paid(model, roster, n, allowance.days), allowance.least * timeline.step
    has = (
        f"has {format_duration(paid)} from {timeline.dates[allowance.days[0]]} to {timeline.dates[allowance.days[-1]]}"
    )
    if paid < least:
        return f"{has}, where {allowance.name} needs {format_duration(least)}", allowance.days
    return f"{has}, which leaves {allowance.name} hours that no shifts add up to", allowance.days


def _paid(model: Model, roster: Roster, n: int, days: range) -> timedelta:
    person, timeline, shells = model.people[n], model.timeline, roster.shell[n, days]
    planned = model.rules.graphs.shell_paid[model.rules.staff.graph[n], shells[shells != OFF]].sum()
    return float(planned + counted_already(person, stints_of(person, timeline), timeline, days).paid) * timeline.step


def _full_cycle(model: Model, roster: Roster, n: int, week: Week) -> Iterator[str]:
    """The week's cycle, if its maximum has no room for another shift."""
    employment, timeline = model.people[n].employment, model.timeline
    for one in allowances(employment, timeline.dates):
        if week.days[0] in one.days and (most := one.cycle.paid.max) is not None:
            left = one.most * timeline.step - _paid(model, roster, n, one.days)
            if left < employment.rules(timeline.dates[week.days[0]]).work.min:
                yield f"the maximum of {format_duration(most)} in {one.name}"


def _causes(model: Model, n: int, days: range) -> list[str]:
    person, timeline = model.people[n], model.timeline
    opens, closes = (timeline.time(timeline.day_start[day]) for day in (days.start, days.stop))
    kinds = {"unavailable": "the absence", "leave": "the leave", "elsewhere": "the work elsewhere"}
    causes = [
        f"{kinds[away.kind]} {away.id!r}"
        for away in person.availability
        if away.kind in kinds
        and resolve(away.start, timeline.zone) < closes
        and resolve(away.end, timeline.zone) > opens
        if timeline.open[timeline.touched(away.start, away.end)].any()
    ]
    dates = (timeline.dates[day] for day in days)
    causes += [
        f"the closing on {day}"
        for day in dates
        if timeline.almanac.usual_hours(day) and not timeline.almanac.hours(day)
    ]
    groups = (kind.people for kind in model.rows.counting.values() if person.name in kind.people)
    causes += [f"being kept apart from {other}" for group in groups for other in group if other != person.name]
    return causes + ["the hours that they really worked"] * worked_otherwise(person, timeline)


def part_weeks(model: Model) -> Iterator[Notice]:
    """Someone who plans a week or more expects weekly minima to bind. They do not in a week that the horizon cuts."""
    for week in (week for week in weeks_of(model.timeline) if not week.whole and model.days >= 7):
        terms = ((person.name, person.employment.week(week.first)) for person in model.people)
        if names := [name for name, own in terms if own.paid.min or own.days.min]:
            whose = ", ".join(names[:NAMED]) + f" and {len(names) - NAMED} more" * (len(names) > NAMED)
            message = (
                f"the horizon holds only {len(week.days)} of the 7 days in the week of {week.first}, "
                f"so weekly minima do not bind there for {whose}; "
                f"weeks run from {spell_weekday(model.timeline.week_start)}, as `week_start` says"
            )
            yield Notice(
                code="part_week", employee=names[0] if len(names) == 1 else None, week=week.first, message=message
            )
