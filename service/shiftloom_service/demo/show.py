"""The demo: the embedded service in a temporary folder, and an account of what it does."""

import asyncio
import socket
import sys
import time
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pydantic_core import from_json

from shiftloom_schemas.envelope import new_event, parse_event
from shiftloom_schemas.served import Change, ScheduleUpdate
from shiftloom_service.app import running, stop_signal
from shiftloom_service.client.problem_events import problem_events
from shiftloom_service.demo import sample
from shiftloom_service.display import columns, schedule_lines
from shiftloom_service.logs import configure_logs
from shiftloom_service.runtime.embedded.runtime import EmbeddedRuntime
from shiftloom_service.settings import Settings
from shiftloom_service.site.fold import SiteState
from shiftloom_service.site.output import views

SOURCE = "shiftloom/demo"
USUAL_PORT = 8080
PLAY_SECONDS = 6


async def run_demo(*, board: bool, port: int | None) -> None:
    """Run the demo. It reads no `SHIFTLOOM_*` variable, so sample data never reaches a real broker or webhook."""
    stop = stop_signal()
    with TemporaryDirectory(prefix="shiftloom-demo-") as folder:
        port = port if port is not None else USUAL_PORT if board and _is_free(USUAL_PORT) else 0
        settings = Settings.model_construct(port=port, data_dir=Path(folder), log_level="warning", solver_processes=1)
        configure_logs(settings)
        async with running(settings) as (runtime, url):
            story = asyncio.create_task(Demo(runtime).tell(url if board else None))
            stopped = asyncio.create_task(stop.wait())
            await asyncio.wait([story, stopped], return_when=asyncio.FIRST_COMPLETED)
            story.cancel()
            stopped.cancel()
            if not stop.is_set():
                story.result()


def _is_free(port: int) -> bool:
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError:
        return False
    return True


class Demo:
    def __init__(self, runtime: EmbeddedRuntime) -> None:
        self._runtime, self._engine = runtime, runtime.engine
        self._problem = sample.sample_problem(self._engine.clock.now().date())
        self._monday = self._problem.horizon.start

    @property
    def _site(self) -> SiteState:
        return self._engine.sites[self._problem.site.id]

    async def tell(self, board_url: str | None) -> None:
        await self._wait_for_solver()
        events = problem_events(self._problem, self._engine.clock.now(), SOURCE)
        _say(f"Sending the sample store as {len(events)} events, and planning its week.")
        await self._settle(events)
        _show(schedule_lines(self._problem, views.week_schedule(self._site, self._monday)))
        await self._settle([self._event(("week.released", {"week": str(self._monday)}))])
        _show(["", "The week is released. From now on each change has a price."])
        await self._play_rush(sample.uncertain_day(self._monday))
        await self._play_sick_call(sample.open_days(self._monday)[1])
        if board_url is None:
            _show(["", "`shiftloom demo --board` shows this live in a browser. `shiftloom serve` runs your own sites."])
            return
        _show(["", f"The board is at {board_url}/ with events playing. Ctrl-C stops it."])
        for happening in sample.happenings(self._site, self._monday):
            await self._runtime.submit([parse_event(self._event(happening))])
            await asyncio.sleep(PLAY_SECONDS)

    async def _play_rush(self, day: date) -> None:
        title = f"{day:%A}'s forecast, given as quantiles, changes: a rush at the tills from 16:00 to 20:00."
        await self._play(title, sample.rush_hours("till", day, range(16, 20)))

    async def _play_sick_call(self, day: date) -> None:
        shifts = (one for one in self._site.plan.shifts_in(self._monday).values() if one.day == day)
        shift = max(sorted(shifts), key=lambda one: one.end - one.start).shift()
        await self._play(f"A sick call: {shift.employee} cannot work on {day:%A}.", sample.sick_call(shift))

    async def _wait_for_solver(self) -> None:
        pool = self._engine.pool
        while not (pool.started or pool.compiling):
            await asyncio.sleep(0.02)
        if pool.compiling:
            _say("Compiling the solver's kernels. This happens once.")
        while not pool.started:
            await asyncio.sleep(0.02)

    def _event(self, happening: sample.Happening) -> dict[str, Any]:
        kind, data = happening
        return new_event(kind, self._problem.site.id, data, source=SOURCE, time=self._engine.clock.now())

    async def _settle(self, events: list[dict[str, Any]]) -> None:
        """Submit events, and wait until the schedule reflects them."""
        await self._runtime.submit([parse_event(event) for event in events])
        while self._site.pending:
            if failure := next((todo.failure for todo in self._site.agenda.weeks.values() if todo.failure), None):
                raise SystemExit(f"error: {failure}")
            await asyncio.sleep(0.002)

    async def _play(self, title: str, happening: sample.Happening) -> None:
        version, cost, began = self._site.version, views.summary(self._site).cost, time.monotonic()
        effort = self._effort()
        await self._settle([self._event(happening)])
        seconds = time.monotonic() - began
        updates = [ScheduleUpdate.model_validate(from_json(p)["data"]) for p in self._site.updates.since(version) or ()]
        changes = [change for update in updates for change in update.changes]
        count = f"{len(changes)} shift{'s' * (len(changes) != 1)} changed"
        currency = self._problem.site.currency
        money = f"cost {cost:,.2f} -> {updates[-1].cost:,.2f} {currency}"
        _show(["", title, f"Version {self._site.version}, {seconds * 1000:.0f} ms later: {count}, {money}"])
        _show(columns(map(self._row, changes)))
        solves, shifts, cuts = (after - before for before, after in zip(effort, self._effort(), strict=True))
        if solves:
            _show(
                [f"The L-shaped master was solved {solves} times, with {shifts} columns and {cuts} cuts carried over."]
            )
        week = updates[-1].weeks[0]
        if week.objective is not None and week.objective_bound is not None:
            saving = week.objective - week.objective_bound
            _show([f"No other plan for that day could save more than {saving:,.2f} {currency}."])

    def _effort(self) -> list[int]:
        """Count the master solves so far, and the columns and cuts that they reused."""
        read, reused = self._engine.metrics.registry.get_sample_value, {"origin": "reused"}
        counters = {"master_solves": {}, "pool_columns": reused, "cuts": reused}
        return [round(read(f"shiftloom_{name}_total", labels) or 0) for name, labels in counters.items()]

    def _row(self, change: Change) -> list[str]:
        shift = self._site.plan.shifts_in(self._monday).get(change.shift)
        was = f"{change.previous_start:%H:%M}-{change.previous_end:%H:%M}" if change.previous_start else "off"
        now = f"{shift.start:%H:%M}-{shift.end:%H:%M}" if shift else "off"
        day = date.fromisoformat(change.shift[-10:])
        return ["", change.employee, f"{day:%a}", was if was == now else f"{was} -> {now}", change.reason]


def _say(progress: str) -> None:
    print(progress, file=sys.stderr, flush=True)


def _show(lines: Iterable[str]) -> None:
    print(*lines, sep="\n", flush=True)
