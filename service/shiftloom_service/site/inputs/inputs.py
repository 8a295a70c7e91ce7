"""What a site knows. For each entity it keeps the value from the event with the greatest stamp.

A name that has become known stays known. A contract or an activity that a later configuration drops is remembered, as
is a removed employee, so whether an event is held does not depend on the order in which events arrive.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

from shiftloom_schemas.almanac import Almanac
from shiftloom_schemas.demand import Task
from shiftloom_schemas.people import Availability, Employee, Pin
from shiftloom_schemas.rules import Contract, ShiftRules
from shiftloom_schemas.site import Site
from shiftloom_schemas.times import DAY, MINUTES_A_DAY, Weekday, first_of_week
from shiftloom_service.site import quotas
from shiftloom_service.site.inputs.demand.demand_day import DemandDay
from shiftloom_service.site.inputs.demand.forecasts import Forecasts
from shiftloom_service.site.inputs.facts import Fact, Stamp, T
from shiftloom_service.site.inputs.past_terms import PastTerms, first_difference
from shiftloom_service.site.inputs.punches import Punches
from shiftloom_service.site.storage.records import Records, Table
from shiftloom_service.site.times import Span, midnight
from shiftloom_solver.employment import Employment

CURRENT = "current"
COUNTED = ("leave", "elsewhere")  # These kinds of availability count as paid time.
ABSENCES = ("unavailable", *COUNTED)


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
        self.past_terms: Table[PastTerms] = records.table("past_terms", PastTerms)
        self.joined: Table[date] = records.table("joined", date)
        """When each person became known, if the site had a past by then."""
        self.departures: Table[Departure] = records.table("departure", Departure)
        self.availability: Table[Fact[Availability]] = records.table("availability", Fact[Availability])
        self.no_shows: Table[Availability] = records.table("no_show", Availability)
        self.tasks: Table[Fact[Task]] = records.table("task", Fact[Task])
        self.pins: Table[Fact[Pin]] = records.table("pin", Fact[Pin])
        self.releases: Table[datetime] = records.table("release", datetime)
        self.week_start: Weekday = self.site.week_start if self.configured else "mon"
        self.forecasts = Forecasts(records, self.week_start)
        self.observations = Forecasts(records, self.week_start, "observed")
        self.punches = Punches(records)
        self.people = {name: one for one in map(self._with_past, present(self.employees)) for name in one.people}
        """Each person's entry, in which the terms of past dates show as `changes`."""
        self.reach = _reach(self.site) if self.configured else timedelta(0)
        self._almanac = Almanac(self.site) if self.configured else None
        self._availability_ids: dict[str, set[str]] = defaultdict(set)
        for key, fact in self.availability.items():
            if fact.value:
                self._availability_ids[fact.value.employee].add(key)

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
        self.reach, self._almanac = _reach(self.site), Almanac(self.site)
        if self.week_start != self.site.week_start:
            self.week_start = self.site.week_start
            self.forecasts.begin_weeks_on(self.week_start)
            self.observations.begin_weeks_on(self.week_start)

    def site_for(self, employees: Iterable[Employee]) -> Site:
        """The site, with the contracts that it has dropped but that these employees name."""
        named = {name for employee in employees for name in contracts_of(employee)}
        if not (dropped := sorted(named - self.site.contracts.keys())):
            return self.site
        contracts, rules = dict(self.site.contracts), dict(self.site.shift_rules)
        for name in dropped:
            terms, label = self.terms[name].value, f"dropped {name}"[:128]
            assert terms
            contracts[name], rules[label] = terms.contract.model_copy(update={"shift_rules": label}), terms.rules
        return self.site.model_copy(update={"contracts": contracts, "shift_rules": rules})

    def employment(self, person: str) -> Employment | None:
        """The terms, leave and work elsewhere of someone who is on the staff, or was."""
        if (employee := self.employee_of(person)) is None:
            return None
        assert self._almanac
        return Employment(self.site_for([employee]), self._almanac, employee, self.absences_of(person))

    def employee_of(self, person: str) -> Employee | None:
        return self.departures[person].employee if person in self.departures else self.people.get(person)

    def knows(self, person: str) -> bool:
        return person in self.employees or person in self.people or person in self.departures

    def names_of(self, employee: str) -> list[str]:
        """The people that an id stands for."""
        fact = self.employees.get(employee)
        return fact.value.people if fact and fact.value else [employee]

    def is_away(self, person: str, start: datetime, end: datetime) -> bool:
        """Whether someone has left, or has an absence that bars a shift at these times. No-shows do not count."""
        return person not in self.people or any(self.bars(absence, start, end) for absence in self.absences_of(person))

    def bars(self, absence: Availability, start: datetime, end: datetime) -> bool:
        """Leave bars only the shifts that start in it. Work elsewhere also bars any other shift on its date."""
        if absence.kind == "leave":
            return absence.start <= start < absence.end
        same_date = absence.kind == "elsewhere" and self.date_of(absence.start) == self.date_of(start)
        return same_date or (absence.start < end and absence.end > start)

    def absences_of(self, person: str) -> list[Availability]:
        """When a person is unavailable, on leave or at work elsewhere."""
        names = {person, self.people[person].id} if person in self.people else {person}
        keys = sorted(key for name in names for key in self._availability_ids.get(name, ()))
        return [entry for key in keys if (entry := self.availability[key].value) and entry.kind in ABSENCES]

    def put_availability(self, key: str, fact: Fact[Availability] | None) -> None:
        """Store an entry or its withdrawal. `None` forgets it."""
        if key in self.availability and (before := self.availability[key].value):
            self._availability_ids[before.employee].discard(key)
        if fact and fact.value:
            self._availability_ids[fact.value.employee].add(key)
        self.availability.put(key, fact)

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

    def first_of_week(self, day: date) -> date:
        return first_of_week(day, self.week_start)

    def demand_on(self, day: date) -> DemandDay:
        return DemandDay(self.site, self.forecasts, self.observations, day)

    def week_of(self, entry: Task | Pin) -> date:
        """A task belongs to the week that holds the middle of its window, and a pin to that of its shift."""
        start, end = self.span_of(entry)
        if isinstance(entry, Task):
            return self.first_of_week(self.date_of(start + (end - start) / 2))
        return self.first_of_week(entry.date or self.date_of(start))

    def learn_names(self, site: Site, stamp: Stamp, at: datetime) -> None:
        """Remember a configuration's names, even if a later one has replaced it."""
        for activity in site.activities:
            self.activities[activity.id] = at
        for skill in (*site.skills, *(limit.skill for limit in site.staffing if limit.skill)):
            self.skills[skill] = at
        for name, contract in site.contracts.items():
            if name not in self.terms or self.terms[name].stamp < stamp:
                self.terms[name] = Fact(stamp, at, Terms(contract, site.shift_rules[contract.shift_rules]))

    def keep_past(self, stated: Employee, today: date) -> None:
        """Before an entry is taken, put on record the terms that it would otherwise change on dates before `today`."""
        known = {name: one for name in stated.people if (one := self.employee_of(name))}
        for name in stated.people:
            if name not in known:
                self.joined[name] = today
        before = next((one for name, one in known.items() if self.joined.get(name, date.min) < today), None)
        oldest = today - quotas.LONG_MEMORY
        if before and (first_difference(before, stated, oldest) or today) < today:
            self.past_terms[stated.id] = PastTerms(PastTerms(before, today).followed_by(before, oldest), today)
        else:
            self.past_terms.discard(stated.id)

    def _with_past(self, stated: Employee) -> Employee:
        return self.past_terms[stated.id].followed_by(stated) if stated.id in self.past_terms else stated

    def employ(self, key: str, fact: Fact[Employee]) -> None:
        before = self.employees[key].value if key in self.employees else None
        self.employees[key] = fact
        staying = set(fact.value.people) if fact.value else set()
        for name in before.people if before else ():
            if name not in staying:
                alone = self.people.pop(name).model_copy(update={"id": name, "count": None})
                self.departures[name] = Departure(alone, fact.at)
        if fact.value:
            self.people |= dict.fromkeys(fact.value.people, self._with_past(fact.value))
        else:
            self.past_terms.discard(key)  # Their departure has those terms.
        for name in staying:
            self.departures.discard(name)

    def expire(self, now: datetime, first_week: date) -> None:
        """Forget old removals, and whatever ended before the first week that is kept. The timesheet expires punches."""
        long_ago, first = now - quotas.MEMORY, midnight(first_week, self.site.zone)

        def is_old(_: str, fact: Fact[Any]) -> bool:
            return fact.at < long_ago and (fact.value is None or self.span_of(fact.value)[1] < first)

        for key in [key for key, fact in self.availability.items() if is_old(key, fact)]:
            self.put_availability(key, None)
        self.tasks.drop(is_old)
        self.pins.drop(is_old)
        self.employees.drop(lambda _, fact: fact.value is None and fact.at < long_ago)
        self.departures.drop(lambda _, departure: departure.at < first)
        self._expire_past(first_week)
        self.no_shows.drop(lambda _, absence: absence.end < first)
        self.releases.drop(lambda week, _: date.fromisoformat(week) < first_week)
        self.forecasts.expire(first_week)
        self.observations.expire(first_week)
        self._expire_names(long_ago)

    def _expire_past(self, first_week: date) -> None:
        oldest = first_week - quotas.LONG_MEMORY
        self.joined.drop(lambda name, day: day < oldest or not self.knows(name))
        for key in [key for key, past in self.past_terms.items() if past.until < oldest]:
            self.past_terms.discard(key)
            self.employ(key, self.employees[key])

    def _expire_names(self, long_ago: datetime) -> None:
        employees = [*present(self.employees), *self.everybody().values()]
        contracts = {*self.site.contracts, *(name for employee in employees for name in contracts_of(employee))}
        skills = {*self.site.known_skills, *(skill for employee in employees for skill in skills_of(employee))}
        self.terms.drop(lambda name, fact: name not in contracts and fact.at < long_ago)
        if self.configuration[CURRENT].at < long_ago - quotas.MEMORY:  # Until then, kept shifts may use old names.
            for table in (self.activities, self.skills):
                table.drop(lambda name, at: name not in skills and at < long_ago)


def _reach(site: Site) -> timedelta:
    """How far into the next date a shift can last."""
    days = [*(site.opening_hours or {}).values(), *(one.hours or () for one in site.dates)]
    windows = [window for day in days for window in day]
    always_open = site.opening_hours is None or site.opening_hours.keys() == {"holiday"}
    joined = any(window.start == 0 for window in windows)
    overnight = always_open or any(window.end + joined > MINUTES_A_DAY for window in windows)
    return max(rules.longest for rules in site.shift_rules.values()) if overnight else timedelta(0)


def contracts_of(employee: Employee) -> list[str]:
    """Every contract that an entry names."""
    return [employee.contract, *(change.contract for change in employee.changes if change.contract)]


def skills_of(employee: Employee) -> list[str]:
    """Every skill that an entry names."""
    return [*employee.skills, *(skill for change in employee.changes for skill in change.skills or ())]


def present(table: Table[Fact[T]]) -> list[T]:
    """The values that have not been removed, in the order of their ids."""
    return [value for key in sorted(table) if (value := table[key].value) is not None]
