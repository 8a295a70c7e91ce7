"""Two shift pins on one date are refused with advice, and the advice works."""

from pathlib import Path

import pytest
from typer.testing import CliRunner

from shiftloom_schemas import Problem, load_problem
from shiftloom_service.cli import app
from shiftloom_solver import Stop, solve
from tests.support.desk import Desk

CASE = Path(__file__).parents[1] / "cases/split-two-pins.yaml"
ADVICE = "one shift a day; use a break pin or pieces"


def document():
    return load_problem(CASE).model_dump(mode="json", exclude_none=True)


def test_the_command_refuses_the_file_and_says_what_to_write():
    refusal = str(CliRunner().invoke(app, ["solve", str(CASE), "--iterations", "5"]).exception)
    assert "pins[0]" in refusal
    assert ADVICE in refusal


@pytest.mark.parametrize("second", [{}, {"kind": "activity", "activity": "care"}])
def test_the_service_rejects_the_second_pin_with_the_same_advice(second):
    parts, desk = document(), Desk(id="split")
    desk.send("site.configured", parts["site"])
    desk.send("employee.upserted", parts["employees"][0])
    desk.send("shift.pinned", parts["pins"][0])
    assert desk.send("shift.pinned", parts["pins"][1] | second) == "rejected"
    assert ADVICE in desk.rejections[0].reason


def test_the_library_keeps_the_first_pin_and_warns_of_the_second():
    (warning,) = solve(load_problem(CASE), Stop(iterations=5)).schedule.warnings
    assert (warning.code, warning.pin) == ("pin_dropped", "pm")
    assert ADVICE in warning.message


def as_a_break_pin(morning, evening):
    pause = {"kind": "break", "start": morning["end"], "end": evening["start"]}
    return {"pins": [morning | {"end": evening["end"]}, evening | pause]}


def as_pieces(morning, evening):
    return {"pins": [], "availability": [part | {"kind": "piece"} for part in (morning, evening)]}


@pytest.mark.parametrize("rewrite", [as_a_break_pin, as_pieces])
def test_either_advice_gives_the_split_shift(rewrite):
    parts = document()
    schedule = solve(Problem.model_validate(parts | rewrite(*parts["pins"])), Stop(iterations=5)).schedule
    (shift,) = schedule.shifts
    worked = [(segment.start.hour, segment.end.hour) for segment in shift.segments if segment.kind == "work"]
    assert (worked, schedule.warnings) == ([(7, 11), (16, 20)], [])
