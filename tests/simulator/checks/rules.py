"""The hard rules, against what people really worked.

Only a breach that involves a shift still to come counts, since no schedule can mend the past.
"""

from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime, time
from itertools import groupby, pairwise

from tests.simulator.checks.finding import Finding
from tests.simulator.record import Person, Record, Shift, total
from tests.simulator.workplaces import DAY, HOUR, monday_of

LOOK_BACK = 14 * DAY  # further than any rule reaches


@dataclass(frozen=True)
class Tour:
    """One person's shifts in order: as really worked where that has been reported, and otherwise as published."""

    record: Record
    person: Person
    shifts: list[Shift]
    now: datetime

    @property
    def workplace(self):
        return self.record.workplace

    @property
    def contract(self):
        return self.workplace.contracts[self.person.contract]

    @property
    def coming(self):
        return [shift for shift in self.shifts if shift.start > self.now]

    def open_weeks(self):
        """The Monday and the shifts of each week in which the person still has a shift to come."""
        for monday in sorted({monday_of(shift.day) for shift in self.coming}):
            yield monday, [shift for shift in self.shifts if monday_of(shift.day) == monday]

    def at(self, day, hour=0):
        return datetime.combine(day + hour // 24 * DAY, time(hour % 24), self.workplace.zone).astimezone(UTC)


def rest(tour):
    for earlier, later in pairwise(tour.shifts):
        if later.start > tour.now and later.start - earlier.end < tour.contract.rest:
            yield later.day, f"{later.start - earlier.end} of rest after the shift of {earlier.day}"


def one_shift_a_day(tour):
    for earlier, later in pairwise(tour.shifts):
        if later.start > tour.now and earlier.day == later.day:
            yield later.day, "a second shift"


def most_hours(tour):
    for monday, shifts in tour.open_weeks():
        if (hours := paid_hours(shifts)) > tour.contract.most_hours:
            yield monday, f"{hours:.2f} h in the week, against a maximum of {tour.contract.most_hours}"


def least_hours(tour):
    """Nobody is owed hours in a week that they or the site have only part of, or in which they left the plan."""
    for monday, shifts in tour.open_weeks():
        person, days = tour.person, [monday + n * DAY for n in range(7)]
        whole = tour.record.opened < monday and person.first_day <= monday and days[-1] <= person.last_day
        worked = (tour.record.worked.get((person.id, day)) for day in days)
        kept_to_plan = all(one.ordinary for one in worked if one)
        if whole and kept_to_plan and (hours := paid_hours(shifts)) < tour.contract.least_hours:
            yield monday, f"{hours:.2f} h in the week, against a minimum of {tour.contract.least_hours}"


def paid_hours(shifts):
    return sum((shift.paid for shift in shifts), 0 * HOUR) / HOUR


def most_days(tour):
    for monday, shifts in tour.open_weeks():
        if len(shifts) > tour.contract.most_days:
            yield monday, f"{len(shifts)} shifts in the week"


def days_in_a_row(tour):
    days = {shift.day for shift in tour.shifts}
    for shift in tour.coming:
        if all(shift.day - n * DAY in days for n in range(1, tour.contract.most_in_a_row + 1)):
            yield shift.day, f"more than {tour.contract.most_in_a_row} days in a row"


def weekly_rest(tour):
    for monday, _ in tour.open_weeks() if tour.contract.weekly_rest else ():
        opens, closes = tour.at(monday), tour.at(monday + 7 * DAY)
        inside = [shift for shift in tour.shifts if shift.end > opens and shift.start < closes]
        free_from, free_until = [opens, *(one.end for one in inside)], [*(one.start for one in inside), closes]
        longest = max(until - since for since, until in zip(free_from, free_until, strict=True))
        if longest < tour.contract.weekly_rest:
            yield monday, f"the longest rest in the week is {longest}"


def absence(tour):
    """A shift under way may last to the end of the period in which its absence was reported."""
    absences = [one for one in tour.record.absences.values() if one.person == tour.person.id]
    for shift in tour.shifts:
        over = shift.start <= tour.now and shift.end < tour.now + tour.workplace.period
        if not over and any(one.start < shift.end and one.end > max(shift.start, tour.now) for one in absences):
            yield shift.day, "a shift during an absence"


def employment(tour):
    for shift in tour.coming:
        if tour.person.removed or not tour.person.first_day <= shift.day <= tour.person.last_day:
            yield shift.day, "a shift while not employed"


def skills(tour):
    for shift in tour.coming:
        if lacking := {segment.activity for segment in shift.segments} - {None, *tour.person.skills}:
            yield shift.day, f"lacks the skill {min(lacking)}"


def opening_hours(tour):
    for shift in tour.coming if tour.workplace.hours else ():
        opens, closes = (tour.at(shift.day, hour) for hour in tour.workplace.hours)
        if shift.start < opens or shift.end > closes:
            yield shift.day, "a shift while the site is closed"


def shift_length(tour):
    """An hour that the clocks skip counts toward the least work. It never raises the most."""
    for shift in tour.coming:
        before, after = (when.astimezone(tour.workplace.zone).utcoffset() for when in (shift.start, shift.end))
        work = total(segment for segment in shift.segments if segment.activity)
        if work > tour.workplace.most_work or max(work, work + after - before) < tour.workplace.least_work:
            yield shift.day, f"{work} of work"


def breaks(tour):
    for shift in tour.coming:
        for working, segments in groupby(shift.segments, lambda segment: segment.activity is not None):
            if working and (unbroken := total(segments)) > tour.workplace.most_unbroken:
                yield shift.day, f"{unbroken} of work with no break"


RULES = {
    rest: "short_rest",
    one_shift_a_day: None,
    most_hours: "hours_over_maximum",
    least_hours: "contract_minimum_unmet",
    most_days: None,
    days_in_a_row: None,
    weekly_rest: "weekly_rest_unmet",
    absence: None,
    employment: None,
    skills: None,
    opening_hours: None,
    shift_length: None,
    breaks: None,
}
"""Each rule, with the code of the warning that names a breach of it. Most have none, and so may never be broken."""


def unwarned_breaches(record, version, now):
    """A warning excuses a breach only if it names the rule, the person, and the date or the week."""
    return [
        Finding(f"rule `{rule.__name__}`", tour.person.id, day, f"{detail}, in version {version.number}")
        for tour in tours(record, version, now)
        for rule, code in RULES.items()
        for day, detail in rule(tour)
        if (code, tour.person.id, day) not in version.warnings
    ]


def tours(record, version, now):
    since, shifts = now - LOOK_BACK, defaultdict(list)
    reported = {key: one for key, one in record.worked.items() if one.reported and one.end > since}
    for (person, _), worked in reported.items():
        shifts[person].append(worked.counted())
    for shift in version.shifts:
        if shift.end > since and (shift.start > now or (shift.person, shift.day) not in reported):
            shifts[shift.person].append(shift)
    for person, own in shifts.items():
        yield Tour(record, record.people[person], sorted(own, key=lambda shift: shift.start), now)
