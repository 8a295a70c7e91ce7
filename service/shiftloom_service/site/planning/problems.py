"""One week of a site as a problem for the solver."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, datetime, timedelta
from math import gcd
from typing import NamedTuple, TypeVar

from pydantic_core import to_json

from shiftloom_schemas import Problem
from shiftloom_schemas.demand import LISTS, Series, Task
from shiftloom_schemas.people import Availability, Employee, Pin, Worked
from shiftloom_schemas.problem import Horizon
from shiftloom_schemas.references import time_faults
from shiftloom_schemas.schedule import Notice
from shiftloom_schemas.site import Activity, Site
from shiftloom_schemas.times import DAY, MINUTE, WEEK
from shiftloom_service.site import format_1, quotas
from shiftloom_service.site.attendance.no_shows import is_explained, spell_no_show
from shiftloom_service.site.inputs.demand.corrections import corrected_demand
from shiftloom_service.site.inputs.demand.forecasts import end_of
from shiftloom_service.site.inputs.inputs import present, skills_of
from shiftloom_service.site.planning import late_start
from shiftloom_service.site.planning.cycles import accounts
from shiftloom_service.site.planning.kept_apart import NOT_KEPT_APART, meetings
from shiftloom_service.site.planning.task_order import in_order
from shiftloom_service.site.schedule.grid import common_period, grid_of
from shiftloom_service.site.schedule.plan import PlannedShift
from shiftloom_service.site.tables import SiteTables
from shiftloom_service.site.times import local, midnight, period_end
from shiftloom_solver.errors import ProblemError
from shiftloom_solver.forecast import check_probabilities
from shiftloom_solver.timeline import Timeline

OWN_WARNINGS = ("contract_dropped", "input_ignored", "no_show", NOT_KEPT_APART)
RATES = ("under_cost", "over_cost", "work_cost")
E = TypeVar("E", Availability, Pin, Series, Task)


class WeekProblem(NamedTuple):
    problem: Problem
    notices: list[Notice]
    """The warnings that come from the inputs, not from the solver."""


def build_problem(
    site: SiteTables,
    week: date,
    only: set[str] | None = None,
    now: datetime | None = None,
    shifts: Mapping[str, PlannedShift] | None = None,
) -> WeekProblem:
    """Build the problem for the week that opens on `week`. With `only`, it has just those people, and no demand.

    If the week is about to have other shifts than the published ones, give them as `shifts`, and punches are read
    against those.
    """
    builder = _Builder if site.upgraded else _Format1Builder
    return builder(site, week, only, now or site.now, shifts).build()


class _Builder:
    """Puts a week's problem together. It skips validation, because every input was checked when it arrived."""

    def __init__(
        self,
        state: SiteTables,
        week: date,
        only: set[str] | None,
        now: datetime,
        shifts: Mapping[str, PlannedShift] | None,
    ) -> None:
        self.inputs, self.plan, self.week, self.only = state.inputs, state.plan, week, only
        self.site, self.notices = state.inputs.site, list[Notice]()
        self.timesheet, self.shifts, self.now, self.fixed_until = state.timesheet, shifts, now, state.fixed_until(now)
        planned_from = state.planned_from(week, now)
        self.planned_from = period_end(planned_from, self.site.zone, self.site.period) if planned_from else None
        self.days = [week + n * DAY for n in range(7 + state.inputs.overnight)]
        self.start, self.end = midnight(week, self.site.zone), midnight(self.days[-1] + DAY, self.site.zone)
        self.activities = [activity.id for activity in self.site.activities]
        self.skills = set(self.site.known_skills)
        self.departed = self._departed()
        self.employees = [self._skilled(employee) for employee in self._employees()]
        self.people = {name for employee in self.employees for name in employee.people}
        self.names = self.people | {employee.id for employee in self.employees}
        self.accounts = list(accounts(state, self.people, self.week).values())

    def build(self) -> WeekProblem:
        horizon = Horizon(start=self.week, days=7, charge_tail=self.week + WEEK not in self.inputs.forecasts.weeks)
        site = self._site()
        problem = Problem.model_construct(
            site=self._from_first_plan(site),
            horizon=horizon,
            employees=self.employees,
            availability=[
                *self._usable(self._own(self._availability())),
                *self._no_shows(),
                *self._departures(),
                *self._weekly_rests(site),
            ],
            demand=self._owed(self._demand(), site, horizon) if self.only is None else [],
            tasks=self._tasks(),
            pins=self._usable(pin for pin in self._own(present(self.inputs.pins)) if self._is_in_week(pin)),
            history=list(self._history()),
            paid_weeks=[one for account in self.accounts for one in account.paid_weeks(self.week)],
        )
        if site.apart:
            shifts = self.plan.shifts_in(self.week) if self.shifts is None else self.shifts
            fixed = (shift for shift in shifts.values() if shift.start < self.fixed_until)
            self.notices += meetings(problem, self.inputs, fixed, self.now)
        return WeekProblem(problem, self.notices)

    def _warn(self, code: str, message: str, employee: str | None = None, day: date | None = None) -> None:
        self.notices.append(Notice(code=code, employee=employee, week=self.week, date=day, message=message))

    def _departed(self) -> list[str]:
        """Those who left after working some of this week. They stay in it, absent from then on."""
        departures = self.inputs.departures
        shifts = self._shifts_inside() if departures else []
        names = {s.employee for s in shifts if s.employee in departures and s.start < departures[s.employee].at}
        return sorted(names if self.only is None else names & self.only)

    def _shifts_inside(self) -> list[PlannedShift]:
        night_before = (shift for shift in self.plan.shifts_in(self.week - WEEK).values() if shift.end > self.start)
        return [*night_before, *self.plan.shifts_in(self.week).values()]

    def _employees(self) -> list[Employee]:
        names = self.inputs.people.keys() if self.only is None else self.only & self.inputs.people.keys()
        entries = {self.inputs.people[name].id: self.inputs.people[name] for name in names}
        for group in [entries[name] for name in self.departed if name in entries]:  # One person's id became a group's.
            entries |= {name: group.model_copy(update={"id": name, "count": None}) for name in group.people}
        entries |= {name: self.inputs.departures[name].employee for name in self.departed}
        return [entries[key] for key in sorted(entries)]

    def _skilled(self, employee: Employee) -> Employee:
        """The employee without the skills that the site has dropped."""
        if self.skills.issuperset(skills_of(employee)):
            return employee

        def kept(skills: list[str] | None) -> dict[str, object]:
            return {"skills": skills and [skill for skill in skills if skill in self.skills]}

        changes = [change.model_copy(update=kept(change.skills)) for change in employee.changes]
        return employee.model_copy(update=kept(employee.skills) | {"changes": changes})

    def _site(self) -> Site:
        """The site, with the contracts and activities that it has dropped but that this week still names.

        It names no person and no skill that the problem lacks, so that the problem is valid as a file.
        """
        ahead = [day for day in self.days[:7] if day >= self.inputs.date_of(self.now)] or self.days[6:7]
        held = {one.terms_on(day).contract for one in self.employees for day in (ahead if one.changes else ahead[:1])}
        for name in sorted(held - self.site.contracts.keys()):
            self._warn("contract_dropped", f"the site has dropped the contract {name}; those on it keep its last terms")
        dropped = [name for name in sorted(self.inputs.activities) if name not in self.skills and self._is_worked(name)]
        activities = [*self.site.activities, *(Activity(id=name, under_cost=0) for name in dropped)]
        apart = [known for group in self.site.apart if len(known := [name for name in group if name in self.names]) > 1]
        counted = sorted(self.skills.difference(self.activities, self.site.skills))
        changes = {
            "activities": activities,
            "period": self._period(),
            "apart": apart,
            "skills": self.site.skills + counted,
        }
        return self.inputs.site_for(self.employees).model_copy(update=changes)

    def _from_first_plan(self, site: Site) -> Site:
        if (start := self.planned_from) is None:
            return site
        is_late = late_start.is_late(self.inputs, self.week, start)
        return late_start.staffed_from(late_start.without_minima(site) if is_late else site, start)

    def _period(self) -> timedelta:
        """The site's period, or a finer one if the shifts that are fixed were planned on another grid."""
        row = self.plan.week(self.week)
        if row is None or row.outline.grid == grid_of(self.site):
            return self.site.period
        shifts = self.plan.shifts_in(self.week).values()
        return common_period(self.site, (shift.shift() for shift in shifts if shift.start < self.fixed_until))

    def _is_worked(self, activity: str) -> bool:
        mention, weeks = b'"activity":' + to_json(activity), (self.week - WEEK, self.week, self.week + WEEK)
        return any(mention in shift.text for week in weeks for shift in self.plan.shifts_in(week).values())

    def _own(self, entries: Iterable[E]) -> Iterator[E]:
        return (entry for entry in entries if getattr(entry, "employee", None) in self.names)

    def _usable(self, entries: Iterable[E]) -> list[E]:
        """Leave out, with a warning, what no longer fits a site whose period or activities have changed."""
        kept, ignored = [], {}
        for entry in entries:
            exact = not isinstance(entry, Availability) or entry.kind == "piece"
            cause = next((cause for _, cause in time_faults(entry, self.site)), None) if exact else None
            if (name := getattr(entry, "activity", None) or getattr(entry, "skill", None)) and name not in self.skills:
                cause = f"the site has dropped {name}"
            if cause is None:
                kept.append(entry)
            else:
                ignored[f"the forecast for {entry.activity}" if isinstance(entry, Series) else entry.id] = cause
        for what, cause in ignored.items():
            self._warn("input_ignored", f"{what} is left out: {cause}")
        return kept

    def _availability(self) -> list[Availability]:
        """The week's entries, the work elsewhere around it, and the absences in the later weeks of a cycle."""
        margin = self._days_of_history() * DAY
        entries = {
            entry.id: entry
            for entry in (fact.value for fact in self.inputs.availability.values() if fact.value)
            if (entry.start < self.end and entry.end > self.start)
            or (entry.kind == "elsewhere" and entry.start < self.end + margin and entry.end > self.start - margin)
        }
        entries |= {entry.id: entry for account in self.accounts for entry in account.absences_after(self.week)}
        return [entries[key] for key in sorted(entries)]

    def _no_shows(self) -> Iterator[Availability]:
        for absence in self._own(self.inputs.no_shows[key] for key in sorted(self.inputs.no_shows)):
            if self.site.week_of(day := self.inputs.date_of(absence.start)) == self.week:
                if not is_explained(self.inputs, absence):
                    self._warn("no_show", spell_no_show(absence.employee, absence.start), absence.employee, day)
                yield absence

    def _departures(self) -> Iterator[Availability]:
        for name in self.departed:
            start = local(self.inputs.departures[name].at.replace(microsecond=0), self.site.zone)
            if start < self.end:
                end = local(self.end, self.site.zone)
                yield Availability(id=f"left {name}"[:128], employee=name, kind="unavailable", start=start, end=end)

    def _weekly_rests(self, site: Site) -> Iterator[Availability]:
        """Yield absences that keep the week's last night from cutting into the next week's weekly rest.

        One is needed where a person's only weekly rest in the next week comes before their first shift of it.
        """
        following = self.week + WEEK
        if not (self.inputs.overnight and self.plan.shifts_in(following)):
            return
        opens, closes = midnight(following, site.zone), midnight(following + WEEK, site.zone)
        for person, employee in ((name, one) for one in self.employees for name in one.people):
            if not (needed := site.contracts[employee.terms_on(following).contract].weekly_rest):
                continue
            here = [shift for n in range(7) if (shift := self.plan.shift_of(person, following + n * DAY))]
            away = [one for one in self.inputs.absences_of(person) if one.kind == "elsewhere"]
            shifts = [(one.start, one.end) for one in here]
            shifts = sorted(shifts + [(one.start, one.end) for one in away if opens <= one.start < closes])
            resumes = [*(start for start, _ in shifts[1:]), closes]
            if not here or any(start - end >= needed for (_, end), start in zip(shifts, resumes, strict=True)):
                continue
            latest, night = local(shifts[0][0] - needed, site.zone), self.plan.shift_of(person, following - DAY)
            if opens <= latest < self.end and not (night and night.end > latest):
                name, end = f"weekly rest {person}"[:128], local(self.end, site.zone)
                yield Availability(id=name, employee=person, kind="unavailable", start=latest, end=end)

    def _is_in_week(self, entry: Task | Pin) -> bool:
        return self.inputs.week_of(entry) == self.week

    def _demand(self) -> list[Series]:
        demand: list[Series] = []
        for day in self.days:
            series = self._usable(corrected_demand(self.inputs.demand_on(day)))
            try:
                check_probabilities(series, self.site)
            except ProblemError as error:
                self._warn("input_ignored", f"later forecasts left these scenarios incomplete: {error.cause}")
                series = [one for one in series if not one.scenario]
            demand += series
        return demand

    def _owed(self, demand: list[Series], site: Site, horizon: Horizon) -> list[Series]:
        """The demand from the week's first plan until as late as its last shift can end. The rest is next week's."""
        start, end = self.planned_from or self.start, self.end
        if self.inputs.overnight:
            timeline = Timeline(site, horizon)
            end = timeline.time(timeline.periods)
        first_day = self.inputs.date_of(start)
        return [
            _within(series, start, end)
            for series in demand
            if (series.start < end and end_of(series) > start)
            # A date's scenarios must stay complete, even where one of them has nothing left.
            or (series.scenario and self.inputs.date_of(series.start) >= first_day)
        ]

    def _tasks(self) -> list[Task]:
        tasks = self._usable(filter(self._is_in_week, present(self.inputs.tasks)))
        owed = [task for task in tasks if self.planned_from is None or task.end > self.planned_from]
        return in_order(self.inputs, self.plan, self.week, owed, self.now)

    def _days_of_history(self) -> int:
        """How many days to either side of the week can bear on it."""
        if self.site.fairness.weekends:
            return quotas.MEMORY.days
        contracts = [terms.contract for terms in present(self.inputs.terms)]
        return max(max(2 + contract.rest.days, contract.max_consecutive_days or 0) for contract in contracts)

    def _history(self) -> Iterator[Worked]:
        """The neighbouring weeks' shifts, and in place of any planned shift the hours that were punched."""
        first, last = self.week - self._days_of_history() * DAY, self.week + WEEK + self._days_of_history() * DAY
        worked: dict[tuple[str, date], dict[str, object]] = defaultdict(dict)
        for week in self.plan.weeks.keys() - {self.week}:
            for shift in self.plan.shifts_in(week).values() if first - WEEK < week < last else ():
                if first <= shift.day < last and shift.employee in self.people:
                    worked[shift.employee, shift.day].update(start=shift.start, end=shift.end)
                    if shift.end > self.start and shift.start < self.end:
                        worked[shift.employee, shift.day]["segments"] = shift.shift().segments
        for person in self.people.intersection(self.inputs.punches.people):
            for one in self._punched(person, first, last - DAY):
                worked[person, one.start.date()].update(start=one.start, end=one.end, paid=one.paid)
        return (Worked.model_validate({"employee": key[0], **worked[key]}) for key in sorted(worked))

    def _punched(self, person: str, first: date, last: date) -> Iterator[Worked]:
        return self.timesheet.history(person, self.week, first, last, self.shifts, self.now)


