"""Payroll's columns for terms, credit, premiums and overtime."""

from dataclasses import replace
from math import inf

from tests.simulator.checks.finding import Finding
from tests.simulator.checks.hours import credits
from tests.simulator.checks.tour import tours
from tests.simulator.pay import hours_beyond, overtime, premium_hours, time_premium
from tests.simulator.workplaces import DAY, HOUR, dates_of

ROUNDING = 0.011  # of hours or of money


def earnings_faults(record, version, now, day, rows):
    """`rows` are those of `payroll.csv` for the date. An empty cell, or a row that is not there, means none."""
    rows = {row["employee"]: row for row in rows}
    for tour in tours(record, version, now):
        person, row = tour.person, rows.get(tour.person.id, {})
        due = _credit(tour, day) | _extras(record, person, day)
        if row:
            due["hourly_cost"] = person.on(day).wage
            if row.get("contract") != person.on(day).contract:
                yield Finding("payroll `contract`", person.id, day, f"it is {row.get('contract')!r}")
        for column, amount in due.items():
            if abs((paid := float(row.get(column) or 0)) - amount) > ROUNDING:
                yield Finding(f"payroll `{column}`", person.id, day, f"{paid:.2f} for {amount:.2f}")


def _credit(tour, day):
    """Leave on a closed holiday is paid as the holiday. Nothing is owed from the day on which someone is removed."""
    tour = replace(tour, shifts=[shift for shift in tour.shifts if not _gave_way_to_leave(tour, shift)])
    credit = credits(tour, tour.workplace.week_of(day)).get(day, 0 * HOUR) / HOUR
    if tour.person.removed and day >= tour.person.removed:
        return {} if day == tour.person.removed else {"leave_hours": 0, "holiday_hours": 0}
    is_holiday = tour.workplace.is_closed(day)
    return {"leave_hours": 0 if is_holiday else credit, "holiday_hours": credit if is_holiday else 0}


def _gave_way_to_leave(tour, shift):
    """A shift stays published when its leave is entered after it has begun, though nobody came to work it."""
    key = tour.person.id, shift.day
    return not shift.elsewhere and key not in tour.record.worked and tour.record.is_on_leave(*key)


def _extras(record, person, day):
    """These follow the punches, so they are judged where all the punches that they rest on are true."""
    week = record.workplace.week_of(day)
    dates = [one for one in dates_of(week) if one <= day]
    depends_on = dates if record.contract(person, person.first_date_in(week)).overtime else [day]
    worked = {one: record.worked[person.id, one] for one in dates if (person.id, one) in record.worked}
    if day not in worked or any((person.id, one) in record.misreported for one in (depends_on[0] - DAY, *depends_on)):
        return {}
    after = {one: own.payable / HOUR for one, own in worked.items()}
    before, punched = after | {day: 0}, worked[day].punched
    daily = min((over for over, _ in record.contract(person, day).daily_overtime), default=inf)
    weekly = min((over for over, _ in record.contract(person, person.first_date_in(week)).overtime), default=inf)
    hours = [hours_beyond(weekly, record, person, week, here) for here in (before, after)]
    pay = [overtime(record, person, week, here) for here in (before, after)]
    return {
        "premium_hours": premium_hours(record.workplace, punched).total(),
        "daily_overtime_hours": max(0, after[day] - daily),
        "weekly_overtime_hours": hours[1] - hours[0],
        "premium_pay": time_premium(record, punched) + pay[1] - pay[0],
    }
