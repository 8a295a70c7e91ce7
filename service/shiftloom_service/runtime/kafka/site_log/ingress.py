"""Moving each record of the input topics, whatever its key and partition, to the site log or to dead letters."""

import base64
from collections.abc import Mapping
from contextlib import suppress
from itertools import islice
from typing import Any

import structlog

from shiftloom_schemas.envelope import EventError, read_event, read_json
from shiftloom_schemas.events import INBOUND
from shiftloom_schemas.served import EventRejected
from shiftloom_service.runtime.engine import Engine
from shiftloom_service.runtime.kafka.site_log.publisher import Publisher
from shiftloom_service.site.output.effects import dead_letter_message
from shiftloom_service.site.storage.entries import Arrival

log = structlog.get_logger(__name__)

ATTRIBUTE_PREFIX = "ce_"
KEPT_ATTRIBUTES, KEPT_CHARACTERS = 30, 300
KEPT_KEY_BYTES = 10_000


def admit(record: Any, engine: Engine, publisher: Publisher) -> None:
    attributes = {
        name.removeprefix(ATTRIBUTE_PREFIX): value.decode(errors="replace")
        for name, value in record.headers
        if name.startswith(ATTRIBUTE_PREFIX) and value is not None
    }
    try:
        event = read_event(record.value, attributes)
    except EventError as error:
        if _is_foreign(record, attributes):
            engine.metrics.skipped_records.inc()
        else:
            reject(record, str(error), engine, publisher, attributes)
    except Exception as error:  # A fault of ours must not block the partition for good.
        log.error("could not read a record", origin=_origin(record), error=type(error).__name__)
        reject(record, f"could not be read: {error!r}", engine, publisher, attributes)
    else:
        publisher.append(event.site, Arrival(engine.clock.now(), event, _origin(record)))


def reject(record: Any, reason: str, engine: Engine, publisher: Publisher, attributes: Mapping[str, str]) -> None:
    kept = {
        name[:KEPT_CHARACTERS]: text[:KEPT_CHARACTERS] for name, text in islice(attributes.items(), KEPT_ATTRIBUTES)
    }
    key = record.key and record.key[:KEPT_KEY_BYTES]
    spelled = None if key is None else base64.b64encode(key).decode()
    letter = EventRejected.of(
        record.value, reason, _origin(record), engine.clock.now(), headers=kept, key_base64=spelled
    )
    publisher.publish([dead_letter_message(letter)._replace(key=key)])
    engine.metrics.count_rejected()
    engine.metrics.dead_letters.inc()


def _is_foreign(record: Any, attributes: Mapping[str, str]) -> bool:
    """Whether it is a CloudEvent of another team's type. One of ours that lacks its prefix is a mistake instead."""
    envelope: object = attributes
    if "type" not in attributes:
        with suppress(EventError):
            envelope = read_json(record.value or b"")
    if not (isinstance(envelope, dict) and "specversion" in envelope and isinstance(kind := envelope.get("type"), str)):
        return False
    return bool(kind) and "shiftloom" not in kind.lower() and kind.removesuffix(".v1") not in INBOUND


def _origin(record: Any) -> str:
    return f"{record.topic}/{record.partition}/{record.offset}"
