"""`shiftloom send --broker`: events to the input topics."""

from collections import deque
from collections.abc import Iterable
from typing import Any

from kafka import KafkaAdminClient, KafkaProducer

from shiftloom_schemas.envelope import STRUCTURED, Event
from shiftloom_service.runtime.kafka.broker.client import connected
from shiftloom_service.runtime.kafka.broker.topics import create_inputs
from shiftloom_service.settings import Settings

MAX_UNCONFIRMED = 2_000


def send(events: Iterable[Event], settings: Settings) -> None:
    """Return once the broker has every event. No worker need have run yet."""
    with connected(KafkaAdminClient, settings) as admin:
        create_inputs(admin, settings)
    headers = [("content-type", STRUCTURED.encode())]
    with connected(KafkaProducer, settings, linger_ms=5) as producer:
        receipts: deque[Any] = deque()
        for event in events:
            receipts.append(producer.send(settings.topic(event.topic), event.raw, event.site.encode(), headers))
            if len(receipts) > MAX_UNCONFIRMED:
                receipts.popleft().get()
        for receipt in receipts:
            receipt.get()
