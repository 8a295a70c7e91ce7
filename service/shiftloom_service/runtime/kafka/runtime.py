"""What the routes see of a Kafka worker."""

import asyncio
import time
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from shiftloom_schemas.envelope import Event
from shiftloom_schemas.loading import InputError
from shiftloom_schemas.served import EventRejected
from shiftloom_service.runtime.engine import Engine
from shiftloom_service.runtime.errors import UnavailableError
from shiftloom_service.runtime.kafka.broker.dead_letters import read_dead_letters
from shiftloom_service.runtime.kafka.broker.producer import Producer
from shiftloom_service.runtime.kafka.broker.topics import Topics
from shiftloom_service.runtime.kafka.delivery import Delivery
from shiftloom_service.runtime.kafka.progress import Progress
from shiftloom_service.runtime.kafka.site_log.publisher import Publisher
from shiftloom_service.settings import Settings
from shiftloom_service.site.storage.entries import Arrival, Entry

WRITE_SECONDS = 15
REBALANCE_SECONDS = 5
CATCH_UP_SECONDS = 2


@dataclass(frozen=True)
class Connection:
    """The parts that exist once the broker has answered."""

    topics: Topics
    producer: Producer
    publisher: Publisher
    delivery: Delivery
    progress: Progress


class KafkaRuntime:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.engine = Engine(settings, self._append)
        self.connection: Connection | None = None
        self.stopping = False

    async def submit(self, events: Sequence[Event]) -> None:
        if self.stopping:
            raise UnavailableError("this worker is stopping")
        publisher, now = self._connected().publisher, self.engine.clock.now()
        lanes = {publisher.append(event.site, Arrival(now, event)) for event in events}
        try:
            await asyncio.wait_for(publisher.outbox.flushed(lanes), WRITE_SECONDS)
        except TimeoutError:
            raise UnavailableError("Kafka has not confirmed the write, and may yet take it") from None

    def not_ready(self) -> str | None:
        if self.stopping:
            return "this worker is stopping"
        if self.connection is None or self.connection.progress.broker_silent:
            return "Kafka does not answer"
        if not self._settled():
            return "joining the other workers and recovering state"
        owned = self.connection.delivery.partitions.values()
        return None if all(partition.caught_up for partition in owned) else "catching up with the log"

    async def owner(self, site: str) -> str | None:
        connection = await self._after_rebalance()
        number = connection.topics.partition(site)
        if number not in connection.delivery.partitions:
            return self._url_of(connection, number)
        await self._catch_up(connection, [number])
        return None

    async def peers(self) -> list[str]:
        connection = await self._after_rebalance()
        own = list(connection.delivery.partitions)
        await self._catch_up(connection, own)
        return sorted({self._url_of(connection, n) for n in range(connection.topics.partitions) if n not in own})

    async def behind(self, site: str) -> bool:
        return self.connection is None or self.connection.progress.behind(self.connection.topics.partition(site))

    async def dead_letters(self, limit: int) -> list[EventRejected]:
        self._connected()
        try:
            return await asyncio.to_thread(read_dead_letters, self._settings, limit)
        except InputError as error:
            raise UnavailableError("Kafka does not answer") from error

    async def _append(self, site: str, entry: Entry) -> None:
        """Write a result or a tick, and wait out any outage. The caller waits too, so that entries cannot pile up."""
        if self.connection is None:
            raise UnavailableError("Kafka does not answer")
        lane = self.connection.publisher.append(site, entry)
        await self.connection.publisher.outbox.flushed([lane])

    def _connected(self) -> Connection:
        if self.connection is None or self.connection.progress.broker_silent:
            raise UnavailableError("Kafka does not answer")
        return self.connection

    def _settled(self) -> bool:
        term = self.connection and self.connection.delivery.term
        return bool(term and term.live)

    async def _after_rebalance(self) -> Connection:
        """Wait for a rebalance to end. Most are short, so a request waits for a while before it is refused."""
        deadline = time.monotonic() + REBALANCE_SECONDS
        while not (self.connection and self._settled()):
            if self.stopping or self.connection is None or time.monotonic() > deadline:
                raise UnavailableError(self.not_ready())
            await asyncio.sleep(0.02)
        return self.connection

    async def _catch_up(self, connection: Connection, numbers: Collection[int]) -> None:
        """Wait until these partitions have folded their logs, or raise `UnavailableError`.

        A read then reflects every event accepted before it, and a new owner serves no version below the old owner's.
        """
        if not await connection.progress.catch_up(numbers, CATCH_UP_SECONDS):
            raise UnavailableError(self.not_ready() or "this worker is catching up with the log")

    def _url_of(self, connection: Connection, number: int) -> str:
        app = connection.delivery.app
        url = app.owners().get(number)
        if url is None or url == str(app.conf.canonical_url):
            raise UnavailableError("no other worker can be reached; give each its own SHIFTLOOM_ADVERTISED_URL")
        return url.removesuffix("/")
