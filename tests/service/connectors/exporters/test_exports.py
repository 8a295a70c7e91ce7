"""Each export is read back by a library that did not write it."""

import io
import json
import zipfile
from datetime import UTC, date, datetime, timedelta

import jsonschema
import pandas
import pytest
import vobject
from python_calamine import CalamineWorkbook
from typer.testing import CliRunner

from shiftloom_schemas.loading import InputError
from shiftloom_service.cli.exports import app
from tests.support.importing import Importer

FORMULA = "=SUM(A1)"


def shift(employee, *edges, what=("till",), **more):
    """`what` is each segment's activity, or whether a break is paid."""
    times = [f"2027-{edge}" for edge in edges]
    segments = [
        {"start": start, "end": end}
        | ({"kind": "work", "activity": one} if isinstance(one, str) else {"kind": "break", "paid": one})
        for one, start, end in zip(what, times, times[1:], strict=False)
    ]
    name = f"mitte/{employee}/{times[0][:10]}"
    return {"id": name, "employee": employee, "start": times[0], "end": times[-1], "segments": segments, **more}


DAY = [f"03-26T{clock}+01:00" for clock in ("08:00", "10:00", "10:15", "12:00", "12:30", "16:00")]
SHIFTS = [
    shift("zoë", *DAY, what=["till", True, "bar, upstairs", False, "till"]),
    shift("zoë", "03-27T22:00+01:00", "03-28T06:00+02:00"),
    shift(FORMULA, "03-29T00:00+02:00", "03-29T04:00+02:00", what=["@cmd"], status="draft"),
]


@pytest.fixture
def export(tmp_path):
    def run(*arguments, shifts=SHIFTS):
        schedule = tmp_path / "schedule.json"
        schedule.write_text(json.dumps({"site": "mitte", "cost": 0, "shifts": shifts}))
        result = CliRunner().invoke(
            app, [arguments[0], str(schedule), *map(str, arguments[1:])], catch_exceptions=False
        )
        assert result.exit_code == 0, result.output
        return result.stdout_bytes

    return run


def rows(content):
    return pandas.read_csv(io.BytesIO(content), keep_default_na=False, dtype=str).to_dict("records")


def sheet(content, title):
    return CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_name(title).to_python()


def test_the_csv_roster_counts_elapsed_paid_time(export):
    day, night, _ = rows(export("roster"))
    assert (day["employee"], day["paid_hours"], day["activities"]) == ("zoë", "7.5", "till, bar, upstairs")
    assert "10:00-10:15 paid break" in day["agenda"]
    assert (night["date"], night["end"], night["paid_hours"]) == ("2027-03-27", "2027-03-28T06:00:00+02:00", "7.0")


def test_the_workbook_has_real_dates_and_numbers(export, tmp_path):
    export("roster", "--out", tmp_path / "roster.xlsx")
    content = (tmp_path / "roster.xlsx").read_bytes()
    night = ["zoë", "", date(2027, 3, 27), datetime(2027, 3, 27, 22), datetime(2027, 3, 28, 6), 7]
    assert sheet(content, "Shifts")[2][:6] == night
    header, _, zoe = sheet(content, "By day")
    assert dict(zip(header, zoe, strict=True))[date(2027, 3, 27)] == "22:00-06:00"
    assert sum(row[4] for row in sheet(content, "Segments")[1:]) == 8 + 7 + 4


def test_a_name_like_a_formula_stays_text(export):
    for kind in ("roster", "payroll"):
        content = export(kind, "--format", "xlsx", "--employee", FORMULA)
        assert sheet(content, {"roster": "Shifts", "payroll": "Days"}[kind])[1][0] == FORMULA
        archive = zipfile.ZipFile(io.BytesIO(content))
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())
    (row,) = rows(export("roster", "--employee", FORMULA))
    assert (row["employee"], row["activities"]) == (f"'{FORMULA}", "'@cmd")
    assert rows(export("roster", shifts=[shift("a;=B1", *DAY[:2])]))[0]["employee"] == "a;'=B1"


def test_shifts_are_chosen_by_date_and_status(export):
    def dates(*flags):
        return [row["date"][5:] for row in rows(export("roster", *flags))]

    assert dates("--week", "2027-03-22") == dates("--status", "released") == ["03-26", "03-27"]
    assert dates("--from", "2027-03-27", "--until", "2027-03-28") == ["03-27"]


