"""Which site is solved when. A site has one solve at a time, so events that arrive meanwhile share the next."""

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
from shiftloom_service.site.effects import defect_reason
from shiftloom_service.site.entries import Basis, Entry, Failed
from shiftloom_service.site.jobs import Job, Want, basis_of, build_job, should_yield, wanted
from shiftloom_service.site.state import SiteState

log = structlog.get_logger(__name__)
Append = Callable[[str, Entry], Awaitable[None]]

# All in seconds.
QUIET = 0.3  # a solve from nothing waits for this long a pause in a site's events,
QUIET_AT_MOST = 3  # but no longer than this
OVERDUE = 10  # a week that has waited this long goes first,
SHELTER = 2  # and runs this long before it may be interrupted
POLL = 0.05
FIRST_BACK_OFF, LAST_BACK_OFF = 0.5, 60
RESULT_LOST = 60  # a result that has not come back through the log is solved again


@dataclass
class Turn:
    """A week's place in the queue."""

    since: float
    failures: int = 0
    not_before: float = 0


@dataclass
class Run:
    basis: Basis
    sheltered_until: float
    folded: asyncio.Event = field(default_factory=asyncio.Event)
    solving: bool = True
    task: asyncio.Task[None] | None = None


class Planner:
    def __init__(self, sites: Mapping[str, SiteState], clock: Clock, append: Append, long_solves: int) -> None:
        self._sites, self._clock, self._append, self._long_solves = sites, clock, append, long_solves
        self._turns: dict[str, dict[date, Turn]] = {}
        self._last_change: dict[str, tuple[int, float]] = {}
        self._runs: dict[str, Run] = {}
        self._woken = asyncio.Event()

    @property
    def queue_depth(self) -> int:
        return len(self._turns.keys() - self._runs.keys())

    def wake(self) -> None:
        self._woken.set()

    def notice(self, site: SiteState, *, result_folded: bool = False) -> None:
        """Look at a site whose state has changed."""
        if result_folded and (run := self._runs.get(site.id)):
            run.folded.set()
        if site.pending:
            if self._last_change.get(site.id, (-1, 0))[0] != site.head.revision:
                self._last_change[site.id] = site.head.revision, monotonic()
            self._turns.setdefault(site.id, {})
            self.wake()

    def forget(self, site: str) -> None:
        self._turns.pop(site, None)
        self._last_change.pop(site, None)
        if run := self._runs.get(site):
            run.folded.set()
        self.wake()

    async def run(self, pool: SolverPool) -> None:
        try:
            while True:
                self._woken.clear()
                self._interrupt(pool)
                self._dispatch(pool)
                await asyncio.sleep(0.002)  # lets a burst share one pass over the queue
                with suppress(TimeoutError):
                    async with asyncio.timeout(POLL if self._turns else None):
                        await self._woken.wait()
        finally:
            for run in self._runs.values():
                if run.task:
                    run.task.cancel()

    def _interrupt(self, pool: SolverPool) -> None:
        for name, run in self._runs.items():
            site = self._sites.get(name)
            exposed = run.solving and monotonic() >= run.sheltered_until
            if site is None or (exposed and should_yield(site, run.basis)):
                pool.interrupt(name)

    def _dispatch(self, pool: SolverPool) -> None:
        busy = [run for run in self._runs.values() if run.solving]
        if len(busy) >= pool.capacity:
            return
        now, free, long_solves = monotonic(), pool.capacity - len(busy), sum(run.basis.afresh for run in busy)
        for _, name, want in sorted(self._queue(now)):
            if free and name not in self._runs and not (want.afresh and long_solves >= self._long_solves):
                self._start(pool, self._sites[name], want, now)
                free, long_solves = free - 1, long_solves + want.afresh

    def _queue(self, now: float) -> list[tuple[tuple[int, float], str, Want]]:
        """Each week that may be solved now, with its rank: overdue, urgent, quick, slow, and then the longest wait."""
        queue = []
        for name in self._turns.keys() - self._runs.keys():
            wants, known = wanted(self._sites[name]), self._turns[name]
            turns = self._turns[name] = {want.week: known.get(want.week) or Turn(now) for want in wants}
            quiet = now - self._last_change[name][1] >= QUIET
            for want in wants:
                turn = turns[want.week]
                if now >= turn.not_before and (not want.afresh or quiet or now - turn.since >= QUIET_AT_MOST):
                    rank = (
                        0 if now - turn.since >= OVERDUE else 1 if want.urgent else 2 + (want.afresh or want.follow_up)
                    )
                    queue.append(((rank, turn.since), name, want))
            if not wants:
                del self._turns[name], self._last_change[name]
        return queue

    def _start(self, pool: SolverPool, site: SiteState, want: Want, now: float) -> None:
        turn, job = self._turns[site.id][want.week], self._prepare(site, want)
        run = self._runs[site.id] = Run(job.basis, now + SHELTER if now - turn.since >= OVERDUE else now)
        run.task = asyncio.create_task(self._solve(pool, site, job, run, turn))

    def _prepare(self, site: SiteState, want: Want) -> Job | Failed:
        now = self._clock.now()
        try:
            return build_job(site, want, now)
        except Exception as error:
            log.error("a week could not be prepared", site=site.id, week=str(want.week), trace=trace_of(error))
            return Failed(now, basis_of(site, want, now), defect_reason(error), lasting=False)

    async def _solve(self, pool: SolverPool, site: SiteState, job: Job | Failed, run: Run, turn: Turn) -> None:
        try:
            entry = job if isinstance(job, Failed) else await pool.plan(job)
            run.solving = False
            run.folded.clear()
            if self._sites.get(site.id) is site:
                await self._append(site.id, replace(entry, at=self._clock.now()))
                await asyncio.wait_for(run.folded.wait(), RESULT_LOST)
            todo = site.agenda.get(job.basis.week)
            if todo and todo.failure and todo.given_up < job.basis.revision:
                _back_off(turn)
            else:
                turn.failures = 0
        except (UnavailableError, TimeoutError):
            log.warning("a result did not reach the log", site=site.id)
            _back_off(turn)
        except Exception as error:
            log.error("a solve could not be run", site=site.id, trace=trace_of(error))
            _back_off(turn)
        finally:
            turn.since = monotonic()
            del self._runs[site.id]
            self.wake()


def _back_off(turn: Turn) -> None:
    turn.not_before = monotonic() + min(FIRST_BACK_OFF * 2 ** min(turn.failures, 20), LAST_BACK_OFF)
    turn.failures += 1
