"""The operator's mapping file, and what one of its rules makes of a record."""

from collections.abc import Iterator
from datetime import UTC
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, PlainValidator, StringConstraints, model_validator
from pydantic_core import to_json

from shiftloom_schemas.base import Fault, Model, Place, refuse, unknown
from shiftloom_schemas.envelope import Event, EventError, parse_event
from shiftloom_schemas.events import INBOUND, full_type
from shiftloom_schemas.loading import Source
from shiftloom_schemas.loading.faults import field_path
from shiftloom_service.mapping.expressions import Expression, after_epoch

Json = dict[str, Any]


def _expression(text: object) -> Expression:
    if not isinstance(text, str):
        raise ValueError("a JMESPath expression is required, as text")
    return Expression(text)


def _template(tree: object) -> object:
    """Compile each text in a tree of mappings and lists."""
    faults: list[Fault] = []

    def compiled(node: object, place: Place) -> object:
        if isinstance(node, dict):
            return {name: compiled(part, (*place, name)) for name, part in node.items()}
        if isinstance(node, list):
            return [compiled(part, (*place, n)) for n, part in enumerate(node)]
        try:
            return Expression(node) if isinstance(node, str) else node
        except ValueError as error:
            faults.append((place, str(error)))
            return None

    template = compiled(tree, ())
    refuse(faults)
    return template


def _kind(name: str) -> str:
    if (kind := name.removeprefix("shiftloom.").removesuffix(".v1")) not in INBOUND:
        raise ValueError(unknown("event type", name, INBOUND))
    return kind


Compiled = Annotated[Expression, PlainValidator(_expression)]


class Rule(Model):
    type: Annotated[str, AfterValidator(_kind)]
    site: Compiled
    data: Annotated[Any, PlainValidator(_template)]
    time: Compiled | None = None
    """The default is the record's timestamp."""
    when: Compiled | None = None
    each: Compiled | None = None
    """Gives a list. The rule is then applied to each of its entries, under the name `item`."""
    tombstone: bool = False
    """Whether the rule is for records with no value, in place of those with one."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        refuse(self._faults())
        return self

    def _faults(self) -> Iterator[Fault]:
        inbound = INBOUND[self.type]
        known = [field.alias or name for name, field in inbound.data.model_fields.items()]
        if self.reads("item") and not self.each:
            yield ("each",), "the rule uses `item`, so it needs this"
        if not isinstance(self.data, dict):
            return
        may_cancel = inbound.cancellable and "cancelled" in self.data
        for name in self.data.keys() - known - ({"cancelled"} if may_cancel else set()):
            yield ("data", name), unknown(f"field of {self.type}", name, known)
        for name, field in inbound.data.model_fields.items():
            if field.is_required() and name not in self.data and not may_cancel:
                yield ("data",), f"{self.type} needs the field {name}"

    def reads(self, name: str) -> bool:
        parts = [self.site, self.data, self.time, self.when, self.each]
        return any(name in expression.names for expression in _expressions(parts))

    def events(self, record: Json, number: int) -> Iterator[Event]:
        """Raises `EventError`. `number` is the rule's place among those of its topic."""
        if self.tombstone != (record["value"] is None):
            return
        items = _filled(self.each, record, ("each",)) if self.each else [None]
        if not isinstance(items, list):
            if self._applies(record):
                raise EventError(("each", "it does not give a list; if that may be null, add || `[]`"))
            return
        for n, item in enumerate(items):
            if self._applies(scope := record | {"item": item}):
                yield self._event(scope, f"{number:03}-{n:06}")

    def _applies(self, scope: Json) -> bool:
        """In JMESPath, false, null and whatever is empty count as false, and zero does not."""
        found = _filled(self.when, scope, ("when",)) if self.when else True
        return found is not False and found not in (None, "", [], {})

    def _event(self, scope: Json, serial: str) -> Event:
        """The id is the same whenever the record is read, and sorts as the partition's records do."""
        logged = after_epoch(scope["timestamp"], "ms").replace(tzinfo=UTC).isoformat()
        document = {
            "specversion": "1.0",
            "id": f"{scope['partition']}-{scope['offset']:019}-{serial}-{scope['timestamp']}",
            "source": f"kafka/{scope['topic']}",
            "type": full_type(self.type),
            "subject": _filled(self.site, scope, ("site",)),
            "time": _filled(self.time, scope, ("time",)) if self.time else logged,
            "data": _filled(self.data, scope, ("data",)),
        }
        document = _without_nulls(document)
        try:
            return parse_event(document, to_json(document, inf_nan_mode="null"))
        except EventError as error:
            faults = (("site" if field == "subject" else field, cause) for field, cause in error.faults)
            raise EventError(*faults) from None


TopicName = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9._-]{1,249}$")]


class MappingFile(Model):
    topics: dict[TopicName, Annotated[list[Rule], Field(min_length=1)]] = Field(min_length=1)


def load_mapping(path: Path | None) -> dict[str, list[Rule]]:
    """Each topic's rules. Raises `InputError`, with the line and the field of each fault."""
    return Source(path).validate(MappingFile).topics if path else {}


def _filled(template: Any, scope: Json, place: Place) -> Any:
    if isinstance(template, dict):
        return {name: _filled(part, scope, (*place, name)) for name, part in template.items()}
    if isinstance(template, list):
        return [_filled(part, scope, (*place, n)) for n, part in enumerate(template)]
    try:
        return template(scope) if isinstance(template, Expression) else template
    except ValueError as error:
        raise EventError((field_path(place), str(error))) from None


def _without_nulls(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _without_nulls(part) for name, part in value.items() if part is not None}
    return [_without_nulls(part) for part in value] if isinstance(value, list) else value


def _expressions(template: Any) -> Iterator[Expression]:
    if isinstance(template, Expression):
        yield template
    elif isinstance(template, dict | list):
        for part in template.values() if isinstance(template, dict) else template:
            yield from _expressions(part)
