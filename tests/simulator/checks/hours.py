"""The limits on hours and days, in a week and in a cycle. Leave, closed holidays and work elsewhere count."""

from math import ceil, floor
from statistics import mean

from tests.simulator.workplaces import HOUR, MINUTE, WEEK, dates_of

NO_TIME = 0 * HOUR


def most_hours(tour):
    for week in tour.open_weeks:
        if (hours := paid(tour, week) / HOUR) > (most := limit(tour, week, "most_hours", ceil)):
            yield week, f"{hours:.2f} h in the week, against a maximum of {most}"


def least_hours(tour):
    """Nobody is owed hours in a week that the site has only part of, or in which they left the plan."""
    ahead = (week for week in tour.planned_weeks if tour.workplace.at(week) > tour.now and not tour.person.removed)
    for week in sorted({*tour.open_weeks, *ahead}):
        binds = tour.record.opened < week and kept_to_the_plan(tour, week)
        if binds and (hours := rounded_up(tour, paid(tour, week))) < (least := weekly_minimum(tour, week)):
            yield week, f"{hours / HOUR:.2f} h in the week, against a minimum of {least / HOUR:.2f}"


def most_days(tour):
    for week in tour.open_weeks:
        if (days := len(tour.shifts_in(week)) + len(credits(tour, week))) > limit(tour, week, "most_days", ceil):
            yield week, f"{days} days count as worked in the week"


def most_in_cycle(tour):
    for cycle, weeks in blocks(tour):
        hours, most = sum(paid(tour, week) / HOUR for week in weeks), cycle.most_hours * len(weeks) / cycle.weeks
        if hours > most and (still_open := [week for week in tour.open_weeks if week in weeks]):
            yield still_open[-1], f"{hours:.2f} h in the cycle from {weeks[0]}, against a maximum of {most:.2f}"


def least_in_cycle(tour):
    """It is judged from when the block's last week is planned until that week is over."""
    for cycle, weeks in blocks(tour):
        binds = not tour.person.removed and all(kept_to_the_plan(tour, week) for week in weeks)
        if binds and weeks[-1] in tour.planned_weeks:
            hours = sum(rounded_up(tour, paid(tour, week)) / HOUR for week in weeks)
            least = cycle.least_hours * sum(len(employed(tour, week)) for week in weeks) / (7 * cycle.weeks)
            if hours < least - MINUTE / HOUR:
                yield weeks[-1], f"{hours:.2f} h in the cycle from {weeks[0]}, against a minimum of {least:.2f}"


def blocks(tour):
    """Each block that began after the site opened and is not over, as its cycle and the weeks that it rules."""
    for cycle in {contract.cycle for contract in tour.workplace.contracts.values()} - {None}:
        for first in sorted({cycle.block_of(week) for week in (*tour.planned_weeks, *tour.open_weeks)}):
            weeks = [week for n in range(cycle.weeks) if ruling(tour, week := first + n * WEEK).cycle == cycle]
            if tour.record.opened < first and weeks and tour.now < tour.workplace.at(weeks[-1] + WEEK):
                yield cycle, weeks


def kept_to_the_plan(tour, week):
    worked = (tour.record.worked.get((tour.person.id, day)) for day in dates_of(week))
    return all(one.ordinary for one in worked if one)


def employed(tour, week):
    return [day for day in dates_of(week) if tour.person.is_employed(day)]


def ruling(tour, week):
    return tour.contract(tour.person.first_date_in(week))


def limit(tour, week, name, widen):
    """In a week with a change of contract, a limit is the mean over its dates, widened to a whole number."""
    values = [getattr(tour.contract(day), name) for day in employed(tour, week) or [week]]
    return values[0] if len(set(values)) == 1 else widen(mean(values))


def weekly_minimum(tour, week):
    """That of a starter or a leaver falls with the dates that they lose."""
    return limit(tour, week, "least_hours", floor) * HOUR * len(employed(tour, week)) / 7 // MINUTE * MINUTE


def paid(tour, week):
    return sum((*(shift.paid for shift in tour.shifts_in(week)), *credits(tour, week).values()), NO_TIME)


def rounded_up(tour, time):
    """Toward a minimum, part of a period counts as the whole, since no shift could make up the rest."""
    return ceil(time / tour.workplace.period) * tour.workplace.period


def credits(tour, week):
    """The paid time for each date of leave or closed holiday that was not worked, up to the week's minimum."""
    worked = {shift.day for shift in tour.shifts_in(week)}
    days = [
        day
        for day in employed(tour, week)
        if day not in worked and (tour.record.is_on_leave(tour.person.id, day) or tour.workplace.is_closed(day))
    ]
    if not days:
        return {}
    found, left = {}, weekly_minimum(tour, week) or ruling(tour, week).usual_week or WEEK
    for day in days:
        contract = tour.contract(day)
        found[day] = min(left, contract.day_credit or contract.usual_week / contract.most_days)
        left -= found[day]
    return found
