"""Each ordinary way of saving a table gives the clean result, or a message with the line, the value and the flag."""

import unicodedata
from datetime import date, datetime, time

import pytest

from tests.support.importing import Importer, workbook

PLAIN = """activity,start,staff
Café,2027-03-14T07:00,1
Café,2027-03-14T08:00,2.5
Café,2027-03-14T09:00,1200.25
"""
CLEAN = [
    {"demand": [{"activity": "Café", "start": "2027-03-14T07:00:00+01:00", "step": "1h", "staff": [1, 2.5, 1200.25]}]}
]
SEMICOLONS = PLAIN.replace(",", ";")
HEADER, *ROWS = PLAIN.splitlines(keepends=True)


@pytest.fixture
def forecast(tmp_path):
    return Importer("forecast", tmp_path)


def dated(spelling):
    return PLAIN.replace("2027-03-14T", spelling)


SAVED = {
    "plain": PLAIN,
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "Excel's code page in Western Europe": PLAIN.encode("cp1252"),
    "a NUL after a name": PLAIN.replace("Café", "Café\0"),
    "a row of units": HEADER + ",(local),-\n" + "".join(ROWS),
    "Windows line ends": PLAIN.replace("\n", "\r\n"),
    "old Mac line ends": PLAIN.replace("\n", "\r"),
    "decomposed accents": unicodedata.normalize("NFD", PLAIN),
    "semicolons and decimal commas": SEMICOLONS.replace(".", ","),
    "thousands points": SEMICOLONS.replace(".", ",").replace("1200", "1.200"),
    "thousands commas": PLAIN.replace("1200.25", '"1,200.25"'),
    "thousands spaces": SEMICOLONS.replace(".", ",").replace("1200", "1\xa0200"),
    "exponents": PLAIN.replace("2.5", "2.5E+00"),
    "full-width digits": PLAIN.replace("2.5", "２.５"),
    "a declared separator": "sep=|\n" + PLAIN.replace(",", "|"),
    "spaces around quotes": PLAIN.replace("Café,", ' "Café" , '),
    "text kept by a formula": PLAIN.replace("Café", '="Café"'),
    "header case": PLAIN.replace(HEADER, "Activity , START,Staff \n"),
    "title rows": "Forecast, March\nDate:,2027-02-01\n\n" + PLAIN,
    "blank rows": HEADER + ",,\n   \n".join(ROWS) + "\n,,\n",
    "a totals row": PLAIN + "Total,,1203.75\n",
    "files joined with their headers": HEADER + ROWS[0] + HEADER + ROWS[1] + ROWS[2],
    "rows out of order": HEADER + "".join(reversed(ROWS)),
    "trailing separators": PLAIN.replace("\n", ",\n"),
    "a code fence": f"```csv\n{PLAIN}```\n",
    "day first": dated("14/03/2027 "),
    "month first": dated("3/14/2027 "),
    "month first, as Excel saves it": dated("3/14/27 ").replace(" 0", " "),
    "points": dated("14.03.27 "),
    "year first": dated("2027/03/14 "),
    "a month's name": dated("14-Mar-2027 "),
    "a weekday and am": dated('"Sunday, March 14th, 2027 ').replace(":00,", ':00 AM",'),
    "an offset": PLAIN.replace(":00,", ":00:00.000+0100,"),
    "mixed offsets": PLAIN.replace("T07:00", " 01:00:00-05:00")
    .replace("T08:00", "T07:00Z")
    .replace("T09:00", "T09:00+01"),
    "a column of weekdays": PLAIN.replace("Café", "Sunday,Café").replace("activity", "day,activity"),
    "serial numbers": "activity,start,staff\nCafé,46460.29167,1\nCafé,46460.33333,2.5\nCafé,46460.375,1200.25\n",
    "date and time apart": dated("2027-03-14,").replace("start", "date,time"),
    "a workbook": workbook(
        Notes=[["Made by the planning team"]],
        Demand=[["Forecast"], [], ["Activity", "Start", "Staff"]]
        + [["Café", datetime(2027, 3, 14, 7 + n), staff] for n, staff in enumerate([1, 2.5, 1200.25])],
    ),
    "a workbook with date and time apart": workbook(
        Demand=[["activity", "date", "time", "staff"]]
        + [["Café", date(2027, 3, 14), time(7 + n), staff] for n, staff in enumerate([1, "2,5", 1200.25])],
    ),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_means_the_same_however_it_was_saved(forecast, form):
    assert forecast(SAVED[form]) == CLEAN


SETTLED = {
    "day or month first": (dated("03/04/2027 "), ["line 2", "'03/04/2027 07:00'"], "--date-order dmy", "2027-04-03"),
    "day or year first": (dated("14/03/27 "), ["line 2", "27 March 2014"], "--date-order dmy", "2027-03-14"),
    "thousands or decimals": (
        "activity;start;staff\ntill;2027-03-01 07:00;1.250\ntill;2027-03-01 08:00;2\n",
        ["line 2", "'1.250'", "1.25 or 1250"],
        "--decimal comma",
        "[1250, 2]",
    ),
    "one name in two cases": (
        PLAIN.replace("Café,2027-03-14T08", "CAFÉ,2027-03-14T08"),
        ["line 3", "'CAFÉ'", "line 2"],
        "--rename CAFÉ=Café",
        "[1, 2.5, 1200.25]",
    ),
    "two columns for one field": (
        PLAIN.replace("\n", ",7\n").replace("staff,7", "staff,agents"),
        ["line 1", "'agents' (column 4)"],
        "--column staff=4",
        "[7, 7, 7]",
    ),
    "blanks under a merged cell": (
        PLAIN.replace("Café,2027-03-14T08", ",2027-03-14T08"),
        ["line 3", "'activity'"],
        "--fill-down",
        "[1, 2.5, 1200.25]",
    ),
    "a row of units": (
        HEADER + "id,local,heads\n" + "".join(ROWS),
        ["line 2", "'local'"],
        "--where start!=local",
        "2.5",
    ),
    "a range or an offset": (
        dated("2027-03-01 ").replace(":00,", ":00-08:00,"),
        ["line 2", "'2027-03-01 07:00-08:00'"],
        "--file-timezone America/Los_Angeles",
        "2027-03-01T16:00:00+01:00",
    ),
    "two sheets": (
        workbook(
            **{title: [HEADER.split(","), ["till", "2027-03-01 07:00 - 08:00", len(title)]] for title in ("A", "Bb")}
        ),
        ["'A'", "'Bb'"],
        "--sheet Bb",
        "[2]",
    ),
}


@pytest.mark.parametrize("doubt", SETTLED)
def test_an_ambiguity_names_its_place_and_the_flag_that_settles_it(forecast, doubt):
    content, words, flags, result = SETTLED[doubt]
    forecast.refuses(content, *words, flags.split()[0])
    assert result in str(forecast(content, flags))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (PLAIN.replace("2.5", "2,5"), ["line 3", "4 cells", "quotes"]),
        (PLAIN.replace("\n", ",\n").replace("staff,", "staff,note").replace("2.5", "2,5"), ["line 3", "5 cells"]),
        (SEMICOLONS.replace("2.5", "2,5"), ["line 4", "'1200.25'", "'2,5' on line 3"]),
        (dated("14/03/2027 ").replace("14/03/2027 09", "03/14/2027 09"), ["line 4", "line 2", "different orders"]),
        (PLAIN.replace("2.5", '"2.5'), ["line 3", "quotation mark"]),
        (PLAIN.replace("2.5", "NaN"), ["line 3", "'NaN' is not a number"]),
        (PLAIN.replace("2.5", "1e999"), ["line 3", "too large"]),
        (PLAIN.replace("2.5", "-2"), ["line 3", "negative"]),
        (PLAIN.replace("2.5", "25%"), ["line 3", "percentage"]),
        (PLAIN.replace("Café,2027-03-14T08", "#REF!,2027-03-14T08"), ["line 3", "'#REF!'"]),
        (PLAIN.replace("Café", "food/drink"), ["line 2", "food/drink"]),
        (PLAIN.replace("03-14T08", "02-30T08"), ["line 3", "'2027-02-30T08:00' is not a date"]),
        (PLAIN.replace("staff", "stuff"), ["line 1", "'stuff'", "--column staff="]),
        ("activity,start,step,staff\ntill,2027-03-01 07:00,0m,1", ["line 2", "'step'", "1m to 7d"]),
        (HEADER, ["line 1", "no rows"]),
        ("", ["empty"]),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", [".xls", "save it as"]),
        (workbook(A=[["x"]])[:200], ["not a readable .xlsx"]),
        (workbook(A=[HEADER.split(","), ["till", "2027-03-01 07:00", "=1+1"]]), ["row 2", "'=1+1'", "calculate"]),
    ],
)
def test_a_broken_file_is_refused_with_the_place_and_the_cause(forecast, content, words):
    forecast.refuses(content, *words)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Caña", "cp1252"),
        ("Łódź", "cp1250"),
        ("Касса", "cp1251"),
        ("レジ", "shift_jis"),
        ("收银", "gbk"),
        ("Bäcker", "mac_roman"),
    ],
)
def test_a_code_page_that_matters_must_be_named(forecast, name, encoding):
    forecast.refuses(PLAIN.replace("Café", name).encode(encoding), "line 2", "--encoding")
    (data,) = forecast(PLAIN.replace("Café", name).encode(encoding), f"--encoding {encoding}")
    assert data["demand"][0]["activity"] == name


