"""Listing dead letters and sending them again, over HTTP or through Kafka."""

import base64
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from shiftloom_schemas.base import unknown
from shiftloom_schemas.envelope import Event, EventError, read_event, read_json
from shiftloom_schemas.loading import InputError
from shiftloom_schemas.served import EventRejected
from shiftloom_service.client import remote
from shiftloom_service.mapping.registry import schema_id
from shiftloom_service.mapping.translator import ATTRIBUTE_PREFIX, Record, Translator
from shiftloom_service.settings import load_settings


@dataclass(frozen=True)
class Letter:
    rejected: EventRejected

    @property
    def id(self) -> str:
        """A short id, which is the same for each repeat of one rejection."""
        return hashlib.sha256(f"{self.rejected.origin} {self.rejected.original_base64}".encode()).hexdigest()[:10]

    def events(self, translator: Translator) -> list[Event]:
        """Read the original again, as a worker now would. Raises `EventError` if that still fails."""
        letter = self.rejected
        if letter.truncated:
            raise EventError(("", "it was too large to be kept whole"))
        was_mapped = letter.record_timestamp is not None
        if not was_mapped and (schema_id(letter.original) is None or letter.origin == "http"):
            return [read_event(letter.original, letter.headers)]
        record = self._record("" if was_mapped else ATTRIBUTE_PREFIX)
        if was_mapped and record.topic not in translator.rules:
            raise EventError(("", f"set SHIFTLOOM_MAPPING_FILE to a file with rules for {record.topic}"))
        translator.learn(translator.missing_schemas([record]))
        return translator.events(record)

    def _record(self, header_prefix: str) -> Record:
        letter = self.rejected
        topic, partition, offset = letter.origin.split("/")
        key = None if letter.key_base64 is None else base64.b64decode(letter.key_base64)
        headers = [(header_prefix + name, text.encode()) for name, text in letter.headers.items()]
        timestamp = letter.record_timestamp or 0
        return Record(topic, int(partition), int(offset), timestamp, key, letter.original or None, headers)

    def line(self) -> str:
        letter = self.rejected
        time = letter.rejected_at.isoformat(timespec="seconds")
        return "  ".join((self.id, time, letter.site or "-", letter.origin, letter.reason))

    def document(self) -> dict[str, Any]:
        """The letter as a JSON object. If the original was JSON, `event` holds it, with any `ce_` headers."""
        try:
            event = read_json(self.rejected.original)
        except EventError:
            event = None
        has_attributes = self.rejected.headers and self.rejected.record_timestamp is None
        if has_attributes and not (isinstance(event, dict) and "specversion" in event):
            event = self.rejected.headers | {"data": event}
        return {"id": self.id, **self.rejected.model_dump(mode="json"), "event": event}


def fetch(url: str | None, broker: str | None, site: str | None, limit: int) -> list[Letter]:
    """Read the latest `limit` letters, and return those of `site`, or all, oldest first and without repeats."""
    settings = load_settings(broker=broker)
    if (url and broker) or not (url or settings.broker):
        raise InputError("give either --url or --broker")
    if url:
        found = remote.get(url, "v1/dead-letters", limit=limit)["dead_letters"]
        rejected = [EventRejected.model_validate(letter, extra="ignore") for letter in found]
    else:
        from shiftloom_service.runtime.kafka.broker.dead_letters import read_dead_letters

        rejected = read_dead_letters(settings, limit)
    letters = [Letter(one) for one in reversed(rejected) if site in (None, one.site)]
    return list({letter.id: letter for letter in letters}.values())


def choose(letters: Sequence[Letter], ids: Sequence[str]) -> list[Letter]:
    known = {letter.id for letter in letters}
    if missing := [name for name in ids if name not in known]:
        raise InputError(unknown("dead letter", missing[0], known))
    return [letter for letter in letters if letter.id in ids]


def resend(letters: Sequence[Letter], url: str | None, broker: str | None) -> list[str]:
    """Send each letter that can be sent, and return what is wrong with the others."""
    translator, events, faults = Translator.of(load_settings()), {}, []
    for letter in letters:
        try:
            events[letter.id] = letter.events(translator)
        except EventError as error:
            faults.append(f"{letter.id}: {error}")
    if not url:
        remote.send([event for own in events.values() for event in own], broker=broker)
        return faults
    for name, own in events.items():  # Send each letter alone, since one bad event would fail a whole request.
        try:
            remote.send(own, url)
        except InputError as error:
            faults.append(f"{name}: {str(error).splitlines()[0]}")
    return faults
