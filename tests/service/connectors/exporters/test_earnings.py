"""Credit, premiums and overtime in payroll, and the weeks of the other exports, from files."""

import io
import json
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from python_calamine import CalamineWorkbook
from typer.testing import CliRunner

from shiftloom_schemas import Problem, Schedule
from shiftloom_service.cli.exports import app
from shiftloom_solver.audit import audit
from tests.support.cases import csv_rows
from tests.support.importing import Importer

ZONE = ZoneInfo("Europe/Berlin")
OVERTIME = {
    "overtime": [{"over": "20h", "premium": 0.5}],
    "daily_overtime": [{"over": "8h", "premium": 0.5}, {"over": "12h", "premium": 0.5}],
}
NIGHTS = [{"hours": "21:00-06:00", "premium": 0.25}, {"days": ["sun", "holiday"], "premium": 0.5}]


def ward(contract=None, ana=None, availability=(), **site):
    """Ana earns 20 an hour. The two weeks run from Sunday 21 March 2027, over Easter and a change of clocks."""
    return {
        "site": {
            "id": "mitte",
            "timezone": ZONE.key,
            "week_start": "sun",
            "holidays": "DE",
            "activities": [{"id": "care", "under_cost": 0}],
            "shift_rules": {"any": {"work": {"min": "1h", "max": "14h"}}},
            "contracts": {"usual": {"shift_rules": "any", **(contract or {})}},
            **site,
        },
        "horizon": {"start": "2027-03-21", "days": 14},
        "employees": [{"id": "ana", "contract": "usual", "skills": ["care"], "hourly_cost": 20, **(ana or {})}],
        "availability": [{"id": str(n), "employee": "ana", **one} for n, one in enumerate(availability)],
    }


def shift(start, *hours, paid=False):
    """`start` is like `22T08:00`. `hours` are those of work, a break, work again and so on."""
    edges = [datetime.fromisoformat(f"2027-03-{start}").replace(tzinfo=ZONE)]
    for length in hours:
        edges.append(datetime.fromtimestamp(edges[-1].timestamp() + timedelta(hours=length).seconds, ZONE))
    times = [edge.isoformat() for edge in edges]
    kinds = [{"kind": "work", "activity": "care"}, {"kind": "break", "paid": paid}]
    segments = [{"start": times[n], "end": times[n + 1], **kinds[n % 2]} for n in range(len(hours))]
    name = f"mitte/ana/{times[0][:10]}"
    return {"id": name, "employee": "ana", "start": times[0], "end": times[-1], "segments": segments}


@pytest.fixture
def export(tmp_path):
    def run(problem, shifts, *flags, punches="", kind="payroll"):
        (tmp_path / "problem.json").write_text(json.dumps(problem))
        (tmp_path / "schedule.json").write_text(json.dumps({"site": "mitte", "cost": 0, "shifts": shifts}))
        if punches:
            importer = Importer("punches", tmp_path)
            importer("employee,date,in,break start,break end,out\n" + punches)
            (tmp_path / "punches.jsonl").write_text("\n".join(map(json.dumps, importer.events)))
            flags += ("--punches", tmp_path / "punches.jsonl")
        words = [kind, tmp_path / "schedule.json", "--problem", tmp_path / "problem.json", *flags]
        return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False).stdout_bytes

    return run


def figures(content, *columns):
    """By the day of the month."""
    return {int(row["date"][-2:]): tuple(float(row[name]) for name in columns) for row in csv_rows(content)}


def sheet(content, title):
    header, *rows = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_name(title).to_python()
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_an_hour_earns_daily_or_weekly_overtime_and_a_range_of_dates_does_not_hide_the_week(export):
    shifts = [shift("21T06:00", 13), shift("22T08:00", 8), shift("23T08:00", 10), shift("28T08:00", 8)]
    columns = "daily_overtime_hours", "weekly_overtime_hours", "premium_pay"
    content = export(ward(OVERTIME), shifts)
    assert figures(content, *columns) == {21: (5, 0, 60), 22: (0, 0, 0), 23: (2, 4, 60), 28: (0, 0, 0)}
    assert csv_rows(content)[0]["premium_rates"] == "daily overtime 4h at +50%; daily overtime 1h at +100%"
    assert figures(export(ward(OVERTIME), shifts, "--from", "2027-03-23", "--until", "2027-03-23"), *columns) == {
        23: (2, 4, 60)
    }


