"""One site's fold with the real solver, and no runtime: the test is the clock, the log and the consumer."""

import json
from datetime import UTC, date, datetime, timedelta
from itertools import count

from shiftloom_schemas.envelope import new_event, parse_event
from shiftloom_schemas.served import ScheduleUpdate
from shiftloom_service.runtime.solvers.solving import run_job
from shiftloom_service.site.fold import SiteState
from shiftloom_service.site.output import views
from shiftloom_service.site.planning.jobs import next_job
from shiftloom_service.site.storage.entries import Arrival, Tick, decode_entry, encode_entry
from shiftloom_solver import Stop
from shiftloom_solver.audit import audit

MONDAY = date(2027, 3, 1)
SITE = {
    "id": "shop",
    "timezone": "UTC",
    "period": "1h",
    "opening_hours": {day: ["08:00-20:00"] for day in ("mon", "tue", "wed", "thu", "fri", "sat", "sun")},
    "activities": [{"id": "till", "under_cost": 100, "over_cost": 2}, {"id": "floor", "under_cost": 100}],
    "shift_rules": {"plain": {"work": {"min": "4h", "max": "8h"}}},
    "contracts": {"casual": {"shift_rules": "plain", "rest": "11h", "week": {"max": "40h"}}},
}


def at(day, hour=0, minute=0):
    return datetime(2027, 3, 1, tzinfo=UTC) + timedelta(days=day, hours=hour, minutes=minute)


def person(name, hourly_cost=15, /, **fields):
    return {"id": name, "contract": "casual", "skills": ["till"], "hourly_cost": hourly_cost} | fields


def series(day, staff, hour=8, **fields):
    return {"activity": "till", "start": at(day, hour).isoformat(), "step": "1h", "staff": staff} | fields


def absence(name, start, end, **fields):
    times = {"start": start.isoformat(), "end": end.isoformat()}
    return {"id": f"{name}-{start:%d-%H}", "employee": name, "kind": "unavailable", **times} | fields


class Desk:
    """With `paranoid`, each entry is also folded from its bytes, by a site restored from the stored records."""

    def __init__(self, now=None, paranoid=True, iterations=60, id="shop"):
        self.site, self.now, self.paranoid = SiteState(id), now or at(-5), paranoid
        self.stop = Stop(iterations=iterations)
        self.stored, self.log, self.messages = {}, [], []
        self.outcomes, self.rejections, self.solves, self.updates = [], [], [], []
        self.replica = {}
        """The shifts of a consumer that has applied every update."""
        self._serial = count()

    def event(self, kind, data, time=None, **attributes):
        serial = next(self._serial)
        time = time or self.now + timedelta(milliseconds=serial)
        return parse_event(new_event(kind, self.site.id, data, time=time, **{"id": f"event-{serial}"} | attributes))

    def send(self, kind, data, **attributes):
        """Returns the event's outcome."""
        return self.deliver(self.event(kind, data, **attributes))

    def deliver(self, event):
        return self.fold(Arrival(self.now, event)).outcomes[0][1]

    def open(self, staff=3, days=range(7), level=1, site=SITE):
        self.send("site.configured", site)
        for n in range(staff):
            self.send("employee.upserted", person(f"p{n}", 15 + n))
        self.forecast(*(series(day, [level] * 8) for day in days))
        return self

    def forecast(self, *demand, **attributes):
        return self.send("forecast.updated", {"demand": list(demand)}, **attributes)

    def release(self):
        return self.send("week.released", {"week": str(MONDAY)})

    def go_to(self, when):
        self.now = when
        self.fold(Tick(when))

    def solve(self):
        """The result of the next job, not yet folded, or `None`."""
        if (job := next_job(self.site, self.now)) is None:
            return None
        entry, trace = run_job(job, self.stop, False, lambda: False)
        assert trace is None, f"{entry.cause}\n{trace}"
        return entry

    def settle(self):
        for _ in range(20):
            if entry := self.solve():
                self.fold(entry)
            elif self.site.due <= self.site.now:
                self.fold(Tick(self.now))
            else:
                return self
        raise AssertionError("the site never stops asking for solves")

    def fold(self, entry):
        twin = SiteState(self.site.id, dict(reversed(self.stored.items()))) if self.paranoid else None
        effects, spelled = self.site.apply(entry), encode_entry(entry)
        if effects.defects:
            raise effects.defects[0]
        messages = list(effects.messages())
        self.stored = {k: v for k, v in (self.stored | self.site.records.take_changes()).items() if v is not None}
        if twin:
            assert [m for part in spelled for m in twin.apply(decode_entry(part)).messages()] == messages
            assert not twin.inputs.configured or views.served_json(twin) == views.served_json(self.site)
        self.log += spelled
        self.messages += messages
        self.outcomes += effects.outcomes
        self.rejections += effects.rejections
        self.solves += effects.solves
        for part in (part for update in effects.updates for part in update.parts):
            self._consume(ScheduleUpdate.model_validate(json.loads(part)["data"]))
        return effects

    def _consume(self, update):
        self.updates.append(update)
        self.replica |= {shift.id: shift for shift in update.upserted}
        for name in update.removed:
            del self.replica[name]
        self.replica = {name: shift for name, shift in self.replica.items() if shift.start >= update.expired_before}

    @property
    def served(self):
        return views.served(self.site)

    def problem(self, week=MONDAY):
        return views.week_problem(self.site, week)

    def shifts(self, day=None, employee=None):
        return [
            shift
            for shift in self.served.shifts
            if employee in (None, shift.employee) and (day is None or shift.start.date() == at(day).date())
        ]

    def violations(self, week=MONDAY):
        return audit(self.problem(week), views.week_schedule(self.site, week)).violations


def days_worked(desk, name):
    """The days of the month on which a person's shifts start."""
    return [shift.start.day for shift in desk.shifts(employee=name)]


def hours_worked(desk, name, week=MONDAY):
    own = (shift for shift in desk.site.plan.shifts_in(week).values() if shift.employee == name)
    return sum(shift.paid() / timedelta(hours=1) for shift in own)
