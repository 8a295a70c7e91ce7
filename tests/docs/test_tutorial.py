"""The tutorial's shell blocks, run in order as a reader would, give what the page says."""

import csv
import json
import os
import re
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from harness.cluster import SHIFTLOOM
from harness.embedded import environment
from harness.ports import free_ports

PAGE = (Path(__file__).parents[2] / "docs/tutorial.md").read_text("utf-8")
TUESDAY = "2027-03-02"


def follow_the_page(folder):
    """Return all that the commands print."""
    [problem] = re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL)
    (folder / "bakery.yaml").write_text(problem, "utf-8")
    script = "\n".join(re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL)).replace("8080", str(free_ports(1)[0]))
    path = f"{Path(SHIFTLOOM).parent}{os.pathsep}{os.environ['PATH']}"
    variables = environment(solver_processes=1, solve_iterations=300) | {"PATH": path, "no_proxy": "127.0.0.1"}
    command = ["bash", "-e", "-c", f"{script}\nwait"]
    with (folder / "out").open("w") as out:
        shell = subprocess.Popen(command, cwd=folder, env=variables, stdout=out, stderr=out, start_new_session=True)
        try:
            shell.wait(400)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGKILL)
            print(printed := (folder / "out").read_text("utf-8"))
    assert shell.returncode == 0
    return printed


def at_work(roster, day):
    with roster.open(encoding="utf-8-sig", newline="") as file:
        return {row["employee"] for row in csv.DictReader(file) if row["date"] == day}


def test_the_tutorial_goes_from_a_file_to_a_replan(tmp_path):
    printed = follow_the_page(tmp_path)
    stated_cost = float(re.search(r"Cost ([\d.]+),", PAGE)[1])
    assert json.loads((tmp_path / "week.json").read_text("utf-8"))["cost"] == pytest.approx(stated_cost, rel=0.01)
    assert "Every rule holds" in printed
    assert "pat" in at_work(tmp_path / "before.csv", TUESDAY)
    assert at_work(tmp_path / "after.csv", TUESDAY) == {"sam", "tess"}
    assert "Cancelled because pat is unavailable on Tue 02 Mar." in printed
