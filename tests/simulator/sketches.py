"""Small records and shifts, with which the tests show that each check can fail."""

from dataclasses import replace
from datetime import date

from tests.simulator.checks.rules import unwarned_breaches
from tests.simulator.record import Leave, Person, Record, Segment, Shift, Version, Week
from tests.simulator.workplaces import DAY, HOUR, SHOP, Contract

MONDAY = date(2027, 3, 1)
ANA = Person("ana", "Ana Example", "all", ("till",), 15)
BEN = Person("ben", "Ben Example", "few", ("till",), 20)
_MIDNIGHT = SHOP.at(MONDAY)


def at(day, hour):
    return _MIDNIGHT + day * DAY + hour * HOUR


def shift(day, start=9, hours=5, activity="till"):
    return Shift("ana", MONDAY + day * DAY, (Segment(at(day, start), at(day, start + hours), activity),))


def with_a_break(day, before, after):
    first, second = shift(day, 8, before), shift(day, 8.5 + before, after)
    pause = Segment(first.end, second.start, None, paid=False)
    return replace(first, segments=(*first.segments, pause, *second.segments))


def record_of(person=ANA, absences=(), worked=(), leave=(), elsewhere=(), site=None, **terms):
    """`leave` has the numbers of its days, `site` the fields of the workplace, and `terms` those of Ana's contract."""
    contracts = {"all": Contract(**{"most_hours": 60, "most_days": 7} | terms), "few": Contract(most_hours=7)}
    workplace = replace(SHOP, contracts=contracts, **site or {})
    done = {("ana", one.plan.day): one for one in worked}
    return Record(
        workplace,
        opened=MONDAY - 7 * DAY,
        people={"ana": person, "ben": BEN},
        absences=dict(enumerate(absences)),
        worked=done,
        leave={day: Leave("ana", MONDAY + day * DAY, MONDAY + (day + 1) * DAY) for day in leave},
        elsewhere={one.day: replace(one, elsewhere=True) for one in elsewhere},
    )


def broken(record, shifts, now=None, warnings=()):
    weeks = tuple(Week(first, 0, None) for first in {record.workplace.week_of(one.day) for one in shifts})
    version = Version(1, tuple(shifts), frozenset(warnings), weeks=weeks)
    findings = unwarned_breaches(record, version, now or at(-1, 0))
    return {finding.check.split("`")[1] for finding in findings}


def days(*numbers):
    return [shift(day) for day in numbers]
