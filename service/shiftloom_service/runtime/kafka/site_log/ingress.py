"""Moving each record of the input topics, whatever its key and partition, to the site log or to dead letters."""

from collections.abc import Mapping
from itertools import islice
from typing import Any

import structlog

from shiftloom_schemas.envelope import EventError, read_event
from shiftloom_schemas.served import EventRejected
from shiftloom_service.runtime.engine import Engine
from shiftloom_service.runtime.kafka.site_log.publisher import Publisher
from shiftloom_service.site.output.effects import dead_letter_message
from shiftloom_service.site.storage.entries import Arrival

log = structlog.get_logger(__name__)

ATTRIBUTE_PREFIX = "ce_"
KEPT_ATTRIBUTES, KEPT_CHARACTERS = 30, 300


def admit(record: Any, engine: Engine, publisher: Publisher) -> None:
    attributes = {
        name.removeprefix(ATTRIBUTE_PREFIX): value.decode(errors="replace")
        for name, value in record.headers
        if name.startswith(ATTRIBUTE_PREFIX) and value is not None
    }
    try:
        event = read_event(record.value, attributes)
    except EventError as error:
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
    letter = EventRejected.of(record.value, reason, _origin(record), engine.clock.now(), headers=kept)
    publisher.publish([dead_letter_message(letter)])
    engine.metrics.count_rejected()
    engine.metrics.dead_letters.inc()


def _origin(record: Any) -> str:
    return f"{record.topic}/{record.partition}/{record.offset}"
