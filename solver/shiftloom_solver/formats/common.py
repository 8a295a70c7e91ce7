"""What the instance formats share: 15-minute periods, counted from one Monday's midnight."""

import re
from datetime import UTC, datetime, timedelta
from math import isfinite
from typing import Any

from shiftloom_schemas import limits

Document = dict[str, Any]

ORIGIN = datetime(2024, 1, 1, tzinfo=UTC)
PERIOD = timedelta(minutes=15)
# These count periods. The files give costs for one period, so the cost of a staff-hour is AN_HOUR times as much.
AN_HOUR, A_DAY = 4, 96
LONGEST_HORIZON = limits.HORIZON_DAYS * A_DAY


class FormatError(ValueError):
    def __init__(self, line: int | None, cause: str) -> None:
        super().__init__(cause)
        self.line = line


def at(period: int) -> datetime:
    return ORIGIN + period * PERIOD


def absence(employee: str, start: int, end: int) -> Document:
    window = {"start": at(start), "end": at(end)}
    return {"id": f"away-{employee}-{start}", "employee": employee, "kind": "unavailable", **window}


def series(activity: str, start: int, **values: list[Any]) -> Document:
    return {"activity": activity, "start": at(start), "step": PERIOD, **values}


def whole(word: str, line: int, what: str, least: int = 0, most: int = 10**8) -> int:
    word = word.strip()
    if not (word.isascii() and word.isdigit() and len(word) < 10 and least <= int(word) <= most):
        raise FormatError(line, f"expected {what}, a whole number from {least} to {most}, and found {word!r:.40}")
    return int(word)


class Words:
    """A file's words in order. Brackets and commas only separate them."""

    def __init__(self, text: str) -> None:
        lines = enumerate(text.split("\n"), 1)
        self._words = ((n, found[0]) for n, line in lines for found in re.finditer(r"[^\s\[\],;]+", line))
        self.line = 1

    def word(self, what: str) -> str:
        self.line, word = next(self._words, (self.line, ""))
        if not word:
            raise FormatError(self.line, f"the file ends before {what}")
        return word

    def label(self, label: str) -> None:
        if (word := self.word(label)).lower() != label.lower():
            raise FormatError(self.line, f"expected {label}, and found {word!r:.40}")

    def whole(self, what: str, least: int = 0, most: int = 10**8) -> int:
        return whole(self.word(what), self.line, what, least, most)

    def number(self, what: str) -> float:
        word = self.word(what)
        try:
            if isfinite(value := float(word)) and value >= 0:
                return value
        except ValueError:
            pass
        raise FormatError(self.line, f"expected {what}, a number from 0 up, and found {word!r:.40}")

    def end(self) -> None:
        for line, word in self._words:
            raise FormatError(line, f"expected the end of the file, and found {word!r:.40}")
