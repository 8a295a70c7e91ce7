"""Properties that hold over random sequences of events, with repeats and reordering."""

import random
from datetime import timedelta

import pytest

from shiftloom_schemas import Problem
from shiftloom_service.site.output import views
from tests.support.desk import MONDAY, SITE, Desk, absence, at, person, series

NAMES = [f"p{n}" for n in range(6)]
WEEKS = [MONDAY, MONDAY + timedelta(7)]
PART_TIME = {"shift_rules": "plain", "rest": "12h", "week": {"min": "8h", "max": "24h"}, "max_consecutive_days": 3}


def configuration(rng):
    contracts = SITE["contracts"] | ({"part": PART_TIME} if rng.random() < 0.7 else {})
    return SITE | {"contracts": contracts, "opening_hours": rng.choice([SITE["opening_hours"], None])}


def happening(rng, today):
    name, day, hour = rng.choice(NAMES), rng.randrange(max(today, 0), 10), rng.randrange(8, 16)
    staff = [rng.randrange(3) for _ in range(rng.randrange(1, 9))]
    away = absence(name, at(day, hour), at(day, hour + rng.randrange(1, 30)), id=f"away-{rng.randrange(8)}")
    cases = [series(day, [n + more for n in staff], hour, scenario=f"s{more}", probability=0.5) for more in (0, 1)]
    options = [
        (6, "availability.changed", away),
        (1, "availability.changed", away | {"cancelled": True}),
        (4, "forecast.updated", {"demand": [series(day, staff, hour, activity=rng.choice(["till", "floor"]))]}),
        (1, "forecast.updated", {"demand": [series(day, staff, hour), *cases]}),
        (2, "employee.upserted", person(name, rng.randrange(12, 20), contract=rng.choice(["casual", "part"]))),
        (1, "employee.upserted", person(name, skills=["till", "floor"])),
        (1, "employee.removed", {"id": name}),
        (1, "week.released", {"week": str(rng.choice(WEEKS))}),
        (1, "punch.recorded", {"employee": name, "kind": "in", "at": at(today - 1, 8).isoformat()}),
        (1, "punch.recorded", {"employee": name, "kind": "out", "at": at(today - 1, hour + 1).isoformat()}),
        (0.5, "site.configured", configuration(rng)),
    ]
    return rng.choices(options, [option[0] for option in options])[0][1:]


@pytest.mark.parametrize("seed", range(20))
def test_inputs_converge_whatever_the_order(seed):
    rng, desks = random.Random(seed), [Desk(at(0), paranoid=False) for _ in range(3)]
    events = [desks[0].event("site.configured", configuration(rng))]
    events += [desks[0].event(*happening(rng, 2)) for _ in range(60)]
    for desk in desks:
        for event in events if desk is desks[0] else rng.sample(events * 2, 2 * len(events)):
            desk.deliver(event)
    known = [
        ([desk.problem(week) for week in WEEKS], sorted(event.id for event in views.waiting(desk.site)))
        for desk in desks
    ]
    assert known[0] == known[1] == known[2]
    for problem in known[0][0]:
        Problem.model_validate_json(problem.model_dump_json())


def before(shifts, when):
    segments = ((shift.employee, segment) for shift in shifts for segment in shift.segments if segment.start < when)
    return sorted((name, part.start, min(part.end, when), part.kind, part.activity) for name, part in segments)


def fold_and_check(desk, result):
    old, days = dict(desk.replica), result.basis.days
    if desk.fold(result).updates:
        new, update = desk.replica, desk.updates[-1]
        assert before(old.values(), desk.now) == before(new.values(), desk.now)
        changed = {(old.get(k) or new[k]).start.date() for k in old.keys() | new.keys() if old.get(k) != new.get(k)}
        assert update.widened_days == sorted(changed.difference(days) if days is not None else [])
        assert update.widened == bool(update.widened_days)
        assert {change.shift for change in update.changes} == {s.id for s in update.upserted} | {*update.removed}


@pytest.mark.parametrize("seed", range(6))
def test_the_past_stays_untouched_days_stay_and_updates_rebuild_the_schedule(seed):
    rng = random.Random(seed)
    desk = Desk(at(-1), paranoid=seed < 2, iterations=4)  # a schedule need only be legal
    desk.open(staff=5, days=range(10), site=configuration(rng)).settle()
    sent, result = [], None
    for _ in range(45):
        if rng.random() < 0.3:
            desk.go_to(desk.now + timedelta(minutes=rng.randrange(1200)))
        sent.append(desk.event(*happening(rng, min((desk.now - at(0)).days, 9))))
        for event in rng.sample(sent[-4:], min(len(sent), 2)):
            desk.deliver(event)
        if result:  # events and time have passed since it started
            fold_and_check(desk, result)
        while rng.random() < 0.6 and (result := desk.solve()):
            fold_and_check(desk, result)
        result = desk.solve()
        assert desk.replica == {shift.id: shift for shift in desk.served.shifts}
    assert [update.version for update in desk.settle().updates] == list(range(1, desk.site.version + 1))
    assert (desk.served.pending, desk.updates[-1].cost) == (False, desk.served.cost)
    for week in filter(desk.site.is_open, WEEKS):
        assert [violation for violation in desk.violations(week) if violation.employee] == []
