"""aiokafka's producer, changed to keep requests small and to wait for a partition's leader for as long as it takes."""

import asyncio
from collections import Counter
from collections.abc import Collection
from typing import Any

from aiokafka import AIOKafkaProducer, TopicPartition

BATCH_BYTES = 2**18
REQUEST_BYTES = 1_000_000  # Azure Event Hubs closes a connection that sends more than 1,046,528 at once.
LEADER_SECONDS = 0.25


class Producer(AIOKafkaProducer):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options, enable_idempotence=True, max_batch_size=BATCH_BYTES)
        self._drain_all = self._message_accumulator.drain_by_nodes
        self._message_accumulator.drain_by_nodes = self._drain
        self._next_look: asyncio.TimerHandle | None = None

    def _serialize(self, key: bytes | None, value: bytes | None, headers: object) -> tuple[bytes | None, bytes | None]:
        """Skip the client's check on size, which takes longer than the rest of a send. The broker checks too."""
        return key, value

    def _drain(self, ignore_nodes: Collection[int], muted_partitions: Collection[TopicPartition]) -> Any:
        """Take the batches for each broker's next request. One that is held back is first in line for the one after.

        A batch with no leader is held back too, because the client would give it up after its request timeout.
        """
        held, sizes = set(muted_partitions), Counter[int]()
        for partition, batches in self._message_accumulator._batches.items():
            leader, size = self.client.cluster.leader_for_partition(partition), batches[0]._builder.size()
            if leader in (None, -1):
                held.add(partition)
                self._next_look = self._next_look or asyncio.get_running_loop().call_later(LEADER_SECONDS, self._look)
            elif sizes[leader] and sizes[leader] + size > REQUEST_BYTES:
                held.add(partition)
            elif partition not in held:
                sizes[leader] += size
        return self._drain_all(ignore_nodes, held)

    def _look(self) -> None:
        """Ask who the leaders are, and have the sender try again."""
        self._next_look = None
        self.client.force_metadata_update()
        if not (waiter := self._message_accumulator.waiter()).done():
            waiter.set_result(None)
