"""The hard rules, against what people really worked.

Only a breach that involves a shift still to come counts, since no schedule can mend the past.
"""

from itertools import groupby, pairwise

from tests.simulator.checks.finding import Finding
from tests.simulator.checks.hours import least_hours, least_in_cycle, most_days, most_hours, most_in_cycle, ruling
from tests.simulator.checks.tour import tours
from tests.simulator.record import total
from tests.simulator.workplaces import DAY, WEEK


def neighbours(tour):
    """Each two shifts in a row, of which one is still to come."""
    return (pair for pair in pairwise(tour.shifts) if any(map(tour.is_coming, pair)))


def rest(tour):
    for earlier, later in neighbours(tour):
        if later.start - earlier.end < tour.contract(later.day).rest:
            yield later.day, f"{later.start - earlier.end} of rest after the shift of {earlier.day}"


def one_shift_a_day(tour):
    for earlier, later in neighbours(tour):
        if earlier.day == later.day:
            yield later.day, "a second shift"


def days_in_a_row(tour):
    """The limit is that of the run's last date."""
    days, coming = {shift.day for shift in tour.shifts}, {shift.day for shift in tour.coming}
    for last in sorted(day for day in days if coming and day >= min(coming)):
        most = tour.contract(last).most_in_a_row
        if (run := {last - n * DAY for n in range(most + 1)}) <= days and run & coming:
            yield last, f"more than {most} days in a row"


def weekly_rest(tour):
    for week in tour.open_weeks:
        if needed := ruling(tour, week).weekly_rest:
            opens, closes = tour.workplace.at(week), tour.workplace.at(week + WEEK)
            inside = [shift for shift in tour.shifts if shift.end > opens and shift.start < closes]
            free_from, free_until = [opens, *(one.end for one in inside)], [*(one.start for one in inside), closes]
            longest = max(until - since for since, until in zip(free_from, free_until, strict=True))
            if longest < needed:
                yield week, f"the longest rest in the week is {longest}"


def absence(tour):
    """A shift under way may last to the end of the period in which its absence was reported."""
    absences = [one for one in tour.record.absences.values() if one.person == tour.person.id]
    for shift in (shift for shift in tour.shifts if shift.end > tour.now and not shift.elsewhere):
        over = shift.start <= tour.now and shift.end < tour.now + tour.workplace.period
        if not over and any(one.start < shift.end and one.end > max(shift.start, tour.now) for one in absences):
            yield shift.day, "a shift during an absence"


def leave(tour):
    for shift in tour.coming:
        if tour.record.is_on_leave(tour.person.id, shift.day):
            yield shift.day, "a shift starts on a date of leave"


def closed_holiday(tour):
    for shift in tour.coming:
        if tour.workplace.is_closed(shift.day):
            yield shift.day, "a shift starts on a holiday that closes the site"


def employment(tour):
    for shift in tour.coming:
        if tour.person.removed or not tour.person.is_employed(shift.day):
            yield shift.day, "a shift while not employed"


def skills(tour):
    for shift in tour.coming:
        if lacking := {segment.activity for segment in shift.segments} - {None, *tour.person.skills}:
            yield shift.day, f"lacks the skill {min(lacking)}"


def opening_hours(tour):
    for shift in tour.coming if tour.workplace.hours else ():
        opens, closes = tour.workplace.opening(shift.day)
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
    most_in_cycle: "hours_over_maximum",
    least_in_cycle: "contract_minimum_unmet",
    days_in_a_row: None,
    weekly_rest: "weekly_rest_unmet",
    absence: None,
    leave: None,
    closed_holiday: None,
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
