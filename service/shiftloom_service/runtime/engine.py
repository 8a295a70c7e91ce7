"""The core that both runtimes share: the sites that this worker owns, their clock, and their solves.

A runtime gives the engine an `append` function, which writes an entry to a site's durable log. For each entry that
comes back from the log, the runtime calls `fold`, stores what `take_records` returns, publishes the effects, and calls
`announce`.
"""

import asyncio
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import datetime, timedelta

import structlog

from shiftloom_service.runtime.clock import Clock
from shiftloom_service.runtime.errors import UnavailableError, trace_of
from shiftloom_service.runtime.metrics import Metrics
from shiftloom_service.runtime.planner import Append, Planner
from shiftloom_service.runtime.solvers.pool import SolverPool
from shiftloom_service.runtime.solvers.process import tune_garbage_collector
from shiftloom_service.settings import Settings
from shiftloom_service.site import quotas
from shiftloom_service.site.fold import SiteState
from shiftloom_service.site.output.effects import Effects
from shiftloom_service.site.storage.entries import Arrival, Logged, Mark, Tick, unwrapped
from shiftloom_service.site.storage.records import FormatError

log = structlog.get_logger(__name__)

TICK_SECONDS = 0.25
TICK_AGAIN = timedelta(seconds=10)  # A tick that has not come back through the log by then is sent again.
FIELDS_LOGGED = 1_000


