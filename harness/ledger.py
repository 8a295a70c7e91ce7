"""An independent consumer of the output topics, which follows the published rules and shares no code with a worker."""

import json
from collections import defaultdict
from collections.abc import Callable
from typing import Any, Self, TypeVar

from kafka import KafkaConsumer, TopicPartition

from harness.cluster import Cluster
from harness.waiting import wait_until

Found = TypeVar("Found")
OUTPUTS = ("schedule-updates", "shifts", "metrics", "dead-letters")


class Ledger:
    """Reads from the start. `faults` lists each version with two contents, and each that came out of turn."""

    def __init__(self, cluster: Cluster, topics: tuple[str, ...] = OUTPUTS) -> None:
        self._names = {cluster.topic(topic): topic for topic in topics}
        self._consumer = KafkaConsumer(
            bootstrap_servers=cluster.broker.address,
            auto_offset_reset="earliest",
            fetch_max_wait_ms=100,
            reconnect_backoff_max_ms=500,
            metadata_max_age_ms=2_000,  # Its `end_offsets` would otherwise keep asking a broker that no longer leads.
        )
        self._partitions = [
            TopicPartition(topic["name"], partition["partition_index"])
            for topic in cluster.admin.describe_topics(list(self._names))
            for partition in topic["partitions"]
        ]
        self._consumer.assign(self._partitions)
        self.records: defaultdict[str, list[Any]] = defaultdict(list)
        self.versions: defaultdict[str, int] = defaultdict(int)
        self.updates: defaultdict[str, list[dict[str, Any]]] = defaultdict(list)
        """For each site, the parts of the versions applied, without repeats."""
        self.schedules: defaultdict[str, dict[str, Any]] = defaultdict(dict)
        """For each site, its shifts by id, as the updates have built them."""
        self.faults: list[str] = []
        self.repeats = 0
        self._contents: dict[tuple[object, ...], bytes | None] = {}
        self._parts: defaultdict[tuple[str, int], dict[int, dict[str, Any]]] = defaultdict(dict)
        self._compacted: dict[str, Any] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._consumer.close()

    def poll(self, milliseconds: int = 50) -> None:
        for partition, records in self._consumer.poll(timeout_ms=milliseconds, max_records=10_000).items():
            topic = self._names[partition.topic]
            self.records[topic] += records
            for record in records:
                if topic == "schedule-updates":
                    self._take_update(record)
                elif topic == "shifts":
                    self._take_shift(record)

    def until(self, condition: Callable[[], Found | None], what: str, seconds: float = 240) -> Found:
        def polled() -> Found | None:
            self.poll()
            return condition()

        return wait_until(polled, what, seconds)

    def read_to_end(self) -> None:
        ends = self._consumer.end_offsets(self._partitions)
        self.until(lambda: all(self._consumer.position(tp) >= end for tp, end in ends.items()), "the topics' ends")

    def data(self, topic: str) -> list[dict[str, Any]]:
        return [json.loads(record.value)["data"] for record in self.records[topic]]

    def compacted(self, site: str) -> dict[str, Any]:
        """The site's shifts by id, as compaction will leave them on the `shifts` topic."""
        return {key: shift for key, shift in self._compacted.items() if shift and key.startswith(f"{site}/")}

    def _take_update(self, record: Any) -> None:
        event = json.loads(record.value)
        site, part = event["subject"], event["data"]
        self._note_content((site, part["version"], part["part"]), record.value)
        if part["version"] <= self.versions[site]:
            self.repeats += 1
            return
        parts = self._parts[site, part["version"]]
        parts[part["part"]] = part
        if len(parts) == part["parts"]:
            self._apply(site, [parts[number] for number in sorted(parts)])

    def _apply(self, site: str, parts: list[dict[str, Any]]) -> None:
        if parts[0]["previous_version"] != self.versions[site]:
            self.faults.append(f"{site}: version {parts[0]['version']} came after {self.versions[site]}")
        self.versions[site] = parts[0]["version"]
        self.updates[site] += parts
        for part in parts:
            self.schedules[site] |= {shift["id"]: shift for shift in part["upserted"]}
            for shift in part["removed"]:
                if self.schedules[site].pop(shift, None) is None:
                    self.faults.append(f"{shift} was removed, and had not been added")

    def _take_shift(self, record: Any) -> None:
        key, shift = record.key.decode(), record.value and json.loads(record.value)["data"]
        self._note_content((key, int(dict(record.headers)["version"])), record.value)
        self._compacted[key] = shift

    def _note_content(self, identity: tuple[object, ...], content: bytes | None) -> None:
        if self._contents.setdefault(identity, content) != content:
            self.faults.append(f"{identity} has two contents: {self._contents[identity]!r} and {content!r}")
