"""Addressing what a worker writes: entries to the site log, and messages to the output topics."""

from collections.abc import Iterable

from shiftloom_service.runtime.kafka.outbox import Outbox, Record
from shiftloom_service.runtime.kafka.topics import Topics
from shiftloom_service.settings import Settings
from shiftloom_service.site.effects import Message
from shiftloom_service.site.entries import Entry, encode_entry


class Publisher:
    def __init__(self, settings: Settings, topics: Topics) -> None:
        self._settings, self._topics = settings, topics
        self.outbox = Outbox()

    def append(self, site: str, entry: Entry) -> None:
        for value in encode_entry(entry):
            self.outbox.put(Record(self._topics.log, site.encode(), value, self._topics.partition(site)))

    def publish(self, messages: Iterable[Message], partition: int | None = None) -> None:
        """Shifts go to their site's `partition`, where its owner watches them. The rest go by key."""
        for topic, key, value, headers in messages:
            chosen = partition if topic == "shifts" else None
            self.outbox.put(Record(self._settings.topic(topic), key, value, chosen, headers))
