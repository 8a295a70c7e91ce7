"""Everybody's attendance as the planning needs it: the hours that count for the rules, and the warnings about them.

A punch changes the hours at once. The warnings that follow from it are published a moment later, with the next tick
or result, so that an upload of a thousand punches makes one version and not a thousand.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta

from shiftloom_schemas.people import Worked
from shiftloom_schemas.schedule import Notice
from shiftloom_schemas.served import Cause
from shiftloom_schemas.times import DAY, MINUTE, WEEK, dates_from, format_duration
from shiftloom_service.site.attendance.punches_to_hours import (
    NO_TIME,
    Attendance,
    Doubt,
    Hours,
    PunchContext,
    longest_shift,
    read_attendance,
)
from shiftloom_service.site.inputs.inputs import Inputs
from shiftloom_service.site.schedule.displaced import Displaced
from shiftloom_service.site.schedule.plan import Plan, PlannedShift
from shiftloom_service.site.storage.records import Records, Table
from shiftloom_service.site.times import local, midnight
from shiftloom_solver.employment import Employment

NEARBY_DAYS = 3 * DAY  # A date is read with the punches that are this near to it, so that a punch costs little.

DOUBTS: dict[Doubt, str] = {
    "missed_punch": "show a missed or stray punch; the plan stands in for them",
    "long_shift": "make an unusually long shift, which is counted as punched",
    "future_punch": "came before their time; the plan stands in for them until then",
}

ShiftOn = Callable[[date], PlannedShift | None]


@dataclass
class Touched:
    """What a change to one person's hours means for planning."""

    weeks: dict[date, set[date]] = field(default_factory=dict)
    """The weeks to plan again, each with the dates that may change. With no dates, only what is illegal changes."""
    corrected: bool = False
    """Whether hours that had differed from the plan have become fewer, or end earlier."""


@dataclass(frozen=True, slots=True)
class Line:
    """What is kept of one person's attendance on one date."""

    counted: Hours | None = None
    as_planned: bool = True
    doubt: Doubt | None = None
    punches: str = ""
    """The punches as text for a warning, if they are in doubt."""
    unpunched_breaks: timedelta = NO_TIME

    @classmethod
    def of(cls, attendance: Attendance, shift: PlannedShift | None) -> "Line":
        as_planned = attendance.counted is None or (shift is not None and attendance.counted == Hours.of(shift))
        punches = attendance.spell_punches() if attendance.doubt else ""
        return cls(attendance.counted, as_planned, attendance.doubt, punches, attendance.unpunched_breaks)

    @property
    def deviation(self) -> Hours | None:
        return None if self.as_planned else self.counted

    @property
    def news(self) -> "Line":
        """The line without what merely confirms the plan."""
        return replace(self, counted=self.deviation)


NO_NEWS = Line()


