"""The short form of `make simulate`, and that the simulator notices a service that has been misled."""

import ast
from collections import Counter
from functools import cache
from pathlib import Path

import pytest

from tests.simulator.happenings.attendance import CONDUCT
from tests.simulator.happenings.away import NOTICE
from tests.simulator.happenings.clocks import FAULTY_CLOCKS
from tests.simulator.life import live
from tests.simulator.service import Service

SEEDS, DAYS = range(6), 21


@cache
def life(seed):
    return live(seed, DAYS)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_service_stays_right_through_three_lived_weeks(seed):
    assert life(seed).findings == [], f"make simulate ARGS='--seed {seed} --lives 1 --days {DAYS} --diary'"
    assert life(seed).counts["days"] >= DAYS - 1


def test_everything_happens_in_those_weeks():
    counts = sum((life(seed).counts for seed in SEEDS), Counter())
    shifts = [f"shifts: {kind}" for kind in (*CONDUCT, *(clock.label for clock in FAULTY_CLOCKS))]
    others = ["sick calls", "recoveries", "joiners", "leavers", "revised forecasts", "corrections", "job changes"]
    others += [*NOTICE, "leave withdrawn", "shifts elsewhere", "changes of contract", "changes of wage", "plain rises"]
    assert [kind for kind in (*shifts, *others, "payroll rows") if not counts[kind]] == []


def test_a_seed_gives_the_same_life_again():
    assert live(1, 6).diary[1:] == live(1, 6).diary[1:]  # the first line holds the site's id


def unheard_sick_call(kind, data):
    return None if kind == "availability.changed" else data


def slow_clock(kind, data):
    return data | {"at": data["at"][:14] + "00:00+00:00"} if kind == "punch.recorded" else data


@pytest.mark.parametrize(
    ("garble", "checks"),
    [
        (unheard_sick_call, {"rule `absence`"}),
        (slow_clock, {"payroll wrong with no note", "moved by ordinary clocking"}),
    ],
)
def test_a_service_that_is_misled_is_found_out(monkeypatch, garble, checks):
    send = Service.send
    monkeypatch.setattr(
        Service, "send", lambda self, kind, data: send(self, kind, d) if (d := garble(kind, data)) else ()
    )
    assert checks <= live(0, DAYS).failed.keys()


def test_only_the_driver_imports_shiftloom():
    def imports_shiftloom(path):
        nodes = [
            node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.Import | ast.ImportFrom)
        ]
        return any("shiftloom" in ast.unparse(node) or "tests.support" in ast.unparse(node) for node in nodes)

    assert [path.name for path in Path(__file__).parent.rglob("*.py") if imports_shiftloom(path)] == ["service.py"]
