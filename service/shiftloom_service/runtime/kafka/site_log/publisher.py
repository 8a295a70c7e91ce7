"""Choosing the topic and partition of what a worker writes: entries for the site log, and output messages."""

from collections import OrderedDict
from collections.abc import Container, Iterable

from shiftloom_service.runtime.kafka.broker.outbox import Lane, Outbox, Record
from shiftloom_service.runtime.kafka.broker.topics import Topics
from shiftloom_service.settings import Settings
from shiftloom_service.site.output.effects import Message
from shiftloom_service.site.storage.entries import Arrival, Entry, Logged, decode_entry, encode_entry

REMEMBERED_EVENTS, REMEMBERED_BYTES = 10_000, 2_000


class Publisher:
    def __init__(self, settings: Settings, topics: Topics) -> None:
        self._settings, self._topics = settings, topics
        self.outbox = Outbox()
        self.owned: Container[int] = ()
        """The partitions whose entries come back to this worker."""
        self._on_their_way: OrderedDict[bytes, Arrival] = OrderedDict()

    def append(self, site: str, entry: Entry) -> Lane:
        """Queue an entry for its site's log, and return the lane that it went into."""
        partition, values = self._topics.partition(site), encode_entry(entry)
        for value in values:
            self.outbox.put(Record(self._topics.log, site.encode(), value, partition))
        if isinstance(entry, Arrival) and partition in self.owned and len(values[0]) <= REMEMBERED_BYTES:
            self._on_their_way[values[0]] = entry
            if len(self._on_their_way) > REMEMBERED_EVENTS:
                self._on_their_way.popitem(last=False)
        return self._topics.log, partition

    def entry_of(self, value: bytes) -> Logged:
        """Decode a record of the log. An event that this worker has just checked is not checked again."""
        return self._on_their_way.pop(value, None) or decode_entry(value)

    def publish(self, messages: Iterable[Message], partition: int | None = None) -> None:
        """Queue output messages. Shifts go to their site's `partition`, and the rest are partitioned by key.

        The worker that owns a site can then read its shifts back. `shift_watch.py` says why it does.
        """
        for topic, key, value, headers in messages:
            chosen = partition if topic == "shifts" else None
            self.outbox.put(Record(self._settings.topic(topic), key, value, chosen, headers))