class Engine:
    def __init__(self, settings: Settings, append: Append) -> None:
        self.settings, self._append = settings, append
        self.clock = Clock(settings.now)
        self.sites: dict[str, SiteState] = {}
        self.metrics = Metrics(self._readings)
        self._planner = Planner(self.sites, self.clock, append, long_solves=max(1, settings.solver_processes - 1))
        self.pool = SolverPool(settings, self._planner.wake, self.metrics.solver_restarts.inc)
        self.metrics.queue_depth.set_function(lambda: self._planner.queue_depth)
        self._subscribers: list[Callable[[str], None]] = []
        self._logged_fields: set[tuple[str, str]] = set()
        self._ticks_under_way: dict[str, datetime] = {}
        self._tasks: list[asyncio.Task[None]] = []

    async def start(self) -> None:
        tune_garbage_collector()
        self.pool.start()
        self._tasks = [asyncio.create_task(self._planner.run(self.pool)), asyncio.create_task(self._tick())]

    async def stop(self) -> None:
        """Stop, and drop unfinished solves. Their weeks stay on the sites' agendas, so they are solved later."""
        for task in self._tasks:
            task.cancel()
        self.pool.close()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    @property
    def alive(self) -> bool:
        return not any(task.done() for task in self._tasks)

    def not_ready(self) -> str | None:
        if self.pool.started:
            return None
        return "compiling the solver's kernels" if self.pool.compiling else "starting the solver"

    def adopt(self, name: str, records: Mapping[str, bytes]) -> None:
        """Take a site over from its stored records. Raises `FormatError`."""
        site = self.sites[name] = SiteState(name, records)
        if self.settings.now:  # A replay that is started again goes on from where it was.
            self.clock.catch_up(site.now)
        self._planner.notice(site)
        self._notify(name)

    def drop(self, name: str) -> None:
        self.sites.pop(name, None)
        self._planner.forget(name)
        self._notify(name)

    def fold(self, name: str, logged: Logged) -> Effects:
        """Apply one entry of its log to the site `name`, which is created if it is new."""
        entry = unwrapped(logged)
        if isinstance(entry, Tick):
            self._ticks_under_way.pop(name, None)
        if name not in self.sites:
            if isinstance(entry, Arrival) and len(self.sites) >= quotas.SITES:
                effects = Effects(name, entry.at)
                effects.reject(entry, f"a worker holds {quotas.SITES} sites at most")
                return effects
            self.sites[name] = SiteState(name)
        site = self.sites[name]
        effects = Effects(name, max(entry.at, site.now))
        if isinstance(entry, Arrival) and entry.event.ignored:
            self._log_ignored(entry.event.kind, entry.event.ignored)
        try:
            site.apply(logged, effects)
        except FormatError:
            raise
        except Exception as error:  # A defect must not stop the site's log, or the other sites.
            reason = effects.defect(error)
            if isinstance(entry, Arrival):
                effects.reject(entry, reason)
        for defect in effects.defects:
            log.error("an entry could not be folded", site=name, entry=type(entry).__name__, trace=trace_of(defect))
        return effects

    def take_records(self, name: str) -> dict[str, bytes | None]:
        """Return the records that changed since the last call. They must be stored all together, or not at all."""
        site = self.sites.get(name)
        if site and site.empty:
            self.drop(name)
        return site.records.take_changes() if site else {}

    def announce(self, effects: Effects) -> None:
        """Tell the metrics, the planner and the subscribers about a folded entry."""
        self._count(effects)
        if site := self.sites.get(effects.site):
            self._planner.notice(site, result_folded=bool(effects.solves))
            self._notify(site.id)

    def subscribe(self, callback: Callable[[str], None]) -> Callable[[], None]:
        """Call back with a site's id whenever it changes, arrives or leaves. Returns a function to unsubscribe."""
        self._subscribers.append(callback)
        return lambda: self._subscribers.remove(callback)

    async def mark(self, site: str, name: str, value: int) -> None:
        """Store a number with a site, through its log. See `Mark`."""
        await self._append(site, Mark(self.clock.now(), name, value))

    def _notify(self, site: str) -> None:
        for callback in tuple(self._subscribers):
            callback(site)

    def _count(self, effects: Effects) -> None:
        metrics = self.metrics
        for kind, outcome in effects.outcomes:
            metrics.events.labels(kind, outcome).inc()
        for letter in effects.rejections:
            metrics.dead_letters.inc()
            log.warning("event rejected; dead letters have the reason", site=effects.site, origin=letter.origin)
        for solve in effects.solves:
            metrics.count_solve(solve)
            log.debug("solved", site=effects.site, week=str(solve.week), outcome=solve.outcome, seconds=solve.seconds)
        for update in effects.updates:
            metrics.updates.inc()
            for cause in update.causes:
                metrics.latency.observe(max(0, (self.clock.now() - cause.received).total_seconds()))
            changed = len(update.upserted) + len(update.removed)
            log.info("published", site=update.site, version=update.version, shifts=changed, causes=len(update.causes))

    def _log_ignored(self, kind: str, fields: Iterable[str]) -> None:
        for field in fields:
            if (kind, field) not in self._logged_fields and len(self._logged_fields) < FIELDS_LOGGED:
                self._logged_fields.add((kind, field))
                log.warning("unknown field ignored", type=kind, field=field)

    def _readings(self) -> Iterator[tuple[SiteState, float]]:
        now = self.clock.now()
        for site in self.sites.values():
            if site.inputs.configured:
                since = min((todo.since for todo in site.agenda.weeks.values()), default=now)
                yield site, max(0, (now - since).total_seconds())

    async def _tick(self) -> None:
        """Put the time into the log of each site that has something due. No site waits for another's write."""
        writing: set[str] = set()

        async def send(site: str, now: datetime) -> None:
            with suppress(UnavailableError):
                await self._append(site, Tick(now))
            writing.discard(site)

        async with asyncio.TaskGroup() as senders:
            while True:
                await asyncio.sleep(TICK_SECONDS)
                now = self.clock.now()
                sent = {name: at for name, at in self._ticks_under_way.items() if now - at < TICK_AGAIN}
                due = [name for name, site in self.sites.items() if site.due <= now and name not in sent]
                self._ticks_under_way = sent | dict.fromkeys(due, now)
                for name in sorted(set(due) - writing):
                    writing.add(name)
                    senders.create_task(send(name, now))
