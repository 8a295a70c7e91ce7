"""Forecast files become the right staff at the right instants."""

import json
import math
from datetime import datetime, timedelta
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shiftloom_service.connectors.importers import packing
from shiftloom_service.connectors.importers.staffing import ServiceLevel, agents_needed
from tests.support.importing import Importer, instant


@pytest.fixture
def forecast(tmp_path):
    return Importer("forecast", tmp_path)


def series(data):
    return [one for event in data for one in event["demand"]]


def brief(data, field="staff"):
    return [(one["activity"], one["start"][5:16], one["step"], one[field]) for one in series(data)]


def table(day, figures, header="activity,start,staff"):
    return header + "".join(f"\ntill,{day} {clock},{figure}" for clock, figure in figures)


def test_each_day_is_one_event_for_the_site(forecast):
    rows = [f"{name},2027-03-0{day}T0{hour}:00,{hour}" for name in ("till", "bar") for day in (1, 2) for hour in (7, 8)]
    data = forecast("\n".join(["activity,start,staff", *rows]))
    assert [brief([event]) for event in data] == [
        [("bar", f"03-0{day}T07:00", "1h", [7, 8]), ("till", f"03-0{day}T07:00", "1h", [7, 8])] for day in (1, 2)
    ]
    assert {(event["type"], event["subject"]) for event in forecast.events} == {
        ("shiftloom.forecast.updated.v1", "mitte")
    }


def test_one_column_for_each_activity(forecast):
    data = forecast("Date;Weekday;Time;till;bar;Total\n1.3.2027;Mon;7:00;1;2,5;3,5\n1.3.2027;Mon;7:30;2;0;2\n")
    assert brief(data) == [("bar", "03-01T07:00", "30m", [2.5, 0]), ("till", "03-01T07:00", "30m", [1, 2])]


@pytest.mark.parametrize("header", ["start,people-in", "start,Net Sales,Guests", "start,calls"])
def test_a_volume_never_passes_for_staff(forecast, header):
    figures = ",170" * header.count(",")
    content = f"{header}\n2027-03-01 07:00{figures}\n2027-03-01 08:00{figures}\n"
    forecast.refuses(content, "line 1", "--column staff=", flags="--activity till" if "calls" in header else "")


def test_gaps_within_a_day_need_nobody_unless_told(forecast):
    content = table("2027-03-01", [("07:00", 1), ("08:00", 2), ("09:00", 2), ("12:00", 3)])
    assert brief(forecast(content)) == [("till", "03-01T07:00", "1h", [1, 2, 2, 0, 0, 3])]
    assert "2 steps have no row" in forecast.notes
    kept = [("till", "03-01T07:00", "1h", [1, 2, 2]), ("till", "03-01T12:00", "1h", [3])]
    assert brief(forecast(content, "--gaps keep")) == kept
    whole = [0] * 7 + [1, 2, 2, 0, 0, 3] + [0] * 11
    assert brief(forecast(content, "--gaps whole-days")) == [("till", "03-01T00:00", "1h", whole)]


def test_a_blank_figure_is_zero_or_unknown_only_when_told(forecast):
    content = table("2027-03-01", [("07:00", ""), ("08:00", 2)])
    forecast.refuses(content, "line 2", "'staff'", "--gaps zero")
    assert brief(forecast(content, "--gaps zero")) == [("till", "03-01T07:00", "1h", [0, 2])]
    assert brief(forecast(content, "--gaps keep")) == [("till", "03-01T08:00", "1h", [2])]


def test_rows_for_the_same_time_are_added_only_when_told(forecast):
    content = table("2027-03-01", [("07:00", 1), ("08:00", 2), ("07:00", 3)])
    forecast.refuses(content, "line 4", "line 2", "--sum")
    assert brief(forecast(content, "--sum")) == [("till", "03-01T07:00", "1h", [4, 2])]


@pytest.mark.parametrize("clocks", [["07:00"], ["07:00", "09:00", "12:00"], ["07:00", "08:00", "09:00", "09:15"]])
def test_a_step_that_the_rows_do_not_show_is_asked_for(forecast, clocks):
    forecast.refuses(table("2027-03-01", [(clock, 1) for clock in clocks]), "line ", "--step")


