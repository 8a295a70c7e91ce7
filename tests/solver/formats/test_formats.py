"""Tiny instances in each public format cost what the benchmark's own definition says, and broken ones are refused."""

import gzip
import random
from datetime import UTC, datetime, timedelta
from itertools import groupby, product
from pathlib import Path

import pytest

from shiftloom_schemas import Problem
from shiftloom_schemas.loading import InputError
from shiftloom_schemas.schedule import Segment, Shift
from shiftloom_solver.formats import read_instance
from tests.support.fuzz import mutated_text
from tests.support.kiosk import broken, cost


def qu_curtois():
    """One day. A person is needed from 06:00 to 12:00, and nobody is wanted later."""
    rows = []
    for period in range(24, 120):
        clock, staff = f"{period % 96 // 4:02}:{period % 4 * 15:02}", int(period < 48)
        rows.append(f"{1 + period // 96},{clock}-{clock},1,{staff},{staff}")
    head = "# tiny\nSECTION_HORIZON\n1\nSECTION_TASKS\n1\nSECTION_STAFF\n1,360,420\n2,0,600\nSECTION_COVER\n"
    return head + "\n".join(rows)


def boyer(pieces):
    """One day. Activity 0 needs one person from 06:00 to 10:00, activity 1 allows no run, and task 2 takes an hour."""
    demand = " ".join("1" if 24 <= period < 40 else "0" for period in range(96))
    costs = f"{'10 ' * 96}\n{'100 ' * 96}"
    activities = f"ACT 2\n2 16\n{demand}\n{costs}\n0 0\n{'0 ' * 96}\n{costs}"
    return f"96\n1\nEMPL 1\n{pieces}\n3 0 1 2\n{activities}\nTASK 1\n4 7 700\n24 20\n0\n"


def demassey():
    def table(label, row):
        return f"{label} [\n" + ",\n".join(f"\t[{row(period)}]" for period in range(96)) + "]\n"

    demand = table("demand", lambda period: "0.4, 0" if 32 <= period < 46 else "0, 0")
    return (
        "2 14\nSHOE\nACT\t2\nSHIFT\t96\n"
        + demand
        + table("overcost", lambda _: "2.5e+00, 0")
        + table("undercost", lambda _: "100, 9")
    )


@pytest.fixture
def read(tmp_path):
    def saved(content, form):
        (tmp_path / "instance").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_instance(tmp_path / "instance", form)

    return saved


def shift(employee, start, word):
    """One letter a period: a job's number, or a dash on a break. Job 2 is a task."""
    times = [datetime(2024, 1, 1, tzinfo=UTC) + timedelta(minutes=15 * start)]
    segments = []
    for job, run in groupby(word):
        times.append(times[-1] + timedelta(minutes=15 * len(list(run))))
        what = {"-": {"kind": "break"}, "2": {"kind": "task", "task": job}}.get(job, {"kind": "work", "activity": job})
        segments.append(Segment(start=times[-2], end=times[-1], **what))
    return Shift(id="", employee=employee, start=times[0], end=times[-1], segments=segments)


def test_qu_curtois_costs_the_squared_excess_and_keeps_its_rules(read):
    problem, morning = read(gzip.compress(qu_curtois().encode()), "qu-curtois"), shift("1", 24, "1" * 28)
    assert problem == read(qu_curtois().replace("\n", "\r\n"), "qu-curtois")
    assert cost(problem, morning, shift("2", 28, "1" * 24)) == 20 * 1 + 4 * 2**2
    assert broken(problem, morning, shift("2", 96, "1" * 24)) == []
    assert (
        broken(problem, morning, shift("2", 96, "1" * 25))
        == broken(problem, morning, shift("2", 0, "1" * 24))
        == ["availability"]
    )
    assert broken(problem, morning, shift("2", 41, "1" * 24)) == ["starts"]
    assert broken(problem, shift("1", 24, "1" * 29)) == ["total"]
    assert broken(problem, shift("1", 25, "1" * 24)) == ["minimum_cover_unmet"]


