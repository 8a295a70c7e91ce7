"""JMESPath over one record, with functions for the ways in which databases write dates and times."""

import re
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from typing import Any

import jmespath
from jmespath import functions
from jmespath.exceptions import JMESPathError, JMESPathTypeError

from shiftloom_schemas.base import unknown

NAMES = ("value", "key", "headers", "topic", "partition", "offset", "timestamp", "item")
"""What an expression can start from."""
EPOCH = datetime(1970, 1, 1)
PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}

_NUMBER, _TEXT = {"types": ["number", "null"]}, {"types": ["string"]}
_CONSTANT = re.compile(r"true|false|-?(0|[1-9][0-9]*)(\.[0-9]+)?")  # JMESPath itself wants these in backticks.
_BACKTICKS = "inside an expression, a number, true, false or null goes in backticks, as in value.active == `true`"
_CHAINS = ("subexpression", "index_expression", "projection", "filter_projection", "value_projection", "pipe")


class _Functions(functions.Functions):
    """Each gives null for null, so that an empty column stays a missing field."""

    @functions.signature(_NUMBER)  # type: ignore[arg-type]
    def _func_epoch_date(self, days: float | None) -> str | None:
        return None if days is None else (EPOCH + timedelta(days)).date().isoformat()

    @functions.signature(_NUMBER, _TEXT)  # type: ignore[arg-type]
    def _func_epoch_time(self, count: float | None, unit: str) -> str | None:
        return None if count is None else after_epoch(count, unit).replace(tzinfo=UTC).isoformat()

    @functions.signature(_NUMBER, _TEXT)  # type: ignore[arg-type]
    def _func_epoch_local(self, count: float | None, unit: str) -> str | None:
        return None if count is None else after_epoch(count, unit).isoformat()

    @functions.signature({"types": ["string", "null"]}, {"types": ["number"]})
    def _func_add_days(self, day: str | None, days: int) -> str | None:
        return None if day is None else (date.fromisoformat(day) + timedelta(days)).isoformat()

    @functions.signature({"types": ["string", "number", "null"]}, {"types": ["object"]})
    def _func_lookup(self, code: object, table: dict[str, Any]) -> Any:
        if code is not None and str(code) not in table:
            raise ValueError(unknown("code", str(code)[:80], table))
        return None if code is None else table[str(code)]

    @functions.signature({"types": []})
    def _func_to_string(self, value: Any) -> Any:
        """JMESPath's own turns null into the text `null`, which would then pass for an id."""
        return None if value is None else super()._func_to_string(value)  # type: ignore[misc]


_OPTIONS = jmespath.Options(custom_functions=_Functions())


def after_epoch(count: float, unit: str) -> datetime:
    if unit not in PER_SECOND:
        raise ValueError(f"the unit {unit!r} is not one of {', '.join(PER_SECOND)}")
    return EPOCH + timedelta(microseconds=count * 10**6 // PER_SECOND[unit])


class Expression:
    def __init__(self, text: str) -> None:
        """Raises `ValueError` for one that could work on no record."""
        try:
            self._compiled = jmespath.compile(f"`{text}`" if _CONSTANT.fullmatch(text) else text)
        except JMESPathError as error:
            hint = f"; {_BACKTICKS}" if "(NUMBER)" in str(error) else ""
            raise ValueError(f"not JMESPath: {str(error).splitlines()[0].removesuffix(':')}{hint}") from None
        for node in _nodes(self._compiled.parsed):
            _check(node)
        self.names = set(_starting_names(self._compiled.parsed))
        if strange := sorted(self.names.difference(NAMES)):
            hint = f"""an expression starts from {", ".join(NAMES)}, and a fixed text is written "'{strange[0]}'\""""
            raise ValueError(f"unknown name {strange[0]!r}: {hint}")

    def __call__(self, record: dict[str, Any]) -> Any:
        """Raises `ValueError`."""
        try:
            return self._compiled.search(record, _OPTIONS)
        except JMESPathTypeError as error:
            wanted = " or ".join(name for name in error.expected_types if name != "null")
            raise ValueError(f"{error.function_name}() needs {wanted}, and got {error.actual_type}") from None
        except (TypeError, OverflowError) as error:
            raise ValueError(str(error)) from None


def _starting_names(node: Any) -> Iterator[str]:
    """The fields that are looked up in the record itself, and not in some part of it."""
    if node["type"] == "field":
        yield node["value"]
    elif node["type"] == "current":
        yield from set(NAMES) - {"item"}
    elif node["type"] not in ("expref", "slice"):
        for child in node["children"][: 1 if node["type"] in _CHAINS else None]:
            yield from _starting_names(child)


def _nodes(node: Any) -> Iterator[Any]:
    yield node
    for child in node["children"] if node["type"] != "slice" else ():
        yield from _nodes(child)


def _check(node: Any) -> None:
    """Refuse what JMESPath would only notice at the first record, or would silently take for a missing field."""
    name, arguments = node.get("value"), node["children"]
    if node["type"] == "field" and name in ("true", "false", "null"):
        raise ValueError(f"{name} is read as a field's name here; {_BACKTICKS}")
    if node["type"] != "function_expression":
        return
    if name not in _Functions.FUNCTION_TABLE:
        raise ValueError(unknown("function", name, _Functions.FUNCTION_TABLE))
    signature = _Functions.FUNCTION_TABLE[name]["signature"]
    if len(arguments) != len(signature) and not signature[-1].get("variadic"):
        raise ValueError(f"{name}() takes {len(signature)} arguments, and has {len(arguments)}")
    if name in ("epoch_time", "epoch_local") and arguments[1]["type"] == "literal":
        after_epoch(0, str(arguments[1]["value"]))
