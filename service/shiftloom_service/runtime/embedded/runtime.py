"""The runtime on SQLite.

An entry is folded as soon as it is appended, and the records that it changed are committed before anyone hears of it.
The log itself therefore never needs to be stored. The entries of one turn of the event loop share a transaction.
"""

import asyncio
import sqlite3
from collections.abc import Sequence

import structlog

from shiftloom_schemas.envelope import Event
from shiftloom_schemas.loading import InputError
from shiftloom_schemas.served import EventRejected
from shiftloom_service.runtime.embedded.store import Store
from shiftloom_service.runtime.engine import Engine
from shiftloom_service.runtime.errors import UnavailableError
from shiftloom_service.settings import Settings
from shiftloom_service.site.storage.entries import Arrival, Entry, Tick
from shiftloom_service.site.storage.records import FormatError

log = structlog.get_logger(__name__)

PROBE_SECONDS = 2


class EmbeddedRuntime:
    def __init__(self, settings: Settings) -> None:
        self.store = Store(settings.data_dir)
        self.engine = Engine(settings, self._append)
        self._entries: list[tuple[str, Entry]] = []
        self._committed: asyncio.Future[str | None] | None = None
        self._fault: str | None = None
        self.stopping = False
        try:
            for site in self.store.sites():
                self.engine.adopt(site, self.store.records(site))
        except (FormatError, sqlite3.Error) as error:
            self.store.close()
            raise InputError(f"{settings.data_dir}: {error}") from None

    async def submit(self, events: Sequence[Event]) -> None:
        now = self.engine.clock.now()
        await self._write([(event.site, Arrival(now, event)) for event in events])

    def not_ready(self) -> str | None:
        return "the service is stopping" if self.stopping else self._fault

    async def owner(self, site: str) -> str | None:
        return None

    async def peers(self) -> list[str]:
        return []

    async def behind(self, site: str) -> bool:
        return False

    async def dead_letters(self, limit: int) -> list[EventRejected]:
        return self.store.dead_letters(limit)

    async def probe(self) -> None:
        """After a failed write, keep trying to write, since a worker that is not ready gets no request that would."""
        while True:
            await asyncio.sleep(PROBE_SECONDS)
            if self._fault:
                now = self.engine.clock.now()
                self._fault = self._fold([(site, Tick(now)) for site in list(self.engine.sites)[:1]])

    async def _append(self, site: str, entry: Entry) -> None:
        await self._write([(site, entry)])

    async def _write(self, entries: list[tuple[str, Entry]]) -> None:
        self._entries += entries
        if self._committed is None:
            loop = asyncio.get_running_loop()
            self._committed = loop.create_future()
            loop.call_soon(self._commit, self._committed)
        if fault := await asyncio.shield(self._committed):
            raise UnavailableError(fault)

    def _commit(self, committed: asyncio.Future[str | None]) -> None:
        entries, self._entries, self._committed = self._entries, [], None
        try:
            self._fault = self._fold(entries)
        except Exception:  # The sites in memory may now differ from those on disk, and only a restart mends that.
            log.exception("stopping, so that nothing is lost")
            raise SystemExit(1) from None
        committed.set_result(self._fault)

    def _fold(self, entries: list[tuple[str, Entry]]) -> str | None:
        """Fold and store the entries. If they cannot be stored, undo them and return the reason."""
        engine, sites = self.engine, {site for site, _ in entries}
        effects = [engine.fold(site, entry) for site, entry in entries]
        letters = [letter for one in effects for letter in one.rejections]
        try:
            self.store.write({site: engine.take_records(site) for site in sites}, letters)
        except sqlite3.Error as error:
            log.error("the data folder cannot be written", cause=str(error))
            for site in sites:
                if records := self.store.records(site):
                    engine.adopt(site, records)
                else:
                    engine.drop(site)
            return f"the data folder cannot be written: {error}"
        for one in effects:
            engine.announce(one)
        return None
