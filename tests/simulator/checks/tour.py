"""One person's shifts, as the rules see them."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property

from tests.simulator.record import Person, Record, Shift
from tests.simulator.workplaces import WEEK

LOOK_BACK = 2 * WEEK  # further than any rule reaches, but for a cycle


@dataclass(frozen=True)
class Tour:
    record: Record
    person: Person
    shifts: list[Shift]
    """In order: as really worked where that has been reported, and otherwise as published. Work elsewhere is too."""
    now: datetime
    planned_weeks: frozenset[date]

    @property
    def workplace(self):
        return self.record.workplace

    def contract(self, day):
        return self.record.contract(self.person, day)

    def is_coming(self, shift):
        return shift.start > self.now and not shift.elsewhere

    @cached_property
    def coming(self):
        return list(filter(self.is_coming, self.shifts))

    @cached_property
    def open_weeks(self):
        """The first date of each week in which the person still has a shift to come."""
        return sorted({self.workplace.week_of(shift.day) for shift in self.coming})

    def shifts_in(self, week):
        return [shift for shift in self.shifts if week <= shift.day < week + WEEK]


def tours(record, version, now):
    cycles = (contract.cycle.weeks for contract in record.workplace.contracts.values() if contract.cycle)
    since, shifts = now - LOOK_BACK - max(cycles, default=0) * WEEK, defaultdict(list)
    reported = {key: one for key, one in record.worked.items() if one.reported and one.end > since}
    for (person, _), worked in reported.items():
        shifts[person].append(worked.counted)
    for shift in (*version.expired, *version.shifts):
        if shift.end > since and (shift.start > now or (shift.person, shift.day) not in reported):
            shifts[shift.person].append(shift)
    for shift in record.elsewhere.values():
        shifts[shift.person].append(shift)
    weeks = frozenset(week.first for week in version.weeks)
    for person in record.people.values():
        yield Tour(record, person, sorted(shifts[person.id], key=lambda shift: shift.start), now, weeks)
