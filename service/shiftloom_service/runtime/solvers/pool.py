"""The pool of solver processes.

Processes start as they are needed. A week is solved by the process that holds its warm start, if that one is idle.
"""

import asyncio
import threading
from collections import OrderedDict
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from datetime import date
from typing import Any, TypeVar

import structlog

from shiftloom_service.runtime.errors import UnavailableError
from shiftloom_service.runtime.solvers import memory
from shiftloom_service.runtime.solvers.process import ProcessLostError, SolverProcess, interrupted
from shiftloom_service.runtime.solvers.solving import WARM_WEEKS, run_job
from shiftloom_service.settings import Settings
from shiftloom_service.site.planning.jobs import Job
from shiftloom_service.site.storage.entries import Failed, Solved
from shiftloom_solver.options import Stop

log = structlog.get_logger(__name__)
T = TypeVar("T")

CALL_SECONDS = 120
RESTART_SECONDS = 2


class SolverPool:
    def __init__(self, settings: Settings, on_free: Callable[[], None], on_restart: Callable[[], None]) -> None:
        self._settings, self._on_free, self._on_restart = settings, on_free, on_restart
        self._threads = ThreadPoolExecutor(2 * settings.solver_processes, "solver")
        self.processes: set[SolverProcess] = set()
        self._idle: list[SolverProcess] = []
        self._busy: dict[SolverProcess, str | None] = {}
        self._warm_in: OrderedDict[tuple[str, date], SolverProcess] = OrderedDict()
        self._starting: asyncio.Task[None] | None = None
        self._freed = asyncio.Event()
        self._question_slot = asyncio.Semaphore(1)  # Questions run one at a time, so that planning goes on.
        self._closed = threading.Event()
        self.compiling = False
        self.started = False
        """Whether any process has finished loading the kernels."""

    def start(self) -> None:
        """Start the first process, and keep the worker within its memory if that has a limit."""
        self.grow()
        stated = self._settings.memory_mib
        if limit := stated * memory.MEBIBYTE if stated else memory.container_limit():
            arguments = limit, self.processes.copy, self._closed
            threading.Thread(target=memory.guard, args=arguments, name="memory", daemon=True).start()

    @property
    def capacity(self) -> int:
        return len(self._idle) + len(self._busy)

    def grow(self) -> None:
        """Start one more process if none is idle or starting."""
        room = len(self.processes) < self._settings.solver_processes
        if room and not (self._idle or self._starting or self._closed.is_set()):
            self._starting = asyncio.create_task(self._add())

    def close(self) -> None:
        self._closed.set()
        if self._starting:
            self._starting.cancel()
        for process in self.processes:
            process.kill()
        self._freed.set()
        self._threads.shutdown(wait=True, cancel_futures=True)

    def interrupt(self, site: str) -> None:
        """Make the site's solve end at once."""
        for process, solved_site in self._busy.items():
            if solved_site == site:
                process.interrupt.value = True

    async def plan(self, job: Job) -> Solved | Failed:
        """Solve for the planner, from the week's warm start."""
        return await self._solve(job, keep=True)

    async def solve(self, job: Job) -> Solved | Failed:
        """Solve a what-if question's job. It neither uses nor changes the week's warm start."""
        async with self._question_slot:
            return await self._solve(job, keep=False)

    async def call(self, function: Callable[..., T], *arguments: Any) -> T:
        """Run a top-level function in a solver process."""
        try:
            async with self._question_slot, self._borrow() as process:
                result: T = await self._in_thread(process.call, function, arguments, CALL_SECONDS)
        except ProcessLostError as error:
            raise UnavailableError(str(error)) from None
        return result

    async def _solve(self, job: Job, *, keep: bool) -> Solved | Failed:
        (stop, seconds), key = self._limits(job), (job.problem.site.id, job.basis.week)
        entry: Solved | Failed
        try:
            async with self._borrow(key if keep else None) as process:
                entry, trace = await self._in_thread(process.call, run_job, (job, stop, keep, interrupted), seconds)
        except ProcessLostError as error:
            entry, trace = Failed(job.now, job.basis, str(error), lasting=False), str(error)
        if isinstance(entry, Failed):
            log.error("solve failed", site=key[0], week=str(key[1]), trace=trace or "the inputs cannot be solved")
        return entry

    def _limits(self, job: Job) -> tuple[Stop, float]:
        """Return when the solver should stop, and after how many seconds it is taken as hung."""
        settings, people = self._settings, len(job.problem.people)
        seconds = settings.replan_seconds + settings.replan_seconds_per_person * people
        if job.basis.afresh:
            seconds = settings.solve_seconds + settings.solve_seconds_per_person * people
        stop = Stop(
            time_limit=None if settings.solve_iterations else seconds,
            iterations=settings.solve_iterations,
            gap=settings.solve_gap if job.basis.afresh else 0,
        )
        return stop, 3 * seconds + settings.solver_grace_seconds

    @asynccontextmanager
    async def _borrow(self, key: tuple[str, date] | None = None) -> AsyncIterator[SolverProcess]:
        process = await self._take(self._warm_in.get(key) if key else None)
        process.interrupt.value = False
        self._busy[process] = key[0] if key else None
        if key:
            self._warm_in[key] = process
            self._warm_in.move_to_end(key)
            if len(self._warm_in) > WARM_WEEKS * self._settings.solver_processes:
                self._warm_in.popitem(last=False)
        self.grow()
        try:
            yield process
        except (ProcessLostError, asyncio.CancelledError):
            self._discard(process)
            raise
        finally:
            del self._busy[process]
            if process in self.processes:
                self._offer(process)

    async def _take(self, preferred: SolverProcess | None) -> SolverProcess:
        while not self._closed.is_set():
            for process in [process for process in self._idle if not process.alive]:
                self._idle.remove(process)
                self._discard(process)
            if self._idle:
                return self._idle.pop(self._idle.index(preferred) if preferred in self._idle else 0)
            self.grow()
            self._freed.clear()
            await self._freed.wait()
        raise UnavailableError("the service is stopping")

    def _offer(self, process: SolverProcess) -> None:
        self._idle.append(process)
        self._freed.set()
        self._on_free()

    def _discard(self, process: SolverProcess) -> None:
        process.kill()
        self.processes.discard(process)
        if not self._closed.is_set():
            self._on_restart()
            self.grow()

    async def _add(self) -> None:
        """Start a process. They start one at a time, so that only the first compiles the kernels."""
        while True:
            process = None
            try:
                process = SolverProcess()
                self.processes.add(process)
                await self._in_thread(process.wait_until_ready, self._note_compiling)
                break
            except (ProcessLostError, OSError) as error:
                log.error("a solver process failed to start", cause=str(error))
                if process:
                    self._discard(process)
                await asyncio.sleep(RESTART_SECONDS)
        self._starting, self.started, self.compiling = None, True, False
        self._offer(process)

    def _note_compiling(self) -> None:
        self.compiling = True
        log.info("compiling the solver's kernels, which happens once")

    async def _in_thread(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return await asyncio.get_running_loop().run_in_executor(self._threads, function, *arguments)
