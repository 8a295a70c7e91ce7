"""Finding and mending a site log that ends before its checkpoint.

That happens when the log is deleted, or when the topics are copied to another cluster, which numbers their records
afresh. State is stored under the log's offsets, so new entries would be taken for ones that were folded long ago.
"""

from collections.abc import Iterator, Mapping
from itertools import chain, repeat
from typing import Any

from kafka import KafkaConsumer, KafkaProducer, TopicPartition

from shiftloom_service.runtime.kafka.broker.checks import Finding
from shiftloom_service.runtime.kafka.broker.client import connected
from shiftloom_service.runtime.kafka.broker.reading import READING, records_between
from shiftloom_service.runtime.kafka.broker.sending import send_all
from shiftloom_service.runtime.kafka.state.checkpoints import HEAD, split_key
from shiftloom_service.settings import Settings
from shiftloom_service.site.storage.records import format_of

FIRST_LOOK = 500  # How many of the state topic's last records are searched for a head, before four times as many.


def short_partitions(settings: Settings, log: str, state: str, numbers: list[int]) -> dict[int, int]:
    """For each of these partitions whose log ends too soon, the offset of the last entry that was folded."""
    with connected(KafkaConsumer, settings, **READING) as consumer:
        heads = _latest_heads(consumer, [TopicPartition(state, number) for number in numbers])
        ends = consumer.end_offsets([TopicPartition(log, number) for number in heads]) if heads else {}
    return {place.partition: heads[place.partition] for place, end in ends.items() if end <= heads[place.partition]}


def log_too_short(log: str, number: int, folded: int) -> Finding:
    cause = f"partition {number} of {log} ends before offset {folded}, which its sites have folded"
    why = "so it was deleted or copied from another cluster, and new events would be skipped"
    return Finding("error", f"{cause}, {why}", "Stop all workers, and run `shiftloom doctor --mend-log`.")


def state_lost(state: str, log: str, number: int) -> Finding:
    cause = (
        f"partition {number} of {state} has no checkpoint, and the start of {log} has expired, so its sites are lost"
    )
    remedy = (
        f"Restore {state}. To begin again from version 1, stop all workers, delete both, and send every input again."
    )
    return Finding("error", cause, remedy)


def mend(settings: Settings, log: str, short: Mapping[int, int]) -> None:
    """Fill each short partition with empty records up to its checkpoint, and then append again all that it held.

    Nobody can tell which of those entries were folded. The fold ignores the ones that were, as it does any repeat.
    """
    with (
        connected(KafkaConsumer, settings, **READING) as consumer,
        connected(KafkaProducer, settings, linger_ms=5, max_request_size=2**21) as producer,
    ):
        for number, folded in short.items():
            send_all(producer, _refill(consumer, TopicPartition(log, number), folded))


def _refill(consumer: Any, place: TopicPartition, folded: int) -> Iterator[dict[str, Any]]:
    start, end = consumer.beginning_offsets([place])[place], consumer.end_offsets([place])[place]
    held = ((one.key, one.value) for one in records_between(consumer, {place: range(start, end)}) if one.value)
    for key, value in chain(repeat((None, b""), folded + 1 - end), held):
        yield {"topic": place.topic, "partition": place.partition, "key": key, "value": value}


def _latest_heads(consumer: Any, places: list[TopicPartition]) -> dict[int, int]:
    """The log offset of each partition's last checkpoint. Its head is near the end of the state topic."""
    heads: dict[int, int] = {}
    starts, ends, reach = consumer.beginning_offsets(places), consumer.end_offsets(places), FIRST_LOOK
    while unread := [place for place in places if place.partition not in heads and starts[place] < ends[place]]:
        spans = {place: range(max(starts[place], ends[place] - reach), ends[place]) for place in unread}
        for record in records_between(consumer, spans):
            if record.value and record.key and record.key.endswith(f"/{HEAD}".encode()):
                _, offset, name = split_key(record.key)
                if name == HEAD:
                    format_of(record.value)  # It raises if a later release wrote this.
                    heads[record.partition] = max(offset, heads.get(record.partition, offset))
        ends, reach = ends | {place: span.start for place, span in spans.items()}, 4 * reach
    return heads
