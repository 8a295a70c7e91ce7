"""Checking a cluster. A worker checks its topics before it writes, and `shiftloom doctor` checks the rest as well."""

from collections.abc import Iterator
from typing import Any

from kafka import KafkaAdminClient
from kafka.errors import KafkaError, TopicAlreadyExistsError, UnknownTopicOrPartitionError, for_code

from shiftloom_schemas.loading import InputError
from shiftloom_service.mapping.registry import Registry, RegistryError
from shiftloom_service.runtime.kafka import log_repair
from shiftloom_service.runtime.kafka.broker import checks
from shiftloom_service.runtime.kafka.broker.checks import Finding
from shiftloom_service.runtime.kafka.broker.client import BrokerUnreachableError, client_options, connected
from shiftloom_service.runtime.kafka.broker.topics import SAFE_REPLICAS, Layout, ensure_topics, shared_count
from shiftloom_service.settings import Settings
from shiftloom_service.site.storage.records import FormatError

Section = tuple[str, list[Finding]]
"""What was checked, and what is wrong with it."""


def examine(settings: Settings) -> Iterator[Section]:
    """Check everything, and change nothing. Raises `InputError` for settings that could work on no cluster."""
    client_options(settings)
    layout = Layout.of(settings)
    try:
        with connected(KafkaAdminClient, settings) as admin:
            yield "reach and sign-in", []
            yield "group", [*checks.check_group_rights(admin, settings), *checks.check_session_timeout(admin, settings)]
            yield from examine_topics(admin, settings, layout)
    except BrokerUnreachableError as error:
        yield "reach", [Finding("error", str(error), "Check SHIFTLOOM_BROKER, and the brokers' advertised.listeners.")]
    except FormatError as error:
        yield "stored state", [Finding("error", str(error), "This release cannot run on these topics.")]
    except InputError as error:
        yield "sign-in", [Finding("error", str(error), "Check the SHIFTLOOM_KAFKA_ settings for TLS and SASL.")]
    if registry := Registry.of(settings):
        yield "schema registry", list(_check_registry(registry))


def examine_topics(admin: Any, settings: Settings, layout: Layout) -> Iterator[Section]:
    described = admin.describe_topics(layout.names)
    present = [topic for topic in described if topic["partitions"]]
    missing = [topic["name"] for topic in described if for_code(topic["error_code"]) is UnknownTopicOrPartitionError]
    names = [topic["name"] for topic in present]
    configs = checks.topic_configs(admin, names) if names else {}
    rights, shape = list(checks.check_topic_rights(layout, described)), list(_check_counts(admin, layout, names))
    yield "rights on topics", rights
    absent = [*_check_creation(admin, settings, [name for name in missing if name not in layout.mapped])]
    absent += [_not_there_yet(name) for name in missing if name in layout.mapped]
    yield "topics", [*absent, *shape, *checks.check_leaders(present)]
    yield "policies", list(checks.check_policies(layout, configs))
    yield "replication", list(checks.check_replication(present, configs))
    if not any(finding.level == "error" for finding in (*rights, *shape)):
        short = _short_logs(settings, layout, present)
        yield "site log", [log_repair.log_too_short(layout.log, *one) for one in sorted(short.items())]


def mend_log(settings: Settings) -> list[int]:
    """Mend each partition of the site log that ends before its checkpoint, and return their numbers."""
    layout = Layout.of(settings)
    with connected(KafkaAdminClient, settings) as admin:
        if any(group["members"] for group in admin.describe_groups([settings.kafka_group]).values()):
            raise InputError(f"the group {settings.kafka_group} has running workers; stop them first")
        ensure_topics(admin, settings)
        described = admin.describe_topics([layout.log, layout.state])
    short = _short_logs(settings, layout, [topic for topic in described if topic["partitions"]])
    log_repair.mend(settings, layout.log, short)
    return sorted(short)


def _short_logs(settings: Settings, layout: Layout, present: list[Any]) -> dict[int, int]:
    """A partition that has no leader is left for its owner to check, once it has one."""
    led = {
        topic["name"]: {one["partition_index"] for one in topic["partitions"] if one["leader_id"] >= 0}
        for topic in present
    }
    numbers = sorted(led.get(layout.log, set()) & led.get(layout.state, set()))
    return log_repair.short_partitions(settings, layout.log, layout.state, numbers) if numbers else {}


def _check_registry(registry: Registry) -> Iterator[Finding]:
    try:
        registry.check()
    except RegistryError as error:
        yield Finding("error", str(error), "Check its address and login. Records that need a schema wait until then.")


def _not_there_yet(name: str) -> Finding:
    return Finding("warning", f"the mapped topic {name} does not exist", "Check its name. It is read once it exists.")


def _check_counts(admin: Any, layout: Layout, existing: list[str]) -> Iterator[Finding]:
    try:
        shared_count(admin, layout, existing)
    except InputError as error:
        yield Finding("error", str(error), "Partitions cannot be added to these three.")


def _check_creation(admin: Any, settings: Settings, missing: list[str]) -> Iterator[Finding]:
    shape = {"num_partitions": settings.kafka_partitions, "replication_factor": settings.kafka_replication_factor or -1}
    fragile = []
    for name in sorted(missing):
        try:
            (tried,) = admin.create_topics({name: shape}, validate_only=True)["topics"]
        except TopicAlreadyExistsError:  # The broker that was asked first had not heard of it yet.
            continue
        except KafkaError as error:
            remedy = "Create it, or allow Create on it and check SHIFTLOOM_KAFKA_REPLICATION_FACTOR."
            yield Finding("error", f"{name} is missing, and cannot be created ({type(error).__name__})", remedy)
            continue
        if 0 < tried.get("replication_factor", 0) < SAFE_REPLICAS:
            fragile.append(name)
    if fragile:
        cause = f"a worker would create these with too few replicas to outlive a broker: {', '.join(fragile)}"
        yield Finding("warning", cause, f"Set SHIFTLOOM_KAFKA_REPLICATION_FACTOR to {SAFE_REPLICAS}.")
