"""Reading the dead-letter topic."""

from contextlib import suppress

from kafka import KafkaConsumer
from pydantic_core import from_json

from shiftloom_schemas.served import EventRejected
from shiftloom_service.runtime.kafka.broker.client import connected
from shiftloom_service.runtime.kafka.broker.reading import READING, last_records
from shiftloom_service.settings import Settings


def read_dead_letters(settings: Settings, limit: int) -> list[EventRejected]:
    """Read the latest `limit` letters, newest first."""
    topic = settings.topic("dead-letters")
    letters: list[EventRejected] = []
    with connected(KafkaConsumer, settings, **READING) as consumer:
        if topic not in consumer.topics():
            return []
        for record in last_records(consumer, topic, limit):
            with suppress(ValueError, KeyError, TypeError):  # Skip a record that Shiftloom did not write.
                letters.append(EventRejected.model_validate(from_json(record.value)["data"], extra="ignore"))
            if len(letters) > 2 * limit:
                letters = _newest(letters, limit)
    return _newest(letters, limit)


def _newest(letters: list[EventRejected], limit: int) -> list[EventRejected]:
    return sorted(letters, key=lambda letter: letter.rejected_at, reverse=True)[:limit]
