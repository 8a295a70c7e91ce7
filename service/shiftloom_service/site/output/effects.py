"""What folding an entry gives out, and the CloudEvents that carry it. A replay gives the same ids and contents."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from pydantic import BaseModel
from pydantic_core import to_json

from shiftloom_schemas.envelope import STRUCTURED
from shiftloom_schemas.events import Topic, full_type
from shiftloom_schemas.served import Cause, EventRejected, SolveFinished
from shiftloom_service.site.storage.entries import Arrival

SOURCE = "shiftloom"
VERSION_HEADER = "version"


class Message(NamedTuple):
    """A Kafka record. `topic` is the short name, which the settings turn into the real one."""

    topic: Topic
    key: bytes | None
    value: bytes | None
    headers: list[tuple[str, bytes]]


@dataclass(frozen=True, slots=True)
class Update:
    site: str
    version: int
    at: datetime
    parts: list[bytes]
    """Each a `schedule.updated` event in structured mode."""
    upserted: dict[str, bytes]
    """Each shift's JSON, by its id."""
    removed: list[str]
    causes: list[Cause]


@dataclass(slots=True)
class Effects:
    site: str
    at: datetime
    outcomes: list[tuple[str, str]] = field(default_factory=list)
    """For each event that the entry settled, its type and what became of it."""
    updates: list[Update] = field(default_factory=list)
    rejections: list[EventRejected] = field(default_factory=list)
    solves: list[SolveFinished] = field(default_factory=list)
    defects: list[Exception] = field(default_factory=list)
    """Faults of ours that the fold went on after, for the runtime to log."""

    def defect(self, error: Exception) -> str:
        """Keep the error, and give the reason that users see."""
        self.defects.append(error)
        return defect_reason(error)

    def reject(self, arrival: Arrival, reason: str) -> None:
        event = arrival.event
        self.outcomes.append((event.kind, "rejected"))
        letter = EventRejected.of(event.raw, reason, arrival.origin, self.at, site=self.site, sender=event.sender)
        self.rejections.append(letter)

    def messages(self) -> Iterator[Message]:
        """Everything to publish, in order."""
        key = self.site.encode()
        for update in self.updates:
            for part in update.parts:
                yield Message("schedule-updates", key, part, _headers(update.version))
            for shift in (*update.upserted, *update.removed):
                yield shift_message(shift, update.upserted.get(shift), update.version, update.at)
        for solve in self.solves:
            yield Message("metrics", key, _report("solve.finished", self.site, self.at, solve), _headers())
        yield from map(dead_letter_message, self.rejections)


def defect_reason(error: Exception) -> str:
    return f"a defect in Shiftloom: {type(error).__name__}"


def shift_message(shift: str, text: bytes | None, version: int, at: datetime) -> Message:
    """The record of one shift on the compacted topic: its JSON, or a tombstone."""
    if text is None:
        return Message("shifts", shift.encode(), None, [(VERSION_HEADER, b"%d" % version)])
    event = cloud_event("shift.upserted", f"{shift}/{version}", shift.partition("/")[0], at, text)
    return Message("shifts", shift.encode(), event, _headers(version))


def dead_letter_message(letter: EventRejected) -> Message:
    event = _report("event.rejected", letter.site, letter.rejected_at, letter)
    return Message("dead-letters", letter.site.encode() if letter.site else None, event, _headers())


def cloud_event(kind: str, id: str, site: str | None, at: datetime, data: bytes) -> bytes:
    """An event in structured mode around `data`, which is JSON already."""
    attributes = {"specversion": "1.0", "id": id, "source": SOURCE, "type": full_type(kind), "time": at}
    attributes |= {"datacontenttype": "application/json"} | ({"subject": site} if site else {})
    return b'%b,"data":%b}' % (to_json(attributes)[:-1], data)


def _report(kind: str, site: str | None, at: datetime, data: BaseModel) -> bytes:
    text = data.model_dump_json().encode()
    return cloud_event(kind, hashlib.sha256(f"{site}/{at}".encode() + text).hexdigest()[:32], site, at, text)


def _headers(version: int | None = None) -> list[tuple[str, bytes]]:
    kind = [("content-type", STRUCTURED.encode())]
    return kind if version is None else [*kind, (VERSION_HEADER, b"%d" % version)]
