"""Payroll is right, or says that it may not be."""

from tests.simulator.checks.finding import Finding
from tests.simulator.workplaces import DAY, HOUR

ROUNDING = 0.005  # hours, as payroll may give only two decimals


def payroll_faults(record, day, rows):
    """`rows` are those of `payroll.csv` for the date. An ordinary day has no note, or a note would mean nothing."""
    rows = {row["employee"]: row for row in rows}
    for person in sorted({*rows, *(person for person, date in record.worked if date == day)}):
        row, worked = rows.get(person, {}), record.worked.get((person, day))
        paid, due = float(row.get("actual_hours") or 0), worked.payable / HOUR if worked else 0
        leeway = worked.leeway / HOUR + ROUNDING if worked else 0
        if abs(paid - due) > leeway and not row.get("note"):
            yield Finding("payroll wrong with no note", person, day, f"{paid:.2f} h paid for {due:.2f} h")
        eve = record.worked.get((person, day - DAY))  # whose forgotten `out` may turn up among this day's punches
        if worked and worked.ordinary and (eve is None or eve.ordinary) and row.get("note"):
            yield Finding("payroll flags an ordinary day", person, day, row["note"])
        if row and row["name"] != record.people[person].name:
            yield Finding("payroll loses a name", person, day, f"the name is {row['name']!r}")
