"""The events that are held until a name in them is known, and the ids of events already taken. Both have quotas."""

import hashlib
import heapq
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime

from shiftloom_schemas.envelope import Event, EventError
from shiftloom_service.site import quotas
from shiftloom_service.site.inputs.facts import Stamp
from shiftloom_service.site.storage.records import Records, Table

DIGEST = 16  # A digest has this many hexadecimal digits.
IDS_A_RECORD = 32


def digest(event: Event) -> str:
    return _digest(event.source, event.id)


def _digest(source: str, id: str) -> str:
    return hashlib.sha256(f"{source}\n{id}".encode()).hexdigest()[:DIGEST]


@dataclass(frozen=True, slots=True)
class HeldEvent:
    stamp: Stamp
    kind: str
    at: datetime
    origin: str
    raw: bytes
    needs: str
    reason: str
    entity: str | None = None
    sender: str | None = None


class Held:
    def __init__(self, records: Records) -> None:
        self._events: Table[HeldEvent] = records.table("held", HeldEvent)
        self._by_need: dict[str, set[str]] = defaultdict(set)
        self._by_entity: dict[str | None, set[str]] = defaultdict(set)
        self._bytes = 0
        for key, held in self._events.items():
            self._index(key, held)

    def __len__(self) -> int:
        return len(self._events)

    def __contains__(self, key: str) -> bool:
        return key in self._events

    def longest_waiting(self) -> list[HeldEvent]:
        return heapq.nsmallest(quotas.WAITING_LISTED, self._events.values(), key=lambda held: (held.at, held.stamp))

    def hold(self, key: str, held: HeldEvent) -> None:
        if len(self) >= quotas.HELD_EVENTS or self._bytes + len(held.raw) > quotas.HELD_BYTES:
            raise EventError(("", f"{held.reason}, and {len(self)} events wait already, which is the limit"))
        self._events[key] = held
        self._index(key, held)

    def release(self, need: str) -> list[HeldEvent]:
        """Take out the events that wait for `need`, oldest first."""
        return self._take(list(self._by_need[need])) if need in self._by_need else []

    def supersede(self, entity: str, stamp: Stamp) -> list[HeldEvent]:
        """Take out the held events of an entity that a later event has settled."""
        return self._take([key for key in self._by_entity.get(entity, ()) if self._events[key].stamp < stamp])

    def expire(self, now: datetime) -> list[HeldEvent]:
        return self._take([key for key, held in self._events.items() if held.at < now - quotas.MEMORY])

    def _index(self, key: str, held: HeldEvent) -> None:
        self._by_need[held.needs].add(key)
        self._by_entity[held.entity].add(key)
        self._bytes += len(held.raw)

    def _take(self, keys: list[str]) -> list[HeldEvent]:
        taken = [self._events[key] for key in keys]
        for key, held in zip(keys, taken, strict=True):
            self._events.discard(key)
            self._bytes -= len(held.raw)
            self._by_need[held.needs].discard(key)
            self._by_entity[held.entity].discard(key)
            if not self._by_need[held.needs]:
                del self._by_need[held.needs]
            if not self._by_entity[held.entity]:
                del self._by_entity[held.entity]
        return sorted(taken, key=lambda held: held.stamp)


class Seen:
    """Digests of the latest events' ids, to detect duplicates. An older duplicate is harmless, as it is stale."""

    def __init__(self, records: Records) -> None:
        self._pages: Table[str] = records.table("seen", str)
        self._last = max(map(int, self._pages), default=0)
        self._digests = {key for page in self._pages.values() for key in _split(page)}

    def __contains__(self, key: str) -> bool:
        return key in self._digests

    def add(self, key: str) -> None:
        if len(self._pages.get(str(self._last), "")) >= IDS_A_RECORD * DIGEST:
            self._last += 1
            oldest = str(self._last - quotas.DUPLICATE_IDS // IDS_A_RECORD - 1)
            self._digests.difference_update(_split(self._pages.get(oldest, "")))
            self._pages.discard(oldest)
        self._pages[str(self._last)] = self._pages.get(str(self._last), "") + key
        self._digests.add(key)


@dataclass(frozen=True, slots=True)
class Overridden:
    noted: datetime
    digests: str = ""
    """Those of the first few."""
    others_until: datetime | None = None
    """The time of the latest of the others. Any event that is no later is taken for one of them."""


class Superseded:
    """For each entity, the events that a later one overrode.

    A removal is forgotten after some weeks. If old input is read again after that, these keep it from being undone.
    """

    def __init__(self, records: Records) -> None:
        self._by_entity: Table[Overridden] = records.table("superseded", Overridden)

    def holds(self, entity: str, event: Event) -> bool:
        if (known := self._by_entity.get(entity)) is None:
            return False
        return digest(event) in _split(known.digests) or bool(known.others_until and event.time <= known.others_until)

    def add(self, entity: str, stamp: Stamp, now: datetime) -> None:
        known, (time, source, id) = self._by_entity.get(entity) or Overridden(now), stamp
        keys, until = _split(known.digests), known.others_until
        if (key := _digest(source, id)) in keys:
            return
        if len(keys) < quotas.SUPERSEDED_IDS:
            self._by_entity[entity] = Overridden(now, known.digests + key, until)
        else:
            self._by_entity[entity] = Overridden(now, known.digests, max(time, until or time))

    def expire(self, now: datetime) -> None:
        self._by_entity.drop(lambda _, known: known.noted < now - quotas.LONG_MEMORY)


def _split(page: str) -> list[str]:
    return [page[start : start + DIGEST] for start in range(0, len(page), DIGEST)]
