"""Payroll is right, or says that it may not be."""

from tests.simulator.checks.finding import Finding
from tests.simulator.workplaces import DAY, HOUR, MINUTE, dates_of

DOUBLE_TAP = 5 * MINUTE  # a stray tap this soon before a real one of its kind cannot be told from it
ROUNDING = 0.005  # hours, as payroll may give only two decimals


def payroll_faults(record, day, rows):
    """`rows` are those of `payroll.csv` for the date. An ordinary day has no note, or a note would mean nothing."""
    rows = {row["employee"]: row for row in rows}
    for person in sorted({*rows, *(person for person, date in record.worked if date == day)}):
        row, worked = rows.get(person, {}), record.worked.get((person, day))
        paid, due = float(row.get("actual_hours") or 0), worked.payable / HOUR if worked else 0
        eve = record.worked.get((person, day - DAY))  # whose forgotten `out` may turn up among this day's punches
        alone = eve is None or eve.ordinary
        leeway = max(worked.leeway, 0 * MINUTE if alone else DOUBLE_TAP) / HOUR + ROUNDING if worked else 0
        if abs(paid - due) > leeway and not row.get("note"):
            yield Finding("payroll wrong with no note", person, day, f"{paid:.2f} h paid for {due:.2f} h")
        if worked and worked.ordinary and alone and row.get("note") and not _rests_on_plan(record, person, day, row):
            yield Finding("payroll flags an ordinary day", person, day, row["note"])
        if row and row["name"] != record.people[person].name:
            yield Finding("payroll loses a name", person, day, f"the name is {row['name']!r}")


def _rests_on_plan(record, person, day, row):
    """An ordinary day's weekly overtime is rightly flagged if an earlier date of its week lacks punches."""
    earlier = ((person, one) for one in dates_of(record.workplace.week_of(day)) if one < day)
    return row["note"] == "overtime counts planned hours" and any(key in record.misreported for key in earlier)
