"""The two pages of the modelling reference name every field, and their snippets run."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from shiftloom_schemas import Problem, Schedule
from shiftloom_schemas.loading.tree import Tree
from shiftloom_schemas.presets import overlaid, preset_names
from shiftloom_solver import Stop, solve
from shiftloom_solver.audit import audit

ROOT = Path(__file__).parents[2]
PAGES = "\n".join((ROOT / "docs" / name).read_text("utf-8") for name in ("modelling.md", "workplace.md"))
PROBLEM, *ADDITIONS = re.findall(r"```yaml\n(.*?)```", PAGES, re.DOTALL)


def test_every_field_and_preset_is_named():
    schemas = [model.model_json_schema() for model in (Problem, Schedule)]
    parts = [part for schema in schemas for part in (schema, *schema["$defs"].values())]
    named = {word for code in re.findall(r"`([^`\n]+)`", PAGES) for word in re.findall(r"[\w-]+", code)}
    assert {*preset_names(), *(field for part in parts for field in part.get("properties", ()))} - named == set()


@pytest.mark.parametrize("addition", ADDITIONS, ids=range(len(ADDITIONS)))
def test_each_yaml_block_solves(addition):
    problem = Problem.model_validate(overlaid(Tree(PROBLEM).value, Tree(addition).value))
    schedule = solve(problem, Stop(iterations=10)).schedule
    assert schedule.shifts
    assert audit(problem, schedule).violations == []


def test_the_commands_run_in_order(tmp_path):
    (tmp_path / "site.yaml").write_text(PROBLEM, "utf-8")
    script = "\n".join(re.findall(r"```sh\n(.*?)```", PAGES, re.DOTALL))
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(["bash", "-e", "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for expected in (
        "Every rule holds",
        "not_covered",
        "(dentist)",
        "can go to",
        "One more person",
        "set  mitte/ana/2027-03-02",
    ):
        assert expected in done.stdout
