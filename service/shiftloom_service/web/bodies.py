"""The small JSON answers that only the routes have."""

from typing import Literal

from pydantic import AwareDatetime, Field

from shiftloom_schemas.base import Model
from shiftloom_schemas.events import Envelope
from shiftloom_schemas.schedule import Shift
from shiftloom_schemas.served import EventRejected, ScheduleUpdate, Waiting


class Accepted(Model):
    accepted: int
    """How many events are now durable."""


class DeadLetters(Model):
    dead_letters: list[EventRejected]
    """Newest first."""


class Health(Model):
    status: Literal["ok"]
    now: AwareDatetime
    """The service's clock."""


class OwnShifts(Model):
    site: str
    employee: str
    version: int
    shifts: list[Shift]


class UpdateEvent(Envelope):
    """A `schedule.updated` event."""

    data: ScheduleUpdate


class Updates(Model):
    version: int
    updates: list[UpdateEvent]


class WaitingList(Model):
    waiting: list[Waiting]
    """The 200 that have waited longest."""
    waiting_count: int


class FieldError(Model):
    field: str
    message: str


class ErrorDetails(Model):
    """As RFC 9457 specifies."""

    type: str
    title: str
    status: int
    detail: str
    errors: list[FieldError] = Field([])