def test_payroll_sets_punches_against_the_plan(export, tmp_path):
    punches = Importer("punches", tmp_path)
    punches(f"""employee,date,in,break start,break end,out
zoë,2027-03-26,08:00,12:00,12:45,15:30
zoë,2027-03-30,09:00,,,11:00
{FORMULA},2027-03-28,23:45,,,04:00
""")
    (tmp_path / "punches.jsonl").write_text("\n".join(map(json.dumps, punches.events)))
    found = [
        (row["date"][5:], row["planned_hours"], row["actual_hours"], row["difference_hours"], row["note"])
        for row in rows(export("payroll", "--punches", tmp_path / "punches.jsonl"))
    ]
    assert found == [
        ("03-29", "4.0", "4.25", "0.25", ""),  # punched in on the evening before
        ("03-26", "7.5", "7.0", "-0.5", ""),  # 15 minutes of the punched break are paid
        ("03-27", "7.0", "", "", "no complete punches"),
        ("03-30", "0.0", "2.0", "2.0", "unplanned"),
    ]
    weeks = sheet(export("payroll", "--punches", tmp_path / "punches.jsonl", "--format", "xlsx"), "Weeks")
    assert weeks[2] == ["zoë", "", date(2027, 3, 22), 14.5, 7, -7.5]


def test_a_calendar_holds_one_persons_shifts_and_a_moved_shift_keeps_its_uid(export):
    def events(shifts, employee="zoë"):
        return vobject.readOne(export("calendar", "--employee", employee, shifts=shifts).decode()).vevent_list

    day, night = events(SHIFTS)
    assert day.summary.value == "Shift: till, bar, upstairs"
    assert day.description.value.splitlines()[3] == "12:00-12:30 break"
    assert night.dtstart.value == datetime(2027, 3, 27, 21, tzinfo=UTC)
    assert night.dtend.value - night.dtstart.value == timedelta(hours=7)
    (moved,) = events([shift("zoë", "03-27T10:00+01:00", "03-27T14:00+01:00")])
    assert moved.uid.value == night.uid.value != day.uid.value
    assert (day.status.value, events(SHIFTS, FORMULA)[0].status.value) == ("CONFIRMED", "TENTATIVE")


def test_a_calendar_for_nobody_known_is_refused(export):
    with pytest.raises(InputError, match="did you mean 'zoë'"):
        export("calendar", "--employee", "zoe")


def closed(**properties):
    return {"type": "object", "properties": properties, "required": list(properties), "additionalProperties": False}


TEXT, IN_UTC = {"type": "string"}, {"type": "string", "pattern": r"^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$"}
TIMES = {"startDateTime": IN_UTC, "endDateTime": IN_UTC}
ACTIVITY = closed(isPaid={"type": "boolean"}, code=TEXT, displayName=TEXT, **TIMES)
ITEM = closed(displayName=TEXT, notes=TEXT, theme={"const": "blue"}, activities={"items": ACTIVITY}, **TIMES)
GRAPH_SHIFT = {
    "oneOf": [closed(userId=TEXT, schedulingGroupId=TEXT, **{side: ITEM}) for side in ("sharedShift", "draftShift")]
}


def test_graph_shifts_have_the_documented_shape_and_graphs_own_user_ids(export, tmp_path):
    users = tmp_path / "users.csv"
    users.write_text("employee,user_id\nzoë,u-1\n", "utf-8")
    with pytest.raises(InputError, match="no `user_id` for '=SUM"):
        export("graph-shifts", "--users", users)
    users.write_text(f"employee,user_id\nzoë,u-1\n{FORMULA},u-2\n", "utf-8")
    day, night, draft = found = json.loads(export("graph-shifts", "--group", "TAG_1", "--users", users))["value"]
    jsonschema.validate(found, {"items": GRAPH_SHIFT})
    assert [activity["isPaid"] for activity in day["sharedShift"]["activities"]] == [True, True, True, False, True]
    assert (night["userId"], night["sharedShift"]["endDateTime"]) == ("u-1", "2027-03-28T04:00:00Z")
    assert (draft["userId"], "draftShift" in draft) == ("u-2", True)