def test_rows_with_ends_may_differ_in_length_and_cross_midnight(forecast):
    content = table("2027-03-01", [("20:30,22:00", 1), ("22:00,01:00", 2)], "activity,start,end,staff")
    assert brief(forecast(content)) == [
        ("till", "03-01T20:30", "30m", [1, 1, 1, 2, 2, 2, 2]),
        ("till", "03-02T00:00", "30m", [2, 2]),
    ]


def test_staff_is_averaged_over_a_period(forecast):
    content = table("2027-03-01", [("07:00", 3), ("07:20", 6), ("07:40", 9)])
    assert brief(forecast(content)) == [("till", "03-01T07:00", "15m", [3, 5, 7, 9])]
    assert brief(forecast(content, "--period 30m")) == [("till", "03-01T07:00", "30m", [4, 8])]


def test_transactions_stamped_mid_interval_go_through_a_rate(forecast):
    content = "timestamp,receipts\n2027-03-01 07:30,90\n2027-03-01 08:30,180\n"
    flags = "--activity till --column volume=receipts --rate 60"
    forecast.refuses(content, "line 2", "'2027-03-01 07:30'", "--stamp", flags=flags)
    assert brief(forecast(content, f"{flags} --stamp middle")) == [("till", "03-01T07:00", "1h", [1.5, 3])]
    assert brief(forecast(content, f"{flags} --stamp end --shrinkage 25%")) == [("till", "03-01T06:30", "1h", [2, 4])]


def test_a_till_report_with_carried_dates_and_subtotals(forecast):
    content = """Shop,Year,Month,Date,Slot,Channel,Receipts
North,2022,2,1,07:30 - 07:44,Counter,4
,,,,08:00 - 08:14,Counter,2
,,,,,Account,1
,,,,08:00 - 08:14,---,3
,,,1,---,---,7
,,,2,07:30 - 07:44,Counter,5
Grand Total,---,---,---,---,---,12
"""
    flags = "--activity till --column volume=Receipts --rate 20 --fill-down --where Channel!=--- --sum"
    assert brief(forecast(content, f"{flags} --move-to 2027-03-01")) == [
        ("till", "03-02T07:30", "15m", [0.8, 0, 0.6]),
        ("till", "03-03T07:30", "15m", [1]),
    ]


def service_level(agents, erlangs, handle_seconds, seconds):
    """Erlang C as the textbook writes it, in exact fractions."""
    load = Fraction(erlangs)
    top = load**agents / math.factorial(agents) * agents / (agents - load)
    waits = top / (top + sum(load**k / math.factorial(k) for k in range(agents)))
    return 1 - float(waits) * math.exp(-(agents - erlangs) * seconds / handle_seconds)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(1, 800), st.integers(20, 900), st.floats(0.5, 0.99), st.integers(0, 120))
def test_erlang_c_gives_the_fewest_agents_who_meet_the_target(quarters, handle_seconds, share, seconds):
    erlangs = quarters / 4
    agents = agents_needed(erlangs, handle_seconds, ServiceLevel(share, seconds))
    assert service_level(agents, erlangs, handle_seconds, seconds) >= share - 1e-9
    assert agents - 1 <= erlangs or service_level(agents - 1, erlangs, handle_seconds, seconds) < share + 1e-9


def test_calls_are_added_up_before_erlang_c_with_handle_times_weighted(forecast):
    content = table("2027-03-01", [("07:00", "10,60"), ("07:05", "40,210"), ("07:10", "0,")], "queue,start,calls,aht")
    assert brief(forecast(content)) == [("till", "03-01T07:00", "15m", [14])]  # 10 erlangs of 180 s
    assert brief(forecast(content, "--service-level 95/10 --shrinkage 0.2"))[0][3] == [16 / 0.8]


def test_amazon_connect_is_in_utc(forecast):
    content = """QueueName,QueueId,ChannelType,TimeStamp,IntervalDuration,IncomingContactVolume,AverageHandleTime
Support,q-1,VOICE,2027-03-01 08:00:00,30mins,100,180
Support,q-1,CHAT,2027-03-01 08:00:00,30mins,5,600
Support,q-1,VOICE,2027-03-01T08:30:00Z,30mins,0,0
"""
    forecast.refuses(content, "line 3", "--where")
    data = forecast(content, "--where ChannelType=VOICE --rename Support=calls")
    assert brief(data) == [("calls", "03-01T09:00", "30m", [14, 0])]


