"""Staff lists, absence tables and time clocks."""

import io
from datetime import date

import pytest
from openpyxl import load_workbook

from tests.support.importing import Importer, workbook

STAFF = "id,contract,skills,hourly_cost\nana,full_time,till,15\nben,part_time,till;bar,14\n"


@pytest.fixture
def employees(tmp_path):
    return Importer("employees", tmp_path)


@pytest.fixture
def absences(tmp_path):
    return Importer("absences", tmp_path)


@pytest.fixture
def punches(tmp_path):
    return Importer("punches", tmp_path)


def spans(data):
    return [(one["employee"], one["start"][5:16], one["end"][5:16]) for one in data]


def test_an_hr_export_with_its_own_headings(employees):
    content = """Employee ID;First name;Last name;Roles;Hourly rate (€);Hire date;Leaving date
007;Ana;Núñez;till, bar;15,50 €;01.02.2027;30.06.2027
"""
    employees.refuses(content, "line 1", "--default contract=")
    assert employees(content, "--default contract=full_time") == [
        {
            "id": "007",
            "name": "Ana Núñez",
            "contract": "full_time",
            "skills": ["till", "bar"],
            "hourly_cost": 15.5,
            "starts_on": "2027-02-01",
            "leaves_on": "2027-06-30",
        }
    ]
    employees.refuses(content.replace("06.2027", "06.2026"), "line 2", "before", flags="--default contract=x")


def test_a_workbook_keeps_the_zeros_that_it_shows(employees):
    book = load_workbook(
        io.BytesIO(workbook(Staff=[["id", "contract", "skills", "hourly_cost"], [7, "x", "till", 15]]))
    )
    book.active["A2"].number_format = "000"
    book.save(file := io.BytesIO())
    assert employees(file.getvalue())[0]["id"] == "007"


def test_weekly_availability_by_day_or_in_one_cell(employees):
    content = """id,contract,skills,hourly_cost,availability,Monday,Tue,Sat
ana,x,till,15,,"8-12, 2pm-6pm",off,22:00-06:00
ben,x,till,15,Mon-Wed 08:00-16:00; sat & sun,,,
cleo,x,till,15,,,,
"""
    ana, ben, cleo = (one.get("weekly_availability") for one in employees(content))
    assert ana == {"mon": ["08:00-12:00", "14:00-18:00"], "sat": ["22:00-06:00"]}
    assert ben == dict.fromkeys(["mon", "tue", "wed"], ["08:00-16:00"]) | dict.fromkeys(["sat", "sun"], ["00:00-24:00"])  # noqa: RUF024
    assert cleo is None


@pytest.mark.parametrize("hours", ["9-5", "9:00-5:00", "1-5pm", "2-10", "mornings", "x"])
def test_hours_that_could_mean_two_things_are_refused(employees, hours):
    employees.refuses(
        f"id,contract,skills,hourly_cost,mon\nana,x,till,15,{hours}\n", "line 2", f"'{hours}'", "--rename"
    )


def test_short_names_of_days_are_read(employees):
    (ana,) = employees("id,contract,skills,hourly_cost,Mon,Tues,Wed,Thurs\nana,x,till,15,yes,yes,off,yes\n")
    assert list(ana["weekly_availability"]) == ["mon", "tue", "thu"]


def test_hours_under_an_unknown_name_of_a_day_are_not_passed_over(employees):
    content = "id,contract,skills,hourly_cost,Di\nana,x,till,15,08:00-12:00\n"
    employees.refuses(content, "line 2", "'Di'", "--column")
    assert employees(content, "--column tue=Di")[0]["weekly_availability"] == {"tue": ["08:00-12:00"]}
    assert "weekly_availability" not in employees(content, "--column weekly_availability=")[0]


@pytest.mark.parametrize(("text", "cause"), [("sun off", "no day to work"), ("Monthly", "not a range")])
def test_availability_that_would_bar_nearly_every_day_by_mistake_is_refused(employees, text, cause):
    employees.refuses(f"id,contract,skills,hourly_cost,availability\nana,x,till,15,{text}\n", "line 2", cause)


def test_one_person_listed_in_two_ways_is_refused(employees):
    assert len(employees(STAFF + "ana,full_time,till,15\n")) == 2
    employees.refuses(STAFF + "ana,full_time,till,16\n", "line 4", "line 2", "hourly_cost")


