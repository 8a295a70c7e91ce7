"""The sample store's week, and things that happen in it."""

from collections.abc import Iterator
from datetime import date, datetime, time
from functools import cache
from importlib.resources import files
from itertools import count
from random import Random
from typing import Any

import yaml

from shiftloom_schemas import Problem
from shiftloom_schemas.almanac import Almanac
from shiftloom_schemas.schedule import Shift
from shiftloom_schemas.site import Site
from shiftloom_schemas.times import DAY, dates_from, first_of_week
from shiftloom_service.site.fold import SiteState

Happening = tuple[str, dict[str, Any]]

SATURDAY = 5
QUANTILES = {"p10": 0.8, "p50": 1, "p90": 1.3}  # Each is a share of the usual demand.
STAFF_BY_HOUR = {  # Each list starts at 07:00.
    "till": [1, 1, 2, 2, 2, 3, 3, 2, 2, 3, 4, 3, 2, 1],
    "floor": [2, 2, 2, 2, 1, 1, 1, 2, 2, 2, 1, 1, 1, 1],
    "bakery": [2, 2, 2, 1, 1, 2, 2, 1, 1, 1, 1, 1, 1, 1],
}


def sample_problem(today: date) -> Problem:
    """The sample store's problem for next week, or for the week after if today is Sunday."""
    monday = first_of_week(today + 8 * DAY, "mon")
    demand = [series(activity, day) for activity in STAFF_BY_HOUR for day in open_days(monday)]
    return Problem.model_validate({**_store(), "horizon": {"start": monday, "days": 7}, "demand": demand})


def _store() -> dict[str, Any]:
    store: dict[str, Any] = yaml.safe_load(files(__package__).joinpath("store.yaml").read_text("utf-8"))
    return store


@cache
def _almanac() -> Almanac:
    return Almanac(Site.model_validate(_store()["site"]))


def open_days(monday: date) -> list[date]:
    """The dates of a week on which the store opens. It is closed on Sundays and public holidays."""
    return list(filter(_almanac().hours, dates_from(monday, 7)))


def uncertain_day(monday: date) -> date:
    """The day whose tills are forecast as quantiles: Friday, or the last open day before it."""
    return max(day for day in open_days(monday) if day.weekday() < SATURDAY)


def series(activity: str, day: date, rush: range = range(0)) -> dict[str, Any]:
    """A day's usual demand, with two more people in the hours of `rush`."""
    hours = range(8, 20) if day.weekday() == SATURDAY else range(7, 21)
    busy = activity == "till" and day.weekday() == SATURDAY
    staff = [STAFF_BY_HOUR[activity][hour - 7] + busy + 2 * (hour in rush) for hour in hours]
    levels: dict[str, Any] = {"staff": staff}
    if activity == "till" and day == uncertain_day(first_of_week(day, "mon")):
        levels = {name: [round(share * level, 1) for level in staff] for name, share in QUANTILES.items()}
    return {"activity": activity, "start": f"{day}T{hours[0]:02}:00", "step": "1h", **levels}


def rush_hours(activity: str, day: date, hours: range) -> Happening:
    return "forecast.updated", {"demand": [series(activity, day, hours)]}


def sick_call(shift: Shift) -> Happening:
    start = datetime.combine(shift.start.date(), time())
    times = {"start": start.isoformat(), "end": (start + DAY).isoformat()}
    name = f"sick-{shift.employee}-{start.date()}"
    return "availability.changed", {"id": name, "employee": shift.employee, "kind": "unavailable", **times}


def happenings(site: SiteState, monday: date) -> Iterator[Happening]:
    """Yield rushes and sick calls without end. People recover, so that the store never runs out of staff."""
    random, sick = Random(0), list[str]()
    for n in count():
        shifts = sorted(site.plan.shifts_in(monday).values())
        if n % 2 == 0 or not shifts:
            hour, day = random.randrange(9, 18), random.choice(open_days(monday))
            yield rush_hours(random.choice(list(STAFF_BY_HOUR)), day, range(hour, hour + random.randrange(4)))
        elif len(sick) > 2:
            yield "availability.changed", {"id": sick.pop(0), "cancelled": True}
        else:
            kind, data = sick_call(random.choice(shifts).shift())
            sick.append(data["id"])
            yield kind, data