def test_boyer_with_fixed_pieces(read):
    problem, filled = read(boyer("2 24 16 44 16"), "boyer"), shift("0", 24, "2222" + "0" * 12 + "----" + "0" * 16)
    assert broken(problem, filled) == []
    assert cost(problem, filled) == 15 + 4 * 100 + 16 * 10
    assert broken(problem, shift("0", 24, "0" * 16)) == ["piece"]
    assert broken(problem, shift("0", 24, "0" * 16 + "----" + "1" * 16)) == ["skills"]


def test_boyer_with_a_window_needs_one_shift_inside_it(read):
    problem = read(boyer("1 24 52"), "boyer")
    assert cost(problem, shift("0", 24, "0" * 16)) == 700
    assert (
        broken(problem, shift("0", 60, "0" * 16)) == broken(problem, shift("0", 40, "0" * 16 + "----" + "0" * 16)) == []
    )
    assert broken(problem, shift("0", 61, "0" * 16)) == ["opening_hours"]
    assert broken(problem) == ["total"]


def test_demassey_rounds_demand_up_and_pays_one_a_period(read):
    problem = read(demassey(), "demassey")
    assert list(problem.people) == ["0", "1"]
    assert cost(problem, shift("0", 32, "0" * 8 + "-" + "0" * 7)) == 15 + 100 + 2 * 2.5


def test_demassey_rules_allow_the_same_shifts_as_cotes_grammar(read):
    declared = read(demassey(), "demassey")
    grammar = (Path(__file__).parents[3] / "examples" / "grammars" / "cote-4.1.grammar").read_text("utf-8")
    written = declared.model_dump()
    written["site"]["shift_rules"]["standard"] = {"work": {"min": "15m", "max": "24h"}, "grammar": grammar}
    written = Problem.model_validate(written)
    verdicts = set()
    for last, pauses in product([3, 4, 5, 6, 13, 14, 15, 17, 18], [[], [1], [4], [1, 4, 1], [4, 1, 1], [1, 1, 1]]):
        one = shift("0", 20, "".join("0" * (7 if len(pauses) == 1 else 6) + "-" * n for n in pauses) + "1" * last)
        verdicts.add(legal := not broken(declared, one))
        assert legal == (not broken(written, one))
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    ("form", "content", "message"),
    [
        ("qu-curtois", qu_curtois().replace("1,360,420", "1,360"), "instance:7: a row of SECTION_STAFF has 3 values"),
        ("qu-curtois", qu_curtois().replace("1,06:15-06:15,1", "1,06:15-06:15,2"), ":11: expected a task"),
        ("qu-curtois", qu_curtois().rpartition("\n")[0], "SECTION_COVER lacks task 1 on day 2 at 05:45"),
        ("qu-curtois", gzip.compress(qu_curtois().encode())[:-20], "the gzip file is damaged"),
        ("qu-curtois", boyer("1 24 52"), ":1: expected SECTION_HORIZON"),
        ("boyer", boyer("1 24 52")[:300], "the file ends before a cost of activity 0"),
        ("boyer", boyer("1 24 x"), ":4: expected the length of a piece"),
        ("boyer", boyer("1 24 52")[:-2] + "1 2", "precedence runs in a cycle"),
        ("demassey", demassey().replace("0.4", "nan", 1), ":38: expected a value of demand"),
    ],
    ids=range(9),
)
def test_a_broken_instance_is_refused_with_its_line(read, form, content, message):
    with pytest.raises(InputError, match=message):
        read(content, form)


@pytest.mark.parametrize(
    ("form", "text"),
    [("qu-curtois", qu_curtois()), ("boyer", boyer("1 24 52")), ("demassey", demassey())],
    ids=range(3),
)
def test_a_damaged_instance_reads_or_is_refused_cleanly(read, form, text):
    rng, refused = random.Random(0), 0
    for _ in range(100):
        try:
            read(mutated_text(rng, text), form)
        except InputError:
            refused += 1
    assert 0 < refused < 100
