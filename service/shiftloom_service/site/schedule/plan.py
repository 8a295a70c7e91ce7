"""The published schedule. Shifts are kept as JSON, since that is the form in which they are served."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple, Self

from pydantic_core import from_json

from shiftloom_schemas.schedule import Segment, Shift, Status, shift_id
from shiftloom_service.site.storage.entries import Outline, Undo
from shiftloom_service.site.storage.records import Records, Table


class PlannedShift(NamedTuple):
    """A published shift: its JSON, and the few fields that are needed without parsing that."""

    id: str
    employee: str
    day: date
    start: datetime
    end: datetime
    text: bytes
    """The shift as JSON, with no status."""

    @classmethod
    def read(cls, text: bytes) -> Self:
        shift = from_json(text)
        start, end = datetime.fromisoformat(shift["start"]), datetime.fromisoformat(shift["end"])
        return cls(shift["id"], shift["employee"], date.fromisoformat(shift["id"][-10:]), start, end, text)

    def shift(self) -> Shift:
        return Shift.model_validate_json(self.text)

    def served(self, status: Status) -> bytes:
        return b'%b,"status":"%b"}' % (self.text[:-1], status.encode())

    def breaks(self) -> tuple[Segment, ...]:
        return _breaks(self.text) if b'"kind":"break"' in self.text else ()

    def paid_breaks(self) -> timedelta:
        return sum((pause.end - pause.start for pause in self.breaks() if pause.paid), timedelta(0))

    def paid(self) -> timedelta:
        unpaid = sum((pause.end - pause.start for pause in self.breaks() if not pause.paid), timedelta(0))
        return self.end - self.start - unpaid


Pair = tuple[PlannedShift | None, PlannedShift | None]
"""A shift as it was and as it is."""


@lru_cache(maxsize=4096)
def _breaks(text: bytes) -> tuple[Segment, ...]:
    return tuple(segment for segment in Shift.model_validate_json(text).segments if segment.kind == "break")


def overlap(one: PlannedShift, other: PlannedShift) -> timedelta:
    return max(min(one.end, other.end) - max(one.start, other.start), timedelta(0))


def shift_text(shift: Shift) -> bytes:
    return shift.model_dump_json(exclude_none=True, exclude={"status"}).encode()


@dataclass(frozen=True, slots=True)
class WeekPlan:
    outline: Outline
    status: Status
    planned_from: datetime | None = None
    """When the week was first planned, if that was after it had begun."""


class Plan:
    def __init__(self, site: str, records: Records, week_of: Callable[[date], date]) -> None:
        self._site, self._week_of = site, week_of
        self._weeks: Table[WeekPlan] = records.table("week", WeekPlan)
        self._texts: Table[bytes] = records.table("shift", bytes)
        self._shifts = self._by_week()

    def _by_week(self) -> dict[date, dict[str, PlannedShift]]:
        weeks: dict[date, dict[str, PlannedShift]] = {}
        for shift in map(PlannedShift.read, self._texts.values()):
            weeks.setdefault(self._week_of(shift.day), {})[shift.id] = shift
        return weeks

    def regroup(self) -> None:
        """Sort the shifts into weeks that begin on another day. Those have no rows yet."""
        self._weeks.drop(lambda _, __: True)
        self._shifts = self._by_week()

    @property
    def weeks(self) -> dict[date, WeekPlan]:
        return {date.fromisoformat(key): self._weeks[key] for key in sorted(self._weeks)}

    def week(self, week: date) -> WeekPlan | None:
        return self._weeks.get(str(week))

    def shifts_in(self, week: date) -> Mapping[str, PlannedShift]:
        """A week's shifts by their ids, in no set order."""
        return self._shifts.get(week, {})

    def shifts_after(self, week: date, undo: Undo | None) -> dict[str, PlannedShift]:
        """The shifts that a solve starts from: those that are published, with `undo` applied to them."""
        shifts = dict(self.shifts_in(week))
        for name in undo.cancelled if undo else ():
            shifts.pop(name, None)
        return shifts | {shift.id: shift for shift in map(PlannedShift.read, undo.restored if undo else ())}

    def id_of(self, person: str, day: date) -> str:
        return shift_id(self._site, person, day)

    def shift_of(self, person: str, day: date) -> PlannedShift | None:
        return self.shifts_in(self._week_of(day)).get(self.id_of(person, day))

    def put(self, week: date, row: WeekPlan, upserted: list[PlannedShift], removed: list[str]) -> None:
        self._weeks[str(week)] = row
        shifts = self._shifts.setdefault(week, {})
        for name in removed:
            del shifts[name]
            self._texts.discard(name.partition("/")[2])
        for shift in upserted:
            shifts[shift.id] = shift
            self._texts[shift.id.partition("/")[2]] = shift.text

    def forget(self, week: date) -> None:
        self._weeks.discard(str(week))
        for name in self._shifts.pop(week, {}):
            self._texts.discard(name.partition("/")[2])