def test_premiums_follow_the_punches_and_a_paid_break_earns_them(export):
    shifts = [shift("22T18:00", 4, 0.25, 3.75, paid=True), shift("24T14:00", 7)]
    punches = "ana,2027-03-22,18:00,22:00,23:00,03:00\nana,2027-03-24,14:00,,,21:30\n"
    content = export(ward(premiums=NIGHTS), shifts, punches=punches)
    assert figures(content, "actual_hours", "premium_hours", "premium_pay") == {
        22: (8.25, 5.25, 26.25),
        24: (7.5, 0.5, 2.5),
    }


def test_overtime_that_rests_on_a_day_without_punches_is_flagged(export):
    shifts = [shift(f"{day}T08:00", 8) for day in (22, 23, 24)]
    rows = csv_rows(export(ward(OVERTIME), shifts, punches="ana,2027-03-24,08:00,,,16:00\n"))
    assert (rows[2]["weekly_overtime_hours"], rows[2]["note"]) == ("4.0", "overtime counts planned hours")


def test_leave_and_holidays_have_rows_of_their_own_and_earn_no_overtime(export):
    hours = {day: ["08:00-18:00"] for day in ("mon", "tue", "wed", "thu", "fri")} | {"holiday": []}
    leave = {"kind": "leave", "start": "2027-03-25", "end": "2027-03-28"}
    problem = ward(OVERTIME | {"week": {"min": "35h"}}, availability=[leave], opening_hours=hours)
    content = export(problem, [shift("22T08:00", 8), shift("23T08:00", 8)])
    assert figures(content, "planned_hours", "leave_hours", "holiday_hours", "weekly_overtime_hours") == {
        22: (8, 0, 0, 0),
        23: (8, 0, 0, 0),
        25: (0, 7, 0, 0),
        26: (0, 0, 7, 0),
        29: (0, 0, 7, 0),
    }
    assert [row["note"] for row in csv_rows(content)[1:3]] == ["no complete punches", ""]


def test_premium_pay_is_what_the_auditor_charges_and_rows_add_up_to_their_weeks(export):
    elsewhere = {"kind": "elsewhere", "start": "2027-03-25T08:00", "end": "2027-03-25T18:00"}
    raised = {"changes": [{"from": "2027-03-27", "hourly_cost": 23.33}]}
    problem = ward(OVERTIME, raised, [elsewhere], premiums=NIGHTS)
    shifts = [
        shift("21T08:00", 5, 0.5, 8),
        shift("26T19:15", 4, 0.75, 5),
        shift("27T22:00", 9),
        shift("29T04:00", 7.25),
    ]
    cost = audit(Problem.model_validate(problem), Schedule(site="mitte", cost=0, shifts=shifts)).cost
    content = export(problem, shifts, "--format", "xlsx")
    days, weeks = sheet(content, "Days"), sheet(content, "Weeks")
    assert [row["hourly_cost"] for row in days] == [20, 20, 23.33, 23.33]
    paid = sum(row["planned_hours"] * row["hourly_cost"] + row["premium_pay"] for row in days)
    assert paid == pytest.approx(cost, abs=0.01)
    assert [week["week"] for week in weeks] == [date(2027, 3, 21), date(2027, 3, 28)]
    for column in list(weeks[0])[6:]:
        assert sum(row[column] for row in days[:3]) == pytest.approx(weeks[0][column], abs=1e-9)


def test_the_roster_and_the_calendar_take_weeks_from_sunday(export):
    shifts = [shift(f"{day}T08:00", 8) for day in (21, 27, 28)]
    content = export(ward(), shifts, "--week", "2027-03-24", "--format", "xlsx", kind="roster")
    (grid,) = sheet(content, "By day")
    assert [(day.day, bool(hours)) for day, hours in list(grid.items())[2::6]] == [(21, True), (27, True)]
    assert len(grid) == 2 + 7
    feed = export(ward(), shifts, "--week", "2027-03-28", "--employee", "ana", kind="calendar")
    assert (feed.count(b"BEGIN:VEVENT"), b"DTSTART:20270328" in feed) == (1, True)


def test_a_shift_on_leave_that_has_no_punches_gives_way_to_the_credit(export):
    leave = {"kind": "leave", "start": "2027-03-22", "end": "2027-03-24"}
    problem = ward(OVERTIME | {"week": {"min": "35h"}}, availability=[leave])
    shifts = [shift(f"{day}T08:00", 10) for day in (22, 23, 24)]
    content = export(problem, shifts, punches="ana,2027-03-23,08:00,,,18:00\nana,2027-03-24,08:00,,,18:00\n")
    assert figures(content, "planned_hours", "leave_hours", "weekly_overtime_hours", "premium_pay") == {
        22: (10, 7, 0, 0),
        23: (10, 0, 0, 20),
        24: (10, 0, 0, 20),
    }
    assert [row["note"] for row in csv_rows(content)] == ["no complete punches; credited as leave", "", ""]
