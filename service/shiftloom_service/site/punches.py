"""Punches, and the shifts that they add up to."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from shiftloom_schemas.events import Punch
from shiftloom_schemas.times import DAY
from shiftloom_service.site.facts import Fact
from shiftloom_service.site.records import Records, Table

ORDER = {"break_end": 0, "out": 1, "in": 2, "break_start": 3}  # of punches at one instant
REPEAT = timedelta(hours=4)  # a second `in` this soon is a repeat; a later one means that an `out` was forgotten


class Stint(NamedTuple):
    """From a punch in to the punch out."""

    employee: str
    start: datetime
    end: datetime
    breaks: timedelta


def pair_punches(punches: Iterable[Punch]) -> list[Stint]:
    """Join punches, in any order and with repeats. An `in` with no `out` within a day gives nothing."""
    by_person = defaultdict(list)
    for punch in punches:
        by_person[punch.employee].append(punch)
    return [stint for _, own in sorted(by_person.items()) for stint in _stints(own)]


def _stints(punches: list[Punch]) -> Iterator[Stint]:
    start: datetime | None = None
    paused: datetime | None = None
    breaks = timedelta(0)
    for punch in sorted(punches, key=lambda punch: (punch.at, ORDER[punch.kind])):
        is_repeat = start is not None and punch.at - start <= REPEAT
        if punch.kind == "in" and not is_repeat:
            start, breaks = punch.at, timedelta(0)
            paused = None
        elif punch.kind == "break_start":
            paused = paused or punch.at
        elif paused:
            breaks += punch.at - paused
            paused = None
        if punch.kind == "out" and start:
            if punch.at - start <= DAY:
                yield Stint(punch.employee, start, punch.at, breaks)
            start = None


def punch_key(punch: Punch) -> str:
    return f"{punch.employee}/{punch.at.astimezone(UTC).isoformat()}/{punch.kind}"


class Punches:
    def __init__(self, records: Records) -> None:
        self.facts: Table[Fact[Punch]] = records.table("punch", Fact[Punch])
        self._by_person: dict[str, dict[str, Punch]] = defaultdict(dict)
        self._stints: dict[str, list[Stint]] = {}
        for key, fact in self.facts.items():
            if fact.value:
                self._by_person[fact.value.employee][key] = fact.value

    @property
    def people(self) -> list[str]:
        return sorted(self._by_person)

    def of(self, person: str) -> Iterable[Punch]:
        return self._by_person.get(person, {}).values()

    def stints(self, person: str) -> list[Stint]:
        if person not in self._stints:
            self._stints[person] = pair_punches(self.of(person))
        return self._stints[person]

    def put(self, key: str, fact: Fact[Punch] | None) -> None:
        """Store a punch or its withdrawal. `None` forgets it."""
        person = key.partition("/")[0]
        self._stints.pop(person, None)
        self._by_person[person].pop(key, None)
        if fact is None:
            self.facts.discard(key)
        else:
            self.facts[key] = fact
        if fact and fact.value:
            self._by_person[person][key] = fact.value
        elif not self._by_person[person]:
            del self._by_person[person]

    def expire(self, before: datetime) -> None:
        for key, fact in list(self.facts.items()):
            if (fact.value.at if fact.value else fact.at) < before:
                self.put(key, None)
