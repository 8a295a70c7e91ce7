"""The embedded service as a real process."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from harness.cluster import Worker
from harness.waiting import wait_until


def environment(**settings: object) -> dict[str, str]:
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("SHIFTLOOM_")}
    return inherited | {f"SHIFTLOOM_{name.upper()}": str(value) for name, value in settings.items()}


@contextmanager
def embedded(folder: Path, **settings: object) -> Iterator[Worker]:
    """`shiftloom serve`, ready, with its data under `folder`."""
    worker = Worker(environment(**settings), folder)
    try:
        wait_until(worker.ready, "the service to be ready", 400)
        yield worker
    finally:
        worker.kill()


def settled(worker: Worker, site: str, seconds: float = 240) -> Any:
    """The site's schedule, once it reflects every event."""

    def schedule() -> Any:
        served = worker.get(f"/v1/sites/{site}/schedule")
        return served if served and served["version"] and not served["pending"] else None

    return wait_until(schedule, f"a schedule of {site}", seconds)
