"""The changes that an importer found in a file, and the events that carry them."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from shiftloom_schemas.envelope import EventError, encode_event, new_event, parse_event
from shiftloom_schemas.loading import InputError
from shiftloom_service.connectors.reading.table import Row

SOURCE = "shiftloom/import"


class Change(NamedTuple):
    kind: str
    """The event's type, without `shiftloom.` and `.v1`."""
    data: dict[str, Any]
    row: Row | None = None

    @property
    def withdrawal(self) -> "Change":
        if self.kind == "employee.upserted":
            return Change("employee.removed", {"id": self.data["id"]})
        return Change(self.kind, self.data | {"cancelled": True})

    @property
    def entity(self) -> object:
        return self.data.get("id") or tuple(self.data.values())


class Entities:
    """Collects a file's entities, and refuses one that is listed twice with different values.

    All the events of an import have the same time, so neither row would clearly win.
    """

    def __init__(self, kind: str) -> None:
        self._kind = kind
        self._found: dict[str, tuple[Row, dict[str, Any]]] = {}

    def add(self, row: Row, data: dict[str, Any]) -> None:
        first, listed = self._found.setdefault(data["id"], (row, data))
        if listed != data:
            differing = ", ".join(sorted(key for key in listed | data if listed.get(key) != data.get(key)))
            cause = f"{row['id'] or row['employee']!r} is also on {first.label}, with another {differing}"
            raise row.error("id", f"{cause}; give each row an `id` of its own, or choose among them with --where")

    def changes(self) -> list[Change]:
        return [Change(self._kind, data, row) for row, data in self._found.values()]


def derived_id(employee: str, key: str) -> str:
    """Make up an id that a later import of the same entry will get too."""
    return f"{employee[:80]}-{_digest(employee, key)[:16]}"


def withdrawals(earlier: Iterable[Change], current: Sequence[Change]) -> list[Change]:
    kept = {change.entity for change in current}
    return [change.withdrawal for change in earlier if change.entity not in kept]


def as_events(changes: Iterable[Change], site: str, time: datetime) -> Iterator[dict[str, Any]]:
    """Make the events. Their ids depend on `time`, so that importing an earlier file again is no duplicate."""
    for kind, data, row in changes:
        name = _digest(site, kind, time.isoformat(), encode_event(data).decode())
        event = new_event(kind, site, data, source=SOURCE, time=time, id=name)
        try:
            parse_event(event)
        except EventError as error:
            raise row.error(None, str(error)) if row else InputError(f"{kind}: {error}") from None
        yield event


def _digest(*parts: str) -> str:
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:32]
