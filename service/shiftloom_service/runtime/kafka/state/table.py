"""The Faust table that holds the sites' state, and its store."""

from collections.abc import Iterator, Sequence
from typing import Any

import faust
from faust.stores.memory import Store

from shiftloom_service.runtime.kafka.broker.outbox import Outbox, Record
from shiftloom_service.runtime.kafka.state.checkpoints import Replica, split_key, table_key
from shiftloom_service.site.storage.records import FormatError


class ReplicaStore(Store):
    """Keeps a replica of each active and standby partition, and knows how far each has read.

    Faust's memory store forgets its standbys at every rebalance, so a failover would read the changelog from its start.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        self.replicas: dict[int, Replica] = {}

    def __getitem__(self, key: bytes) -> bytes:
        partition, offset, name = split_key(key)
        return self.replicas[partition].versions[name][offset]

    def __setitem__(self, key: bytes, value: bytes | None) -> None:
        partition, offset, name = split_key(key)
        self.replicas[partition].put(name, offset, value)

    def __delitem__(self, key: bytes) -> None:
        self[key] = None

    def __iter__(self) -> Iterator[bytes]:
        for partition, replica in self.replicas.items():
            for name, versions in replica.versions.items():
                yield from (table_key(partition, offset, name) for offset in versions)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def absorb(self, partition: int, records: Sequence[Any]) -> None:
        """Apply changelog records as they are fetched. Faust's own queue for them is emptied in mid-recovery."""
        if replica := self.replicas.get(partition):
            for record in records:
                if record.offset > replica.read_to:
                    self[record.key] = record.value
                    replica.read_to = record.offset

    def jump(self, tp: faust.types.TP, wanted: int, first: int) -> None:
        """Compaction may remove the oldest records, but nothing may take away the newest."""
        if first <= wanted:
            raise FormatError(f"partition {tp.partition} of {tp.topic} has lost records that this worker had read")

    def written(self, partition: int, offset: int) -> None:
        """Count this worker's own write as read, unless another worker's record lies before it."""
        if (replica := self.replicas.get(partition)) and offset == replica.read_to + 1:
            replica.read_to = offset

    def persisted_offset(self, tp: faust.types.TP) -> int:
        return self.replicas[tp.partition].read_to if tp.partition in self.replicas else -1

    async def on_rebalance(self, assigned: set[faust.types.TP], *_: object) -> None:
        held = {tp.partition for tp in assigned if tp.topic == self.table.changelog_topic_name}
        self.replicas = {partition: self.replicas.get(partition) or Replica(partition) for partition in held}

    def apply_changelog_batch(self, *_: object, **__: object) -> None:
        """Do nothing, because `absorb` has applied these records already."""


class StateTable(faust.Table):
    """Writes its changelog through an outbox, so that a refused write stops the worker instead of being logged.

    A key names its partition, so the table can be written outside an agent.
    """

    def __init__(self, app: faust.App, changelog: faust.Topic) -> None:
        super().__init__(app, name="site-state", changelog_topic=changelog, beacon=app.tables.beacon)
        self.outbox = Outbox(on_written=self.data.written)

    def _new_store(self) -> ReplicaStore:
        return ReplicaStore("memory://", self.app, self, loop=self.loop)

    def on_key_set(self, key: bytes, value: bytes | None) -> None:
        self.outbox.put(Record(self.changelog_topic_name, key, value, split_key(key)[0]))

    def on_key_del(self, key: bytes) -> None:
        self.on_key_set(key, None)
