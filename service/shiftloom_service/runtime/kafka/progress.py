"""How far a worker is behind the broker.

This decides whether it is ready, gives the consumer lag, and lets a read wait for the writes before it.
"""

import asyncio
import time
from collections.abc import Collection

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import KafkaError
from faust.types import TP

from shiftloom_service.runtime.kafka.broker.topics import Topics
from shiftloom_service.runtime.kafka.delivery import Delivery
from shiftloom_service.runtime.metrics import Metrics

PROBE_SECONDS = 1
SILENCE_SECONDS = 5
CHANGED_SECONDS = 10  # A broker that has just started may not know of every topic yet.


class TopicChangedError(RuntimeError):
    """A topic that holds sites was deleted or given more partitions. The next start mends that, or says how to."""


class Progress:
    """It gets end offsets through `probe`, a consumer that fetches nothing and so never waits behind a poll."""

    def __init__(self, probe: AIOKafkaConsumer, topics: Topics, delivery: Delivery) -> None:
        self._probe, self._topics, self._delivery = probe, topics, delivery
        self._ends: dict[TP, int] = {}
        self._heard = self._topics_right = time.monotonic()
        probe._client.set_topics([*topics.inputs, topics.log, topics.state, topics.shifts])

    @property
    def broker_silent(self) -> bool:
        return time.monotonic() - self._heard > SILENCE_SECONDS

    def behind(self, number: int) -> bool:
        owned = self._delivery.partitions.get(number)
        return owned is None or owned.folded + 1 < self._ends.get(TP(self._topics.log, number), 0)

    async def catch_up(self, numbers: Collection[int], seconds: float) -> bool:
        """Wait, for `seconds` at most, until these partitions have folded what their logs hold now.

        Returns whether they may be served: the broker answered, and none is behind what an earlier owner served.
        """
        term, owned = self._delivery.term, [self._delivery.partitions[number] for number in numbers]
        ends = await self._measure([TP(self._topics.log, number) for number in numbers])
        deadline, late = time.monotonic() + seconds, owned
        while term and term.live and len(ends) == len(owned):
            late = [one for one in late if one.folded + 1 < ends[TP(self._topics.log, one.number)]]
            for partition in owned:
                partition.caught_up |= partition not in late
            if not late or time.monotonic() > deadline:
                return all(partition.caught_up for partition in owned)
            await asyncio.sleep(0.005)
        return False

    async def run(self, metrics: Metrics) -> None:
        delivery, topics = self._delivery, self._topics
        names: dict[str, str] = {**topics.inputs, topics.log: "site-log", topics.state: "site-state"}
        while True:
            assignor = delivery.app.assignor
            followed = [tp for tp in assignor.assigned_actives() if tp.topic not in (topics.shifts, topics.state)]
            followed += [tp for tp in assignor.assigned_standbys() if tp.topic == topics.state]
            await self._measure(followed or [TP(topics.log, number) for number in range(topics.partitions)])
            self._check_topics()
            for topic, name in names.items():
                metrics.consumer_lag.labels(name).set(sum(self._lag(tp) for tp in followed if tp.topic == topic))
            new = [number for number, owned in delivery.partitions.items() if not owned.caught_up]
            await asyncio.gather(*(self.catch_up([number], PROBE_SECONDS) for number in new))
            await asyncio.sleep(PROBE_SECONDS)

    def _check_topics(self) -> None:
        topics, cluster = self._topics, self._probe._client.cluster
        counts = {
            name: len(cluster.partitions_for_topic(name) or ()) for name in (topics.log, topics.state, topics.shifts)
        }
        if not (changed := [name for name, count in counts.items() if count != topics.partitions]):
            self._topics_right = time.monotonic()
        elif time.monotonic() - self._topics_right > CHANGED_SECONDS:
            raise TopicChangedError(f"{changed[0]} had {topics.partitions} partitions, and has {counts[changed[0]]}")

    def _lag(self, tp: TP) -> int:
        app, owned = self._delivery.app, self._delivery.partitions.get(tp.partition)
        if tp.topic == self._topics.state:
            position = app.table.data.persisted_offset(tp) + 1
        elif tp.topic == self._topics.log and owned:
            position = owned.folded + 1
        else:
            position = app.consumer.fetched_to(tp)
        return 0 if position is None else max(0, self._ends.get(tp, 0) - int(position))

    async def _measure(self, tps: list[TP]) -> dict[TP, int]:
        """Return the end offsets that can be had. A partition with no leader would hold up the answer for all."""
        client = self._probe._client
        led = [tp for tp in tps if client.cluster.leader_for_partition(TopicPartition(*tp)) not in (None, -1)]
        if len(led) < len(tps):
            client.force_metadata_update()
        if not led:
            return {}
        try:
            async with asyncio.timeout(SILENCE_SECONDS):
                found = await self._probe.end_offsets([TopicPartition(*tp) for tp in led])
        except (KafkaError, TimeoutError):
            client.force_metadata_update()
            return {}
        ends = {TP(*tp): offset for tp, offset in found.items()}
        self._ends |= ends
        self._heard = time.monotonic()
        return ends
