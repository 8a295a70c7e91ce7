"""Whatever is typed into a cell, an importer gives valid events or a refusal, and never a traceback."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shiftloom_schemas.loading import InputError
from tests.support.importing import Importer

SAMPLES = [
    (
        "forecast",
        "",
        "activity,start,end,staff,p10,p50,p90\nt,2027-03-01 07:00,08:00,1,1,2,3\nt,2027-03-01 08:00,09:00,2,,,",
    ),
    (
        "forecast",
        "--gaps zero --sum",
        "queue,date,time,step,calls,aht\nq,1.3.2027,7:00,5m,9,60\nq,1.3.2027,7:05,5m,8,70",
    ),
    ("forecast", "--wall-clock", "start,a,b,scenario,probability\n2027-10-31 01:00,1,2,s,1\n2027-10-31 02:00,1,2,s,1"),
    (
        "forecast",
        "--move-to 2027-03-22 --gaps whole-days",
        "activity,start,staff\nt,2020-03-01 1:00,1\nt,2020-03-01 2:00,2",
    ),
    (
        "employees",
        "",
        "id,contract,skills,hourly_cost,count,starts_on,mon,availability\nana,x,t,15,2,2027-03-01,8-16,sat",
    ),
    ("absences", "", "id,employee,date,start,end_date,end,status\n1,ana,2027-03-01,08:00,2027-03-02,12:00,approved"),
    ("punches", "", "employee,date,in,out\nana,2027-03-01,08:00,16:00\nben,2027-03-01,22:00,06:00"),
]
CELLS = [
    *[
        "",
        "-",
        "0",
        "7",
        "-1",
        "1e308",
        "1e-320",
        "9" * 400,
        "0.999999",
        "1.234",
        "²",
        "٣",
        "50%",
        "€",
        "s",
        "0m",
        "9999d",
    ],
    *[
        "24:00",
        "25:00",
        "0:00:30",
        "12am",
        "7:00-7:00",
        "8-8",
        "mon",
        "mon-",
        "sunny to rainy",
        "total",
        "a/b",
        "x" * 200,
    ],
    *["2027-03-28 02:30", "2027-10-31 02:00", "2027-10-31T02:00+23:59", "2027-03-01T07:00+99:00", "2027-03-01"],
    *["1970-01-01 00:00", "2199-12-31 24:00", "0001-01-01", "9999-12-31", "46447.5", "1800000000", "31 Foo 2027"],
]
EDITS = st.lists(st.tuples(st.integers(0, 2), st.integers(0, 7), st.sampled_from(CELLS)), min_size=1, max_size=2)


@pytest.mark.parametrize(("kind", "flags", "content"), SAMPLES)
def test_a_damaged_table_is_read_or_refused(tmp_path, kind, flags, content):
    importer = Importer(kind, tmp_path)
    assert importer(content, flags)

    @settings(max_examples=20, derandomize=True, deadline=None)
    @given(EDITS)
    def check(edits):
        rows = [line.split(",") for line in content.split("\n")]
        for row, column, cell in edits:
            cells = rows[1 + row % (len(rows) - 1)]
            cells[column % len(cells)] = cell
        with suppress(InputError):
            assert importer("\n".join(map(",".join, rows)), flags)

    check()
