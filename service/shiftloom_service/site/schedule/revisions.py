"""When each shift last changed. A calendar program goes by that to tell a new edition of an entry from an old one."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from typing import NamedTuple

from shiftloom_service.site.schedule.plan import PlannedShift
from shiftloom_service.site.storage.records import Records, Table


class Revision(NamedTuple):
    version: int
    at: datetime


class Revisions:
    def __init__(self, records: Records) -> None:
        self._by_person: Table[dict[date, Revision]] = records.table("revision", dict[date, Revision])

    def of(self, person: str) -> Mapping[date, Revision]:
        return self._by_person.get(person, {})

    def note(self, shifts: Iterable[PlannedShift], revision: Revision) -> None:
        changed: defaultdict[str, dict[date, Revision]] = defaultdict(dict)
        for shift in shifts:
            changed[shift.employee][shift.day] = revision
        for person, days in changed.items():
            self._by_person[person] = {**self.of(person), **days}

    def expire(self, first: date) -> None:
        for person, days in list(self._by_person.items()):
            self._by_person.put(person, {day: one for day, one in days.items() if day >= first} or None)
