"""The topics: their names, creating those that are missing, and which partition holds a site."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from kafka.errors import ClusterAuthorizationFailedError, TopicAlreadyExistsError, TopicAuthorizationFailedError
from kafka.partitioner import murmur2

from shiftloom_schemas.events import INBOUND, Topic
from shiftloom_schemas.loading import InputError
from shiftloom_schemas.served import OUTBOUND
from shiftloom_service.settings import Settings

_DAY_MILLISECONDS = 86_400_000


@dataclass(frozen=True)
class Topics:
    """The topics that workers read. `log`, `state` and `shifts` hold a site in the partition of the same number."""

    inputs: dict[str, Topic]
    """Each input topic's short name, by its real name on the broker."""
    log: str
    state: str
    shifts: str
    partitions: int

    def partition(self, site: str) -> int:
        return _key_hash(site) % self.partitions


def ensure_topics(admin: Any, settings: Settings) -> Topics:
    """Create the topics that are missing. `admin` is a `KafkaAdminClient`."""
    log, state, shifts = (
        settings.topic_prefix + "site-log",
        settings.topic_prefix + "site-state",
        settings.topic("shifts"),
    )
    inputs = {settings.topic(inbound.topic): inbound.topic for inbound in INBOUND.values()}
    own = [log, state, *(settings.topic(topic) for _, topic, _ in OUTBOUND.values())]
    if len(set(own) - set(inputs)) < len(own):
        raise InputError("SHIFTLOOM_TOPICS: only input topics may share a name")
    configs: dict[str, dict[str, object]] = {name: {} for name in (*inputs, *own)} | {
        log: {"cleanup.policy": "delete", "retention.ms": 14 * _DAY_MILLISECONDS},
        # Segments are small, because only closed ones are compacted and recovery reads them all.
        state: {"cleanup.policy": "compact", "segment.bytes": 2**25, "min.compaction.lag.ms": 600_000},
        shifts: {"cleanup.policy": "compact"},
        settings.topic("dead-letters"): {"retention.ms": 35 * _DAY_MILLISECONDS},
    }
    existing = set(admin.list_topics())
    partitions = _shared_count(admin, existing & {log, state, shifts}) or settings.kafka_partitions
    for name in configs.keys() - existing:
        _create(admin, name, partitions, settings.kafka_replication_factor, configs[name])
    return Topics(inputs, log, state, shifts, _shared_count(admin, {log, state, shifts}) or partitions)


def create_inputs(admin: Any, settings: Settings) -> None:
    """Create the missing input topics. A client that may only write leaves that to the workers."""
    missing = {settings.topic(inbound.topic) for inbound in INBOUND.values()} - set(admin.list_topics())
    for name in missing:
        with suppress(TopicAuthorizationFailedError, ClusterAuthorizationFailedError):
            _create(admin, name, settings.kafka_partitions, settings.kafka_replication_factor, {})


def _shared_count(admin: Any, names: Collection[str]) -> int | None:
    described = admin.describe_topics(sorted(names)) if names else []
    counts = {topic["name"]: len(topic["partitions"]) for topic in described if topic["partitions"]}
    if len(set(counts.values())) > 1:
        found = ", ".join(f"{name} has {count}" for name, count in sorted(counts.items()))
        raise InputError(f"these topics need the same number of partitions: {found}")
    return next(iter(counts.values()), None)


def _create(admin: Any, name: str, partitions: int, replication: int | None, configs: dict[str, object]) -> None:
    topic = {
        "num_partitions": partitions,
        "replication_factor": replication or -1,
        "configs": {key: str(value) for key, value in configs.items()},
    }
    with suppress(TopicAlreadyExistsError):  # Another worker was quicker.
        admin.create_topics({name: topic})
    admin.wait_for_topics([name])


@lru_cache(maxsize=2**14)
def _key_hash(site: str) -> int:
    """Hash a site's id as the default partitioner of Kafka's Java client does."""
    return int(murmur2(site.encode())) & 0x7FFFFFFF
