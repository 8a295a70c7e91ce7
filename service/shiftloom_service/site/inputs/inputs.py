"""What a site knows. For each entity it keeps the value from the event with the greatest stamp.

A name that has become known stays known. A contract or an activity that a later configuration drops is remembered, as
is a removed employee, so whether an event is held does not depend on the order in which events arrive.
"""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

from shiftloom_schemas.demand import Task
from shiftloom_schemas.people import Availability, Employee, Pin
from shiftloom_schemas.rules import Contract, ShiftRules
from shiftloom_schemas.site import Site
from shiftloom_schemas.times import DAY, MINUTES_A_DAY, monday_of
from shiftloom_service.site import quotas
from shiftloom_service.site.inputs.demand.demand_day import DemandDay
from shiftloom_service.site.inputs.demand.forecasts import Forecasts
from shiftloom_service.site.inputs.facts import Fact, Stamp, T
from shiftloom_service.site.inputs.punches import Punches
from shiftloom_service.site.storage.records import Records, Table
from shiftloom_service.site.times import Span, midnight

CURRENT = "current"


@dataclass(frozen=True, slots=True)
class Terms:
    """A contract with its shift rules, kept together in case the site drops either."""

    contract: Contract
    rules: ShiftRules


@dataclass(frozen=True, slots=True)
class Departure:
    """Someone who has left, and whose shifts until then stay on record."""

    employee: Employee
    at: datetime


