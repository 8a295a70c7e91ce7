"""Input past the stated limits is refused under a cap on memory and processor time, not by running out of either."""

import json
import resource
import subprocess
import sys
from pathlib import Path

import pytest

from shiftloom_solver import warm_up
from tests.support.kiosk import document, need, person

LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}, *a{n - 1}]\n" for n in range(1, 40))
AMBIGUOUS = {"work": {"min": "1h", "max": "24h"}, "grammar": "S -> S S | till | break | paid_break"}
SCENARIOS = [need("08:00", [n], scenario=f"s{n}", probability=1 / 1001) for n in range(1001)]
CROWD = [person("temp", count=20_000)]

TOO_MUCH = {
    "aliases": (LAUGHS, "alias"),
    "nesting": ("[" * 100_000, "nest"),
    "staff": (document(employees=[person(f"p{n}", count=20_000) for n in range(5000)]), "more than 20000 people"),
    "horizon": (document(days=10**6), "horizon.days"),
    "scenarios": (document(demand=SCENARIOS), "scenarios"),
    "grammar": (document(site={"period": "5m"}, rules=AMBIGUOUS), "too large"),
    "model": (document(site={"period": "5m"}, days=35, employees=CROWD), "too large"),
}


def capped():
    resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))


@pytest.mark.parametrize("name", TOO_MUCH)
def test_it_is_refused_with_the_cause(name, tmp_path):
    warm_up()  # compiling is no part of the cap
    (content, cause), path = TOO_MUCH[name], tmp_path / "site.yaml"
    path.write_text(content if isinstance(content, str) else json.dumps(content))
    command = [Path(sys.executable).with_name("shiftloom"), "solve", path]
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=capped)
    assert done.returncode == 2, done.stderr
    assert cause in done.stderr.replace(str(path), "")
    assert "for memory" not in done.stderr
