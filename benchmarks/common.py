"""What every suite needs: the data folder's generators and judges, and Markdown tables."""

import sys
from collections.abc import Collection, Iterable, Sequence
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from shiftloom_schemas import Schedule


class RejectedError(Exception):
    """A judge found a broken rule or a wrong cost, so the figure does not count."""


def load(data: Path, script: str) -> ModuleType:
    """Import a script of the data folder, such as `judge/workplace.py`. Its folder joins the path, for its imports."""
    path = (data / script).resolve(strict=True)
    if str(path.parent) not in sys.path:
        sys.path.insert(0, str(path.parent))
    writes_no_bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        return import_module(path.stem)
    finally:
        sys.dont_write_bytecode = writes_no_bytecode


def judged(
    data: Path, problem: dict[str, Any], schedule: Schedule | dict[str, Any], excusable: Collection[str] = ()
) -> float:
    """The cost as the independent judge recomputes it. Only `excusable` people may be under their minimum."""
    document = schedule if isinstance(schedule, dict) else schedule.model_dump(mode="json", exclude_none=True)
    broken, cost = load(data, "judge/workplace.py").judge(problem, document, excusable)
    if broken:
        raise RejectedError(f"{len(broken)} faults: {'; '.join(broken[:5])}")
    return float(cost)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print each row as it comes. A Boolean prints as whether a target was met."""
    _print_row(header)
    _print_row(["---"] * len(header))
    for row in rows:
        _print_row(row)
    print(flush=True)


def _print_row(cells: Sequence[object]) -> None:
    print("|", " | ".join(map(_cell, cells)), "|", flush=True)


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "**no**"
    if isinstance(value, float):
        return f"{value:,.2f}"
    return "" if value is None else str(value)
