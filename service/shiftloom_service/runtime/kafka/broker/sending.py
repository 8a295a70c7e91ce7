"""`shiftloom send --broker`: events to the input topics."""

from collections import deque
from collections.abc import Iterable
from typing import Any

from kafka import KafkaAdminClient, KafkaProducer

from shiftloom_schemas.envelope import STRUCTURED, Event
from shiftloom_service.runtime.kafka.broker.client import connected
from shiftloom_service.runtime.kafka.broker.producer import REQUEST_BYTES
from shiftloom_service.runtime.kafka.broker.topics import create_inputs
from shiftloom_service.settings import Settings

MAX_UNCONFIRMED = 2_000


def send(events: Iterable[Event], settings: Settings) -> None:
    """Return once the broker has every event. No worker need have run yet."""
    with connected(KafkaAdminClient, settings) as admin:
        create_inputs(admin, settings)
    headers = [("content-type", STRUCTURED.encode())]
    records = (
        {"topic": settings.topic(event.topic), "key": event.site.encode(), "value": event.raw, "headers": headers}
        for event in events
    )
    with connected(KafkaProducer, settings, linger_ms=5, max_request_size=REQUEST_BYTES) as producer:
        send_all(producer, records)


def send_all(producer: KafkaProducer, records: Iterable[dict[str, Any]]) -> None:
    """Return once the broker has every record. Each is given as the arguments of the producer's `send`."""
    receipts: deque[Any] = deque()
    for record in records:
        receipts.append(producer.send(**record))
        if len(receipts) > MAX_UNCONFIRMED:
            receipts.popleft().get()
    for receipt in receipts:
        receipt.get()