def test_whoever_is_missing_from_a_new_list_is_removed(employees, tmp_path):
    (tmp_path / "old.csv").write_text(STAFF)
    data = employees(STAFF.replace("ben", "cleo"), f"--replaces {tmp_path / 'old.csv'}")
    assert (data[-1], employees.events[-1]["type"]) == ({"id": "ben"}, "shiftloom.employee.removed.v1")
    assert [one["id"] for one in data[:-1]] == ["ana", "cleo"]


def test_an_end_date_is_the_last_day_away_and_an_end_time_is_exact(absences):
    content = "employee,start,end\nana,2027-03-27,2027-03-28\nben,2027-03-02 08:00,2027-03-02 12:00\n"
    data = absences(content)
    assert spans(data) == [("ana", "03-27T00:00", "03-29T00:00"), ("ben", "03-02T08:00", "03-02T12:00")]
    assert (data[0]["end"][-6:], data[0]["kind"]) == ("+02:00", "unavailable")
    rows = [["Employee", "From", "To"], ["ana", date(2027, 3, 27), date(2027, 3, 28)]]
    assert absences(workbook(Leave=rows)) == data[:1]


def test_a_date_with_times_of_day_or_none(absences):
    content = "employee,date,from,to\nana,2027-03-01,22:00,06:00\nben,2027-03-01,,\n"
    assert spans(absences(content)) == [("ana", "03-01T22:00", "03-02T06:00"), ("ben", "03-01T00:00", "03-02T00:00")]


def test_dates_that_a_database_wrote_with_midnights(absences):
    content = "employee,start,end\nana,2027-03-01 00:00:00,2027-03-02 00:00:00\n"
    assert spans(absences(content)) == [("ana", "03-01T00:00", "03-02T00:00")]
    assert "--whole-days" in absences.notes
    assert spans(absences(content, "--whole-days")) == [("ana", "03-01T00:00", "03-03T00:00")]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("ana,2027-03-05,2027-03-01,,", ["'2027-03-01' is not after"]),
        ("ana,2027-03-05,,,", ["no end"]),
        ("ana,2027-03-05 9:00,5:00,,", ["'5:00'", "afternoon"]),
        ("ana,2027-03-05,2027-03-05,training,", ["'training'", "--rename"]),
        ("ana,2027-03-05,2027-03-05,,pending", ["'pending'", "--where"]),
        ("ana,2027-10-31 02:30,2027-10-31 06:00,,", ["repeats", "--clock-change"]),
    ],
)
def test_a_doubtful_absence_is_refused(absences, row, words):
    absences.refuses(f"employee,start,end,kind,status\n{row}\n", "line 2", *words)


@pytest.mark.parametrize(
    ("heading", "cell", "field"),
    [("Bis", "2027-03-05", "end"), ("Type", "Preferred", "kind"), ("Decision", "Denied", "status")],
)
def test_a_column_that_would_change_an_absence_is_not_passed_over(absences, heading, cell, field):
    content = f"employee,start,{heading}\nana,2027-03-01,{cell}\n"
    absences.refuses(content, "line 2", repr(cell), f"--column '{field}={heading}'")
    assert absences(content, f"--column {field}={heading}") != absences(content, f"--column {field}=")


def test_someone_who_has_left_is_not_hired(employees):
    content = "id,contract,skills,hourly_cost,state\nana,x,till,15,Active\nben,x,till,15,Terminated\n"
    employees.refuses(content, "line 3", "'Terminated'", "--where")
    assert [one["id"] for one in employees(content, "--where state=active")] == ["ana"]
    assert "leaves_on" not in employees("id,contract,skills,hourly_cost,end\nana,x,till,15,31.12.9999\n")[0]


def test_someone_who_has_left_needs_a_leaving_date_even_where_there_is_a_column_for_it(employees):
    content = "id,contract,skills,hourly_cost,state,Date left\nben,x,till,15,Terminated,"
    employees.refuses(content, "line 2", "'Terminated'")
    assert employees(content + "2026-01-31")[0]["leaves_on"] == "2026-01-31"


def test_an_absence_of_several_days_is_not_cut_to_one(absences):
    content = "employee,date,Days\nana,2027-03-01,0.5\nben,2027-03-01,5\n"
    absences.refuses(content, "line 3", "'Days'", "--column end=")
    assert len(absences(content.replace(",5", ",1"))) == len(absences(content, "--column end=")) == 2


