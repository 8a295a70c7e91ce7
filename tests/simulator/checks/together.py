"""The rules on who is there at the same time: people who are kept apart, and someone with a skill."""

from itertools import product

from tests.simulator.checks.finding import Finding
from tests.simulator.workplaces import WEEK, dates_of


def not_kept_apart(record, version, now):
    for pair in record.workplace.apart:
        own = ([one for one in version.shifts if one.person == person and one.end > now] for person in pair)
        for one, other in product(*own):
            is_warned = ("not_kept_apart", one.person, one.day) in version.warnings
            if now < max(one.start, other.start) < min(one.end, other.end) and not is_warned:
                yield Finding("rule `apart`", one.person, one.day, f"with {other.person}, in version {version.number}")


def nobody_with_the_skill(record, version, now):
    """Someone who holds it is at work, and not on a break, in all opening hours that are planned and still to come."""
    workplace = record.workplace
    if (skill := workplace.always_present) is None:
        return
    holders = (one for one in version.shifts if one.end > now and skill in record.people[one.person].skills)
    work = sorted((part.start, part.end) for shift in holders for part in shift.segments if part.activity)
    for week in (week.first for week in version.weeks if workplace.at(week.first + WEEK) > now):
        if ("staffing_minimum_unmet", None, week) in version.warnings:
            continue
        for day in (day for day in dates_of(week) if day > record.opened and not workplace.is_closed(day)):
            opens, closes = workplace.opening(day)
            if (gap := first_gap(work, max(opens, now))) < closes:
                detail = f"nobody has {skill} at {gap.astimezone(workplace.zone):%H:%M}, in version {version.number}"
                yield Finding("rule `always_present`", "", day, detail)


def first_gap(spans, reached):
    for start, end in spans:
        if start <= reached < end:
            reached = end
    return reached
