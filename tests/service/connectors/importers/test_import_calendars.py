"""Absences from iCalendar files."""

import pytest

from tests.support.importing import Importer

FLAGS = "--employee ana --time 2027-03-01T00:00Z"
CLASS = "UID:a DTSTART;TZID=Europe/Berlin:20270322T180000 DTEND;TZID=Europe/Berlin:20270322T200000"
WEEKLY = f"{CLASS} RRULE:FREQ=WEEKLY;COUNT=3"
SECOND = "UID:a RECURRENCE-ID;TZID=Europe/Berlin:20270329T180000"


@pytest.fixture
def absences(tmp_path):
    return Importer("absences", tmp_path)


def calendar(*events):
    lines = " ".join(f"BEGIN:VEVENT {event} END:VEVENT" for event in events)
    return "\r\n".join(f"BEGIN:VCALENDAR VERSION:2.0 {lines} END:VCALENDAR".split()).replace("_", " ") + "\r\n"


def starts(data):
    return [one["start"][5:] + (" cancelled" if one.get("cancelled") else "") for one in data]


def test_a_recurrence_keeps_its_wall_time_across_daylight_saving(absences):
    data = absences(calendar(WEEKLY), FLAGS)
    assert starts(data) == ["03-22T18:00:00+01:00", "03-29T18:00:00+02:00", "04-05T18:00:00+02:00"]
    assert len({one["id"] for one in data}) == 3


@pytest.mark.parametrize(
    ("events", "second"),
    [
        ([f"{WEEKLY} EXDATE:20270329T160000Z"], "03-29T18:00:00+02:00 cancelled"),
        (
            [WEEKLY, f"{SECOND} DTSTART:20270329T160000Z DURATION:PT2H STATUS:CANCELLED"],
            "03-29T18:00:00+02:00 cancelled",
        ),
        ([WEEKLY, f"{SECOND} DTSTART:20270330T070000Z DURATION:PT1H"], "03-30T09:00:00+02:00"),
    ],
)
def test_an_occurrence_that_is_deleted_cancelled_or_moved_replaces_the_one_imported_before(absences, events, second):
    before, after = absences(calendar(WEEKLY), FLAGS), absences(calendar(*events), FLAGS)
    assert [one["id"] for one in after] == [one["id"] for one in before]
    assert starts(after) == [starts(before)[0], second, starts(before)[2]]


def test_a_single_event_keeps_its_id_when_it_moves(absences):
    (before,), (after,) = absences(calendar(CLASS), FLAGS), absences(calendar(CLASS.replace("0322", "0323")), FLAGS)
    assert (after["id"], after["start"][:10]) == (before["id"], "2027-03-23")


@pytest.mark.parametrize("end", ["DTEND;VALUE=DATE:20270329", "DTEND;VALUE=DATE:20270328", ""])
def test_a_whole_day_runs_between_the_sites_midnights_for_each_employee(absences, end):
    data = absences(calendar(f"UID:b DTSTART;VALUE=DATE:20270328 {end}"), f"{FLAGS} --employee ben")
    day = ("2027-03-28T00:00:00+01:00", "2027-03-29T00:00:00+02:00")
    assert [(one["employee"], one["start"], one["end"]) for one in data] == [("ana", *day), ("ben", *day)]
    assert data[0]["id"] != data[1]["id"]


def test_an_endless_series_is_followed_for_a_year_or_as_told(absences):
    endless = calendar(f"{CLASS} RRULE:FREQ=WEEKLY")
    assert absences(endless, FLAGS)[-1]["start"][:10] == "2028-02-28"
    assert "--until" in absences.notes
    assert starts(absences(endless, f"{FLAGS} --from 2027-04-05 --until 2027-04-05")) == ["04-05T18:00:00+02:00"]


def test_outlooks_zone_names_and_utf_16(absences):
    content = calendar(CLASS.replace("Europe/Berlin", "Eastern_Standard_Time")).encode("utf-16")
    assert starts(absences(content, FLAGS)) == ["03-22T23:00:00+01:00"]


def test_spaces_at_the_ends_of_lines_change_nothing(absences):
    content = calendar(f"{WEEKLY} STATUS:CANCELLED")
    assert absences(content.replace("\r\n", "  \r\n"), FLAGS) == absences(content, FLAGS)


def test_events_marked_free_count_unless_told(absences):
    content = calendar(f"{CLASS} TRANSP:TRANSPARENT")
    assert "cancelled" not in absences(content, FLAGS)[0]
    assert "--busy-only" in absences.notes
    assert absences(content, f"{FLAGS} --busy-only")[0]["cancelled"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (calendar(), ["no events"]),
        (calendar(CLASS)[:-30], ["END:VCALENDAR"]),
        (calendar(CLASS.replace("T20", "T17") + " SUMMARY:Spanish"), ["line 3", "'Spanish'", "before it starts"]),
        (calendar(CLASS.replace("Europe/Berlin", "Head_Office")), ["line 3", "'Head Office'"]),
        (calendar(CLASS.replace("20270322T18", "tomorrow")), ["line 3", "DTSTART"]),
        (calendar(f"{CLASS} RRULE:FREQ=SECONDLY"), ["line 3", "more often than hourly"]),
        (calendar(f"{CLASS} RRULE:FREQ=DAILY;INTERVAL=0"), ["line 3", "INTERVAL"]),
        (calendar(f"{WEEKLY} EXRULE:FREQ=MONTHLY"), ["line 3", "EXRULE"]),
        (calendar(CLASS.replace("20270322T20", "99991231T20")), ["line 3", "year"]),
        (calendar(f"{CLASS} RRULE:FREQ=SOMETIMES"), ["line 3", "RRULE"]),
        (calendar("UID:c DTSTART:20271031T023000 DURATION:PT4H"), ["line 3", "repeats", "--clock-change"]),
    ],
)
def test_a_broken_calendar_is_refused_with_the_cause(absences, content, words):
    absences.refuses(content, *words, flags=FLAGS)


def test_a_calendar_needs_an_owner(absences):
    absences.refuses(calendar(CLASS), "--employee")


@pytest.mark.parametrize("start", [":20270322T090000Z", ":20270322T090000", ";TZID=Europe/Berlin:20270322T090000"])
def test_a_series_that_ends_on_a_date_includes_that_date(absences, start):
    data = absences(calendar(f"UID:a DTSTART{start} DURATION:PT1H RRULE:FREQ=DAILY;UNTIL=20270324"), FLAGS)
    assert [one["start"][5:10] for one in data] == ["03-22", "03-23", "03-24"]


def test_a_rule_with_no_frequency_is_named(absences):
    absences.refuses(calendar(f"{CLASS} RRULE:COUNT=2"), "line 3", "no FREQ", flags=FLAGS)
