"""The page's example gives the figures that the page states."""

import re
from pathlib import Path

import pytest

from shiftloom_schemas.loading import load_problem
from shiftloom_schemas.site import Uncertainty
from shiftloom_solver import Stop, solve

PAGE = (Path(__file__).parents[2] / "docs/uncertainty.md").read_text("utf-8")


def test_the_stall_is_staffed_for_the_sun(tmp_path):
    (tmp_path / "stall.yaml").write_text(re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL)[0], "utf-8")
    schedule = solve(load_problem(tmp_path / "stall.yaml"), Stop(iterations=500), vss=True).schedule
    stated = re.search(r"five shifts and costs (\d+)\..*?`vss` is (\d+)\.", PAGE, re.DOTALL)
    assert (len(schedule.shifts), schedule.cost, schedule.vss) == pytest.approx((5, *map(int, stated.groups())))


def test_the_stated_defaults_are_the_real_ones():
    assert all(f"| `{name}` | {default} |" in PAGE for name, default in Uncertainty())
