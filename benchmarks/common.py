"""What every suite needs: the judge's verdict, a way to skip, and Markdown tables."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from benchmarks.judges import workplace
from shiftloom_schemas import Schedule

SKIPPED = "Skipped"


class RejectedError(Exception):
    """A judge found a broken rule or a wrong cost, so the figure does not count."""


class SkippedError(Exception):
    """A suite lacks something that it needs. The message says how to get it."""


def print_skipped(what: str, reason: str) -> None:
    print(f"{SKIPPED} {what}. {reason}\n", flush=True)


def judged(problem: dict[str, Any], schedule: Schedule | dict[str, Any], excusable: Collection[str] = ()) -> float:
    """The cost as the independent judge recomputes it. Only `excusable` people may be under their minimum."""
    document = schedule if isinstance(schedule, dict) else schedule.model_dump(mode="json", exclude_none=True)
    broken, cost = workplace.judge(problem, document, excusable)
    if broken:
        raise RejectedError(f"{len(broken)} faults: {'; '.join(broken[:5])}")
    return cost


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print each row as it comes."""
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
