"""What work earns, by the record's own terms."""

from collections import Counter
from functools import lru_cache
from itertools import pairwise

from tests.simulator.workplaces import HOUR, WEEK


def wages(record, shifts):
    """A shift is paid at the wage of the date on which it starts."""
    return sum(shift.paid / HOUR * record.people[shift.person].on(shift.day).wage for shift in shifts)


def time_premium(record, shift):
    """The wage on which it is reckoned changes at midnight."""
    person, hours = record.people[shift.person], premium_hours(record.workplace, shift)
    return sum(length * rate * person.on(day).wage for (day, rate), length in hours.items())


@lru_cache(maxsize=1024)
def premium_hours(workplace, shift):
    """The paid hours that earn a premium, by their date and their rate. Rates change only on the hour."""
    found = Counter()
    for segment in (segment for segment in shift.segments if segment.paid and workplace.premiums):
        hours = (segment.start.replace(minute=0, second=0) + n * HOUR for n in range(1, 24))
        for since, until in pairwise([segment.start, *(hour for hour in hours if hour < segment.end), segment.end]):
            if rate := workplace.premium_at(clock := since.astimezone(workplace.zone)):
                found[clock.date(), rate] += (until - since) / HOUR
    return found


def overtime(record, person, week, here):
    """`here` has the paid hours of each date. Hours elsewhere count toward the weekly thresholds, but earn nothing."""
    daily = sum(
        person.on(day).wage * premium * max(0, hours - over)
        for day, hours in here.items()
        for over, premium in record.contract(person, day).daily_overtime
    )
    first = person.first_date_in(week)
    tiers = record.contract(person, first).overtime
    return daily + person.on(first).wage * sum(
        premium * hours_beyond(over, record, person, week, here) for over, premium in tiers
    )


def hours_beyond(over, record, person, week, here):
    """The hours here that lie beyond a weekly threshold. An hour of daily overtime does not count toward it."""

    def straight(day, hours):
        return min([hours, *(daily for daily, _ in record.contract(person, day).daily_overtime)])

    away = (one for one in record.elsewhere.values() if one.person == person.id and week <= one.day < week + WEEK)
    elsewhere = sum(straight(one.day, one.paid / HOUR) for one in away)
    return max(0, sum(straight(*one) for one in here.items()) - max(0, over - elsewhere))
