"""Trying a mapping on sample records, from a file or from the end of a topic. Nothing is sent."""

import json
import re
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from shiftloom_schemas.envelope import Event
from shiftloom_schemas.loading import InputError, describe
from shiftloom_service.mapping.translator import Translator
from shiftloom_service.settings import Settings

LAST_MILLISECOND = 10**14


class Trial(NamedTuple):
    place: str
    events: Callable[[], list[Event]]
    """Raises `EventError`."""


class WholeRecord(BaseModel):
    model_config = ConfigDict(extra="forbid")

    value: Any
    key: Any = None
    headers: dict[str, str] = {}
    topic: str | None = None
    partition: int = 0
    offset: int = 0
    timestamp: int = Field(default_factory=lambda: time.time_ns() // 10**6, ge=0, le=LAST_MILLISECOND)


def from_text(translator: Translator, topic: str, name: str, text: str) -> Iterator[Trial]:
    """The text holds samples in JSON, one after another or in arrays. Each is a record's value, or a `WholeRecord`."""
    for offset, (place, sample) in enumerate(_samples(name, text)):
        is_whole = isinstance(sample, dict) and "value" in sample and sample.keys() <= set(WholeRecord.model_fields)
        try:
            record = WholeRecord.model_validate({"offset": offset} | (sample if is_whole else {"value": sample}))
        except ValidationError as error:
            raise InputError(f"{place}: {': '.join(describe(error)[0])}") from None
        if isinstance(record.value, str):
            raise InputError(f"{place}: the value is a string; give it as JSON, without the quotes around it")
        yield Trial(place, partial(translator.mapped, dict(record) | {"topic": topic}))


def _samples(name: str, text: str) -> Iterator[tuple[str, Any]]:
    decoder, start, end, line, value = json.JSONDecoder(), 0, 0, 1, re.compile(r"\S")
    while found := value.search(text, end):
        line, start = line + text.count("\n", start, found.start()), found.start()
        try:
            sample, end = decoder.raw_decode(text, start)
        except (ValueError, RecursionError) as error:
            cause = getattr(error, "msg", "it is too deep, or a number is too long")
            raise InputError(f"{name}, line {getattr(error, 'lineno', line)}: not valid JSON: {cause}") from None
        if isinstance(sample, list):
            yield from ((f"{name}, line {line}, record {n}", one) for n, one in enumerate(sample, 1))
        else:
            yield f"{name}, line {line}", sample


def from_topic(translator: Translator, topic: str, settings: Settings, count: int) -> Iterator[Trial]:
    from kafka import KafkaConsumer

    from shiftloom_service.runtime.kafka.broker.client import connected
    from shiftloom_service.runtime.kafka.broker.reading import READING, last_records

    with connected(KafkaConsumer, settings, **READING) as consumer:
        if topic not in consumer.topics():
            raise InputError(f"Kafka at {settings.broker} shows this login no topic {topic}")
        records = sorted(last_records(consumer, topic, count), key=lambda record: record.timestamp)[-count:]
    translator.learn(translator.missing_schemas(records))
    for record in records:
        yield Trial(f"{topic}/{record.partition}/{record.offset}", partial(translator.events, record))
