"""Faust's consumer, changed so that agents get whole batches of records, with none missing or repeated in a `Term`.

Around a rebalance Faust empties its queues, and acknowledges some of the records that it has dropped. So Faust is not
allowed to commit offsets, and no record reaches an agent until recovery is over and each partition has been put at a
known offset.
"""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import faust
from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import KafkaError, NoOffsetForPartitionError, OffsetOutOfRangeError
from faust.transport.drivers import aiokafka as driver
from faust.types import TP
from faust.types.tuples import ConsumerMessage

POLL_MILLISECONDS = 100
BATCH_RECORDS = 400
LOOKUP_SECONDS = 2


@dataclass
class Term:
    """A worker's hold on its partitions, from the end of one recovery to the start of the next rebalance."""

    app: faust.App
    rebalances: int
    starts: dict[TP, int | None]
    """Where to read each partition from; `None` is the committed offset."""
    uncommitted: set[TP] = field(default_factory=set)
    """The partitions that were to start at the committed offset, and had none."""
    delayed: dict[TP, "deque[Batch]"] = field(default_factory=dict)
    """Batches that an agent has put aside. No more of their partitions is fetched meanwhile."""
    placed: bool = False
    ended: bool = False

    @property
    def live(self) -> bool:
        return not self.ended and self.app.rebalancing_count == self.rebalances


class Jump(NamedTuple):
    """The offset `wanted` does not exist, so reading goes on at `first`, which is the partition's oldest."""

    wanted: int
    first: int

    @property
    def expired(self) -> range:
        """The offsets that were passed over. There are none if the partition has been deleted and made again."""
        return range(self.wanted, self.first)


@dataclass(frozen=True)
class Batch:
    """What an agent gets: consecutive records of one partition, or word that reading it has jumped."""

    term: Term
    tp: TP
    records: Sequence[Any] = ()
    jump: Jump | None = None


class BatchSchema(faust.Schema):
    """Leaves decoding to the agents, which send what they cannot read to dead letters."""

    def loads_key(self, *_: object, **__: object) -> None:
        return None

    def loads_value(self, app: faust.App, message: ConsumerMessage, **_: object) -> object:
        return message.value


class _ConsumerThread(driver.AIOKafkaConsumerThread):
    def _create_consumer(self, loop: asyncio.AbstractEventLoop) -> AIOKafkaConsumer:
        consumer = super()._create_consumer(loop)
        # Faust has no setting for these two. Its own poll lasts 1.5 s, and would delay any partition that it left out.
        consumer._fetch_max_wait_ms = POLL_MILLISECONDS
        consumer._isolation_level = "read_committed"
        return consumer

    async def place(self, term: Term) -> None:
        consumer = self._ensure_consumer()
        for tp, start in term.starts.items():
            partition = TopicPartition(*tp)
            offset = await consumer.committed(partition) if start is None else start
            if offset is None:
                term.uncommitted.add(tp)
            consumer.seek(partition, offset or 0)

    async def fetch(self, tps: set[TP]) -> Any:
        """Return the next records, or a `Jump`, for each partition that has any."""
        consumer, partitions = self._ensure_consumer(), [TopicPartition(*tp) for tp in tps]
        try:
            return await consumer.getmany(*partitions, timeout_ms=2 * POLL_MILLISECONDS, max_records=BATCH_RECORDS)
        except NoOffsetForPartitionError:  # This fetch has outlived a rebalance, and the new term is not placed yet.
            return {}
        except OffsetOutOfRangeError as error:
            ((partition, wanted),) = error.args[0].items()
        try:
            first = (await asyncio.wait_for(consumer.beginning_offsets([partition]), LOOKUP_SECONDS))[partition]
            consumer.seek(partition, first)
        except (KafkaError, TimeoutError):  # The next fetch meets the same error, unless the partition has moved.
            return {}
        return {partition: Jump(wanted, first)}

    async def store_offsets(self, term: Term, offsets: Mapping[TP, int]) -> None:
        consumer = self._ensure_consumer()
        if self.app.consumer.assigned_after == term.rebalances:
            await consumer.commit({TopicPartition(*tp): offset for tp, offset in offsets.items()})


