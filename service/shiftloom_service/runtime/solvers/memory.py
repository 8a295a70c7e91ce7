"""Ending a solver process before the container runs out of memory.

Under cgroup v2 the kernel would end the whole container, and the site's next owner would then try the same solve.
"""

import mmap
import os
import threading
from collections.abc import Callable, Iterable
from pathlib import Path

from shiftloom_service.runtime.solvers.process import SolverProcess

LOOK_SECONDS = 0.05
USABLE_SHARE = 0.9  # The rest is for code and files, and for what a solver can take between two looks.
MEBIBYTE = 2**20


def container_limit(groups: Path = Path("/sys/fs/cgroup"), membership: Path = Path("/proc/self/cgroup")) -> int | None:
    """The lowest limit, in bytes, of this process's cgroup and those above it. There is none outside Linux."""
    limits: list[int] = []
    for line in _text(membership).splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers in ("", "memory"):
            name, own = "memory.limit_in_bytes" if controllers else "memory.max", Path(group.lstrip("/"))
            texts = (_text(groups / controllers / folder / name).strip() for folder in (own, *own.parents))
            limits += (int(text) for text in texts if text.isdecimal())
    return min((limit for limit in limits if limit < 2**60), default=None)  # Version 1 spells "none" as nearly 2**63.


def private_bytes(pid: int | None) -> int:
    """The memory of a process that the kernel cannot take back, or 0 if the process has gone."""
    pages = _text(Path(f"/proc/{pid}/statm")).split()
    if not pages:
        return 0
    _, resident, shared, *_ = map(int, pages)
    return (resident - shared) * mmap.PAGESIZE


def guard(limit: int, processes: Callable[[], Iterable[SolverProcess]], stop: threading.Event) -> None:
    """Until `stop` is set, end the largest solver process whenever the worker as a whole comes near `limit`."""
    while not stop.wait(LOOK_SECONDS):
        sizes = {process: private_bytes(process.pid) for process in processes()}
        if sizes and private_bytes(os.getpid()) + sum(sizes.values()) > USABLE_SHARE * limit:
            largest = max(sizes, key=sizes.__getitem__)
            largest.kill(f"needed more memory than this worker's {limit // MEBIBYTE} MiB")


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
