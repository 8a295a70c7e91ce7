"""What the service gives out: the served schedule, and the data of the events that it publishes."""

import base64
import gzip
from datetime import date, datetime
from typing import Annotated, Any, Literal, Self

from pydantic import AwareDatetime, Field

from shiftloom_schemas.base import Model
from shiftloom_schemas.events import Topic
from shiftloom_schemas.schedule import Costs, Notice, Schedule, Shift, Shortfall, Status

ORIGINAL_BYTES = 600_000  # in base64 this still fits one Kafka message
LEFT_OUT_IF_NULL = Field(exclude_if=lambda value: value is None)
Sender = Annotated[
    str | None,
    Field(description="Whose token posted the event: `user:` and their name, or `write-token`."),
    LEFT_OUT_IF_NULL,
]


class Week(Model):
    start: date
    status: Status
    cost: float
    costs: Annotated[Costs | None, LEFT_OUT_IF_NULL] = None
    """It is left out for a week that an older release planned last."""
    currency: Annotated[str | None, LEFT_OUT_IF_NULL] = None
    bound: float | None
    change_cost: float = 0
    """The price of all changes since the week was released. It is no part of `cost`."""
    objective: Annotated[float | None, LEFT_OUT_IF_NULL] = None
    """If the week's last solve was a re-plan: `cost` plus the price of that re-plan's own changes."""
    objective_bound: Annotated[float | None, LEFT_OUT_IF_NULL] = None
    """A proven lower bound on the `objective` of any re-plan that leaves the other days as this one does."""


class Cause(Model):
    """An event, or something that the clock brought about, such as a no-show."""

    id: str
    source: str
    type: str
    received: AwareDatetime
    summary: str
    sender: Sender = None


class Waiting(Model):
    """An event that is held because it names something not yet known."""

    id: str
    source: str
    type: str
    received: AwareDatetime
    reason: str
    sender: Sender = None


class ServedSchedule(Schedule):
    version: int
    """0 until something is published."""
    pending: bool
    """Whether an accepted event is not yet reflected. Waiting events do not count."""
    weeks: list[Week]
    expired_before: AwareDatetime | None = None
    waiting: list[Waiting] = Field([])
    """The 200 that have waited longest."""
    waiting_count: int = 0


class SiteSummary(Model):
    id: str
    name: str | None = None
    timezone: str
    staff: int
    version: int
    pending: bool
    cost: float
    bound: float | None
    weeks: list[Week]
    short_hours: float
    """In current and future weeks, as is `warnings`."""
    warnings: int
    waiting: int


class SiteList(Model):
    now: AwareDatetime
    """The service's clock."""
    sites: list[SiteSummary]
    unconfigured: dict[str, int] = Field({})
    """For each site that has had no `site.configured`, how many events wait for it."""


class Change(Model):
    shift: str
    employee: str
    kind: Literal["added", "cancelled", "moved", "rearranged", "released"]
    """`moved` is a new start or end. `rearranged` is new activities or breaks between the same two."""
    reason: str
    previous_start: AwareDatetime | None = None
    previous_end: AwareDatetime | None = None


class ScheduleUpdate(Model):
    """One part of a version.

    `causes`, `upserted`, `removed`, `changes`, `shortfalls` and `warnings` are spread over the parts.
    The other fields are the same in each.
    """

    version: int
    previous_version: int
    part: int
    """From 1 to `parts`."""
    parts: int
    causes: list[Cause]
    """The latest 200."""
    upserted: list[Shift]
    removed: list[str]
    """The ids of cancelled shifts."""
    expired_before: AwareDatetime
    """Shifts that start before this have left the service's memory."""
    changes: list[Change]
    week: date | None = None
    """The week that this version concerns. `shortfalls` and `warnings` replace those of that week."""
    shortfalls: list[Shortfall]
    warnings: list[Notice]
    widened: bool
    """Whether a shift changed on a date that no event touched."""
    widened_days: list[date]
    pending: bool
    cost: float
    costs: Annotated[Costs | None, LEFT_OUT_IF_NULL] = None
    """It is left out unless each of `weeks` has its own."""
    currency: Annotated[str | None, LEFT_OUT_IF_NULL] = None
    bound: float | None
    weeks: list[Week]
    fixed_until: AwareDatetime | None = None


class SolveFinished(Model):
    week: date
    outcome: Literal["published", "discarded", "failed"]
    """A result is discarded if newer events have overtaken it, or if it is no better than what is published."""
    version: int | None = None
    method: str = "auto"
    """The method that really ran. It is `auto` for a solve that failed."""
    warm: bool = False
    seconds: float = 0
    iterations: int = 0
    cost: float | None = None
    bound: float | None = None
    coverage: float | None = None
    """The share of demand that is met."""
    short_hours: float = 0
    shifts_changed: int = 0
    pool_size: int = 0
    pool_reused: int = 0
    cuts: int = 0
    cuts_reused: int = 0
    master_solves: Annotated[int | None, LEFT_OUT_IF_NULL] = None
    objective: Annotated[float | None, LEFT_OUT_IF_NULL] = None
    """Of a re-plan: `cost` plus the price of its changes."""
    objective_bound: Annotated[float | None, LEFT_OUT_IF_NULL] = None
    """A proven lower bound on the `objective` of any re-plan that leaves the other days as this one does."""


class ScheduleReset(Model):
    """The updates up to `version` are no longer kept. Fetch the schedule afresh."""

    version: int


class EventRejected(Model):
    reason: str
    origin: str
    """Where it came from: `http`, or `topic/partition/offset`."""
    site: str | None = None
    sender: Sender = None
    rejected_at: AwareDatetime
    headers: dict[str, str] = Field({})
    """The CloudEvents headers of a message in binary mode, or all the headers of a record that did not map."""
    key_base64: Annotated[str | None, LEFT_OUT_IF_NULL] = None
    """The key of a Kafka record that could not be read as an event."""
    record_timestamp: Annotated[int | None, LEFT_OUT_IF_NULL] = None
    """Of a record that did not map, in milliseconds since the epoch."""
    original_base64: str
    gzipped: bool = False
    """A large original is compressed before it is encoded."""
    truncated: bool = False

    @classmethod
    def of(cls, original: bytes | None, reason: str, origin: str, at: datetime, **fields: Any) -> Self:
        """A dead letter that fits one Kafka message, whatever `original` holds."""
        kept = original or b""
        if len(kept) > ORIGINAL_BYTES:
            packed = gzip.compress(kept, compresslevel=1, mtime=0)
            fits = len(packed) <= ORIGINAL_BYTES
            kept, fields["gzipped" if fits else "truncated"] = packed if fits else kept[:ORIGINAL_BYTES], True
        encoded = base64.b64encode(kept).decode()
        return cls(reason=reason[:4000], origin=origin, rejected_at=at, original_base64=encoded, **fields)

    @property
    def original(self) -> bytes:
        kept = base64.b64decode(self.original_base64)
        return gzip.decompress(kept) if self.gzipped else kept


OUTBOUND: dict[str, tuple[type[Model], Topic, str]] = {
    "schedule.updated": (ScheduleUpdate, "schedule-updates", "What changed in one version, keyed by site."),
    "shift.upserted": (Shift, "shifts", "One shift, keyed by its id. A tombstone removes it."),
    "solve.finished": (SolveFinished, "metrics", "Timings and quality of one solve, keyed by site."),
    "event.rejected": (EventRejected, "dead-letters", "An event that was not taken, and why."),
}
