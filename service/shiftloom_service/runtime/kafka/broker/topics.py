"""The topics: their names, creating those that are missing, and which partition holds a site."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

from kafka.errors import (
    ClusterAuthorizationFailedError,
    InvalidConfigurationError,
    PolicyViolationError,
    TopicAlreadyExistsError,
    TopicAuthorizationFailedError,
)
from kafka.partitioner import murmur2

from shiftloom_schemas.events import INBOUND
from shiftloom_schemas.loading import InputError
from shiftloom_schemas.served import OUTBOUND
from shiftloom_service.mapping.rules import load_mapping
from shiftloom_service.settings import Settings

SAFE_REPLICAS, SAFE_IN_SYNC = 3, 2
_DAY_MILLISECONDS = 86_400_000
# Segments are small, because only closed ones are compacted and recovery reads them all. Confluent Cloud wants 50 MiB.
_STATE_TUNING = {"segment.bytes": 50 * 2**20, "min.compaction.lag.ms": 600_000}


@dataclass(frozen=True)
class Topics:
    """The topics that workers read. `log`, `state` and `shifts` hold a site in the partition of the same number."""

    inputs: dict[str, str]
    """Each input topic's label in the metrics, by its name on the broker. The mapped topics are among them."""
    log: str
    state: str
    shifts: str
    partitions: int

    def partition(self, site: str) -> int:
        return _key_hash(site) % self.partitions


@dataclass(frozen=True)
class Layout:
    """The names on the broker of all the topics that a worker uses."""

    inputs: dict[str, str]
    mapped: tuple[str, ...]
    """Those that the mapping file reads. They are other people's, and so are never created."""
    log: str
    state: str
    shifts: str
    outputs: tuple[str, ...]
    """Those that a worker only writes."""
    dead_letters: str

    @classmethod
    def of(cls, settings: Settings) -> Self:
        prefix, read_back = settings.topic_prefix, ("shifts", "dead-letters")
        layout = cls(
            inputs={settings.topic(inbound.topic): inbound.topic for inbound in INBOUND.values()},
            mapped=tuple(load_mapping(settings.mapping_file)),
            log=prefix + "site-log",
            state=prefix + "site-state",
            shifts=settings.topic("shifts"),
            outputs=tuple(settings.topic(topic) for _, topic, _ in OUTBOUND.values() if topic not in read_back),
            dead_letters=settings.topic("dead-letters"),
        )
        if ours := [name for name in layout.mapped if layout.names.count(name) > 1]:
            raise InputError(f"{settings.mapping_file}: {ours[0]} is one of Shiftloom's own topics")
        if len(set(layout.names)) < len(layout.names):
            raise InputError("SHIFTLOOM_TOPICS: only input topics may share a name")
        return layout

    @property
    def by_site(self) -> tuple[str, str, str]:
        """Those that hold a site in the partition of the same number."""
        return self.log, self.state, self.shifts

    @property
    def names(self) -> list[str]:
        return [*self.inputs, *self.mapped, *self.by_site, *self.outputs, self.dead_letters]

    def needed_configs(self, name: str) -> dict[str, object]:
        configs: dict[str, dict[str, object]] = {
            self.log: {"cleanup.policy": "delete", "retention.ms": 14 * _DAY_MILLISECONDS},
            self.state: {"cleanup.policy": "compact"},
            self.shifts: {"cleanup.policy": "compact"},
            self.dead_letters: {"retention.ms": 35 * _DAY_MILLISECONDS},
        }
        return configs.get(name, {})


def ensure_topics(admin: Any, settings: Settings) -> Topics:
    """Create the topics that are missing. `admin` is a `KafkaAdminClient`."""
    layout, existing = Layout.of(settings), set(admin.list_topics())
    partitions = shared_count(admin, layout, existing) or settings.kafka_partitions
    for name in set(layout.names) - existing - set(layout.mapped):
        tuning = _STATE_TUNING if name == layout.state else {}
        _create(admin, name, partitions, settings.kafka_replication_factor, layout.needed_configs(name), tuning)
    inputs = layout.inputs | {name: name for name in layout.mapped}
    return Topics(inputs, *layout.by_site, shared_count(admin, layout, layout.names) or partitions)


def create_inputs(admin: Any, settings: Settings) -> None:
    """Create the missing input topics. A client that may only write leaves that to the workers."""
    missing = {settings.topic(inbound.topic) for inbound in INBOUND.values()} - set(admin.list_topics())
    for name in missing:
        with suppress(TopicAuthorizationFailedError, ClusterAuthorizationFailedError):
            _create(admin, name, settings.kafka_partitions, settings.kafka_replication_factor, {}, {})


def shared_count(admin: Any, layout: Layout, existing: Collection[str]) -> int | None:
    """How many partitions the topics that hold sites have, if any of them exists."""
    names = [name for name in layout.by_site if name in existing]
    described = admin.describe_topics(names) if names else []
    counts = {topic["name"]: len(topic["partitions"]) for topic in described if topic["partitions"]}
    if len(set(counts.values())) > 1:
        found = ", ".join(f"{name} has {count}" for name, count in sorted(counts.items()))
        only_shifts = counts.get(layout.log) == counts.get(layout.state)
        remedy = f". Delete {layout.shifts}, and a worker will publish it again" if only_shifts else ""
        raise InputError(f"these topics need the same number of partitions: {found}{remedy}")
    return next(iter(counts.values()), None)


def _create(
    admin: Any,
    name: str,
    partitions: int,
    replicas: int | None,
    needed: Mapping[str, object],
    tuning: Mapping[str, int],
) -> None:
    """Hosted clusters allow only some settings, so a topic that is refused with its `tuning` is created without."""

    def create(configs: Mapping[str, object]) -> None:
        spelled = {key: str(value) for key, value in configs.items()}
        topic = {"num_partitions": partitions, "replication_factor": replicas or -1, "configs": spelled}
        with suppress(TopicAlreadyExistsError):  # Another worker was quicker.
            admin.create_topics({name: topic})

    in_sync = {"min.insync.replicas": SAFE_IN_SYNC} if replicas and replicas >= SAFE_REPLICAS else {}
    try:
        create({**needed, **tuning, **in_sync})
    except (PolicyViolationError, InvalidConfigurationError):
        create(needed)
    admin.wait_for_topics([name])


@lru_cache(maxsize=2**14)
def _key_hash(site: str) -> int:
    """Hash a site's id as the default partitioner of Kafka's Java client does."""
    return int(murmur2(site.encode())) & 0x7FFFFFFF
