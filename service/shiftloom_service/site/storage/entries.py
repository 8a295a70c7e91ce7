"""The entries of a site's log, and their encoding as bytes. Time enters the fold only as an entry's `at`."""

import hashlib
import zlib
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any

from pydantic import ConfigDict, with_config
from pydantic_core import from_json, to_json

from shiftloom_schemas.envelope import Event, read_event
from shiftloom_schemas.schedule import Costs, Notice, Shortfall
from shiftloom_service.site.storage.format_1_events import read_format_1_event
from shiftloom_service.site.storage.records import CHUNK_BYTES, FormatError, adapter, format_of, tagged, untagged


@dataclass(frozen=True, slots=True)
class Arrival:
    """An event has reached the service."""

    at: datetime
    event: Event
    origin: str = "http"
    """Where the event came from, should it end in dead letters."""


@dataclass(frozen=True, slots=True)
class Tick:
    """Time has passed."""

    at: datetime


@dataclass(frozen=True, slots=True)
class Mark:
    """A number kept with the site for a subscriber, such as the last version that a webhook took. It only rises."""

    at: datetime
    name: str
    value: int


@dataclass(frozen=True, slots=True)
class Undo:
    """Changes that were made to the published schedule before a solve began, because news was withdrawn."""

    restored: tuple[bytes, ...]
    """Each shift as JSON."""
    cancelled: tuple[str, ...]
    price: float


@dataclass(frozen=True, slots=True)
class Basis:
    """What a solve started from."""

    week: date
    version: int
    serial: int
    """How many results the site had accepted."""
    revision: int
    """How many changes its inputs had seen."""
    released: bool
    fixed_until: datetime
    days: tuple[date, ...] | None = None
    """The dates that events had touched, or `None` for all."""
    weight: float = 0
    """The share of the week's inputs that had changed."""
    afresh: bool = False
    """Whether it planned from nothing."""
    undo: Undo | None = None
    planned_from: datetime | None = None
    """When the week was first planned, if that was after it had begun."""
    repair_only: bool = False
    """Whether it answered an absence without waiting for the master."""
    follow_up: bool = False
    """Whether its only job was to run the master after such an answer."""


@dataclass(frozen=True, slots=True)
class Outline:
    """A week's schedule without its shifts: the costs, the shortfalls and the warnings."""

    cost: float
    bound: float | None = None
    change_cost: float = 0
    expected_shortfall: float | None = None
    shortfalls: tuple[Shortfall, ...] = ()
    warnings: tuple[Notice, ...] = ()
    demand_hours: float = 0
    short_hours: float = 0
    pool_size: int = 0
    cuts: int = 0
    grid: str | None = None
    """The time zone and the period in which it was planned."""
    objective: float | None = None
    objective_bound: float | None = None
    costs: Costs | None = None
    """It is `None` in format 1, which did not split the cost."""


@dataclass(frozen=True, slots=True)
class Effort:
    """How much work a solve took."""

    method: str = "auto"
    warm: bool = False
    seconds: float = 0
    iterations: int = 0
    pool_reused: int = 0
    cuts_reused: int = 0
    master_solves: int | None = None
    """It is `None` in format 1, which did not count them."""


@dataclass(frozen=True, slots=True)
class Solved:
    """A week's new schedule, as its difference from the one that the solve started from."""

    at: datetime
    basis: Basis
    outline: Outline
    effort: Effort
    upserted: tuple[bytes, ...]
    """Each shift as JSON."""
    removed: tuple[str, ...]
    interrupted: bool = False
    """Whether it was stopped early. A solve from nothing then gives its best so far, and a re-plan changes nothing."""


@dataclass(frozen=True, slots=True)
class Failed:
    """A solve has given no schedule."""

    at: datetime
    basis: Basis
    cause: str
    lasting: bool
    """Whether the inputs are at fault, so that only a change to them can help."""


@with_config(ConfigDict(ser_json_bytes="base64", val_json_bytes="base64"))
@dataclass(frozen=True, slots=True)
class Fragment:
    """A piece of an entry that is too large for one message. The fold joins the pieces."""

    at: datetime
    whole: str
    part: int
    parts: int
    body: bytes


Entry = Arrival | Tick | Mark | Solved | Failed | Fragment


@dataclass(frozen=True, slots=True)
class Format1:
    """An entry that the release before wrote, and may have folded already. See `format_1.py`."""

    entry: Entry


Logged = Entry | Format1

_AS_JSON: dict[bytes, Any] = {b"t": Tick, b"m": Mark, b"s": Solved, b"f": Failed}
_LETTERS = {kind: letter for letter, kind in _AS_JSON.items()}


def encode_entry(entry: Entry) -> list[bytes]:
    """Encode an entry as one message, or as several to be appended in order. None is much above 500 kB."""
    whole = _encode(entry)
    if len(whole) <= CHUNK_BYTES:
        return [whole]
    packed = zlib.compress(whole, 1)
    name, starts = hashlib.sha256(packed).hexdigest()[:16], range(0, len(packed), CHUNK_BYTES)
    return [
        _encode(Fragment(entry.at, name, n, len(starts), packed[start : start + CHUNK_BYTES]))
        for n, start in enumerate(starts)
    ]


def decode_entry(message: bytes) -> Logged:
    """Decode one message. Raises `FormatError` if a newer release wrote it."""
    entry = _decode(message)
    return Format1(entry) if format_of(message) == 1 else entry


def unwrapped(logged: Logged) -> Entry:
    return logged.entry if isinstance(logged, Format1) else logged


def _decode(message: bytes) -> Entry:
    letter, body = untagged(message)
    if letter in _AS_JSON:
        entry: Entry = adapter(_AS_JSON[letter]).validate_json(body)
        return entry
    if letter not in (b"a", b"p"):
        raise FormatError(f"a log entry of the unknown kind {letter!r}")
    head, _, rest = body.partition(b"\n")
    at, *fields = from_json(head)
    if letter == b"a":
        read = read_format_1_event if format_of(message) == 1 else read_event
        event = replace(read(rest), sender=fields[1]) if len(fields) > 1 else read(rest)
        return Arrival(datetime.fromisoformat(at), event, fields[0])
    return Fragment(datetime.fromisoformat(at), fields[0], fields[1], fields[2], rest)


def join_fragments(bodies: list[bytes]) -> Logged:
    return decode_entry(zlib.decompress(b"".join(bodies)))


def _encode(entry: Entry) -> bytes:
    if isinstance(entry, Arrival):
        sender = [entry.event.sender] if entry.event.sender else []
        return tagged(b"a", to_json([entry.at, entry.origin, *sender]) + b"\n" + entry.event.raw)
    if isinstance(entry, Fragment):
        return tagged(b"p", to_json([entry.at, entry.whole, entry.part, entry.parts]) + b"\n" + entry.body)
    letter = _LETTERS[type(entry)]
    return tagged(letter, adapter(_AS_JSON[letter]).dump_json(entry, exclude_none=True))
