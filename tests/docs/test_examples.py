"""Each example solves and passes `shiftloom check`, and the three workplaces' rotas show what their files promise."""

import subprocess
import sys
from collections import Counter
from datetime import date, timedelta
from functools import cache
from pathlib import Path

import pytest

from shiftloom_schemas.loading import load_problem
from shiftloom_solver import Stop, solve

EXAMPLES = Path(__file__).parents[2] / "examples"


@cache
def solved(name):
    return solve(load_problem(EXAMPLES / f"{name}.yaml"), Stop(iterations=30)).schedule


def shifts_of(name, employee):
    return [shift for shift in solved(name).shifts if shift.employee == employee]


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.yaml")), ids=lambda path: path.stem)
def test_each_example_solves_with_no_warning_and_passes_check(path, tmp_path):
    schedule = solved(path.stem)
    assert schedule.shifts
    assert schedule.warnings == []
    (tmp_path / "week.json").write_text(schedule.model_dump_json(exclude_none=True), "utf-8")
    command = [Path(sys.executable).with_name("shiftloom"), "check", path, tmp_path / "week.json"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_in_the_shop_leave_shortens_a_week_and_the_mini_job_stays_inside_its_cycle():
    assert [f"{shift.start:%a}" for shift in shifts_of("shop", "ben")] == ["Mon", "Tue", "Wed", "Thu"]
    segments = [one for shift in shifts_of("shop", "gus") for one in shift.segments if one.kind == "work"]
    assert timedelta(hours=4) <= sum((one.end - one.start for one in segments), timedelta()) <= timedelta(hours=12)


def test_the_contact_centre_keeps_short_hours_on_memorial_day():
    holiday = [shift for shift in solved("contact-centre").shifts if shift.start.date() == date(2027, 5, 31)]
    assert min(f"{shift.start:%H:%M}" for shift in holiday) == "09:00"
    assert max(f"{shift.end:%H:%M}" for shift in holiday) == "15:00"


def test_on_the_ward_full_time_is_thirteen_shifts_and_ten_with_a_week_of_leave():
    counts = Counter(shift.employee for shift in solved("care-ward").shifts)
    assert [counts[name] for name in ("amara", "edie", "bea", "gwen")] == [13, 13, 10, 10]
