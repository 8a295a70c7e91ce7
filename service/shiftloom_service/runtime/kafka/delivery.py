"""The delivery guarantee: no accepted event is lost, and no version has two contents.

Everything that can change a site is an entry in its partition of the site log, and the fold is deterministic. So
the log alone decides what each version holds, and all that a worker writes can safely be written twice. What is
left is an order, which `checkpoint` keeps. Each step waits until the broker has the one before:

1. Output. Folding an entry queues its updates, shifts and dead letters. Reading input queues log entries.
2. State. The records that changed go to the changelog, and then the head that makes them count.
3. Offsets. Those of the input topics pass only what step 1 has stored. The log is read from the head's offset.

A crash in step 1 or 2 leaves the old head, so the next owner folds the same entries and gives the same output again.
A crash before step 3 re-reads input, and the fold knows the duplicates by their ids.
A worker that wakes after losing its partition can repeat old output, which consumers ignore and `shift_watch.py`
overwrites, and old state, which `checkpoints.py` makes harmless. Its results are entries like any other, which the
fold discards if they are stale, and the broker refuses its offsets.
"""

import asyncio
from collections.abc import Callable

import structlog
from faust.types import TP

from shiftloom_schemas.loading import InputError
from shiftloom_service.mapping.translator import Translator
from shiftloom_service.runtime.engine import Engine
from shiftloom_service.runtime.kafka.broker.topics import Topics
from shiftloom_service.runtime.kafka.consumer.faust_app import App
from shiftloom_service.runtime.kafka.consumer.schema_gate import SchemaGate
from shiftloom_service.runtime.kafka.consumer.transport import Batch, Term
from shiftloom_service.runtime.kafka.log_repair import log_too_short, state_lost
from shiftloom_service.runtime.kafka.site_log.ingress import admit
from shiftloom_service.runtime.kafka.site_log.partition import Partition
from shiftloom_service.runtime.kafka.site_log.publisher import Publisher
from shiftloom_service.runtime.kafka.state.checkpoints import Checkpoints

log = structlog.get_logger(__name__)

CHECKPOINT_SECONDS = 1
HANDOVER_SECONDS = 5
QUEUED_RECORDS = 5_000


