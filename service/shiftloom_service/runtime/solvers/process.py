"""One solver process: it loads the kernels, answers calls one at a time, and never outlives its parent."""

import ctypes
import gc
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from multiprocessing.connection import Connection
from typing import Any

COMPILING, READY, RETURNED, RAISED = range(4)
START_SECONDS = 1_800  # This is long enough to compile the kernels on a busy machine.
NICENESS = 2  # Solver processes run at a lower priority than the process that takes events.

_interrupt: Any = None


class ProcessLostError(RuntimeError):
    """A solver process crashed, hung or took too much memory."""


class SolverProcess:
    """The parent's handle on a solver process. `wait_until_ready` and `call` block, so run them in threads."""

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self.interrupt = context.RawValue(ctypes.c_bool, False)
        self._process = context.Process(target=_main, args=(theirs, self.interrupt), name="solver", daemon=True)
        self._process.start()
        theirs.close()
        self._ended_because: str | None = None

    @property
    def pid(self) -> int | None:
        return self._process.pid

    @property
    def alive(self) -> bool:
        return self._process.is_alive()

    def wait_until_ready(self, on_compile: Callable[[], object]) -> None:
        with self._within(START_SECONDS):
            while self._pipe.recv()[0] == COMPILING:
                on_compile()

    def call(self, function: Callable[..., Any], arguments: tuple[Any, ...], seconds: float) -> Any:
        with self._within(seconds):
            self._pipe.send((function, arguments))
            how, value = self._pipe.recv()
        if how == RAISED:
            raise value
        return value

    def kill(self, because: str = "was stopped") -> None:
        """`because` completes "the solver process" in the error of a call that is under way."""
        self._ended_because = self._ended_because or because
        self._process.kill()

    @contextmanager
    def _within(self, seconds: float) -> Iterator[None]:
        """Kill the process if the block takes over `seconds`. That is the only way to end a blocked pipe's wait."""
        watchdog = threading.Timer(seconds, self.kill, ["hung"])
        watchdog.daemon = True
        watchdog.start()
        try:
            yield
        except (EOFError, OSError):
            raise ProcessLostError(f"the solver process {self._ended_because or 'crashed'}") from None
        finally:
            watchdog.cancel()


def tune_garbage_collector() -> None:
    """Make Python's garbage collector run rarely.

    Reference counting frees nearly all garbage here, and a full collection stalls for a tenth of a second or more.
    """
    gc.freeze()
    gc.set_threshold(20_000, 10, 20)


def interrupted() -> bool:
    """Inside a solver process: whether the parent has asked the present call to stop."""
    return bool(_interrupt.value)


def _main(pipe: Connection, interrupt: Any) -> None:
    global _interrupt
    _interrupt = interrupt
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group, and the parent decides
    threading.Thread(target=_die_with_parent, daemon=True).start()
    os.nice(NICENESS)
    from shiftloom_solver import warm_up

    warm_up(on_compile=lambda: pipe.send((COMPILING, None)))
    import shiftloom_service.runtime.solvers.solving  # noqa: F401  # The first job need not wait for this.

    tune_garbage_collector()
    try:
        pipe.send((READY, None))
        while True:
            function, arguments = pipe.recv()
            pipe.send(_answer(function, arguments))
    except (EOFError, OSError):
        return


def _answer(function: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[int, Any]:
    try:
        return RETURNED, function(*arguments)
    except Exception as error:
        return RAISED, error


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