def test_calabrio_has_no_header_and_may_give_agents(forecast):
    row = "Claims,20270301 12:45,20270301 13:00,50,150,30"
    assert brief(forecast(row)) == [("Claims", "03-01T12:45", "15m", [14])]
    assert brief(forecast(f"{row},4.75")) == [("Claims", "03-01T12:45", "15m", [4.75])]
    assert brief(forecast(f"{row},4.75", "--service-level 80/20"))[0][3] == [14]


def test_the_hour_that_daylight_saving_skips(forecast):
    content = table("2027-03-28", [("01:00", 1), ("02:00", 2), ("03:00", 3), ("04:00", 4)])
    forecast.refuses(content, "line 3", "skips 2027-03-28T02:00", "--wall-clock")
    assert brief(forecast(content, "--wall-clock")) == [("till", "03-28T01:00", "1h", [1, 3, 4])]
    assert brief(forecast(content.replace("\ntill,2027-03-28 02:00,2", "")))[0][3] == [1, 3, 4]


def test_the_hour_that_daylight_saving_repeats(forecast):
    once = table("2027-10-31", [("01:00", 1), ("02:00", 2), ("03:00", 3)])
    twice = table("2027-10-31", [("01:00", 1), ("02:00", 2), ("02:00", 5), ("03:00", 3)])
    offsets = table("2027-10-31", [("01:00+02:00", 1), ("02:00+02:00", 2), ("02:00+01:00", 5), ("03:00+01:00", 3)])
    forecast.refuses(once, "line 3", "repeats 2027-10-31T02:00", "--wall-clock")
    assert brief(forecast(once, "--wall-clock"))[0][3] == [1, 2, 2, 3]
    assert brief(forecast(twice, "--wall-clock"))[0][3] == brief(forecast(offsets))[0][3] == [1, 2, 5, 3]
    for content in (twice, offsets):
        assert brief(forecast(content, "--move-to 2027-11-01")) == [("till", "11-07T01:00", "1h", [1, 2, 3])]


@pytest.mark.parametrize(("day", "hours"), [("2027-03-28", 5), ("2027-10-31", 7)])
def test_a_long_row_ends_by_the_wall_clock(forecast, day, hours):
    data = forecast(table(day, [("00:00", 1), ("06:00", 2)]), "--step 6h")
    assert brief(data)[0][3] == [1] * hours + [2] * 6


def test_old_dates_move_by_whole_weeks_and_keep_their_wall_time(forecast):
    rows = "".join(f"\ntill,2003-03-0{day} 0{hour}:00+01:00,{day}" for day in (3, 4, 5) for hour in (7, 8))
    data = forecast("activity,start,staff" + rows, "--from 2003-03-04 --until 2003-03-04 --move-to 2027-07-05")
    assert [(one["start"], one["staff"]) for one in series(data)] == [("2027-07-06T07:00:00+02:00", [4, 4])]


def test_quantiles_and_relative_errors(forecast):
    quantiles = table("2027-03-01", [("07:00", "30,60,120"), ("08:00", "60,90,150")], "activity,start,p10,p50,p90")
    (one,) = series(forecast(quantiles, "--rate 30"))
    assert (one["p10"], one["p50"], one["p90"]) == ([1, 2], [2, 3], [4, 5])
    forecast.refuses(quantiles.replace("150", "80"), "line 3", "'80' is below p50")
    forecast.refuses(quantiles.replace("150", ""), "line 3", "p90")
    errors = [("07:00", "1,10%"), ("08:00", "2,0.1"), ("09:00", "3,25%")]
    data = forecast(table("2027-03-01", errors, "activity,start,staff,relative error"))
    assert [(one["staff"], one["relative_error"]) for one in series(data)] == [([1, 2], 0.1), ([3], 0.25)]


