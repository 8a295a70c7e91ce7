"""Read problems and schedules from YAML or JSON files, as people save them."""

import json
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from shiftloom_schemas import limits
from shiftloom_schemas.base import Fault
from shiftloom_schemas.loading.faults import describe, faults_of, field_path
from shiftloom_schemas.loading.text import InputError, decode_text, file_text, read_bytes
from shiftloom_schemas.loading.tree import Tree, YamlError
from shiftloom_schemas.problem import Problem
from shiftloom_schemas.schedule import Schedule

__all__ = ["InputError", "Source", "decode_text", "describe", "load_problem", "load_schedule"]

Document = TypeVar("Document", bound=BaseModel)


def load_problem(path: str | PathLike[str]) -> Problem:
    """Raises `InputError`, with the file, the line, the field and the cause of each fault."""
    return Source(Path(path)).validate(Problem)


def load_schedule(path: str | PathLike[str]) -> Schedule:
    """Read a schedule that `solve` wrote or the service served. Raises `InputError`."""
    from shiftloom_schemas.served import ServedSchedule

    source = Source(Path(path))
    return source.validate(ServedSchedule if isinstance(source.value, dict) and "weeks" in source.value else Schedule)


class Source:
    """A file's data, and the way back from a place in it to a line."""

    def __init__(self, path: Path) -> None:
        self.path, self._text = path, file_text(path, read_bytes(path))
        self._tree: Tree | None = None
        try:
            self.value = self._parse()
        except YamlError as error:
            raise InputError(f"{path}:{error.line}: {error}") from None

    def validate(self, model: type[Document]) -> Document:
        try:
            return model.model_validate(self.value)
        except ValidationError as error:
            raise self.refusal(faults_of(error)) from None

    def refusal(self, faults: Sequence[Fault]) -> InputError:
        """One line for each fault."""
        line_of = self._locator()
        located = [(line_of(place), field_path(place), cause) for place, cause in faults]
        return InputError(
            "\n".join(
                f"{self.path}{f':{line}' if line else ''}: {f'{field}: ' if field else ''}{cause}"
                for line, field, cause in sorted(located, key=lambda fault: fault[0] or 0)
            )
        )

    def _locator(self) -> Callable[[Any], int | None]:
        if self._tree is None and "\n" in self._text.strip() and len(self._text) <= limits.LOCATED_CHARACTERS:
            with suppress(YamlError):
                self._tree = Tree(self._text.replace("\t", " "))
        return self._tree.line if self._tree else lambda _: None

    def _parse(self) -> Any:
        if self._text.lstrip().startswith("```"):
            raise InputError(f"{self.path}: the file opens with a Markdown fence; remove the lines with ```")
        named_json = self.path.suffix.lower() == ".json"
        if named_json or self._text.lstrip().startswith(("{", "[")):
            try:
                return self._parse_json()
            except json.JSONDecodeError as error:
                if named_json:
                    raise YamlError(error.lineno, f"not valid JSON at column {error.colno}: {_why(error)}") from None
        self._tree = Tree(self._text)
        return self._tree.value

    def _parse_json(self) -> Any:
        """JSON is YAML too, but its own parser is far quicker. The slow one is asked only for the line of a fault."""
        try:
            value = json.loads(self._text, object_pairs_hook=_unrepeated)
            _check_nesting([value])
        except json.JSONDecodeError:
            raise
        except (ValueError, RecursionError) as error:
            if len(self._text) <= limits.LOCATED_CHARACTERS:
                Tree(self._text.replace("\t", " "))
            cause = f"nested more than {limits.NESTING} deep" if isinstance(error, RecursionError) else error
            raise InputError(f"{self.path}: {cause}") from None
        return value


def _unrepeated(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(fields := dict(pairs)) < len(pairs):
        raise ValueError(f"{Counter(key for key, _ in pairs).most_common(1)[0][0][:80]!r} is given twice")
    return fields


def _check_nesting(outer: list[Any]) -> None:
    level: list[Any] = [outer]
    for _ in range(limits.NESTING + 1):
        groups = (node.values() if isinstance(node, dict) else node for node in level)
        level = [child for group in groups for child in group if isinstance(child, dict | list)]
    if level:
        raise RecursionError


def _why(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :].lstrip()
    if after.startswith(("//", "/*", "#")):
        return "JSON has no comments"
    is_at_bracket = before.endswith(",") and after.startswith(("}", "]"))
    if is_at_bracket or "trailing comma" in error.msg:  # From Python 3.13 on, the error is at the comma.
        return "a comma comes before the closing bracket"
    if after.startswith(("'", "“", "”", "„")):
        return 'text goes in straight double quotes (")'
    return error.msg.removesuffix(" at").removesuffix(" starting").lower() if after else "the file ends too soon"
