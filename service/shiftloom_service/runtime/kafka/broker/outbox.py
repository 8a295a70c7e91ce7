"""Sending records in order, and knowing when the broker has them."""

import asyncio
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaError, KafkaTimeoutError


class RefusedError(RuntimeError):
    """The broker will not take a record."""


class Producer(AIOKafkaProducer):
    def _serialize(self, key: bytes | None, value: bytes | None, headers: object) -> tuple[bytes | None, bytes | None]:
        """Skip the client's check on size, which takes longer than the rest of a send. The broker checks too."""
        return key, value


class Record(NamedTuple):
    topic: str
    key: bytes | None
    value: bytes | None
    partition: int | None = None
    headers: Sequence[tuple[str, bytes]] = ()


class Outbox:
    """A queue in front of the producer. `put` does not wait, so a change and its records are queued in one step.

    The producer retries whatever can be retried. After a record that the broker refuses for good, `run` raises and
    `flushed` never returns, so nothing that depends on the record can follow it.
    """

    def __init__(self, on_written: Callable[[int, int], None] | None = None) -> None:
        """`on_written` is told the partition and the offset of each record."""
        self._on_written = on_written
        self._queued: deque[Record | asyncio.Event] = deque()
        self._unconfirmed: asyncio.Queue[tuple[str, asyncio.Future[Any]] | asyncio.Event] = asyncio.Queue()
        self._wake = asyncio.Event()

    def __len__(self) -> int:
        return len(self._queued) + self._unconfirmed.qsize()

    def put(self, record: Record) -> None:
        self._queued.append(record)
        self._wake.set()

    async def flushed(self) -> None:
        """Wait until the broker has every record put so far."""
        reached = asyncio.Event()
        self._queued.append(reached)
        self._wake.set()
        await reached.wait()

    async def run(self, producer: Producer) -> None:
        await asyncio.gather(self._send(producer), self._confirm())

    async def _send(self, producer: Producer) -> None:
        while True:
            await self._wake.wait()
            while self._queued:
                item = self._queued.popleft()
                if isinstance(item, Record):
                    self._unconfirmed.put_nowait((item.topic, await _enqueue(producer, item)))
                else:
                    self._unconfirmed.put_nowait(item)
            self._wake.clear()

    async def _confirm(self) -> None:
        while True:
            item = await self._unconfirmed.get()
            if isinstance(item, asyncio.Event):
                item.set()
                continue
            topic, receipt = item
            try:
                written = await receipt
            except KafkaError as error:
                raise RefusedError(f"Kafka refused a record for {topic}: {error}") from error
            if self._on_written:
                self._on_written(written.partition, written.offset)


async def _enqueue(producer: Producer, record: Record) -> asyncio.Future[Any]:
    while True:
        with suppress(KafkaTimeoutError):  # The buffer stayed full, as it does while the broker is away.
            receipt: asyncio.Future[Any] = await producer.send(
                record.topic, record.value, record.key, record.partition, headers=list(record.headers)
            )
            return receipt