class _Format1Builder(_Builder):
    """Builds the problem as the release of format 1 did, to judge that release's log entries. See `format_1.py`."""

    def _shifts_inside(self) -> list[PlannedShift]:
        return list(self.plan.shifts_in(self.week).values())

    def _weekly_rests(self, site: Site) -> Iterator[Availability]:
        return iter(())

    def _owed(self, demand: list[Series], site: Site, horizon: Horizon) -> list[Series]:
        return demand

    def _tasks(self) -> list[Task]:
        tasks = self._usable(filter(self._is_in_week, present(self.inputs.tasks)))
        names = {task.id for task in tasks}
        return [task.model_copy(update={"after": [name for name in task.after if name in names]}) for task in tasks]

    def _punched(self, person: str, first: date, last: date) -> Iterator[Worked]:
        return format_1.history(self.inputs, self.plan, person, first, last)


def _within(series: Series, start: datetime, end: datetime) -> Series:
    """The series with nobody needed outside an interval, on a finer step if the interval cuts one."""
    if start <= series.start and end_of(series) <= end:
        return series
    cuts = (edge - series.start for edge in (start, end) if series.start < edge < end_of(series))
    step = gcd(*(length // MINUTE for length in (series.step, *cuts))) * MINUTE
    repeats, lists = series.step // step, {}
    for name in LISTS:
        if values := getattr(series, name):
            lists[name] = [
                values[n // repeats] if name in RATES or start <= series.start + n * step < end else 0.0
                for n in range(len(values) * repeats)
            ]
    return series.model_copy(update={"step": step, **lists})
