"""Reading and writing CloudEvents, in structured and in binary mode."""

import base64
import binascii
import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any
from uuid import uuid4

from pydantic import BaseModel, ValidationError
from pydantic_core import from_json, to_json

from shiftloom_schemas import limits
from shiftloom_schemas.base import Place, unknown
from shiftloom_schemas.events import INBOUND, Cancellation, Data, Envelope, Topic, full_type
from shiftloom_schemas.loading.faults import faults_of, field_path
from shiftloom_schemas.site import Site

STRUCTURED = "application/cloudevents+json"
_KINDS = {full_type(kind): kind for kind in INBOUND}


class EventError(ValueError):
    """An event that cannot be taken. `faults` holds each field's path and the cause."""

    def __init__(self, *faults: tuple[str, str]) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "; ".join(f"{field}: {cause}" if field else cause for field, cause in self.faults)


@dataclass(frozen=True, slots=True)
class Event:
    """A well-formed event. `kind` is its type without `shiftloom.` and `.v1`."""

    id: str
    source: str
    kind: str
    site: str
    time: datetime
    data: Data
    raw: bytes
    """The event in structured mode, unknown fields included."""
    ignored: tuple[str, ...] = ()
    """The paths of unknown fields, without list positions."""
    sender: str | None = None
    """Whose token posted it. The service sets this, and nothing in the event itself can."""

    @property
    def topic(self) -> Topic:
        return INBOUND[self.kind].topic


def new_event(
    kind: str,
    site: str,
    data: BaseModel | Mapping[str, Any],
    *,
    source: str = "shiftloom",
    time: datetime | None = None,
    id: str | None = None,
) -> dict[str, Any]:
    """An event in structured mode, ready for `json.dumps`. It gets a new id and the present time unless told."""
    return {
        "specversion": "1.0",
        "id": id or uuid4().hex,
        "source": source,
        "type": full_type(kind),
        "subject": site,
        "time": (time or datetime.now(UTC)).isoformat(),
        "datacontenttype": "application/json",
        "data": data.model_dump(mode="json", exclude_defaults=True) if isinstance(data, BaseModel) else dict(data),
    }


def read_json(body: bytes) -> Any:
    try:
        return from_json(body.removeprefix(b"\xef\xbb\xbf"), allow_inf_nan=False)
    except ValueError as error:
        raise EventError(("", f"not valid JSON in UTF-8: {error}")) from None


def read_event(body: bytes | None, attributes: Mapping[str, str] | None = None) -> Event:
    """Read one message. `attributes` are its `ce_` or `ce-` headers less that prefix, which mean binary mode."""
    if not body:
        raise EventError(("", "the message is empty"))
    _check_size(body)
    document = read_json(body)
    if attributes and not (isinstance(document, dict) and "specversion" in document):
        return parse_event({**attributes, "data": document})
    return parse_event(document, body)


def parse_event(document: object, raw: bytes | None = None) -> Event:
    """Read an event in structured mode from decoded JSON, of which `raw` is the text if it is at hand."""
    if not isinstance(document, dict):
        raise EventError(("", "an event is a JSON object"))
    if raw is None or raw.count(b"{") + raw.count(b"[") > limits.NESTING:
        _check_nesting(document)
    try:
        raw = raw or to_json(document)
    except ValueError:
        raise EventError(("", "the event holds text that is not valid Unicode")) from None
    _check_size(raw)
    try:
        envelope = Envelope.model_validate(document)
    except ValidationError as error:
        raise _refusal((), error) from None
    if (kind := _KINDS.get(envelope.type)) is None:
        raise EventError(("type", unknown("event type", envelope.type, _KINDS)))
    data, ignored = _parse_data(kind, _payload(document))
    if isinstance(data, Site) and data.id != envelope.subject:
        raise EventError(("data.id", f"{data.id!r} is not the event's subject, {envelope.subject!r}"))
    return Event(envelope.id, envelope.source, kind, envelope.subject, envelope.time, data, raw, ignored)


def encode_event(document: Mapping[str, Any]) -> bytes:
    return json.dumps(document, separators=(",", ":"), ensure_ascii=False).encode()


def _payload(document: dict[str, Any]) -> dict[str, Any]:
    data = document.get("data")
    if data is None and isinstance(encoded := document.get("data_base64"), str):
        try:
            data = read_json(base64.b64decode(encoded.encode(), validate=True))
        except binascii.Error:
            raise EventError(("data_base64", "not valid base64")) from None
        _check_nesting(data)
    if not isinstance(data, dict):
        raise EventError(("data", "a JSON object is required"))
    return data


def _parse_data(kind: str, data: dict[str, Any]) -> tuple[Data, tuple[str, ...]]:
    model = INBOUND[kind].data
    if INBOUND[kind].cancellable and "cancelled" in data:
        data = dict(data)
        cancelled = data.pop("cancelled")
        if cancelled is True:
            model, data = Cancellation, {"cancelled": True} | ({"id": data["id"]} if "id" in data else {})
        elif cancelled is not False and cancelled is not None:
            raise EventError(("data.cancelled", "must be true or false"))
    try:
        return model.model_validate(data), ()
    except ValidationError as error:
        faults = error.errors(include_url=False, include_input=False, include_context=False)
        extras = [fault["loc"] for fault in faults if fault["type"] == "extra_forbidden"]
    ignored = {field_path(part for part in place if isinstance(part, str)) for place in extras}
    try:
        return model.model_validate(data, extra="ignore"), tuple(sorted(ignored)[: limits.FAULTS_REPORTED])
    except ValidationError as error:
        raise _refusal(("data",), error) from None


def _refusal(prefix: Place, error: ValidationError) -> EventError:
    return EventError(*((field_path((*prefix, *place)), cause[:500]) for place, cause in faults_of(error)))


def _check_size(body: bytes) -> None:
    if len(body) > limits.EVENT_BYTES:
        raise EventError(("", f"the event has {len(body)} bytes, and the limit is {limits.EVENT_BYTES}"))


def _check_nesting(document: object) -> None:
    level = [document]
    for _ in range(limits.NESTING):
        groups = [node.values() if isinstance(node, dict) else node for node in level if isinstance(node, dict | list)]
        level = [child for group in groups for child in group if type(child) in (dict, list)]
        if not level:
            return
    raise EventError(("", f"the event is nested more than {limits.NESTING} deep"))
