"""How far a worker is behind the broker: for readiness, consumer lag, and reading one's own writes."""

import asyncio
import time
from collections.abc import Collection

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import KafkaError
from faust.types import TP

from shiftloom_service.metrics import Metrics
from shiftloom_service.runtime.kafka.delivery import Delivery
from shiftloom_service.runtime.kafka.topics import Topics

PROBE_SECONDS = 1
SILENCE_SECONDS = 5


class Progress:
    """Asks for end offsets through `probe`, a consumer that fetches nothing and so is never held up by a poll."""

    def __init__(self, probe: AIOKafkaConsumer, topics: Topics, delivery: Delivery) -> None:
        self._probe, self._topics, self._delivery = probe, topics, delivery
        self._ends: dict[TP, int] = {}
        self._heard = time.monotonic()

    @property
    def broker_silent(self) -> bool:
        return time.monotonic() - self._heard > SILENCE_SECONDS

    def behind(self, number: int) -> bool:
        owned = self._delivery.partitions.get(number)
        return owned is None or owned.folded + 1 < self._ends.get(TP(self._topics.log, number), 0)

    async def catch_up(self, numbers: Collection[int], seconds: float) -> None:
        """Wait, for `seconds` at most, until these partitions have folded what their logs hold now."""
        term, deadline = self._delivery.term, time.monotonic() + seconds
        owned = [self._delivery.partitions[number] for number in numbers]
        ends = await self._measure([TP(self._topics.log, number) for number in numbers], seconds)
        while ends and term and term.live:
            for partition in owned:
                partition.caught_up |= partition.folded + 1 >= ends[TP(self._topics.log, partition.number)]
            owned = [late for late in owned if late.folded + 1 < ends[TP(self._topics.log, late.number)]]
            if not owned or time.monotonic() > deadline:
                return
            await asyncio.sleep(0.005)

    async def run(self, metrics: Metrics) -> None:
        while True:
            term = self._delivery.term
            read = [tp for tp in (term.starts if term else ()) if tp.topic != self._topics.shifts]
            await self._measure(read or [TP(self._topics.log, 0)], SILENCE_SECONDS)
            if any(not owned.caught_up for owned in self._delivery.partitions.values()):
                await self.catch_up(list(self._delivery.partitions), PROBE_SECONDS)
            lags = dict.fromkeys([*self._topics.inputs.values(), "site-log"], 0)
            for tp in read:
                lags[self._topics.inputs.get(tp.topic, "site-log")] += self._lag(tp)
            for topic, lag in lags.items():
                metrics.consumer_lag.labels(topic).set(lag)
            await asyncio.sleep(PROBE_SECONDS)

    def _lag(self, tp: TP) -> int:
        end = self._ends.get(tp, 0)
        if tp.topic != self._topics.log:
            fetched = self._delivery.app.consumer.fetched_to(tp)
            return 0 if fetched is None else max(0, end - fetched)
        owned = self._delivery.partitions.get(tp.partition)
        return max(0, end - owned.folded - 1) if owned else 0

    async def _measure(self, tps: list[TP], seconds: float) -> dict[TP, int]:
        if not tps:
            return {}
        try:
            async with asyncio.timeout(seconds):
                found = await self._probe.end_offsets([TopicPartition(*tp) for tp in tps])
        except (KafkaError, TimeoutError):
            return {}
        ends = {TP(*tp): offset for tp, offset in found.items()}
        self._ends |= ends
        self._heard = time.monotonic()
        return ends
