"""The punches that a site keeps. `attendance/punches_to_hours.py` works out what they mean."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import UTC, datetime

from shiftloom_schemas.events import Punch
from shiftloom_service.site.inputs.facts import Fact
from shiftloom_service.site.storage.records import Records, Table


def punch_key(punch: Punch) -> str:
    return f"{punch.employee}/{punch.at.astimezone(UTC).isoformat()}/{punch.kind}"


class Punches:
    def __init__(self, records: Records) -> None:
        self.facts: Table[Fact[Punch]] = records.table("punch", Fact[Punch])
        self._by_person: dict[str, dict[str, Punch]] = defaultdict(dict)
        for key, fact in self.facts.items():
            if fact.value:
                self._by_person[fact.value.employee][key] = fact.value

    @property
    def people(self) -> list[str]:
        return sorted(self._by_person)

    def of(self, person: str) -> Iterable[Punch]:
        return self._by_person.get(person, {}).values()

    def put(self, key: str, fact: Fact[Punch] | None) -> None:
        """Store a punch or its withdrawal. `None` forgets it."""
        person = key.partition("/")[0]
        self._by_person[person].pop(key, None)
        if fact is None:
            self.facts.discard(key)
        else:
            self.facts[key] = fact
        if fact and fact.value:
            self._by_person[person][key] = fact.value
        elif not self._by_person[person]:
            del self._by_person[person]

    def forget(self, person: str, before: datetime) -> None:
        for key in [key for key, punch in self._by_person.get(person, {}).items() if punch.at < before]:
            self.put(key, None)

    def expire(self, before: datetime) -> None:
        for key, fact in list(self.facts.items()):
            if (fact.value.at if fact.value else fact.at) < before:
                self.put(key, None)
