"""Delivery to each receiver: at least once, and in order for each site.

A receiver's cursor is the last version that it took whole. The cursor goes through the site's log, so it survives a
restart and follows the site from worker to worker. What lies after it is read from the site's recent updates.
Nothing that schedules ever waits for this module.
"""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from itertools import count
from weakref import WeakSet

import aiohttp
import structlog

from shiftloom_schemas.served import ScheduleReset
from shiftloom_service.connectors.webhooks.request import back_off, new_session, post
from shiftloom_service.runtime.errors import UnavailableError
from shiftloom_service.runtime.protocol import Runtime
from shiftloom_service.settings import Endpoint
from shiftloom_service.site.fold import SiteState
from shiftloom_service.site.output.effects import cloud_event

log = structlog.get_logger(__name__)

OWNER_SECONDS = 0.5


class Dispatcher:
    """Delivers to one receiver. It runs a task for each site that has versions which the receiver has not taken."""

    def __init__(self, runtime: Runtime, endpoint: Endpoint, session: aiohttp.ClientSession) -> None:
        self._runtime, self._engine, self._endpoint, self._session = runtime, runtime.engine, endpoint, session
        self._replayed: WeakSet[SiteState] = WeakSet()
        self._tasks: dict[str, asyncio.Task[None]] = {}
        self._delivered: dict[str, int] = {}
        """Each site's last delivered version. The stored cursor lags until it has come back through the log."""
        self._stopped = False

    def wake(self, site_id: str) -> None:
        if site_id not in self._tasks and self._behind(site_id):
            self._tasks[site_id] = asyncio.create_task(self._run(site_id))

    async def stop(self) -> None:
        self._stopped = True
        tasks = list(self._tasks.values())
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    def _cursor(self, site: SiteState) -> int:
        return max(site.marks.get(self._endpoint.name) or 0, self._delivered.get(site.id, 0))

    def _behind(self, site_id: str) -> SiteState | None:
        site = None if self._stopped else self._engine.sites.get(site_id)
        return site if site and self._endpoint.wants(site_id) and site.version > self._cursor(site) else None

    async def _run(self, site_id: str) -> None:
        try:
            while site := self._behind(site_id):
                await (self._advance(site) if site in self._replayed else self._await_replay(site))
        except Exception:
            log.exception("webhook delivery stopped until the site's next change", site=site_id)
        finally:
            del self._tasks[site_id]

    async def _await_replay(self, site: SiteState) -> None:
        """Wait until a site that was just taken over has folded its whole log, which may hold later cursors.

        Asking the runtime for the site's owner does that waiting.
        """
        with suppress(UnavailableError):
            if await self._runtime.owner(site.id) is None:
                self._replayed.add(site)
                return
        await asyncio.sleep(OWNER_SECONDS)

    async def _advance(self, site: SiteState) -> None:
        version, parts = self._next(site)
        for part in parts:
            if not await self._deliver(site, part):
                return
        self._delivered[site.id] = version
        try:
            await self._engine.mark(site.id, self._endpoint.name, version)
        except UnavailableError:
            log.warning("webhook cursor not saved, so a restart may repeat this version", site=site.id)

    def _next(self, site: SiteState) -> tuple[int, list[bytes]]:
        """Return the next version to deliver, and its parts.

        If the site no longer keeps that version, the receiver is told to fetch the whole schedule again.
        """
        version = self._cursor(site) + 1
        if parts := site.updates.parts(version):
            return version, parts
        name, data = f"{site.id}/{site.version}/reset", ScheduleReset(version=site.version).model_dump_json().encode()
        return site.version, [cloud_event("schedule.reset", name, site.id, site.now, data)]

    async def _deliver(self, site: SiteState, body: bytes) -> bool:
        """Try until the receiver takes it or says that it is gone, or the site has left this worker."""
        metrics, host = self._engine.metrics, self._endpoint.url.host
        for failures in count(1):
            if self._stopped or self._engine.sites.get(site.id) is not site:
                break
            if (failure := await post(self._session, self._endpoint, body)) is None:
                metrics.webhook_deliveries.inc()
                return True
            metrics.webhook_failures.inc()
            if failure.gone:
                self._stopped = True
                log.error("a webhook's receiver answered 410, and is not called again until a restart", host=host)
                break
            wait = back_off(failures, self._engine.settings.webhook_retry_seconds, failure.retry_after)
            log.warning("webhook failed", site=site.id, host=host, cause=failure.cause, retry_in=round(wait, 1))
            await asyncio.sleep(wait)
        return False


@asynccontextmanager
async def delivering(runtime: Runtime) -> AsyncIterator[None]:
    """Deliver webhooks while the block runs. Each receiver has its own connections, so a dead one delays no other."""
    engine = runtime.engine
    async with AsyncExitStack() as stack:
        for endpoint in engine.settings.webhooks:
            dispatcher = Dispatcher(runtime, endpoint, await stack.enter_async_context(new_session()))
            stack.push_async_callback(dispatcher.stop)
            engine.subscribe(dispatcher.wake)
            for site_id in list(engine.sites):
                dispatcher.wake(site_id)
        yield