class Consumer(driver.Consumer):
    term: Term | None = None
    assigned_after = -1
    """How many rebalances had begun when the present assignment came."""

    async def on_partitions_assigned(self, assigned: set[TP], generation_id: int = 0) -> None:
        self.assigned_after = self.app.rebalancing_count
        await super().on_partitions_assigned(assigned, generation_id)

    async def getmany(self, timeout: float) -> AsyncIterator[tuple[TP, ConsumerMessage]]:
        if not self.flow_active:
            await self.wait(self.can_resume_flow)
        term = await self._placed_term()
        wanted = {tp for tp in self._active_partitions if self._is_changelog_tp(tp)}
        wanted |= term.starts.keys() - term.delayed.keys() if term else set()
        if not wanted:
            await self.sleep(POLL_MILLISECONDS / 1000)
            return
        fetched = await self._thread.call_thread(self._thread.fetch, wanted)
        for partition, records in fetched.items():
            tp = TP(*partition)
            if isinstance(records, Jump):
                self._read_offset.pop(tp, None)
                if self._is_changelog_tp(tp):
                    self.app.table.data.jump(tp, records.wanted, records.first)
                elif term and term.live:
                    yield tp, self._message(tp, records.first - 1, Batch(term, tp, jump=records))
            elif self._is_changelog_tp(tp):
                self.app.table.data.absorb(tp.partition, records)
            elif term and term.live:
                yield tp, self._message(tp, records[-1].offset, Batch(term, tp, records))
        for tp, offset in self._recovery_progress():
            yield tp, self._message(tp, offset, None)

    async def commit_term(self, term: Term, offsets: Mapping[TP, int]) -> bool:
        """Commit offsets, and return whether that worked.

        A commit that fails costs only some repeated work, so unlike Faust's own it does not end the worker.
        """
        try:
            await self._thread.call_thread(self._thread.store_offsets, term, offsets)
        except KafkaError:
            return False
        return True

    async def leave(self, seconds: float) -> None:
        """Stop fetching, and tell the group that this worker has gone, if that can be done in `seconds`."""
        self.stop_flow()
        self._stopped.set()
        if self._thread._consumer is not None:
            leaving = asyncio.run_coroutine_threadsafe(self._thread._consumer.stop(), self._thread.thread_loop)
            await asyncio.wait([asyncio.wrap_future(leaving)], timeout=seconds)

    def fetched_to(self, tp: TP) -> int | None:
        """The next offset to be fetched, if it is known."""
        subscription = self._thread._consumer and self._thread._consumer._subscription.subscription
        state = subscription and subscription.assignment and subscription.assignment.state_value(TopicPartition(*tp))
        return state._position if state else None

    def refusal(self) -> Exception | None:
        """The error at which this worker's part in the group has halted, if it has."""
        coordinator = self._thread._consumer and self._thread._consumer._coordinator
        return getattr(coordinator, "_pending_exception", None)

    def fetcher_has_ended(self) -> bool:
        """An error in aiokafka's background task ends all fetching, and is raised to nobody."""
        fetcher = self._thread._consumer and self._thread._consumer._fetcher
        return bool(fetcher and fetcher.error_future.done() and not fetcher._closed)

    async def verify_all_partitions_active(self) -> None:
        """Do nothing. Faust's check would report each partition as stuck, since Faust itself never commits it."""

    def _new_consumer_thread(self) -> _ConsumerThread:
        return _ConsumerThread(self, loop=self.loop, beacon=self.beacon)

    async def _placed_term(self) -> Term | None:
        """Return the live term, once its partitions have been moved to their starting offsets.

        The seeks happen here, between two fetches, so that no fetch of an earlier term can consume the records after
        them.
        """
        term = self.term
        if term is None or not term.live:
            return None
        if not term.placed:
            try:
                await self._thread.call_thread(self._thread.place, term)
            except (KafkaError, AssertionError):
                if term.live:
                    raise
                return None
            for tp in term.starts:
                self._read_offset.pop(tp, None)
            term.placed = True
        return term

    def _recovery_progress(self) -> list[tuple[TP, int]]:
        """List how far each changelog partition has been read, where Faust's recovery does not know that yet."""
        recovery, store = self.app.tables.recovery, self.app.table.data
        if not (recovery.in_recovery and self.flow_active):
            return []
        progress = [(tp, store.persisted_offset(tp)) for tp in recovery.active_tps]
        return [(tp, offset) for tp, offset in progress if offset > recovery.active_offsets[tp]]

    def _message(self, tp: TP, offset: int, batch: Batch | None) -> ConsumerMessage:
        generation = self.app.consumer_generation_id
        return ConsumerMessage(*tp, offset, 0.0, 0, [], None, batch, None, 0, 0, tp, generation_id=generation)


class Transport(driver.Transport):
    Consumer = Consumer
