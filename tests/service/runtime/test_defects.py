"""A fault of Shiftloom's own loses no other event, and never leaves a week waiting in silence."""

import asyncio
import os
import signal

import pytest

from shiftloom_service.runtime import planner, process
from shiftloom_service.runtime.clock import Clock
from shiftloom_service.runtime.process import ProcessLostError, SolverProcess
from shiftloom_service.site import admission, results
from shiftloom_service.site.entries import Arrival, Effort, Outline, Solved
from tests.support.desk import SITE, Desk, at, person, series


def fail(*_):
    raise KeyError("a name that must not show")


class EmptyPool:
    """Plans every week with no shifts, at once."""

    capacity = 1

    async def plan(self, job):
        return Solved(job.now, job.basis, Outline(0), Effort(), (), ())

    def interrupt(self, site):
        """Its solves take no time."""


def test_a_defect_in_one_held_event_does_not_lose_those_freed_with_it(monkeypatch):
    monkeypatch.setattr(admission, "checked_demand", fail)
    desk = Desk()
    desk.forecast(series(0, [1]))
    desk.send("employee.upserted", person("ana"))
    effects = desk.site.apply(Arrival(desk.now, desk.event("site.configured", SITE)))
    assert [outcome for _, outcome in effects.outcomes] == ["applied", "rejected", "applied"]
    assert [letter.reason for letter in effects.rejections] == ["a defect in Shiftloom: KeyError"]


@pytest.mark.parametrize(("module", "step"), [(planner, "build_job"), (results, "broken_people")])
async def test_a_defect_before_or_after_a_solve_is_reported_and_tried_again(monkeypatch, module, step):
    desk, folded = Desk().open(days=[0]), asyncio.Queue()

    async def append(_, entry):
        effects = desk.site.apply(entry)
        plans.notice(desk.site, result_folded=bool(effects.solves))
        folded.put_nowait(desk.served)
        monkeypatch.undo()

    monkeypatch.setattr(module, step, fail)
    plans = planner.Planner({"shop": desk.site}, Clock(at(-5)), append, long_solves=1)
    plans.notice(desk.site)
    running = asyncio.create_task(plans.run(EmptyPool()))
    failing, mended = [await asyncio.wait_for(folded.get(), 30) for _ in range(2)]
    running.cancel()
    assert (failing.pending, [warning.code for warning in failing.warnings]) == (True, ["planning_failed"])
    assert (mended.pending, mended.warnings) == (False, [])


def test_a_solver_process_that_hangs_as_it_starts_is_given_up(monkeypatch):
    monkeypatch.setattr(process, "START_SECONDS", 0.1)
    solver = SolverProcess()
    os.kill(solver.pid, signal.SIGSTOP)
    with pytest.raises(ProcessLostError, match="hung"):
        solver.wait_until_ready(fail)
