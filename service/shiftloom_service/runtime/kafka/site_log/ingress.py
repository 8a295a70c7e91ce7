"""Moving each record of the input topics, whatever its key and partition, to the site log or to dead letters."""

import base64
from itertools import islice
from typing import Any

import structlog

from shiftloom_schemas.envelope import EventError
from shiftloom_schemas.served import EventRejected
from shiftloom_service.mapping.translator import Record, Translator
from shiftloom_service.runtime.engine import Engine
from shiftloom_service.runtime.kafka.site_log.publisher import Publisher
from shiftloom_service.site.output.effects import dead_letter_message
from shiftloom_service.site.storage.entries import Arrival

log = structlog.get_logger(__name__)

KEPT_HEADERS, KEPT_CHARACTERS = 30, 300
KEPT_KEY_BYTES = 10_000


def admit(record: Record, translator: Translator, engine: Engine, publisher: Publisher) -> None:
    try:
        events = translator.events(record)
    except EventError as error:
        reason = str(error)
    except Exception as error:  # A fault of ours must not block the partition for good.
        log.error("could not read a record", origin=_origin(record), error=type(error).__name__)
        reason = f"could not be read: {error!r}"
    else:
        for event in events:
            publisher.append(event.site, Arrival(engine.clock.now(), event, _origin(record)))
        if not events:
            engine.metrics.skipped_records.inc()
        return
    headers = islice(translator.headers(record).items(), KEPT_HEADERS)
    kept = {name[:KEPT_CHARACTERS]: text[:KEPT_CHARACTERS] for name, text in headers}
    timestamp = record.timestamp if record.topic in translator.rules else None
    reject(record, reason, engine, publisher, headers=kept, record_timestamp=timestamp)


def reject(record: Record, reason: str, engine: Engine, publisher: Publisher, **fields: Any) -> None:
    key = record.key and record.key[:KEPT_KEY_BYTES]
    spelled = None if key is None else base64.b64encode(key).decode()
    letter = EventRejected.of(record.value, reason, _origin(record), engine.clock.now(), key_base64=spelled, **fields)
    publisher.publish([dead_letter_message(letter)._replace(key=key)])
    engine.metrics.count_rejected()
    engine.metrics.dead_letters.inc()


def _origin(record: Record) -> str:
    return f"{record.topic}/{record.partition}/{record.offset}"
