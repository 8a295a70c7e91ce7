"""Which solve runs when, with a pool whose solves end only when the test says so."""

import asyncio

import pytest

from shiftloom_service.runtime import planner
from shiftloom_service.runtime.clock import Clock
from shiftloom_service.site.steps import results
from shiftloom_service.site.storage.entries import Effort, Outline, Solved
from tests.support.desk import SITE, Desk, absence, at


class Office:
    """A planner's pool of two processes, and its log."""

    capacity = 2

    def __init__(self):
        self.sites, self.ends = {}, {}
        self.begun, self.folded = asyncio.Queue(), asyncio.Queue()
        self.planner = planner.Planner(self.sites, Clock(at(-5)), self.append, long_solves=1)

    def take(self, desk):
        self.sites[desk.site.id] = desk.site
        self.planner.notice(desk.site)

    async def plan(self, job):
        end = self.ends[job.problem.site.id] = asyncio.Event()
        self.begun.put_nowait(job.problem.site.id)
        await end.wait()
        return Solved(job.now, job.basis, Outline(0), Effort(), (), ())

    def interrupt(self, site):
        self.ends[site].set()

    async def append(self, name, entry):
        effects = self.sites[name].apply(entry)
        self.planner.notice(self.sites[name], result_folded=bool(effects.solves))
        self.folded.put_nowait(name)


@pytest.fixture
async def office():
    office = Office()
    running = asyncio.create_task(office.planner.run(office))
    yield office
    running.cancel()


async def next_of(queue):
    return await asyncio.wait_for(queue.get(), 30)


def new_site(name):
    return Desk(id=name).open(days=[0], site=SITE | {"id": name})


async def test_long_solves_leave_a_process_for_another_sites_sick_call(office):
    small = new_site("small").settle()
    office.take(new_site("large"))
    office.take(new_site("larger"))
    assert await next_of(office.begun) == "large"
    small.send("availability.changed", absence(small.shifts()[0].employee, at(0), at(1)))
    office.take(small)
    assert await next_of(office.begun) == "small"
    office.interrupt("large")
    assert await next_of(office.begun) == "larger"


async def test_an_absence_interrupts_its_sites_long_solve(office):
    office.take(desk := new_site("shop"))
    await next_of(office.begun)
    desk.send("availability.changed", absence("p0", at(0), at(1)))
    office.take(desk)
    assert (await next_of(office.folded), desk.served.pending) == ("shop", True)


@pytest.mark.parametrize(("module", "step"), [(planner, "build_job"), (results, "broken_people")])
async def test_a_defect_before_or_after_a_solve_is_reported_and_tried_again(office, monkeypatch, module, step):
    monkeypatch.setattr(module, step, None)
    office.take(desk := new_site("shop"))
    if module is results:
        office.interrupt(await next_of(office.begun))
    await next_of(office.folded)
    assert (desk.served.pending, [warning.code for warning in desk.served.warnings]) == (True, ["planning_failed"])
    monkeypatch.undo()
    office.interrupt(await next_of(office.begun))
    await next_of(office.folded)
    assert (desk.served.pending, desk.served.warnings) == (False, [])
