"""Payroll and the other exports after a lived week, from a real service."""

import json
from datetime import date, datetime, timedelta
from decimal import Decimal

import pytest
import vobject

from harness.embedded import embedded, settled
from shiftloom_schemas import load_problem
from shiftloom_schemas.envelope import new_event
from shiftloom_schemas.schedule import Segment, Shift
from shiftloom_service.client.problem_events import problem_events
from shiftloom_service.connectors.exporters.roster import Roster
from shiftloom_service.connectors.exporters.tables import payroll_sheets
from tests.support.cases import CASES, FRIDAY_BEFORE, berlin, csv_rows, later_events
from tests.support.importing import STEADY, Importer

LEAVERS = "/v1/sites/leaver-name"


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    """The site of `leaver-name` is planned on the Friday before. The service then starts again on Monday evening."""
    folder = tmp_path_factory.mktemp("payroll")
    events = problem_events(load_problem(CASES / "leaver-name.yaml"), datetime.fromisoformat(FRIDAY_BEFORE))
    with embedded(folder, now=FRIDAY_BEFORE, **STEADY) as worker:
        assert worker.request("/v1/events", events)[0] == 202
        settled(worker, "leaver-name")
    with embedded(folder, now=berlin("01T17:00").isoformat(), **STEADY) as worker:
        yield worker


def test_leavers_keep_their_names_and_their_calendars_lose_what_they_no_longer_work(service):
    def calendar(person):
        status, body = service.request(f"{LEAVERS}/employees/{person}/calendar.ics")
        assert status == 200
        return vobject.readOne(body.decode()).contents.get("vevent", [])

    assert len(calendar("e18")) == 1
    assert service.request("/v1/events", later_events("leaver-name"))[0] == 202
    settled(service, "leaver-name")
    for name in ("payroll.csv", "roster.csv"):
        rows = csv_rows(service.request(f"{LEAVERS}/exports/{name}")[1])
        assert [(row["employee"], row["name"]) for row in rows] == [("e17", "Fern Okoro")]
    assert (len(calendar("e17")), calendar("e18")) == (1, [])
    assert service.request(f"{LEAVERS}/employees/e19/calendar.ics")[0] == 404


def test_missed_punches_in_a_clocks_export_are_flagged_and_not_paid(service, tmp_path):
    site = json.loads(load_problem(CASES / "leaver-name.yaml").site.model_dump_json()) | {"id": "mitte"}
    staff = [{"id": name, "contract": "c", "skills": ["desk"], "hourly_cost": 15} for name in ("ana", "007")]
    parts = [("site.configured", site), *(("employee.upserted", one) for one in staff)]
    events = [new_event(kind, "mitte", data, time=berlin("01T12:00")) for kind, data in parts]
    importer = Importer("punches", tmp_path)
    importer((CASES / "missed_punches.csv").read_text(), "--time 2027-03-01T12:00Z")
    assert service.request("/v1/events", events + importer.events)[0] == 202
    warnings = settled(service, "mitte")["warnings"]
    rows = csv_rows(service.request("/v1/sites/mitte/exports/payroll.csv?from=2027-02-01&until=2027-02-28")[1])
    assert [(row["employee"], row["date"][-2:], row["actual_hours"], row["note"]) for row in rows] == [
        ("007", "15", "", "no complete punches"),
        ("007", "16", "8.0", "unplanned"),
        ("ana", "15", "5.0", "unplanned; unmatched punch: in 08:00, in 11:00, out 12:00, out 13:00"),
        ("ana", "18", "", "no complete punches"),
        ("ana", "19", "", "no complete punches"),
    ]
    flagged = [(one["employee"], one["date"][-2:]) for one in warnings if one["code"] == "missed_punch"]
    assert flagged == [("007", "15"), ("ana", "15"), ("ana", "18"), ("ana", "19")]


def test_three_days_of_seven_hours_twenty_add_up_to_their_total():
    shifts = []
    for day in (1, 2, 3):
        span = {"start": berlin(f"0{day}T08:00"), "end": berlin(f"0{day}T08:00") + timedelta(hours=7, minutes=20)}
        shifts.append(Shift(id=str(day), employee="ana", segments=[Segment(kind="work", **span)], **span))
    days, weeks = payroll_sheets(Roster("mitte", shifts))
    hours = [Decimal(str(row[days.header.index("planned_hours")])) for row in days.rows]
    assert weeks.rows[0][2:4] == [date(2027, 3, 1), 22]
    assert sum(hours) == 22
    assert all(abs(one - Decimal(22) / 3) < Decimal("0.0001") for one in hours)
