"""Paid leave and work elsewhere, from tables and calendars."""

import pytest

from tests.support.importing import Importer

HEADER = "employee,start,end,kind"
AS_LEAVE = "--default 'kind=paid leave'"


@pytest.fixture
def absences(tmp_path):
    return Importer("absences", tmp_path)


def entries(data):
    return [(one["kind"], one["start"][5:16], one["end"][5:16], one.get("credit")) for one in data]


def calendar(*events):
    lines = (f"BEGIN:VEVENT UID:{n} {event} END:VEVENT" for n, event in enumerate(events))
    return "\r\n".join(f"BEGIN:VCALENDAR VERSION:2.0 {' '.join(lines)} END:VCALENDAR".split()) + "\r\n"


def test_paid_leave_covers_whole_dates_and_may_give_its_hours(absences):
    content = f"""{HEADER},Hours
ana,2027-03-27,2027-03-28,Paid leave,
ben,2027-03-01,2027-03-02,paid leave,15.5
cy,2027-03-01 00:00,2027-03-01 23:59,paid leave,7:30
dev,2027-03-01 09:00,2027-03-01 17:00,Elsewhere,7h30m
eli,2027-03-01,2027-03-01,sick,n/a
"""
    assert entries(absences(content)) == [
        ("leave", "03-27T00:00", "03-29T00:00", None),
        ("leave", "03-01T00:00", "03-03T00:00", "15h30m"),
        ("leave", "03-01T00:00", "03-02T00:00", "7h30m"),
        ("elsewhere", "03-01T09:00", "03-01T17:00", "7h30m"),
        ("unavailable", "03-01T00:00", "03-02T00:00", None),
    ]
    assert "'Hours' is read as the paid hours of a whole row" in absences.notes


def test_annual_leave_has_no_credit_until_asked_and_then_replaces_what_was_imported(absences):
    content = f"{HEADER},Hours\nana,2027-03-01,2027-03-02,Annual leave,16\n"
    (before,) = absences(content)
    assert entries([before]) == [("unavailable", "03-01T00:00", "03-03T00:00", None)]
    assert "no credit" in absences.notes
    assert "--rename 'Annual leave=paid leave'" in absences.notes
    (after,) = absences(content, "--rename 'Annual leave=paid leave'")
    assert after == before | {"kind": "leave", "credit": "16h"}
    assert "no credit" not in absences.notes


def test_leave_in_a_column_that_is_not_read_is_pointed_out(absences):
    content = "employee,start,end,Reason\nana,2027-03-01,2027-03-02,Vacation\n"
    flags = "--column 'kind=Reason' --rename 'Vacation=paid leave'"
    assert absences(content)[0]["kind"] == "unavailable"
    assert flags in absences.notes
    assert absences(content, flags)[0]["kind"] == "leave"


def test_leave_keeps_its_dates_in_a_file_from_another_zone(absences):
    data = absences("employee,start,end\nana,2027-03-01,2027-03-02\n", f"{AS_LEAVE} --file-timezone America/Denver")
    assert entries(data) == [("leave", "03-01T00:00", "03-03T00:00", None)]


def test_leave_with_times_of_day_bars_those_hours_alone(absences):
    content = f"{HEADER},credit\nana,2027-03-01 13:00,2027-03-01 17:00,paid leave,4\n"
    assert entries(absences(content)) == [("unavailable", "03-01T13:00", "03-01T17:00", None)]
    assert "does not cover whole dates" in absences.notes
    assert "line 2" in absences.notes
    assert entries(absences(content, "--whole-days")) == [("leave", "03-01T00:00", "03-02T00:00", "4h")]
    absences(content.replace(",4\n", ",\n"), "--whole-days")
    assert "line 2 gives times of day" in absences.notes


@pytest.mark.parametrize(
    ("heading", "cell"), [("Days", "0.5"), ("Duration", "1.5 days"), ("Half day", "Yes"), ("When", "PM")]
)
def test_half_a_day_is_never_credited_as_a_whole_one(absences, heading, cell):
    content = f"{HEADER},{heading},credit\nana,2027-03-01,2027-03-01,paid leave,{cell},"
    absences.refuses(content, "line 2", repr(cell), "part of a day")
    assert absences(content + "4")[0]["credit"] == "4h"
    assert "credit" not in absences(content, "--column credit=")[0]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2027-03-01,2027-03-01,elsewhere,", "one shift"),
        ("2027-03-01 09:00,2027-03-02 17:00,elsewhere,", "one shift"),
        ("2027-03-01,2027-03-01,paid leave,25", "more than the time"),
        ("2027-03-01,2027-03-01,paid leave,1e30", "more hours"),
        ("2027-03-01,2027-03-01,paid leave,2 days", "not a number"),
        ("2027-03-01,2027-03-01,paid leave,half", "not a number"),
    ],
)
def test_paid_time_that_cannot_be_right_is_refused(absences, row, cause):
    absences.refuses(f"{HEADER},credit\nana,{row}\n", "line 2", cause)


def test_leave_that_a_new_file_lacks_is_withdrawn(absences, tmp_path):
    old = f"{HEADER},credit\nana,2027-03-01,2027-03-02,paid leave,16\nben,2027-03-01,2027-03-02,paid leave,\n"
    (tmp_path / "old.csv").write_text(old)
    _, ben = absences(old)
    data = absences(old.replace(",16", ",12").rpartition("ben")[0], f"--replaces {tmp_path / 'old.csv'}")
    assert [one.get("credit") for one in data] == ["12h", None]
    assert data[1] == ben | {"cancelled": True}


def test_a_calendar_is_all_of_one_kind(absences):
    days = "SUMMARY:Vacation DTSTART;VALUE=DATE:20270301 DTEND;VALUE=DATE:20270303"
    hours = "DTSTART:20270304T130000 DTEND:20270304T170000"
    flags = "--employee ana --time 2027-03-01T00:00Z"
    assert [one["kind"] for one in absences(calendar(days, hours), flags)] == ["unavailable"] * 2
    assert AS_LEAVE in absences.notes
    assert entries(absences(calendar(days, hours), f"{flags} {AS_LEAVE}")) == [
        ("leave", "03-01T00:00", "03-03T00:00", None),
        ("unavailable", "03-04T13:00", "03-04T17:00", None),
    ]
    assert absences(calendar(hours), f"{flags} --default kind=elsewhere")[0]["kind"] == "elsewhere"
    absences.refuses(calendar(days), "2027-03-01", "one shift", flags=f"{flags} --default kind=elsewhere")
    absences.refuses(calendar(days), "'trip'", "paid leave", flags=f"{flags} --default kind=trip")


@pytest.mark.parametrize(
    ("zone", "day", "start", "end"),
    [
        ("America/Santiago", "2027-09-05", "2027-09-05T01:00:00-03:00", "2027-09-06T00:00:00-03:00"),
        ("Africa/Cairo", "2027-04-29", "2027-04-29T00:00:00+02:00", "2027-04-30T01:00:00+03:00"),
        ("America/Havana", "2027-11-07", "2027-11-07T00:00:00-04:00", "2027-11-08T00:00:00-05:00"),
    ],
)
@pytest.mark.parametrize("kind", ["paid leave", "sick"])
def test_a_whole_date_needs_no_offset_where_the_clocks_change_at_midnight(absences, zone, day, start, end, kind):
    [entry] = absences(f"{HEADER}\nana,{day},{day},{kind}\n", zone=zone)
    assert (entry["start"], entry["end"]) == (start, end)
