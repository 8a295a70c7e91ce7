"""The planner decides which week of which site is solved next.

A site has one solve at a time, so the events that arrive during a solve are all answered by the next one.
"""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from time import monotonic

import structlog

from shiftloom_service.runtime.clock import Clock
from shiftloom_service.runtime.errors import UnavailableError, trace_of
from shiftloom_service.runtime.solvers.pool import SolverPool
from shiftloom_service.site.fold import SiteState
from shiftloom_service.site.output.effects import defect_reason
from shiftloom_service.site.planning.jobs import Job, WantedSolve, basis_of, build_job, should_yield, wanted
from shiftloom_service.site.storage.entries import Basis, Entry, Failed

log = structlog.get_logger(__name__)
Append = Callable[[str, Entry], Awaitable[None]]

QUIET_SECONDS = 0.3  # A solve from nothing waits until its site has had no event for this long.
FOLLOW_UP_SECONDS = 0.15  # The same for a follow-up, since sick calls tend to come together.
QUIET_WAIT_SECONDS = 3  # Either starts after this long even if events keep coming.
OVERDUE_SECONDS = 10  # A week that has waited this long goes to the front of the queue.
PROTECTED_SECONDS = 2  # The solve of an overdue week is not interrupted for this long.
POLL_SECONDS = 0.05
FIRST_BACK_OFF_SECONDS, LONGEST_BACK_OFF_SECONDS = 0.5, 60
RESULT_LOST_SECONDS = 60  # If a result has not come back through the log by then, its week is solved again.


@dataclass
class QueuePlace:
    """A week's place in the queue."""

    since: float
    failures: int = 0
    not_before: float = 0


@dataclass
class ActiveSolve:
    """A site's solve, from its start until its result has come back through the log."""

    basis: Basis
    protected_until: float
    folded: asyncio.Event = field(default_factory=asyncio.Event)
    solving: bool = True
    task: asyncio.Task[None] | None = None


class Planner:
    def __init__(self, sites: Mapping[str, SiteState], clock: Clock, append: Append, long_solves: int) -> None:
        self._sites, self._clock, self._append, self._long_solves = sites, clock, append, long_solves
        self._places: dict[str, dict[date, QueuePlace]] = {}
        self._last_change: dict[str, tuple[int, float]] = {}
        self._active: dict[str, ActiveSolve] = {}
        self._woken = asyncio.Event()

    @property
    def queue_depth(self) -> int:
        return len(self._places.keys() - self._active.keys())

    def wake(self) -> None:
        self._woken.set()

    def notice(self, site: SiteState, *, result_folded: bool = False) -> None:
        """Look at a site whose state has changed."""
        if result_folded and (active := self._active.get(site.id)):
            active.folded.set()
        if site.pending:
            if self._last_change.get(site.id, (-1, 0))[0] != site.head.revision:
                self._last_change[site.id] = site.head.revision, monotonic()
            self._places.setdefault(site.id, {})
            self.wake()

    def forget(self, site: str) -> None:
        self._places.pop(site, None)
        self._last_change.pop(site, None)
        if active := self._active.get(site):
            active.folded.set()
        self.wake()

    async def run(self, pool: SolverPool) -> None:
        try:
            while True:
                self._woken.clear()
                self._interrupt(pool)
                self._dispatch(pool)
                await asyncio.sleep(0.002)  # A burst of events then shares one pass over the queue.
                with suppress(TimeoutError):
                    async with asyncio.timeout(POLL_SECONDS if self._places else None):
                        await self._woken.wait()
        finally:
            for active in self._active.values():
                if active.task:
                    active.task.cancel()

    def _interrupt(self, pool: SolverPool) -> None:
        for name, active in self._active.items():
            site = self._sites.get(name)
            interruptible = active.solving and monotonic() >= active.protected_until
            if site is None or (interruptible and should_yield(site, active.basis)):
                pool.interrupt(name)

    def _dispatch(self, pool: SolverPool) -> None:
        busy = [active for active in self._active.values() if active.solving]
        if len(busy) >= pool.capacity:
            return
        now, free, long_solves = monotonic(), pool.capacity - len(busy), sum(active.basis.afresh for active in busy)
        for _, name, want in sorted(self._queue(now)):
            if free and name not in self._active and not (want.afresh and long_solves >= self._long_solves):
                self._start(pool, self._sites[name], want, now)
                free, long_solves = free - 1, long_solves + want.afresh

    def _queue(self, now: float) -> list[tuple[tuple[int, float], str, WantedSolve]]:
        """List the weeks that may be solved now. They sort by rank, and then with the longest wait first."""
        queue = []
        for name in self._places.keys() - self._active.keys():
            wants, known = wanted(self._sites[name]), self._places[name]
            places = self._places[name] = {want.week: known.get(want.week) or QueuePlace(now) for want in wants}
            quiet_for = now - self._last_change[name][1]
            for want in wants:
                place = places[want.week]
                pause = QUIET_SECONDS if want.afresh else FOLLOW_UP_SECONDS if want.follow_up else 0
                if now >= place.not_before and (quiet_for >= pause or now - place.since >= QUIET_WAIT_SECONDS):
                    queue.append(((_rank(want, now - place.since), place.since), name, want))
            if not wants:
                del self._places[name], self._last_change[name]
        return queue

    def _start(self, pool: SolverPool, site: SiteState, want: WantedSolve, now: float) -> None:
        place, job = self._places[site.id][want.week], self._prepare(site, want)
        active = self._active[site.id] = ActiveSolve(
            job.basis, now + PROTECTED_SECONDS if now - place.since >= OVERDUE_SECONDS else now
        )
        active.task = asyncio.create_task(self._solve(pool, site, job, active, place))

    def _prepare(self, site: SiteState, want: WantedSolve) -> Job | Failed:
        now = self._clock.now()
        try:
            return build_job(site, want, now)
        except Exception as error:
            log.error("a week could not be prepared", site=site.id, week=str(want.week), trace=trace_of(error))
            return Failed(now, basis_of(site, want, now), defect_reason(error), lasting=False)

    async def _solve(
        self, pool: SolverPool, site: SiteState, job: Job | Failed, active: ActiveSolve, place: QueuePlace
    ) -> None:
        try:
            entry = job if isinstance(job, Failed) else await pool.plan(job)
            active.solving = False
            active.folded.clear()
            if self._sites.get(site.id) is site:
                await self._append(site.id, replace(entry, at=self._clock.now()))
                await asyncio.wait_for(active.folded.wait(), RESULT_LOST_SECONDS)
            todo = site.agenda.get(job.basis.week)
            if todo and todo.failure and todo.given_up < job.basis.revision:
                _back_off(place)
            else:
                place.failures = 0
        except (UnavailableError, TimeoutError):
            log.warning("a result did not reach the log", site=site.id)
            _back_off(place)
        except Exception as error:
            log.error("a solve could not be run", site=site.id, trace=trace_of(error))
            _back_off(place)
        finally:
            place.since = monotonic()
            del self._active[site.id]
            self.wake()


def _rank(want: WantedSolve, seconds_waited: float) -> int:
    """Overdue weeks come first, then urgent ones, then other re-plans, and last follow-ups and solves from nothing."""
    if seconds_waited >= OVERDUE_SECONDS:
        return 0
    if want.urgent:
        return 1
    return 3 if want.afresh or want.follow_up else 2


def _back_off(place: QueuePlace) -> None:
    place.not_before = monotonic() + min(
        FIRST_BACK_OFF_SECONDS * 2 ** min(place.failures, 20), LONGEST_BACK_OFF_SECONDS
    )
    place.failures += 1
