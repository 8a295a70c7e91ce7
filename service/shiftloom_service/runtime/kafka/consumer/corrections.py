"""Faults in the libraries, mended by putting a class of ours in the place of theirs."""

from typing import Any

from aiokafka import client
from aiokafka.consumer import consumer, fetcher
from aiokafka.protocol.metadata import MetadataRequest
from aiokafka.record.control_record import ABORT_MARKER, ControlRecord
from faust.assignor import partition_assignor
from faust.assignor.copartitioned_assignor import CopartitionedAssignor


class EvenAssignor(CopartitionedAssignor):
    """Faust takes partitions only from a worker that has more than the rounded-up share, so a new one may get none."""

    def _assign(self, active: bool) -> None:
        super()._assign(active)
        while active:
            shares = sorted(self._client_assignments.values(), key=lambda share: len(share.actives))
            least, most = shares[0], shares[-1]
            if len(most.actives) - len(least.actives) <= 1:
                return
            moved = min(most.actives & least.standbys or most.actives)  # A standby has the state already.
            most.actives.remove(moved)
            least.standbys.discard(moved)
            least.actives.add(moved)


class TolerantRecords(fetcher.PartitionRecords):
    """Compaction can leave a transaction's marker as an empty batch, on which aiokafka raises (KAFKA-7467 in Java)."""

    def _contains_abort_marker(self, next_batch: Any) -> bool:
        marker = next(next_batch, None)
        return marker is not None and bool(ControlRecord.parse(marker.key) == ABORT_MARKER)


class TolerantFetcher(fetcher.Fetcher):
    """When a partition's leader moves, two tasks can report the same error. The second would end all fetching."""

    def _set_error(self, tp: Any, error: Exception) -> None:
        if tp not in self._records:
            super()._set_error(tp, error)


class LookingOnly(MetadataRequest):
    """Most brokers create a missing topic, with their defaults, if a request about it does not forbid that."""

    def __init__(self, topics: list[str] | None = None) -> None:
        super().__init__(topics, allow_auto_topic_creation=False)


def install() -> None:
    """Neither library has a setting for the class that it uses."""
    partition_assignor.CopartitionedAssignor = EvenAssignor
    fetcher.PartitionRecords = TolerantRecords
    consumer.Fetcher = TolerantFetcher
    client.MetadataRequest = LookingOnly
