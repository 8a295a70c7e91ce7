"""The files in `tests/cases`, played through one site's fold as their comments say."""

import csv
import io
import json
from datetime import datetime
from itertools import groupby
from pathlib import Path

from shiftloom_schemas import load_problem
from shiftloom_schemas.envelope import parse_event
from shiftloom_service.client.problem_events import problem_events
from shiftloom_service.connectors.exporters.roster import Roster
from shiftloom_service.connectors.exporters.sheets import to_csv
from shiftloom_service.connectors.exporters.tables import payroll_sheets
from tests.support.desk import Desk

CASES = Path(__file__).parents[1] / "cases"
FRIDAY_BEFORE = "2027-02-26T09:00+01:00"


def berlin(text):
    """A time in March 2027, such as `01T08:00`."""
    return datetime.fromisoformat(f"2027-03-{text}+01:00")


def planned(name, now=FRIDAY_BEFORE):
    problem = load_problem(CASES / f"{name}.yaml")
    desk = Desk(datetime.fromisoformat(now), id=problem.site.id, iterations=20)
    for event in problem_events(problem, desk.now):
        desk.deliver(parse_event(event))
    return desk.settle()


def later_events(name):
    return [json.loads(line) for line in (CASES / f"{name}.jsonl").read_text().splitlines()]


def play(desk, name):
    """Move the clock to each time in the case's events, let the site catch up, and send the events of that time."""
    for time, events in groupby(map(parse_event, later_events(name)), lambda event: event.time):
        desk.go_to(max(time, desk.now))
        desk.settle()
        for event in events:
            assert desk.deliver(event) == "applied"
    return desk.settle()


def csv_rows(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def payroll(desk):
    """Each row's actual hours and note, by its employee and its day of the month."""
    site = desk.site
    found = {person: site.timesheet.attendance(person, desk.now) for person in site.inputs.punches.people}
    attendance = {(person, day): one for person, dates in found.items() for day, one in dates.items()}
    rows = csv_rows(to_csv(payroll_sheets(Roster(site.id, desk.served.shifts, {}, attendance))[0]))
    return {(row["employee"], int(row["date"][-2:])): (row["actual_hours"], row["note"]) for row in rows}


def warnings(desk):
    """Each warning's code, whom or what it names, and its day of the month."""
    return [(one.code, one.employee or one.task, one.date and one.date.day) for one in desk.served.warnings]