def test_a_request_that_is_not_approved_is_not_taken_for_granted(absences):
    content = "employee,date,Approved\nana,2027-03-01,Yes\nben,2027-03-01,No\n"
    absences.refuses(content, "line 3", "'No'", "--where")
    assert [one["employee"] for one in absences(content, "--where Approved=yes")] == ["ana"]


@pytest.mark.parametrize(("headings", "cells"), [("Break (min),Note", "30,"), ("Lunch out,Lunch in", "12:00,12:30")])
def test_a_break_that_is_not_read_is_not_paid_unasked(punches, headings, cells):
    content = f"employee,date,in,out,{headings}\nana,2027-03-01,08:00,16:00,{cells}\n"
    punches.refuses(content, "line 2", "--column break_start=")
    assert len(punches(content, "--column break_start=")) == 2


def test_punches_are_not_lost_among_columns(punches):
    punches.refuses("employee,kind,start\nana,out,2027-03-01 16:00\n", "line 1", "--column at=")
    content = "employee,date,In,Out,In 2,Out 2\nana,2027-03-01,08:00,12:00,12:30,16:00\n"
    punches.refuses(content, "line 1", "'In 2'")
    data = punches(content, "--column break_start=Out --column 'break_end=In 2' --column 'out=Out 2'")
    assert [one["kind"] for one in data] == ["in", "break_start", "break_end", "out"]


def test_a_corrected_absence_keeps_its_id_and_a_vanished_one_is_withdrawn(absences, tmp_path):
    old = "employee,start,end,status\nana,2027-03-01,2027-03-02,approved\nben,2027-03-01,2027-03-01,approved\n"
    (tmp_path / "old.csv").write_text(old)
    ana, ben = absences(old)
    new = "employee,start,end,status\nana,2027-03-01,2027-03-04,approved\nana,2027-03-01,2027-03-02,Rejected\n"
    corrected, withdrawn = absences(new, f"--replaces {tmp_path / 'old.csv'}")
    assert corrected == ana | {"end": "2027-03-05T00:00:00+01:00"}
    assert withdrawn == ben | {"cancelled": True}


def test_punches_one_a_row_or_one_shift_a_row(punches):
    kinds = {"Clock In": "01 22:00", "break start": "02 01:00", "BREAK_END": "02 01:30", "OUT": "02 06:00"}
    single = punches("Employee,Type,Timestamp" + "".join(f"\nana,{kind},2027-03-{at}" for kind, at in kinds.items()))
    assert [(one["kind"], one["at"][8:16]) for one in single] == [
        ("in", "01T22:00"),
        ("break_start", "02T01:00"),
        ("break_end", "02T01:30"),
        ("out", "02T06:00"),
    ]
    assert punches("employee,date,in,out,break start,break end\nana,2027-03-01,22:00,6:00,1:00,1:30\n") == single


def test_a_punch_in_the_repeated_hour_needs_a_choice(punches):
    content = "employee,kind,at\nana,out,2027-10-31 02:30\n"
    punches.refuses(content, "line 2", "repeats 2027-10-31T02:30", "--clock-change")
    assert punches(content, "--clock-change later")[0]["at"] == "2027-10-31T02:30:00+01:00"
    assert punches(content, "--clock-change earlier")[0]["at"] == "2027-10-31T02:30:00+02:00"
    assert punches(content, "--file-timezone UTC")[0]["at"] == "2027-10-31T03:30:00+01:00"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("employee,date,in,out\nana,2027-03-01,9:00,5:00\n", ["'5:00'", "afternoon"]),
        ("employee,in,out\nana,2027-03-01 09:00,2027-03-01 08:00\n", ["does not follow"]),
        ("employee,date,in,out\nana,2027-03-01,1:00,9:00\n", ["'1:00'", "24-hour clock"]),
        ("employee,kind,at\nana,in,2027-03-01\n", ["'2027-03-01'", "time of day"]),
        ("employee,kind,at\nana,1,2027-03-01 08:00\n", ["'1'", "--rename '1=in'"]),
    ],
)
def test_a_doubtful_punch_is_refused(punches, content, words):
    punches.refuses(content, "line 2", *words)


def test_a_corrected_punch_withdraws_the_wrong_one(punches, tmp_path):
    old = "employee,date,in,out\nana,2027-03-01,08:00,18:00\n"
    (tmp_path / "old.csv").write_text(old)
    data = punches(old.replace("18:", "16:"), f"--replaces {tmp_path / 'old.csv'}")
    found = [(one["at"][11:16], one.get("cancelled")) for one in data]
    assert found == [("08:00", None), ("16:00", None), ("18:00", True)]
