"""A fault of Shiftloom's own loses no other event, and blocks nothing for good."""

import os
import signal

import pytest

from shiftloom_service.runtime.solvers import process
from shiftloom_service.runtime.solvers.process import ProcessLostError, SolverProcess
from shiftloom_service.site.steps import admission
from shiftloom_service.site.storage.entries import Arrival
from tests.support.desk import SITE, Desk, person, series


def fail(*_):
    raise KeyError("a name that must not show")


def test_a_defect_in_one_held_event_does_not_lose_those_freed_with_it(monkeypatch):
    monkeypatch.setattr(admission, "checked_demand", fail)
    desk = Desk()
    desk.forecast(series(0, [1]))
    desk.send("employee.upserted", person("ana"))
    effects = desk.site.apply(Arrival(desk.now, desk.event("site.configured", SITE)))
    assert [outcome for _, outcome in effects.outcomes] == ["applied", "rejected", "applied"]
    assert [letter.reason for letter in effects.rejections] == ["a defect in Shiftloom: KeyError"]


def test_a_solver_process_that_hangs_as_it_starts_is_given_up(monkeypatch):
    monkeypatch.setattr(process, "START_SECONDS", 0.1)
    solver = SolverProcess()
    os.kill(solver.pid, signal.SIGSTOP)
    with pytest.raises(ProcessLostError, match="hung"):
        solver.wait_until_ready(fail)
