"""Finding the header among title rows, and the column of each field in it."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from shiftloom_schemas.base import unknown
from shiftloom_schemas.loading import InputError
from shiftloom_service.connectors.reading.grids import Grid
from shiftloom_service.connectors.reading.options import ReadOptions

_UNIT = re.compile(r"[(\[]\s*(utc|gmt|local|s|secs?|seconds|mins?|minutes|%|[$€£]|eur|usd|gbp|chf)\s*[)\]]", re.I)
_DATE = re.compile(r"\d{1,4}[-./]\d{1,2}[-./]\d{1,4}")


def bare_name(text: str) -> str:
    """Return a name without its case, spaces and punctuation, for comparing."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold())) or text


@dataclass(frozen=True)
class Field:
    """The headings under which a field is found, besides its own name."""

    headings: str = ""
    fallbacks: str = ""
    """Headings that count only where the file has none of the others."""
    key: bool = False
    """Whether it says what a row is about, so that reports leave it blank to mean "as above"."""


Fields = Mapping[str, Field]


class Header(NamedTuple):
    grid: Grid
    line: int
    headings: list[str]

    @property
    def place(self) -> str:
        return f"{self.grid.name}, {self.grid.unit} {self.line}"

    def column(self, heading: str, flag: str) -> int:
        """The column that a flag names, by its heading or by its number from 1."""
        found = [n for n, own in enumerate(self.headings) if own == heading]
        found = found or [n for n, own in enumerate(self.headings) if bare_name(own) == bare_name(heading)]
        if len(found) > 1:
            raise InputError(f"{self.place}: {flag}: several columns are called {heading!r}; give the column's number")
        if not found and heading.isdecimal() and 1 <= int(heading) <= len(self.headings):
            return int(heading) - 1
        if not found:
            raise InputError(f"{self.place}: {flag}: {unknown('column', heading, self.headings)}")
        return found[0]


def find_header(grids: Sequence[Grid], fields: Fields, options: ReadOptions) -> Header:
    """Find the first row that names the most fields, trying every separator or every sheet."""
    known = {name for key, field in fields.items() for name in _names(f"{key}, {field.headings}, {field.fallbacks}")}
    known |= {_name(heading) for heading in options.columns.values()}

    def merit(header: Header) -> tuple[bool, int, int]:
        named = len(known & set(map(_name, header.headings)))
        return not any(map(_DATE.search, header.headings)), named, 0 if named else -header.line

    best_of_each_grid = [
        max(headers, key=merit) for grid in grids if (headers := [Header(grid, *line) for line in grid.top()])
    ]
    if not best_of_each_grid:
        raise InputError(f"{grids[0].name}: the file is empty")
    header = max(best_of_each_grid, key=lambda own: (merit(own), len(own.headings)))
    rivals = [
        own.grid.name
        for own in best_of_each_grid
        if own.grid.sheet is not None and merit(own)[1] >= min(2, merit(header)[1])
    ]
    if len(rivals) > 1:
        raise InputError(f"several sheets could be meant ({'; '.join(rivals)}); choose one with --sheet")
    return header


def find_columns(header: Header, fields: Fields, options: ReadOptions) -> dict[str, int]:
    for flag, named in {"--column": options.columns, "--default": options.defaults}.items():
        if key := next((key for key in named if key not in fields), None):
            raise InputError(f"{flag}: {unknown('field', key, fields)} (the fields: {', '.join(fields)})")
    columns = {key: header.column(heading, "--column") for key, heading in options.columns.items() if heading}
    for fallback in (False, True):
        for key, field in fields.items():
            if key in columns or key in options.columns:
                continue
            names = _names(field.fallbacks if fallback else f"{key}, {field.headings}")
            found = [n for n, own in enumerate(header.headings) if _name(own) in names and n not in columns.values()]
            if len(found) > 1:
                listed = " and ".join(f"{header.headings[n]!r} (column {n + 1})" for n in found)
                raise InputError(f"{header.place}: {listed} could each be `{key}`; choose with --column {key}=NUMBER")
            if found:
                columns[key] = found[0]
    return columns


def _name(heading: str) -> str:
    return bare_name(_UNIT.sub("", heading))


def _names(listed: str) -> set[str]:
    return {bare_name(name) for name in listed.split(",") if name.strip()}
