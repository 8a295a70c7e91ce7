"""A file's data rows. A cell is reached by the name of its field, and an error names its row and column."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from shiftloom_schemas.loading import InputError, describe
from shiftloom_service.connectors.reading.grids import Line, read_grids, tidy
from shiftloom_service.connectors.reading.header import Fields, Header, bare_name, find_columns, find_header
from shiftloom_service.connectors.reading.options import ReadOptions

_TOTAL = re.compile(r"(grand |sub-? ?)?totals?:?|sum|summe|gesamt", re.IGNORECASE)
_FIGURE = re.compile(r"[-–\d.,\s$€£%]*|=.*")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NULL!|NUM!|#+)")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_UNIT = re.compile(r"[-–]*|[(\[].*[)\]]")

M = TypeVar("M", bound=BaseModel)
T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class Row:
    table: "Table"
    line: int
    cells: list[str]

    def __getitem__(self, field: str) -> str:
        index = self.table.columns.get(field)
        return ("" if index is None else self.cells[index]) or self.table.options.defaults.get(field, "")

    @property
    def label(self) -> str:
        return f"{self.table.header.grid.unit} {self.line}"

    def error(self, field: str | None, cause: str) -> InputError:
        column = f", column {self.table.heading(field)!r}" if field in self.table.columns else ""
        return InputError(f"{self.table.header.grid.name}, {self.label}{column}: {cause}")

    def needed(self, field: str) -> str:
        if not self[field]:
            hint = "; if a blank repeats the value above, pass --fill-down" if field in self.table.keys else ""
            raise self.error(field, f"`{field}` is blank{hint}")
        return self[field]

    def name(self, field: str) -> str:
        """An id or a keyword, after any `--rename`."""
        return self.table.name(self.needed(field), self, field)

    def keyword(self, field: str, meanings: Mapping[str, T]) -> T:
        """Look a cell up in `meanings`. Each key there lists synonyms with commas, the usual one first."""
        word = self.table.options.renames.get(self.needed(field), self[field])
        for words, meaning in meanings.items():
            if bare_name(word) in map(bare_name, words.split(", ")):
                return meaning
        usual = [words.split(", ")[0] for words in meanings]
        hint = f"say which with --rename '{self[field]}={usual[0]}', or leave such rows out with --where"
        raise self.error(field, f"{word!r:.60} is none of {', '.join(usual)}; {hint}")

    def build(self, model: type[M], values: Mapping[str, Any]) -> M:
        try:
            return model.model_validate({key: value for key, value in values.items() if value is not None})
        except ValidationError as error:
            place, cause = describe(error)[0]
            field = re.split(r"[.\[]", str(place))[0]
            raise self.error(field, f"`{place}` {self[field]!r:.60}: {cause}" if self[field] else cause) from None


class Table:
    def __init__(self, header: Header, fields: Fields, options: ReadOptions) -> None:
        self.header, self.options = header, options
        self.columns = find_columns(header, fields, options)
        self.keys = {key for key, field in fields.items() if field.key}
        self._filters = [self._filter(text) for text in options.where]
        self._spellings: dict[tuple[str, str], tuple[str, str]] = {}
        self.rows = list(self._rows())
        if not self.rows:
            cause = "--where leaves no rows" if options.where else "there are no rows below this header"
            raise self.error(cause)

    def __contains__(self, field: str) -> bool:
        return field in self.columns or field in self.options.defaults

    def heading(self, field: str | None) -> str:
        return self.header.headings[self.columns[field]] if field in self.columns else ""

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.header.place}: {cause}")

    def require(self, *fields: str, flag: str = "") -> None:
        """The file must have one of `fields`."""
        if not any(field in self for field in fields):
            found = ", ".join(repr(heading[:40]) for heading in self.header.headings[:20] if heading)
            other = f", or give one value for all rows with {flag}" if flag else ""
            raise self.error(f"no `{fields[0]}` column among {found}; name it with --column {fields[0]}=HEADING{other}")

    def unused(self) -> dict[int, str]:
        """The columns that no field or filter reads, by their index."""
        taken = {*self.columns.values(), *(index for index, _ in self._filters)}
        return {n: heading for n, heading in enumerate(self.header.headings) if heading and n not in taken}

    def note_unused(self) -> None:
        if unused := self.unused():
            self.options.note(f"Columns not read: {', '.join(map(repr, unused.values()))}.")

    def check_unused(self, matters: Callable[[str], object], hint: str, under: str = "", unless: str = "") -> None:
        """Refuse a file in which a column that is not read has a cell that `matters`.

        `under` is a pattern that the column's bare heading must match. Rows with a value in the field `unless` are not
        checked. `hint` is added to the message, with the heading in place of `{}`.
        """
        for index, heading in self.unused().items():
            rows = self.rows if re.search(under, bare_name(heading)) else ()
            if row := next((row for row in rows if matters(row.cells[index]) and not row[unless]), None):
                cause = f"{row.cells[index]!r:.60} is under {heading!r}, which is not read"
                raise row.error(None, f"{cause}; {hint.format(heading)}")

    def cells(self, fields: Iterable[str]) -> Iterator[tuple[Row, str]]:
        """Every cell of these columns that is not blank."""
        present = [field for field in fields if field in self.columns]
        return ((row, field) for row in self.rows for field in present if row.cells[self.columns[field]])

    def name(self, text: str, row: Row, field: str) -> str:
        """Check a name, and apply `--rename`. `Till` beside `till` is refused, as they would become two things."""
        if text in self.options.renames:
            return self.options.renames[text]
        if _SPREADSHEET_ERROR.fullmatch(text) or _CONTROL.search(text):
            raise row.error(field, f"{text!r:.60} is not a name; correct it, or replace it with --rename")
        likeness = text if any(map(str.isdigit, text)) else bare_name(text)
        first, label = self._spellings.setdefault((field, likeness.casefold()), (str(text), row.label))
        if first != text:
            hint = f"join them with --rename '{text}={first}', or keep both with --rename '{text}={text}'"
            raise row.error(field, f"{text!r} is written {first!r} on {label}; {hint}")
        return str(text)

    def _filter(self, text: str) -> tuple[int, Callable[[str], bool]]:
        found = re.fullmatch(r"(.+?)(!?=)(.*)", text, re.DOTALL)
        if not found:
            raise InputError(f"--where: write {text!r} as HEADING=VALUE or HEADING!=VALUE")
        value, equal = tidy(found[3]).casefold(), found[2] == "="
        return self.header.column(tidy(found[1]), "--where"), lambda cell: (cell.casefold() == value) == equal

    def _rows(self) -> Iterator[Row]:
        headings = self.header.headings
        lines = [line for line in self.header.grid.lines() if line[0] > self.header.line and line[1] != headings]
        if _ends_in_footer(lines) and len(headings) > 2:
            self.options.note(f"Skipped the footer on {self.header.grid.unit} {lines.pop()[0]}.")
        if self.header.grid.sheet is None:
            self._check_widths(lines)
        filled = {index for key, index in self.columns.items() if key in self.keys} | {n for n, _ in self._filters}
        above = [""] * len(headings)
        for number, cells in lines:
            row = Row(self, number, cells + [""] * (len(headings) - len(cells)))
            units = number == self.header.line + 1 and all(map(_UNIT.fullmatch, cells))
            if units or _is_total(cells):
                self.options.note(f"Skipped the {'units' if units else 'totals'} on {row.label}.")
                continue
            for index in filled if self.options.fill_down else ():
                above[index] = row.cells[index] = row.cells[index] or above[index]
            if all(keeps(row.cells[index]) for index, keeps in self._filters):
                yield row

    def _check_widths(self, lines: Sequence[Line]) -> None:
        """Refuse a row with too many cells. A separator in an unquoted value shifts cells into the wrong columns."""
        headings = self.header.headings
        named = max(n for n, heading in enumerate(headings, 1) if heading)
        usual = max(len(headings), min((len(cells) for _, cells in lines), default=0))
        for number, cells in lines:
            if any(cells[named:]) or len(cells) > usual:
                separator = self.header.grid.separator
                cause = f"{separator.join(cells)!r:.80} has {len(cells)} cells, where the header names {named}"
                raise Row(self, number, cells).error(
                    None, f"{cause}; put quotes around a value with {separator!r} in it"
                )


def read_table(path: Path, data: bytes, fields: Fields, options: ReadOptions) -> Table:
    return Table(find_header(read_grids(str(path), data, options), fields, options), fields, options)


def _ends_in_footer(lines: Sequence[Line]) -> bool:
    """Whether the last row is a sentence by itself below a blank row, such as "Generated on 1 March"."""
    if len(lines) < 2:
        return False
    (above, _), (number, cells) = lines[-2:]
    return number > above + 1 and not any(cells[1:]) and len(re.findall(r"\w+", cells[0])) > 2 and cells[0][0].isalpha()


def _is_total(cells: Sequence[str]) -> bool:
    words = [cell for cell in cells if not _FIGURE.fullmatch(cell) or re.search(r"\d[-./]\d+[-./]\d", cell)]
    return len(words) == 1 and bool(_TOTAL.fullmatch(words[0]))