def test_scenarios_travel_with_their_point_forecast(forecast):
    figures = [(clock, rest) for rest in ("2,,", "3,rain,30%", "1,dry,0.7") for clock in ("07:00", "08:00")]
    content = table("2027-03-01", figures, "activity,start,staff,scenario,probability")
    (event,) = forecast(content)
    found = [(one.get("scenario"), one.get("probability"), one["staff"]) for one in event["demand"]]
    assert found == [(None, None, [2, 2]), ("dry", 0.7, [1, 1]), ("rain", 0.3, [3, 3])]
    forecast.refuses(content.replace("0.7", "0.6"), "line 4", "do not sum to 1", "dry 0.6")
    forecast.refuses(content.replace("30%", ""), "line 4", "probability")


def test_a_large_day_is_split_under_the_size_limit_and_never_between_scenarios(forecast, monkeypatch):
    monkeypatch.setattr(packing, "DATA_BYTES", 20_000)
    rows = (f"till,2027-03-01 {hour}:00,{1000.1234 + n},s{n},0.05" for n in range(20) for hour in (0, 12))
    data = forecast("\n".join(["activity,start,staff,scenario,probability", *rows]), "--step 12h --period 5m")
    assert len(data) > 1
    assert max(len(json.dumps(event)) for event in data) <= 20_000
    reached = instant("2027-03-01T00:00+01:00")
    for event in data:
        ((start, steps),) = {(one["start"], len(one["staff"])) for one in event["demand"]}
        assert (len(event["demand"]), instant(start)) == (20, reached)
        reached += steps * timedelta(minutes=5)
    assert reached == instant("2027-03-02T00:00+01:00")


def test_going_back_to_an_earlier_file_is_newer_and_no_duplicate(forecast):
    events = []
    for staff in (1, 2, 1):
        forecast(table("2027-03-01", [("07:00", staff), ("08:00", staff)]))
        events += forecast.events
    times = [datetime.fromisoformat(event["time"]) for event in events]
    assert times[0] < times[1] < times[2]
    assert len({event["id"] for event in events}) == 3


def test_one_o_clock_is_at_night_only_where_the_file_shows_the_24_hour_clock(forecast):
    content = table("1 March 2027", [("11:00", 1), ("12:00", 2), ("1:00", 3)])
    forecast.refuses(content, "line 4", "afternoon or at night")
    assert brief(forecast(content.replace(" 1:00", " 1:00 PM")))[0][1:] == ("03-01T11:00", "1h", [1, 2, 3])
    assert brief(forecast(table("1 March 2027", [("0:00", 1), ("1:00", 2)])))[0][1:] == ("03-01T00:00", "1h", [1, 2])


def test_a_column_of_time_zones_is_not_passed_over(forecast):
    content = table("2027-03-01", [("07:00", "1,UTC"), ("08:00", "2,UTC")], "activity,start,staff,Time zone")
    forecast.refuses(content, "line 2", "'UTC'", "--file-timezone")
    assert brief(forecast(content, "--file-timezone UTC"))[0][1] == "03-01T08:00"
    assert brief(forecast(content.replace("UTC", "Europe/Berlin")))[0][1] == "03-01T07:00"


def calls(heading, handle_time):
    return table("2027-03-01", [("07:00", f"15m,50,{handle_time}")], f"queue,start,step,calls,{heading}")


@pytest.mark.parametrize(("heading", "handle_time"), [("AHT", "3:00"), ("AHT", "0:03:00"), ("AHT (min)", "3")])
def test_a_handle_time_in_minutes(forecast, heading, handle_time):
    assert brief(forecast(calls(heading, handle_time)))[0][3] == [14]


@pytest.mark.parametrize("handle_time", ["3.5", "0.0023", "03:20:00"])
def test_a_handle_time_that_is_probably_in_another_unit_is_refused(forecast, handle_time):
    forecast.refuses(calls("AHT", handle_time), "line 2", f"'{handle_time}' could be", "3m20s")


def test_neither_totals_nor_times_nor_a_footer_become_activities(forecast):
    content = "start,till,bar,Total staff\n2027-03-01 07:00,1,2,3\n2027-03-01 08:00,2,2,4\n\nPrinted on 1 March\n"
    assert [one["activity"] for one in series(forecast(content))] == ["bar", "till"]
    assert "footer on line 5" in forecast.notes
    forecast.refuses("date,08:00,09:00\n2027-03-01,1,2\n", "line 1", "'08:00'", "are times", flags="--step 1d")