class Delivery:
    def __init__(self, app: App, topics: Topics, engine: Engine, publisher: Publisher, translator: Translator) -> None:
        self.app, self._topics, self._engine, self._publisher = app, topics, engine, publisher
        self._translator = translator
        self.partitions: dict[int, Partition] = {}
        publisher.owned = self.partitions
        self.term: Term | None = None
        self._admitted: dict[TP, int] = {}
        """For each input partition, the offset after the last record queued for the log in this term."""
        self._committed: dict[TP, int] = {}
        self._checkpoint_requests: asyncio.Queue[asyncio.Event] = asyncio.Queue()
        app.consume("admit", topics.inputs, SchemaGate(translator, engine.metrics, self._admit).offer)
        app.consume("fold", [topics.log], self._fold)
        app.consume("watch", [topics.shifts], self._watch)
        app.on_partitions_revoked.connect(self.hand_over)
        app.on_partitions_assigned.connect(self._release)
        app.on_recovered = self._begin_term
        for label in topics.inputs.values():
            engine.metrics.expired_records.labels(label)

    async def run(self) -> None:
        """Take a checkpoint every second, and whenever `hand_over` wants one."""
        while True:
            try:
                done = await asyncio.wait_for(self._checkpoint_requests.get(), CHECKPOINT_SECONDS)
            except TimeoutError:
                done = asyncio.Event()
            await self.checkpoint()
            done.set()

    async def checkpoint(self) -> None:
        changelog = self.app.table.outbox
        moved = [owned for owned in self.partitions.values() if owned.folded > owned.checkpoints.sealed]
        for owned in moved:
            owned.write_state()  # Recovery ignores these records until they are sealed.
        term, offsets = self.term, self._offsets()
        await self._publisher.outbox.flushed()
        await changelog.flushed()
        _for_each_open(moved, Checkpoints.seal)
        await changelog.flushed()
        _for_each_open(moved, Checkpoints.sweep)
        if term and offsets and offsets != self._committed and await self.app.consumer.commit_term(term, offsets):
            self._committed = offsets

    async def hand_over(self, *_: object, **__: object) -> None:
        """Stop reading, and take a last checkpoint so that the next owner repeats less work.

        Nothing is lost if this does not finish.
        """
        if self.term:
            self.term.ended = True
            self._checkpoint_requests.put_nowait(done := asyncio.Event())
            try:
                await asyncio.wait_for(done.wait(), HANDOVER_SECONDS)
            except TimeoutError:
                log.warning("handing over without a last checkpoint")

    async def _admit(self, batch: Batch) -> None:
        for record in batch.records:
            admit(record, self._translator, self._engine, self._publisher)
        if batch.jump:
            self._report_expired(batch.tp, batch.jump.expired, self._topics.inputs[batch.tp.topic])
        self._admitted[batch.tp] = batch.jump.first if batch.jump else batch.records[-1].offset + 1
        await self._wait_if_outbox_is_full()

    async def _fold(self, batch: Batch) -> None:
        owned = self.partitions[batch.tp.partition]
        if batch.jump:
            if not batch.jump.expired:
                raise InputError(str(log_too_short(batch.tp.topic, batch.tp.partition, batch.jump.wanted - 1)))
            if batch.jump.wanted == 0:
                raise InputError(str(state_lost(self._topics.state, self._topics.log, owned.number)))
            self._report_expired(batch.tp, batch.jump.expired, "site-log")
            owned.folded = batch.jump.first - 1
        owned.fold(batch.records)
        await self._wait_if_outbox_is_full()

    async def _watch(self, batch: Batch) -> None:
        owned = self.partitions[batch.tp.partition]
        if batch.jump and not batch.jump.expired:  # The topic has been deleted and made again.
            owned.watch.position = batch.jump.first
            owned.publish_shifts_again()
        elif batch.records:
            owned.watch.see(batch.records)

    def _report_expired(self, tp: TP, offsets: range, label: str) -> None:
        if offsets:
            self._engine.metrics.expired_records.labels(label).inc(len(offsets))
            place = {"topic": tp.topic, "partition": tp.partition, "first": offsets[0], "last": offsets[-1]}
            log.error("records expired before they were read", **place)

    async def _wait_if_outbox_is_full(self) -> None:
        if len(self._publisher.outbox) > QUEUED_RECORDS:
            await self._publisher.outbox.flushed()

    def _offsets(self) -> dict[TP, int]:
        """Return the offsets that may be committed once everything that is queued now has been stored.

        It first queues the repairs to the `shifts` topic, so that the offset of that topic can be among them.
        """
        offsets = dict(self._admitted)
        for number, owned in self.partitions.items():
            offsets[TP(self._topics.log, number)] = owned.folded + 1
            if self.term and (shifts := TP(self._topics.shifts, number)) in self.term.uncommitted:
                self.term.uncommitted.remove(shifts)  # Kafka drops a deleted topic's offsets, so this one may be new.
                owned.publish_shifts_again()
            owned.repair_shifts()
            if owned.watch.position is not None and not owned.watch.stale:
                offsets[TP(self._topics.shifts, number)] = owned.watch.position
        return offsets

    def _assigned(self) -> set[int]:
        active, topics = self.app.assignor.assigned_actives(), self._topics
        together = (topics.log, topics.state, topics.shifts)
        return {number for _, number in active if all(TP(topic, number) in active for topic in together)}

    async def _release(self, *_: object, **__: object) -> None:
        self.term, self._admitted = None, {}
        for number in self.partitions.keys() - self._assigned():
            self.partitions.pop(number).close()

    def _begin_term(self) -> None:
        """Start reading the assigned partitions, now that their state is recovered.

        A partition that this worker already held keeps its sites in memory, and their solves go on. It is restored from
        its checkpoint only if another worker has folded further in the meantime.
        """
        app, topics = self.app, self._topics
        starts: dict[TP, int | None] = {tp: None for tp in app.assignor.assigned_actives() if tp.topic in topics.inputs}
        for number in sorted(self._assigned()):
            replica, owned = app.table.data.replicas[number], self.partitions.get(number)
            if owned is None or replica.head > owned.folded:
                if owned:
                    owned.close()
                checkpoints = Checkpoints(app.table, replica, topics.partitions)
                owned = self.partitions[number] = Partition(number, checkpoints, self._engine, self._publisher)
            owned.caught_up = False  # Another worker may have served it in between.
            starts[TP(topics.log, number)] = owned.folded + 1
            starts[TP(topics.shifts, number)] = owned.watch.position
        self.term = app.consumer.term = Term(app, app.consumer.assigned_after, starts)
        log.info("partitions assigned", partitions=sorted(self.partitions), sites=len(self._engine.sites))


def _for_each_open(partitions: list[Partition], step: Callable[[Checkpoints], None]) -> None:
    for partition in partitions:
        if not partition.closed:
            step(partition.checkpoints)
