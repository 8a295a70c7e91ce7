"""A site's state as small records, of which only the changed ones are written.

A record's value is the format version, a colon, a letter that says how the body is packed, and the body. Format 2 only
adds tables and optional fields to format 1, so a record of either is read in the same way.
"""

import zlib
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, TypeVar

from pydantic import TypeAdapter

FORMAT = 2
PLAIN, PACKED, SPLIT = b"j", b"z", b"s"
PACK_ABOVE = 2_000
CHUNK_BYTES = 500_000
CHUNK = "chunk"

V = TypeVar("V")


class FormatError(RuntimeError):
    """Stored data that this release cannot read."""


def tagged(kind: bytes, body: bytes) -> bytes:
    return b"%d:%b%b" % (FORMAT, kind, body)


def format_of(value: bytes) -> int:
    """Return a stored value's format version. Raises `FormatError` unless this release can read it."""
    version = value[:5].partition(b":")[0]
    if not version.isdigit() or len(version) > 4 or not int(version):
        raise FormatError("stored data that is not Shiftloom's")
    if int(version) > FORMAT:
        raise FormatError(f"stored data has format {int(version)}, and this release reads {FORMAT}; upgrade Shiftloom")
    return int(version)


def untagged(value: bytes) -> tuple[bytes, bytes]:
    format_of(value)
    rest = value.partition(b":")[2]
    return rest[:1], rest[1:]


@cache
def adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


class Table(dict[str, V]):
    """A dictionary that remembers which keys changed. Values are replaced, never changed in place.

    Write with `table[key] = value`, `put`, `discard` and `drop` alone.
    A restored table has another order than the one that was stored, so whatever depends on order sorts first.
    """

    def __init__(self, kind: Any, rows: dict[str, V]) -> None:
        super().__init__(rows)
        self.kind = kind
        self.changed: set[str] = set()

    def __setitem__(self, key: str, value: V) -> None:
        dict.__setitem__(self, key, value)
        self.changed.add(key)

    def put(self, key: str, value: V | None) -> None:
        """Set a value, or remove it if it is `None`. Nothing is written if that changes nothing."""
        if value is None:
            self.discard(key)
        elif self.get(key) != value:
            self[key] = value

    def discard(self, key: str) -> None:
        if key in self:
            del self[key]
            self.changed.add(key)

    def drop(self, unwanted: Callable[[str, V], bool]) -> None:
        for key in [key for key, value in self.items() if unwanted(key, value)]:
            self.discard(key)

    def under(self, prefix: str) -> list[str]:
        return sorted(key for key in self if key.startswith(prefix))


class Records:
    """The tables of one site. A record's key is its table's name, a slash, and its key in the table."""

    def __init__(self, stored: Mapping[str, bytes]) -> None:
        self._tables: dict[str, Table[Any]] = {}
        self._chunks: dict[str, int] = {}
        self._unread: dict[str, dict[str, bytes]] = {}
        self._original: Records | None = None
        for key, value in stored.items():
            name, _, rest = key.partition("/")
            if name != CHUNK:
                self._unread.setdefault(name, {})[rest] = self._unpack(key, value, stored)

    def table(self, name: str, kind: Any) -> Table[Any]:
        """The table `name`, whose values have the type `kind`. `bytes` are kept as they are."""
        rows = self._unread.pop(name, {})
        if self._original:
            rows = self._original._tables[name]
        elif kind is not bytes:
            rows = {key: adapter(kind).validate_json(body) for key, body in rows.items()}
        self._tables[name] = Table(kind, rows)
        return self._tables[name]

    def fork(self) -> "Records":
        """Return records whose tables start as copies of these."""
        twin = Records({})
        twin._original = self
        return twin

    def take_changes(self) -> dict[str, bytes | None]:
        """The records that changed since the last call. `None` deletes one."""
        changes: dict[str, bytes | None] = {}
        for name, table in self._tables.items():
            if table.changed:
                for key in sorted(table.changed):
                    self._write(f"{name}/{key}", _body(table, key), changes)
                table.changed.clear()
        return changes

    def _write(self, key: str, body: bytes | None, changes: dict[str, bytes | None]) -> None:
        for n in range(self._chunks.pop(key, 0)):
            changes[f"{CHUNK}/{n}/{key}"] = None
        if body is None or len(body) <= PACK_ABOVE:
            changes[key] = None if body is None else tagged(PLAIN, body)
        elif len(packed := zlib.compress(body, 1)) <= CHUNK_BYTES:
            changes[key] = tagged(PACKED, packed)
        else:
            starts = range(0, len(packed), CHUNK_BYTES)
            for n, start in enumerate(starts):
                changes[f"{CHUNK}/{n}/{key}"] = tagged(PACKED, packed[start : start + CHUNK_BYTES])
            self._chunks[key] = len(starts)
            changes[key] = tagged(SPLIT, b"%d" % len(starts))

    def _unpack(self, key: str, value: bytes, stored: Mapping[str, bytes]) -> bytes:
        kind, body = untagged(value)
        if kind == SPLIT:
            self._chunks[key] = int(body)
            body = b"".join(untagged(stored[f"{CHUNK}/{n}/{key}"])[1] for n in range(int(body)))
        return body if kind == PLAIN else zlib.decompress(body)


def _body(table: Table[Any], key: str) -> bytes | None:
    if key not in table:
        return None
    value = table[key]
    return value if isinstance(value, bytes) else adapter(table.kind).serializer.to_json(value, exclude_none=True)
