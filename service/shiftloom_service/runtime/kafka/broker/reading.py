"""Reading given stretches of topics, outside any consumer group."""

import time
from collections.abc import Iterator, Mapping
from typing import Any

from kafka import KafkaConsumer, TopicPartition
from kafka.errors import KafkaTimeoutError

STALL_SECONDS = 30
READING: dict[str, Any] = {
    "auto_offset_reset": "earliest",
    "allow_auto_create_topics": False,
    "enable_auto_commit": False,
    "fetch_max_wait_ms": 50,
}
"""The arguments for a consumer that is used so."""


def records_between(consumer: KafkaConsumer, spans: Mapping[TopicPartition, range]) -> Iterator[Any]:
    """Yield the records of each partition whose offsets are in its span."""
    consumer.assign(list(spans))
    for place, span in spans.items():
        consumer.seek(place, span.start)
    heard = time.monotonic()
    while unread := [place for place, span in spans.items() if consumer.position(place) < span.stop]:
        for place, records in consumer.poll(timeout_ms=500).items():
            yield from (record for record in records if record.offset in spans[place])
            heard = time.monotonic()
        if time.monotonic() - heard > STALL_SECONDS:
            raise KafkaTimeoutError(f"{unread[0].topic} could not be read")


def last_records(consumer: KafkaConsumer, topic: str, count: int) -> Iterator[Any]:
    """The last `count` records of each partition."""
    partitions = [TopicPartition(topic, number) for number in consumer.partitions_for_topic(topic)]
    starts, ends = consumer.beginning_offsets(partitions), consumer.end_offsets(partitions)
    return records_between(consumer, {one: range(max(starts[one], ends[one] - count), ends[one]) for one in partitions})
