"""The service as its users see it: events go in, and versions and payroll come out.

It is the real fold and the real solver, with no runtime around them. Solves are limited by iterations, so a run does
not depend on the machine's speed.
"""

import asyncio
import csv
import io
import json
from datetime import UTC, date, datetime, timedelta
from itertools import count
from types import SimpleNamespace

from aiohttp import web
from aiohttp.test_utils import make_mocked_request

from shiftloom_schemas.envelope import new_event, parse_event
from shiftloom_service.runtime.solvers.solving import run_job
from shiftloom_service.site.fold import SiteState
from shiftloom_service.site.planning.jobs import next_job
from shiftloom_service.site.storage.entries import Arrival, Tick
from shiftloom_service.web.context import RUNTIME
from shiftloom_service.web.routes import exports
from shiftloom_solver import Stop
from tests.simulator.record import Segment, Shift, Version, Week

EFFORT = Stop(iterations=24)
MOST_STEPS = 40  # ticks and solves after one event
_site_numbers = count()


class ServiceError(Exception):
    """The service refused a good event, failed to solve, or never came to rest."""


class Service:
    def __init__(self, name, now):
        # The solver keeps warm starts by the site's id, so no two runs in a process may share one.
        self.id = f"{name}-{next(_site_numbers)}"
        self.now, self.version, self.solves = now, Version(0, ()), 0
        self._site, self._serial = SiteState(self.id), count()
        self._shifts, self._warnings, self._expired = {}, {}, ()

    @property
    def due(self):
        """When the service next wants to be told the time."""
        return self._site.due

    def send(self, kind, data):
        """Yields each version that the event publishes at once."""
        serial = next(self._serial)
        stamp = self.now + timedelta(microseconds=serial)  # so that the later of two events at one time wins
        yield from self._fold(
            Arrival(self.now, parse_event(new_event(kind, self.id, data, id=str(serial), time=stamp)))
        )

    def settle(self):
        """Yields each version that is published until nothing is left to do."""
        for _ in range(MOST_STEPS):
            if self._site.inputs.configured and self.due <= self.now:
                yield from self._fold(Tick(self.now))
            elif job := next_job(self._site, self.now):
                entry, trace = run_job(job, EFFORT, True, lambda: False)
                if cause := getattr(entry, "cause", None):
                    raise ServiceError(f"the week of {job.basis.week} could not be solved: {cause}\n{trace or ''}")
                self.solves += 1
                yield from self._fold(entry)
            elif self._site.pending:
                raise ServiceError("the schedule is pending, with nothing to solve")
            else:
                return
        raise ServiceError(f"the site is not at rest after {MOST_STEPS} ticks and solves")

    def payroll(self, day):
        """The rows of `payroll.csv` for one date, from the service's own route."""
        app = web.Application()
        engine = SimpleNamespace(sites={self.id: self._site}, clock=SimpleNamespace(now=lambda: self.now))
        app[RUNTIME] = SimpleNamespace(engine=engine)
        exports.install(app)

        async def fetch():
            path = f"/v1/sites/{self.id}/exports/payroll.csv?from={day}&until={day}"
            route = await app.router.resolve(make_mocked_request("GET", path, app=app))
            return await route.handler(make_mocked_request("GET", path, app=app, match_info=dict(route)))

        return list(csv.DictReader(io.StringIO(asyncio.run(fetch()).body.decode("utf-8-sig"))))

    def _fold(self, entry):
        effects = self._site.apply(entry)
        if effects.defects:
            raise ServiceError(f"the fold failed: {effects.defects[0]!r}") from effects.defects[0]
        if effects.rejections:
            raise ServiceError(f"an event was rejected: {effects.rejections[0].reason}")
        for update in effects.updates:
            yield self._consume([json.loads(part)["data"] for part in update.parts])

    def _consume(self, parts):
        first = parts[0]
        if week := first.get("week"):
            warnings = (warning for part in parts for warning in part.get("warnings", ()))
            self._warnings[week] = {
                (one["code"], one.get("employee"), date.fromisoformat(one.get("date") or week)) for one in warnings
            }
        for part in parts:
            self._shifts |= {shift["id"]: _shift(shift) for shift in part["upserted"]}
            for name in part["removed"]:
                del self._shifts[name]
        kept_from = _instant(first["expired_before"])
        self._expired += tuple(shift for shift in self._shifts.values() if shift.start < kept_from)
        self._shifts = {name: shift for name, shift in self._shifts.items() if shift.start >= kept_from}
        warnings = frozenset().union(*self._warnings.values())
        weeks = tuple(Week(date.fromisoformat(one["start"]), one["cost"], one.get("costs")) for one in first["weeks"])
        shifts = tuple(self._shifts.values())
        self.version = Version(first["version"], shifts, warnings, first["pending"], weeks, self._expired)
        return self.version


def _instant(text):
    return datetime.fromisoformat(text).astimezone(UTC)


def _shift(document):
    segments = tuple(
        Segment(
            _instant(one["start"]), _instant(one["end"]), one.get("activity"), one.get("paid") or one["kind"] != "break"
        )
        for one in document["segments"]
    )
    return Shift(document["employee"], date.fromisoformat(document["start"][:10]), segments)