class Inputs:
    def __init__(self, records: Records) -> None:
        self.configuration: Table[Fact[Site]] = records.table("site", Fact[Site])
        self.terms: Table[Fact[Terms]] = records.table("contract", Fact[Terms])
        self.activities: Table[datetime] = records.table("activity", datetime)
        self.skills: Table[datetime] = records.table("skill", datetime)
        self.employees: Table[Fact[Employee]] = records.table("employee", Fact[Employee])
        self.departures: Table[Departure] = records.table("departure", Departure)
        self.availability: Table[Fact[Availability]] = records.table("availability", Fact[Availability])
        self.no_shows: Table[Availability] = records.table("no_show", Availability)
        self.tasks: Table[Fact[Task]] = records.table("task", Fact[Task])
        self.pins: Table[Fact[Pin]] = records.table("pin", Fact[Pin])
        self.releases: Table[datetime] = records.table("release", datetime)
        self.forecasts, self.observations = Forecasts(records), Forecasts(records, "observed")
        self.punches = Punches(records)
        self.people = {name: employee for employee in present(self.employees) for name in employee.people}
        self.reach = _reach(self.site) if self.configured else timedelta(0)

    @property
    def configured(self) -> bool:
        return CURRENT in self.configuration

    @property
    def site(self) -> Site:
        site = self.configuration[CURRENT].value
        assert site is not None
        return site

    @property
    def overnight(self) -> bool:
        return bool(self.reach)

    def configure(self, fact: Fact[Site]) -> None:
        self.configuration[CURRENT] = fact
        self.reach = _reach(self.site)

    def knows(self, person: str) -> bool:
        return person in self.employees or person in self.people or person in self.departures

    def names_of(self, employee: str) -> list[str]:
        """The people that an id stands for."""
        fact = self.employees.get(employee)
        return fact.value.people if fact and fact.value else [employee]

    def is_away(self, person: str, start: datetime, end: datetime) -> bool:
        """Whether someone has left, or was reported absent for some of an interval. No-shows do not count."""
        if person not in self.people:
            return True
        names, entries = {person, self.people[person].id}, (fact.value for fact in self.availability.values())
        absences = (entry for entry in entries if entry and entry.kind == "unavailable" and entry.employee in names)
        return any(absence.start < end and absence.end > start for absence in absences)

    def everybody(self) -> dict[str, Employee]:
        """The staff, and those who have left but are still remembered."""
        return {name: departure.employee for name, departure in self.departures.items()} | self.people

    def span_of(self, entry: Availability | Task | Pin) -> Span:
        if isinstance(entry, Pin) and entry.date and not (entry.start and entry.end and entry.kind != "day_off"):
            return midnight(entry.date, self.site.zone), midnight(entry.date + DAY, self.site.zone)
        assert entry.start
        assert entry.end
        return entry.start, entry.end

    def date_of(self, when: datetime) -> date:
        return when.astimezone(self.site.zone).date()

    def demand_on(self, day: date) -> DemandDay:
        return DemandDay(self.site, self.forecasts, self.observations, day)

    def week_of(self, entry: Task | Pin) -> date:
        """A task belongs to the week that holds the middle of its window, and a pin to that of its shift."""
        start, end = self.span_of(entry)
        if isinstance(entry, Task):
            return monday_of(self.date_of(start + (end - start) / 2))
        return monday_of(entry.date or self.date_of(start))

    def learn_names(self, site: Site, stamp: Stamp, at: datetime) -> None:
        """Remember a configuration's names, even if a later one has replaced it."""
        for activity in site.activities:
            self.activities[activity.id] = at
        for skill in site.skills:
            self.skills[skill] = at
        for name, contract in site.contracts.items():
            if name not in self.terms or self.terms[name].stamp < stamp:
                self.terms[name] = Fact(stamp, at, Terms(contract, site.shift_rules[contract.shift_rules]))

    def employ(self, key: str, fact: Fact[Employee]) -> None:
        before = self.employees[key].value if key in self.employees else None
        self.employees[key] = fact
        staying = set(fact.value.people) if fact.value else set()
        for name in before.people if before else ():
            if name not in staying:
                alone = self.people.pop(name).model_copy(update={"id": name, "count": None})
                self.departures[name] = Departure(alone, fact.at)
        for name in staying:
            assert fact.value
            self.people[name] = fact.value
            self.departures.discard(name)

    def expire(self, now: datetime, first_week: date) -> None:
        """Forget old removals, and whatever ended before the first week that is kept. The timesheet expires punches."""
        long_ago, first = now - quotas.MEMORY, midnight(first_week, self.site.zone)
        tables: list[Table[Fact[Any]]] = [self.availability, self.tasks, self.pins]
        for table in tables:
            for key, fact in list(table.items()):
                if fact.at < long_ago and (fact.value is None or self.span_of(fact.value)[1] < first):
                    table.discard(key)
        self.employees.drop(lambda _, fact: fact.value is None and fact.at < long_ago)
        self.departures.drop(lambda _, departure: departure.at < first)
        self.no_shows.drop(lambda _, absence: absence.end < first)
        self.releases.drop(lambda week, _: date.fromisoformat(week) < first_week)
        self.forecasts.expire(first_week)
        self.observations.expire(first_week)
        self._expire_names(long_ago)

    def _expire_names(self, long_ago: datetime) -> None:
        employees = [*present(self.employees), *(departure.employee for departure in self.departures.values())]
        contracts = {*self.site.contracts, *(employee.contract for employee in employees)}
        skills = {skill for employee in employees for skill in employee.skills}
        skills.update(self.site.skills, (activity.id for activity in self.site.activities))
        self.terms.drop(lambda name, fact: name not in contracts and fact.at < long_ago)
        if self.configuration[CURRENT].at < long_ago - quotas.MEMORY:  # Until then, kept shifts may use old names.
            for table in (self.activities, self.skills):
                table.drop(lambda name, at: name not in skills and at < long_ago)


def _reach(site: Site) -> timedelta:
    """How far into the next date a shift can last."""
    windows = [window for day in (site.opening_hours or {}).values() for window in day]
    joined = any(window.start == 0 for window in windows)
    overnight = site.opening_hours is None or any(window.end + joined > MINUTES_A_DAY for window in windows)
    return max(rules.longest for rules in site.shift_rules.values()) if overnight else timedelta(0)


def present(table: Table[Fact[T]]) -> list[T]:
    """The values that have not been removed, in the order of their ids."""
    return [value for key in sorted(table) if (value := table[key].value) is not None]
