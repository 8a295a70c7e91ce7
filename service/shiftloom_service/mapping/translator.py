"""From a Kafka record to its events: by its topic's rules if it has any, and otherwise as a CloudEvent."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, time
from decimal import Decimal
from typing import Any, NamedTuple, Self
from uuid import UUID

from pydantic_core import to_json

from shiftloom_schemas.envelope import Event, EventError, read_event, read_json
from shiftloom_schemas.events import INBOUND
from shiftloom_service.mapping.registry import Registry, schema_id
from shiftloom_service.mapping.rules import Json, Rule, load_mapping
from shiftloom_service.settings import Settings

ATTRIBUTE_PREFIX = "ce_"


class Record(NamedTuple):
    """What is read of a Kafka record. Those of both Kafka clients have the same fields."""

    topic: str
    partition: int
    offset: int
    timestamp: int
    """In milliseconds since the epoch."""
    key: bytes | None
    value: bytes | None
    headers: Sequence[tuple[str, bytes | None]]


class Translator:
    def __init__(self, rules: Mapping[str, list[Rule]], registry: Registry | None) -> None:
        self.rules, self.registry = rules, registry
        self._keyed = {topic for topic, own in rules.items() if any(rule.reads("key") for rule in own)}

    @classmethod
    def of(cls, settings: Settings) -> Self:
        return cls(load_mapping(settings.mapping_file), Registry.of(settings))

    def missing_schemas(self, records: Iterable[Record]) -> set[int]:
        """The ids that `learn` must be given before these records can be read."""
        if (registry := self.registry) is None:
            return set()
        framed = (part for one in records for part in (one.value, one.key if one.topic in self._keyed else None))
        return {number for part in framed if (number := schema_id(part)) is not None and not registry.knows(number)}

    def learn(self, numbers: Iterable[int]) -> None:
        """It blocks. Raises `RegistryError`."""
        for number in numbers:
            if self.registry and not self.registry.knows(number):
                self.registry.learn(number)

    def events(self, record: Record) -> list[Event]:
        """There are none if the record is not meant for Shiftloom. Raises `EventError`."""
        if record.topic not in self.rules:
            return self._cloud_event(record)
        if record.value == b"":  # It says nothing, and must not pass for a tombstone.
            return []
        document = {name: getattr(record, name) for name in ("topic", "partition", "offset", "timestamp")}
        key = self._decoded("key", record.key) if record.topic in self._keyed else None
        value = self._decoded("value", record.value)
        return self.mapped(document | {"key": key, "value": value, "headers": self.headers(record)})

    def mapped(self, record: Json) -> list[Event]:
        """The events of a record that is already decoded. If one rule fails on it, there are none at all."""
        record = record | {part: _as_json(_without_connect_schema(record[part])) for part in ("key", "value")}
        events: list[Event] = []
        for number, rule in enumerate(self.rules[record["topic"]]):
            try:
                events += rule.events(record, number)
            except EventError as error:
                place = f"rule {number + 1}"
                faults = ((f"{place}, {field}" if field else place, cause) for field, cause in error.faults)
                raise EventError(*faults) from None
        return events

    def headers(self, record: Record) -> dict[str, str]:
        """Those that bear on its events: all on a mapped topic, and otherwise the CloudEvents attributes."""
        prefix = "" if record.topic in self.rules else ATTRIBUTE_PREFIX
        return {
            name.removeprefix(prefix): value.decode(errors="replace")
            for name, value in record.headers
            if name.startswith(prefix) and value is not None
        }

    def _cloud_event(self, record: Record) -> list[Event]:
        attributes, body = self.headers(record), record.value
        if schema_id(body) is not None:
            body = to_json(_as_json(self._decoded("value", body)))
        try:
            return [read_event(body, attributes)]
        except EventError:
            if _is_foreign(body, attributes):
                return []
            raise

    def _decoded(self, part: str, content: bytes | None) -> Any:
        if content is None:
            return None
        try:
            if (number := schema_id(content)) is None:
                return read_json(content) if part == "value" else _plain_key(content)
            if self.registry is None:
                raise ValueError("it is framed for a schema registry, and SHIFTLOOM_SCHEMA_REGISTRY_URL is not set")
            return self.registry.read(number, content)
        except ValueError as error:
            raise EventError((part, str(error))) from None


def _plain_key(content: bytes) -> Any:
    """A key is text, unless it is a JSON object or a quoted string."""
    return read_json(content) if content.startswith((b"{", b'"')) else content.decode()


def _as_json(value: Any) -> Any:
    """Spell Avro's logical types as JSON would. A whole number loses its `.0`, as it may be an id."""
    if isinstance(value, dict):
        return {name: _as_json(part) for name, part in value.items()}
    if isinstance(value, list):
        return [_as_json(part) for part in value]
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, Decimal | float):
        return int(value) if float(value).is_integer() else float(value)
    if isinstance(value, bytes):
        return base64.b64encode(value).decode()
    return str(value) if isinstance(value, UUID) else value


def _without_connect_schema(value: Any) -> Any:
    """Kafka Connect's JSON converter, which Debezium uses by default, puts a schema beside each key and value."""
    return value["payload"] if isinstance(value, dict) and value.keys() == {"schema", "payload"} else value


def _is_foreign(body: bytes | None, attributes: Mapping[str, str]) -> bool:
    """Whether it is a CloudEvent of another team's type. One of ours that lacks its prefix is a mistake instead."""
    envelope: object = attributes
    if "type" not in attributes:
        with suppress(EventError):
            envelope = read_json(body or b"")
    if not (isinstance(envelope, dict) and "specversion" in envelope and isinstance(kind := envelope.get("type"), str)):
        return False
    return bool(kind) and "shiftloom" not in kind.lower() and kind.removesuffix(".v1") not in INBOUND
