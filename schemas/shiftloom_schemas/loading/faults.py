"""Validation errors in a user's words."""

from collections.abc import Iterable, Iterator
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from shiftloom_schemas import limits
from shiftloom_schemas.base import Fault, Model, Place, unknown

_WORDING = {
    "missing": "this field is required",
    "model_type": "expected fields, as in {name: value}",
    "dict_type": "expected fields, as in {name: value}",
    "list_type": "expected a list, as in [a, b]",
    "string_type": "expected text",
    "string_pattern_mismatch": "an id cannot hold a slash or a control character",
    "float_parsing": "expected a number, as in 12.5",
    "int_parsing": "expected a whole number",
    "bool_parsing": "expected true or false",
    "date_from_datetime_parsing": "expected a date, as in 2027-03-01",
    "datetime_from_date_parsing": "expected a date and a time, as in 2027-03-01T08:00",
    "timezone_aware": "expected a time with an offset, as in 2027-03-01T08:00:00+01:00",
}


def describe(error: ValidationError) -> list[tuple[str, str]]:
    """The field and the cause of the first faults. An unknown field comes with the nearest known name."""
    return [(field_path(place), cause) for place, cause in faults_of(error)]


def faults_of(error: ValidationError) -> list[Fault]:
    errors = error.errors(include_url=False, include_context=False)[: 10 * limits.FAULTS_REPORTED]
    root = next((model for model in _models(Model) if model.__name__ == error.title), None)
    faults = [(tuple(part for part in fault["loc"] if part != "[key]"), _cause(fault, root)) for fault in errors]
    misspelt = {(place[:-1], cause.rpartition("did you mean ")[2]) for place, cause in faults}
    kept = (fault for fault in faults if fault[0][-1:] == () or (fault[0][:-1], f"{fault[0][-1]!r}?") not in misspelt)
    return list(kept)[: limits.FAULTS_REPORTED]


def field_path(place: Iterable[str | int]) -> str:
    """A place as `demand[0].staff`."""
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part[:80]}" for part in place).removeprefix(".")


def _cause(fault: ErrorDetails, root: type[BaseModel] | None) -> str:
    kind, given = fault["type"], fault["input"]
    if kind == "extra_forbidden":
        return _unknown_field(str(fault["loc"][-1])[:80], given, _fields_at(root, fault["loc"][:-1]))
    if kind in ("value_error", "rule"):
        return fault["msg"].removeprefix("Value error, ").replace("None is not", "an empty value is not")[:1000]
    cause = _WORDING.get(kind) or fault["msg"].replace("Input should be", "expected")
    if given is None:
        return f"{cause}, but no value is given"
    return f"{cause}, not {given!r:.60}" if isinstance(given, str | int | float) else cause


def _unknown_field(name: str, given: object, known: list[str]) -> str:
    """Between braces, YAML takes the `50` of `15,50`, or all of `min:4h`, for the name of a field with no value."""
    if given is None and name.isdecimal():
        return f"unknown field {name!r}; write a number with a decimal point, as in 12.5, and no comma"
    if given is None and name.partition(":")[0] in known:
        return f"a space must follow the colon in {name!r}; did you mean {name.partition(':')[0]!r}?"
    if name == "preset":
        return "a preset goes on a set of `shift_rules`, on a contract or on `replanning`, and not here"
    return unknown("field", name, known)


def _models(base: type[BaseModel]) -> Iterator[type[BaseModel]]:
    for model in base.__subclasses__():
        yield model
        yield from _models(model)


def _fields_at(root: type[BaseModel] | None, place: Place) -> list[str]:
    kind: Any = root
    for part in place:
        kind = _bare(kind)
        if get_origin(kind) in (list, dict):
            kind = get_args(kind)[-1]
        elif isinstance(part, str) and part in getattr(kind, "model_fields", ()):
            kind = kind.model_fields[part].annotation
    return [field.alias or name for name, field in getattr(_bare(kind), "model_fields", {}).items()]


def _bare(kind: Any) -> Any:
    """A type without `Annotated` and `| None` around it."""
    while get_origin(kind) not in (None, list, dict) and get_args(kind):
        kind = get_args(kind)[0]
    return kind
