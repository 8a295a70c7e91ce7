"""What can be wrong with a cluster's topics and rights, each with its remedy."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple

from kafka.admin import ConfigResource
from kafka.errors import GroupAuthorizationFailedError, TopicAuthorizationFailedError, for_code

from shiftloom_service.runtime.kafka.broker.topics import SAFE_IN_SYNC, SAFE_REPLICAS, Layout
from shiftloom_service.settings import Settings


class Finding(NamedTuple):
    level: Literal["warning", "error"]
    """A worker does not start, or cannot work, while there is an error."""
    cause: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.cause}. {self.remedy}"


def topic_configs(admin: Any, names: list[str]) -> dict[str, dict[str, str]]:
    """Each topic's settings. They are empty if the broker withholds them."""
    described = admin.describe_configs([ConfigResource("topic", name) for name in names], config_filter="all")
    found = described.get("topic", {})
    return {name: {key: one["value"] for key, one in found.get(name, {}).items()} for name in names}


def check_policies(layout: Layout, configs: Mapping[str, Mapping[str, str]]) -> Iterator[Finding]:
    for name in (name for name in layout.by_site if name in configs):
        policy, needed = configs[name].get("cleanup.policy"), layout.needed_configs(name)["cleanup.policy"]
        remedy = f"Set its cleanup.policy to {needed} alone."
        endless = configs[name].get("retention.ms") == configs[name].get("retention.bytes", "-1") == "-1"
        if policy is None:
            yield Finding("warning", f"the cleanup.policy of {name} cannot be read", "Allow DescribeConfigs on it.")
        elif name == layout.log and "compact" in policy:
            yield Finding("error", f"{name} is compacted, which would drop accepted events", remedy)
        elif name != layout.log and policy != needed and endless:
            yield Finding("warning", f"{name} has the cleanup.policy {policy}, and keeps all that it is sent", remedy)
        elif name == layout.state and policy != needed:
            yield Finding("error", f"{name} has the cleanup.policy {policy}, so the sites' state would expire", remedy)
        elif name == layout.shifts and policy != needed:
            yield Finding("warning", f"{name} has the cleanup.policy {policy}, so standing shifts expire", remedy)


def check_replication(described: list[Any], configs: Mapping[str, Mapping[str, str]]) -> Iterator[Finding]:
    replicas = {topic["name"]: min(len(one["replica_nodes"]) for one in topic["partitions"]) for topic in described}
    risk = "so the loss of one broker can lose accepted events"
    if few := sorted(name for name, count in replicas.items() if count < SAFE_REPLICAS):
        cause = f"these topics have fewer than {SAFE_REPLICAS} replicas, {risk}: {', '.join(few)}"
        yield Finding("warning", cause, "Add replicas, and for new topics set SHIFTLOOM_KAFKA_REPLICATION_FACTOR.")
    in_sync = {name: int(configs[name].get("min.insync.replicas", SAFE_IN_SYNC)) for name in replicas.keys() - few}
    if lax := sorted(name for name, count in in_sync.items() if count < SAFE_IN_SYNC):
        cause = f"these topics take a write that only one replica has, {risk}: {', '.join(lax)}"
        yield Finding("warning", cause, f"Set their min.insync.replicas to {SAFE_IN_SYNC}.")


def check_leaders(described: list[Any]) -> Iterator[Finding]:
    for topic in described:
        if orphans := sorted(one["partition_index"] for one in topic["partitions"] if one["leader_id"] < 0):
            cause = f"{topic['name']} has no leader for partition {', '.join(map(str, orphans))}"
            yield Finding("warning", cause, "Bring its brokers back. What needs it waits until then.")


def check_topic_rights(layout: Layout, described: list[Any]) -> Iterator[Finding]:
    """A broker that does not report rights is taken to grant them."""
    for topic in described:
        name, granted = topic["name"], topic.get("authorized_operations")
        is_input = name in layout.inputs or name in layout.mapped
        needed = {"READ"} if is_input else {"WRITE"} if name in layout.outputs else {"READ", "WRITE"}
        if for_code(topic["error_code"]) is TopicAuthorizationFailedError:
            granted = []
        elif not (granted and topic["partitions"]):
            continue
        if missing := sorted(needed - set(granted)):
            rights = " and ".join(right.capitalize() for right in missing)
            only_listing_fails = name == layout.dead_letters and missing == ["READ"]
            cause = f"this login lacks {rights} on the topic {name}"
            yield Finding("warning" if only_listing_fails else "error", cause, "Add that ACL.")


def check_group_rights(admin: Any, settings: Settings) -> Iterator[Finding]:
    try:
        (group,) = admin.describe_groups([settings.kafka_group]).values()
    except GroupAuthorizationFailedError:
        yield group_refused(settings)
    else:
        granted = group.get("authorized_operations")
        if "GroupAuthorizationFailed" in (group["error"] or "") or (granted and "READ" not in granted):
            yield group_refused(settings)


def check_session_timeout(admin: Any, settings: Settings) -> Iterator[Finding]:
    """Only a login that may describe the cluster's settings can learn of this before it joins the group."""
    broker = str(admin.describe_cluster()["brokers"][0]["broker_id"])
    configs = admin.describe_configs([ConfigResource("broker", broker)], config_filter="all")["broker"][broker]
    least, most = (configs.get(f"group.{end}.session.timeout.ms") for end in ("min", "max"))
    if least and most and not int(least["value"]) <= 1000 * settings.kafka_session_timeout <= int(most["value"]):
        yield session_timeout_refused(settings)


def group_refused(settings: Settings) -> Finding:
    cause = f"this login lacks Read on the group {settings.kafka_group}"
    return Finding("error", cause, "Add that ACL, or name another group in SHIFTLOOM_KAFKA_GROUP.")


def session_timeout_refused(settings: Settings) -> Finding:
    cause = f"the broker refuses a SHIFTLOOM_KAFKA_SESSION_TIMEOUT of {settings.kafka_session_timeout:g} s"
    return Finding("error", cause, "Keep it within group.min.session.timeout.ms and group.max.session.timeout.ms.")
