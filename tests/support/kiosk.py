"""A tiny site, and shifts written by hand as "till 2h, break 30m, floor 2h". The week opens on Monday 2027-03-01."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from shiftloom_schemas import Problem, Schedule
from shiftloom_schemas.schedule import Segment, Shift
from shiftloom_schemas.times import parse_duration
from shiftloom_solver.audit import assess, audit

MONDAY, ZONE = date(2027, 3, 1), ZoneInfo("Europe/Berlin")


def at(clock, day=0):
    """A local time, `day` days after the Monday."""
    return datetime.combine(MONDAY + timedelta(days=day), time.fromisoformat(clock), ZONE).isoformat()


def during(first, last, day=0):
    return {"start": at(first, day), "end": at(last, day + (last <= first))}


def person(name, **fields):
    return {"id": name, "contract": "all", "skills": ["till", "floor"], "hourly_cost": 10, **fields}


def need(clock, staff, day=0, activity="till", **fields):
    """Demand by the hour."""
    return {"activity": activity, "start": at(clock, day), "step": "1h", "staff": staff, **fields}


def entry(kind, first, last, day=0, employee="ana", **fields):
    """An availability entry or a pin."""
    name = f"{kind}-{employee}-{day}-{first}"
    return {"id": name, "employee": employee, "kind": kind, **during(first, last, day), **fields}


def document(*, site=None, till=None, rules=None, contract=None, start=0, days=7, **parts):
    return {
        "site": {
            "id": "kiosk",
            "timezone": ZONE.key,
            "activities": [{"id": "till", "under_cost": 60, **(till or {})}, {"id": "floor", "under_cost": 40}],
            "shift_rules": {"all": {"work": {"min": "1h", "max": "10h"}, **(rules or {})}},
            "contracts": {"all": {"shift_rules": "all", **(contract or {})}},
            **(site or {}),
        },
        "horizon": {"start": str(MONDAY + timedelta(days=start)), "days": days},
        "employees": [person("ana"), person("ben")],
        **parts,
    }


def kiosk(**changes):
    return Problem.model_validate(document(**changes))


def shift(clock, parts, day=0, employee="ana"):
    """Each part is an activity, `break`, `paid` or `!task`, and then a length."""
    start = reached = datetime.fromisoformat(at(clock, day))
    segments = []
    for job, length in map(str.split, parts.split(",")):
        if job in ("break", "paid"):
            what = {"kind": "break", "paid": job == "paid"}
        else:
            what = {"kind": "task", "task": job[1:]} if job[0] == "!" else {"kind": "work", "activity": job}
        segments.append(Segment(**what, start=reached, end=(reached := reached + parse_duration(length))))
    name = f"kiosk/{employee}/{start.date()}"
    return Shift(id=name, employee=employee, start=start, end=reached.astimezone(UTC), segments=segments)


def scheduled(problem, shifts, **fields):
    """A schedule that states its true cost."""
    cost = assess(problem, shifts, fields.get("recourse")).cost
    return Schedule(**{"site": "kiosk", "cost": cost, "shifts": shifts, **fields})


def broken(problem, *shifts, **fields):
    """The names of the rules that these shifts break."""
    return sorted(
        {violation.rule for violation in audit(problem, scheduled(problem, list(shifts), **fields)).violations}
    )


def cost(problem, *shifts):
    return assess(problem, list(shifts)).cost


def warning(code, **fields):
    return {"code": code, "message": "", **fields}
