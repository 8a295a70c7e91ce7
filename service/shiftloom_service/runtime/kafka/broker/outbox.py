"""Sending records in order, and knowing when the broker has them."""

import asyncio
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from aiokafka.errors import KafkaError, KafkaTimeoutError

from shiftloom_service.runtime.kafka.broker.producer import Producer

Lane = tuple[str, int | bytes | None]
"""A topic and a partition, or the key that decides the partition. Records keep their order within a lane."""


class RefusedError(RuntimeError):
    """The broker will not take a record, or a member of the group."""


class Record(NamedTuple):
    topic: str
    key: bytes | None
    value: bytes | None
    partition: int | None = None
    headers: Sequence[tuple[str, bytes]] = ()

    @property
    def lane(self) -> Lane:
        return self.topic, self.key if self.partition is None else self.partition


class Outbox:
    """A queue in front of the producer. `put` does not wait, so a change and its records are queued in one step.

    Each lane is sent by a task of its own, so a partition that has no leader holds up no other. The producer retries
    whatever can be retried. After a record that the broker refuses for good, `run` raises and `flushed` never returns,
    so nothing that depends on the record can follow it.
    """

    def __init__(self, on_written: Callable[[int, int], None] | None = None) -> None:
        """`on_written` is told the partition and the offset of each record."""
        self._on_written = on_written
        self._lanes: dict[Lane, list[Record | asyncio.Event]] = {}
        """What is queued in each lane that has unconfirmed records. An event is set when all before it is confirmed."""
        self._opened: asyncio.Queue[Lane] = asyncio.Queue()
        self._unconfirmed = 0

    def __len__(self) -> int:
        return self._unconfirmed

    def put(self, record: Record) -> None:
        if (lane := record.lane) not in self._lanes:
            self._lanes[lane] = []
            self._opened.put_nowait(lane)
        self._lanes[lane].append(record)
        self._unconfirmed += 1

    async def flushed(self, lanes: Iterable[Lane] | None = None) -> None:
        """Wait until the broker has every record put so far, in these lanes or in all."""
        marks = {lane: asyncio.Event() for lane in (self._lanes if lanes is None else lanes) if lane in self._lanes}
        for lane, mark in marks.items():
            self._lanes[lane].append(mark)
        for mark in marks.values():
            await mark.wait()

    async def run(self, producer: Producer) -> None:
        try:
            async with asyncio.TaskGroup() as senders:
                while True:
                    lane = await self._opened.get()
                    senders.create_task(self._send(producer, lane))
        except ExceptionGroup as failures:
            raise failures.exceptions[0] from None

    async def _send(self, producer: Producer, lane: Lane) -> None:
        while items := self._lanes[lane]:
            self._lanes[lane] = []
            receipts = [await _enqueue(producer, item) if isinstance(item, Record) else item for item in items]
            for receipt in receipts:
                if isinstance(receipt, asyncio.Event):
                    receipt.set()
                else:
                    await self._confirm(lane[0], receipt)
        del self._lanes[lane]

    async def _confirm(self, topic: str, receipt: asyncio.Future[Any]) -> None:
        try:
            written = await receipt
        except KafkaError as error:
            raise RefusedError(f"Kafka refused a record for {topic}: {error}") from error
        self._unconfirmed -= 1
        if self._on_written:
            self._on_written(written.partition, written.offset)


async def _enqueue(producer: Producer, record: Record) -> asyncio.Future[Any]:
    while True:
        with suppress(KafkaTimeoutError):  # The buffer stayed full, as it does while the broker is away.
            receipt: asyncio.Future[Any] = await producer.send(
                record.topic, record.value, record.key, record.partition, headers=list(record.headers)
            )
            return receipt