def test_a_stray_byte_does_not_turn_utf_8_into_a_code_page(forecast):
    forecast.refuses(PLAIN.encode().replace("é".encode(), b"\xe9", 1), "line 2", "0xe9")


def test_a_name_may_hold_a_joiner(forecast):
    assert forecast(PLAIN.replace("Café", "قهوه\u200cخانه"))[0]["demand"][0]["activity"] == "قهوه\u200cخانه"


def test_a_workbooks_own_numbers_are_never_thousands(forecast):
    content = workbook(A=[HEADER.split(","), ["till", "2027-03-01 07:00", 1.234], ["till", "2027-03-01 08:00", "2,5"]])
    assert forecast(content)[0]["demand"][0]["staff"] == [1.234, 2.5]


def test_a_heading_that_says_utc_is_believed(forecast):
    assert forecast(PLAIN.replace("start", "Start (UTC)"))[0]["demand"][0]["start"] == "2027-03-14T08:00:00+01:00"


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--timezone Europe/Berln", ["--timezone", "Europe/Berlin"]),
        ("--column stuff=staff", ["--column", "did you mean 'staff'"]),
        ("--column staff=Heads", ["line 1", "unknown column 'Heads'"]),
        ("--where activity=bar", ["no rows"]),
        ("--encoding klingon", ["--encoding"]),
        ("--period 7m", ["--period"]),
        ("--shrinkage 30", ["--shrinkage", "30%"]),
        ("--service-level 100/20", ["--service-level"]),
        ("--rate 0", ["--rate"]),
        ("--time yesterday", ["--time"]),
    ],
)
def test_a_bad_flag_is_named(forecast, flags, words):
    forecast.refuses(PLAIN, *words, flags=flags)
