"""A problem, indexed for the auditor's questions."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from functools import cached_property, partial
from typing import NamedTuple, TypeVar

from shiftloom_schemas import Problem
from shiftloom_schemas.people import Availability, Pin, Terms, Worked
from shiftloom_schemas.rules import Contract, ShiftRules
from shiftloom_schemas.schedule import Notice
from shiftloom_schemas.site import Premium
from shiftloom_schemas.times import DAY, WEEK, WEEKDAYS, Window, format_duration, resolve
from shiftloom_solver.audit.duty import Duty, Fault, Reader, Shape
from shiftloom_solver.employment import Allowance, allowances, employments
from shiftloom_solver.forecast import Forecast, build_forecast
from shiftloom_solver.timeline import Timeline

Personal = TypeVar("Personal", Availability, Pin, Worked)


class Week(NamedTuple):
    first: date
    days: range  # Days count from the horizon's first date, so they may reach outside the horizon.
    whole: bool  # Whether all seven days lie inside the horizon.


class Stint(NamedTuple):
    """A shift as a contract sees it. Positions are in periods, and those of history may fall between boundaries."""

    start: float
    end: float
    day: int
    paid: float
    planned: bool  # False for history and for a shift that starts in fixed time, as neither can still be changed.
    elsewhere: bool = False


class Excuses:
    """The parts of a schedule that lift a rule.

    A shift that starts before the period `fixed_until` can no longer be changed, so it is not blamed for most rules. A
    warning admits that a minimum is unmet or a pin is dropped, so that is not reported again as a violation.
    """

    def __init__(self, warnings: Iterable[Notice] = (), fixed_until: float = float("-inf")) -> None:
        self.fixed_until = fixed_until
        self._weeks: dict[tuple[str, str | None], set[date | None]] = defaultdict(set)
        self.codes: set[str] = set()
        self.dropped: set[str | None] = set()
        for notice in warnings:
            self.codes.add(notice.code)
            self._weeks[notice.code, notice.employee].add(notice.week)
            if notice.code == "pin_dropped":
                self.dropped.add(notice.pin)

    def warned(self, code: str, employee: str | None, first: date | None = None) -> bool:
        """Whether there is such a warning in the week that opens on `first`. One that names no week holds for all."""
        named = self._weeks.get((code, employee), ())
        return any(first is None or day is None or first <= day < first + WEEK for day in named)


class Workplace:
    """A problem with its entries indexed by person, and the results that the checks remember."""

    def __init__(self, problem: Problem, timeline: Timeline | None = None, forecast: Forecast | None = None) -> None:
        self.problem, self.site = problem, problem.site
        self.timeline = timeline or Timeline(problem.site, problem.horizon)
        self.seconds = self.timeline.step.total_seconds()
        self._forecast = forecast
        self.people = problem.people
        self.employment = employments(problem, self.timeline.almanac)
        self.reader = Reader(self.timeline, self.people)
        self.activities = {activity.id: activity for activity in self.site.activities}
        self.row = {name: row for row, name in enumerate(self.activities)}
        self.tasks = {task.id: task for task in problem.tasks}
        self._members = {employee.id: employee.people for employee in problem.employees}
        self.absences = self._by_person(a for a in problem.availability if a.kind in ("unavailable", "elsewhere"))
        self.wishes = self._by_person(a for a in problem.availability if a.kind in ("preferred", "undesired"))
        self.pins = self._by_person(problem.pins)
        self.history = self._by_person(problem.history)
        self.pieces: dict[str, dict[int, list[Availability]]] = {}
        for name, pieces in self._by_person(a for a in problem.availability if a.kind == "piece").items():
            for piece in pieces:
                self.pieces.setdefault(name, {}).setdefault(self.timeline.day(piece.start), []).append(piece)
        # `shape.py` remembers here what it has already checked.
        self.shapes: dict[object, Shape] = {}
        self.frames: dict[object, list[Fault]] = {}
        self.stretches: dict[object, list[Fault]] = {}
        self._masks: dict[object, list[bool]] = {}
        self._allowances: dict[str, list[Allowance]] = {}

    @cached_property
    def forecast(self) -> Forecast:
        return self._forecast or build_forecast(self.problem, self.timeline)

    @cached_property
    def weeks(self) -> list[Week]:
        first, days = self.timeline.dates[0], len(self.timeline.dates)
        firsts = range(self.day_of(self.site.week_of(first)), days, 7)
        return [Week(first + day * DAY, range(day, day + 7), day >= 0 and day + 7 <= days) for day in firsts]

    @cached_property
    def open(self) -> list[bool]:
        return list(self.timeline.open.tolist())

    @cached_property
    def premium_rates(self) -> list[float]:
        """For each period, the sum of the site's premiums, as a fraction of a wage."""

        def hours_on(premium: Premium, day: date) -> list[Window]:
            holiday = "holiday" in premium.days and self.timeline.almanac.holiday(day)
            return [premium.hours] if holiday or WEEKDAYS[day.weekday()] in premium.days else []

        shares = (one.premium * self.timeline.share_inside(partial(hours_on, one)) for one in self.site.premiums)
        return [float(sum(rates)) for rates in zip(*shares, strict=True)]

    def _by_person(self, entries: Iterable[Personal]) -> dict[str, list[Personal]]:
        """Index entries by person. An entry for an employee with a `count` applies to each of those people."""
        found: dict[str, list[Personal]] = {}
        for entry in entries:
            for name in self._members.get(entry.employee, [entry.employee]):
                found.setdefault(name, []).append(entry)
        return found

    def terms(self, name: str, day: int) -> Terms:
        person = self.employment[name]
        return person.terms(self.date_of(day)) if person.employee.changes else person.first_terms

    def contract(self, name: str, day: int) -> Contract:
        return self.site.contracts[self.terms(name, day).contract]

    def rules(self, name: str, day: int) -> ShiftRules:
        return self.site.shift_rules[self.contract(name, day).shift_rules]

    def allowances(self, name: str) -> list[Allowance]:
        if name not in self._allowances:
            self._allowances[name] = allowances(self.employment[name], self.timeline.dates)
        return self._allowances[name]

    def week_of(self, day: int) -> Week:
        return next(week for week in self.weeks if day in week.days)

    def position(self, when: datetime) -> float:
        """The number of periods, perhaps a fraction, from the start of the timeline to a time that may be local."""
        return self.reader.position(when if when.tzinfo else resolve(when, self.timeline.zone))

    def pin_day(self, pin: Pin) -> int:
        if pin.date is None and pin.start is not None:
            return self.timeline.day(pin.start)
        return self.day_of(pin.date or date.min)

    def last_recorded(self, name: str) -> int:
        """The last day of the horizon that a person's history reaches, or -1."""
        days = (self.timeline.day(worked.start) for worked in self.history.get(name, ()))
        return max([-1, *(day for day in days if day < len(self.timeline.dates))])

    def stints(self, name: str, duties: Iterable[Duty], fixed_until: float = float("-inf")) -> list[Stint]:
        """A person's history, shifts and work elsewhere, in order. History replaces the shift of its date."""
        found = []
        for worked in self.history.get(name, ()):
            start, end = self.position(worked.start), self.position(worked.end)
            paid = end - start if worked.paid is None else worked.paid / self.timeline.step
            found.append(Stint(start, end, self.timeline.day(worked.start), paid, False))
        recorded = {stint.day for stint in found}
        found += [Stint(d.start, d.end, d.day, d.paid, d.start >= fixed_until) for d in duties if d.day not in recorded]
        for away in self.employment[name].elsewhere:
            start, end, paid = self.position(away.start), self.position(away.end), away.paid / self.timeline.step
            found.append(Stint(start, end, self.day_of(away.day), paid, planned=False, elsewhere=True))
        return sorted(found)

    def inside(self, windows: Sequence[Window]) -> list[bool]:
        """Which periods lie wholly inside these hours of the day."""
        if (key := ("inside", *windows)) not in self._masks:
            self._masks[key] = self.timeline.daily(windows).tolist()
        return self._masks[key]

    def may_start(self, windows: Sequence[Window]) -> list[bool]:
        if (key := ("start", *windows)) not in self._masks:
            self._masks[key] = self.timeline.opening_in(windows).tolist()
        return self._masks[key]

    def available(self, name: str) -> list[bool]:
        """Which periods lie inside a person's weekly availability."""
        person = self.people[name]
        if (key := ("available", person.id)) not in self._masks:
            self._masks[key] = self.timeline.weekly(person.weekly_availability).tolist()
        return self._masks[key]

    def date_of(self, day: int) -> date:
        return self.timeline.date_at(day)

    def day_of(self, when: date) -> int:
        return (when - self.timeline.dates[0]).days

    def clock(self, period: int) -> str:
        return f"{self.timeline.time(period):%Y-%m-%d %H:%M}"

    def length(self, periods: float) -> str:
        """Spell a number of periods as a duration, for a message."""
        return format_duration(timedelta(minutes=round(periods * self.timeline.hours * 60)))