class Timesheet:
    """Each person's counted hours by date, the deadlines for their missing punches, and the warnings about them.

    Lines and deadlines have the key `DATE/PERSON`. Warnings, and the reviews that are due, have `WEEK/PERSON`.
    """

    def __init__(self, records: Records, inputs: Inputs, plan: Plan, displaced: Displaced) -> None:
        self._inputs, self._plan, self._displaced = inputs, plan, displaced
        self._week_of = inputs.first_of_week
        self._lines: Table[Line] = records.table("attendance", Line)
        self._deadlines: Table[datetime] = records.table("attendance_deadline", datetime)
        self._reviews: Table[Cause] = records.table("attendance_review", Cause)
        self._warnings: Table[tuple[Notice, ...]] = records.table("attendance_warning", tuple[Notice, ...])
        self._with_news = self._people_with_news()

    def _people_with_news(self) -> dict[date, set[str]]:
        weeks: dict[date, set[str]] = defaultdict(set)
        for key, line in self._lines.items():
            if line.news != NO_NEWS:
                day, person = _split(key)
                weeks[self._week_of(day)].add(person)
        return weeks

    def regroup(self) -> None:
        """Begin again with weeks that start on another day. Each of them then needs a review of everybody."""
        self._with_news = self._people_with_news()
        self._reviews.drop(lambda _, __: True)
        self._warnings.drop(lambda _, __: True)

    def attendance(self, person: str, now: datetime) -> dict[date, Attendance]:
        """All of a person's punches, read against the published schedule.

        A shift that a no-show cut short counts whole, with its paid breaks. Once its week is over, a late upload
        cannot put it back in the schedule.
        """
        published = self._published(person)

        def shift_on(day: date) -> PlannedShift | None:
            shift, whole = published(day), self._displaced.lost_to_no_show(self._plan.id_of(person, day))
            return whole if whole and shift and shift.start == whole.start else shift

        return read_attendance(self._inputs.punches.of(person), self._context(shift_on, now))

    def update(self, person: str, first: date, last: date, cause: Cause, now: datetime) -> Touched:
        """Read a person's punches from `first` to `last` again, after they, the plan or the time changed."""
        shift_on, touched = self._published(person), Touched()
        found = self._read(person, first, last, shift_on, now)
        for day in _dates(first, last):
            key, attendance = f"{day}/{person}", found.get(day)
            before = self._lines.get(key, NO_NEWS)
            after = Line.of(attendance, shift_on(day)) if attendance else NO_NEWS
            self._lines.put(key, None if after == NO_NEWS else after)
            self._deadlines.put(key, attendance.open_until if attendance else None)
            if before.news != after.news:
                self._with_news[self._week_of(day)].add(person)
                for week in {self._week_of(day), self._week_of(day + DAY)}:
                    self._reviews[f"{week}/{person}"] = cause
            if before.deviation != after.deviation:
                self._touch(touched, person, day, before.deviation, after.deviation)
        return touched

    def next_deadline(self) -> datetime | None:
        """When the wait for anybody's punch next ends."""
        return min(self._deadlines.values(), default=None)

    def deadline_of(self, person: str, first: date, last: date) -> datetime | None:
        return min(filter(None, (self._deadlines.get(f"{day}/{person}") for day in _dates(first, last))), default=None)

    def overdue(self, now: datetime) -> list[tuple[date, str]]:
        """The dates and people for whom the wait for a punch has ended."""
        return sorted(_split(key) for key, deadline in self._deadlines.items() if deadline <= now)

    def history(
        self, person: str, week: date, first: date, last: date, shifts: Mapping[str, PlannedShift] | None, now: datetime
    ) -> Iterator[Worked]:
        """The hours that count from `first` to `last`, for a week that has `shifts` or else the published ones.

        Where punches take the week past its maximum by no more than `overrun`, that much is left out of them, so that
        no shift has to give way to it.
        """
        published = self._published(person)

        def shift_on(day: date) -> PlannedShift | None:
            if shifts is None or self._week_of(day) != week:
                return published(day)
            return shifts.get(self._plan.id_of(person, day))

        if all(shift_on(day) == published(day) for day in _dates(week, week + 6 * DAY)):
            counted = {day: line.counted for day in _dates(first, last) if (line := self._lines.get(f"{day}/{person}"))}
        else:
            counted = {day: one.counted for day, one in self._read(person, first, last, shift_on, now).items()}
        hours = {day: one for day, one in counted.items() if one and first <= day <= last}
        for day in _dates(week, week + 6 * DAY):
            no_show, shift = self._inputs.no_shows.get(f"{person}/{day}"), shift_on(day)
            if no_show and shift and no_show.start < shift.start <= no_show.end:
                # They came late. As a record, the rest of their shift is not stretched to the least legal length.
                hours.setdefault(day, Hours.of(shift))
        excess = self._excess(person, week, hours, shift_on)
        forgiven = excess if excess <= self._inputs.site.punches.overrun else NO_TIME
        for day, one in sorted(hours.items()):
            left_out = min(forgiven, _minutes(one.paid)) if self._week_of(day) == week else NO_TIME
            forgiven -= left_out
            start = self._on_date(one.start, day)
            end = max(one.end, start + MINUTE)
            yield Worked(employee=person, start=start, end=end, paid=_minutes(one.paid) - left_out)

    def paid(self, person: str, employment: Employment, week: date) -> timedelta:
        """A week's paid time as the rules count it. Punched hours replace the published ones."""
        worked = {}
        for day in _dates(week, week + 6 * DAY):
            if counted := self._lines.get(f"{day}/{person}", NO_NEWS).counted:
                worked[day] = _minutes(counted.paid)
            elif shift := self._plan.shift_of(person, day):
                worked[day] = shift.paid()
        return _in_all(employment, week, worked)

    def weeks_with_news(self, person: str | None = None) -> set[date]:
        """The weeks in which a person's punches, or anybody's, say more than the plan does."""

        def has_news(name: str, week: date) -> bool:
            return any(self._lines.get(f"{day}/{name}", NO_NEWS).news != NO_NEWS for day in dates_from(week, 7))

        suspects = ((name, week) for week, names in self._with_news.items() for name in names if person in (None, name))
        return {week for name, week in suspects if has_news(name, week)}

    @property
    def weeks_to_review(self) -> list[date]:
        return sorted({_split(key)[0] for key in self._reviews})

    @property
    def pending(self) -> bool:
        return bool(self._reviews)

    def review(self, week: date, *, everybody: bool = False) -> list[Cause] | None:
        """Bring a week's warnings up to date. Returns the causes of the change, or `None` if there was none."""
        prefix, causes, changed = f"{week}/", [], False
        people = {key.removeprefix(prefix) for key in self._reviews.under(prefix)}
        if everybody:
            people |= self._with_news[week] | self._with_news[week - WEEK]
            people |= {key.removeprefix(prefix) for key in self._warnings.under(prefix)}
        for person in sorted(people):
            key, warnings = prefix + person, tuple(self._warn(person, week))
            if warnings != self._warnings.get(key, ()):
                self._warnings.put(key, warnings or None)
                causes += [self._reviews[key]] if key in self._reviews else []
                changed = True
            self._reviews.discard(key)
        return list(dict.fromkeys(causes)) if changed else None

    @property
    def weeks_with_warnings(self) -> set[date]:
        return {_split(key)[0] for key in self._warnings}

    def warnings(self, week: date) -> list[Notice]:
        """A week's warnings, as they were last published."""
        return [notice for key in self._warnings.under(f"{week}/") for notice in self._warnings[key]]

    def forces_a_change(self, person: str, week: date) -> bool:
        """Whether a person's punches leave their published week with too little rest, or too many hours."""
        lines = self._lines_for(person, week)
        hours = {day: line.counted for day, line in lines.items() if line.counted}
        too_many = self._excess(person, week, hours, self._published(person)) > self._inputs.site.punches.overrun
        return too_many or any(day >= week for day, _, _ in self._short_rests(person, lines))

    def expire(self, first_week: date, now: datetime) -> bool:
        """Forget earlier weeks, with the end of their last night. Returns whether a warning went with them."""
        punches, first = self._inputs.punches, midnight(first_week, self._inputs.site.zone)
        for person in punches.people:
            if any(punch.at < first for punch in punches.of(person)):
                kept = [one.punches[0].at for day, one in self.attendance(person, now).items() if day >= first_week]
                punches.forget(person, before=min([first + DAY, *kept]))
        punches.expire(first - DAY)
        had_warnings = any(week < first_week for week in self.weeks_with_warnings)
        for table in (self._lines, self._deadlines, self._reviews, self._warnings):
            table.drop(lambda key, _: key < str(first_week))
        self._with_news = defaultdict(set, {week: own for week, own in self._with_news.items() if week >= first_week})
        return had_warnings

    def _published(self, person: str) -> ShiftOn:
        known: dict[date, PlannedShift | None] = {}  # Reading punches asks for the same few dates many times.
        return lambda day: known[day] if day in known else known.setdefault(day, self._plan.shift_of(person, day))

    def _context(self, shift_on: ShiftOn, now: datetime) -> PunchContext:
        inputs = self._inputs
        return PunchContext(
            inputs.site.punches, longest_shift(inputs.site), inputs.date_of, shift_on, now, inputs.week_start
        )

    def _read(self, person: str, first: date, last: date, shift_on: ShiftOn, now: datetime) -> dict[date, Attendance]:
        """Read the punches from `first` to `last`. Other dates may be in the answer too, but cannot be relied on."""
        zone = self._inputs.site.zone
        opens, closes = midnight(first, zone) - NEARBY_DAYS, midnight(last + DAY, zone) + NEARBY_DAYS
        punches = (punch for punch in self._inputs.punches.of(person) if opens <= punch.at < closes)
        return read_attendance(punches, self._context(shift_on, now))

    def _employment(self, person: str) -> Employment | None:
        return self._inputs.employment(person) if person in self._inputs.people else None

    def _touch(self, touched: Touched, person: str, day: date, before: Hours | None, after: Hours | None) -> None:
        """Add to `touched` the weeks and the dates that a change in one date's hours may affect.

        A change of a few minutes opens no date to re-planning. It only has the week checked, and repaired if need be.
        """
        shift, employment = self._plan.shift_of(person, day), self._employment(person)
        old, new = (hours or (Hours.of(shift) if shift else None) for hours in (before, after))
        week, site = self._week_of(day), self._inputs.site
        dates = touched.weeks.setdefault(week, set())
        touched.corrected |= before is not None and (new is None or new.paid < before.paid or new.end < before.end)
        if old is None or new is None or abs(new.paid - old.paid) > site.punches.overrun:
            dates.update(one for one in (day, day + DAY) if self._week_of(one) == week)
        if employment is None:
            return
        contract = employment.contract(day)
        rested = max(hours.end for hours in (old, new) if hours) + contract.rest
        for later in _dates(day + DAY, self._inputs.date_of(rested)):
            following = self._plan.shift_of(person, later)
            affected = touched.weeks.setdefault(self._week_of(later), set())
            if (following and following.start < rested) or (old and new and old.end - new.end > site.punches.overrun):
                affected.add(later)
        if old is None and contract.max_consecutive_days:
            touched.weeks.setdefault(self._week_of(day + min(contract.max_consecutive_days, 7) * DAY), set())

    def _maximum(self, person: str, week: date) -> timedelta | None:
        terms = employment.week(week) if (employment := self._employment(person)) else None
        return terms.paid.max or terms.contract.total.max if terms else None

    def _excess(self, person: str, week: date, hours: Mapping[date, Hours], shift_on: ShiftOn) -> timedelta:
        """By how much punches take a week past its maximum. An excess that the plan itself has does not count."""
        days = _dates(week, week + 6 * DAY)
        if hours.keys().isdisjoint(days) or (maximum := self._maximum(person, week)) is None:
            return NO_TIME
        employment = self._employment(person)
        assert employment
        planned = {day: shift.paid() for day in days if (shift := shift_on(day))}
        paid = planned | {day: _minutes(hours[day].paid) for day in days if day in hours}
        return max(_in_all(employment, week, paid) - max(maximum, _in_all(employment, week, planned)), NO_TIME)

    def _on_date(self, when: datetime, day: date) -> datetime:
        """The nearest time to `when` on `day`, since history replaces the shift of the date on which it starts."""
        zone = self._inputs.site.zone
        return local(min(max(when, midnight(day, zone)), midnight(day + DAY, zone) - MINUTE), zone)

    def _lines_for(self, person: str, week: date) -> dict[date, Line]:
        """A person's lines for a week, and for the weekend before it, whose rest may reach into the week."""
        return {day: self._lines.get(f"{day}/{person}", NO_NEWS) for day in _dates(week - 2 * DAY, week + 6 * DAY)}

    def _warn(self, person: str, week: date) -> Iterator[Notice]:
        lines = self._lines_for(person, week)
        if all(line.news == NO_NEWS for line in lines.values()):
            return

        def notice(code: str, day: date | None, message: str) -> Notice:
            return Notice(code=code, employee=person, week=week, date=day, message=message)

        for day, line in lines.items():
            if day >= week and line.doubt:
                punches = f"{person}'s punches of {day:%a %d %b} ({line.punches})"
                yield notice(line.doubt, day, f"{punches} {DOUBTS[line.doubt]}")
        for day, rest, minimum in self._short_rests(person, lines):
            if day >= week:
                what = f"{format_duration(rest)} of rest before the shift of {day:%a %d %b}"
                yield notice("short_rest", day, f"punches leave {person} {what}, under the minimum of {minimum}")
        as_paid = {
            day: replace(line.counted, paid=line.counted.paid + line.unpunched_breaks)
            for day, line in lines.items()
            if line.counted
        }
        if excess := self._excess(person, week, as_paid, self._published(person)):
            maximum = self._maximum(person, week) or NO_TIME
            over = f"{format_duration(excess)} over the maximum of {format_duration(maximum)}"
            yield notice("hours_over_maximum", None, f"punches take {person} {over} in the week of {week}")

    def _short_rests(self, person: str, lines: Mapping[date, Line]) -> Iterator[tuple[date, timedelta, str]]:
        """Each date whose shift comes too soon after the one before, because either differs from its plan."""
        if (employment := self._employment(person)) is None:
            return
        elsewhere = {one.day: Hours(one.start, one.end, one.paid) for one in employment.elsewhere}
        earlier: tuple[Hours, Line, timedelta] | None = None  # The last of these is the rest that must follow.
        for day, line in lines.items():
            shift = self._plan.shift_of(person, day)
            if (hours := line.counted or (Hours.of(shift) if shift else elsewhere.get(day))) is None:
                continue
            deviates = earlier is not None and not (earlier[1].as_planned and line.as_planned)
            if earlier and deviates and (rest := hours.start - earlier[0].end) < earlier[2]:
                yield day, max(rest, NO_TIME), format_duration(earlier[2])
            earlier = hours, line, employment.contract(day).rest


def _in_all(employment: Employment, week: date, worked: Mapping[date, timedelta]) -> timedelta:
    """A week's paid time, in whole minutes: what is `worked` here, with work elsewhere and credit."""
    elsewhere = [one for one in employment.elsewhere if week <= one.day < week + WEEK]
    credits = employment.credits(week, {*worked, *(one.day for one in elsewhere)})
    return sum((*worked.values(), *(one.paid for one in elsewhere), *credits.values()), NO_TIME) // MINUTE * MINUTE


def _split(key: str) -> tuple[date, str]:
    return date.fromisoformat(key[:10]), key[11:]


def _dates(first: date, last: date) -> list[date]:
    return [first + n * DAY for n in range((last - first).days + 1)]


def _minutes(time: timedelta) -> timedelta:
    """Round to whole minutes. Clocks punch seconds, but a problem's durations are whole minutes."""
    return round(time / MINUTE) * MINUTE
