"""Reading the dead-letter topic."""

import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from kafka import KafkaConsumer, TopicPartition
from kafka.errors import KafkaTimeoutError
from pydantic_core import from_json

from shiftloom_schemas.served import EventRejected
from shiftloom_service.runtime.kafka.broker.client import connected
from shiftloom_service.settings import Settings

STALL_SECONDS = 30


def read_dead_letters(settings: Settings, limit: int) -> list[EventRejected]:
    """Read the latest `limit` letters, newest first."""
    topic = settings.topic("dead-letters")
    options: dict[str, Any] = {
        "auto_offset_reset": "earliest",
        "allow_auto_create_topics": False,
        "fetch_max_wait_ms": 50,
    }
    letters: list[EventRejected] = []
    with connected(KafkaConsumer, settings, **options) as consumer:
        if topic not in consumer.topics():
            return []
        for record in _tails(consumer, topic, limit):
            with suppress(ValueError, KeyError, TypeError):  # Skip a record that Shiftloom did not write.
                letters.append(EventRejected.model_validate(from_json(record.value)["data"], extra="ignore"))
            if len(letters) > 2 * limit:
                letters = _newest(letters, limit)
    return _newest(letters, limit)


def _newest(letters: list[EventRejected], limit: int) -> list[EventRejected]:
    return sorted(letters, key=lambda letter: letter.rejected_at, reverse=True)[:limit]


def _tails(consumer: KafkaConsumer, topic: str, count: int) -> Iterator[Any]:
    """Yield the last `count` records of each partition."""
    partitions = [TopicPartition(topic, number) for number in consumer.partitions_for_topic(topic)]
    consumer.assign(partitions)
    starts, ends = consumer.beginning_offsets(partitions), consumer.end_offsets(partitions)
    for partition in partitions:
        consumer.seek(partition, max(starts[partition], ends[partition] - count))
    heard = time.monotonic()
    while any(consumer.position(partition) < ends[partition] for partition in partitions):
        for records in consumer.poll(timeout_ms=500).values():
            heard = time.monotonic()
            yield from records
        if time.monotonic() - heard > STALL_SECONDS:
            raise KafkaTimeoutError(f"{topic} could not be read")
