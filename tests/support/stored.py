"""Stored data as fixtures: reading it, and moving it into and out of a database or a cluster."""

import gzip
import json
import sqlite3
from base64 import b64decode, b64encode
from contextlib import closing
from pathlib import Path

from kafka import KafkaConsumer, TopicPartition

from shiftloom_service.runtime.embedded.store import FILE
from shiftloom_service.runtime.kafka.broker.topics import ensure_topics
from shiftloom_service.settings import Settings

FORMAT_1_LIVED = Path(__file__).parents[1] / "service" / "format-1-lived"
FORMAT_2 = Path(__file__).parents[1] / "service" / "format-2"


def read(path):
    text = gzip.decompress(path.read_bytes()).decode()
    return json.loads(text) if path.name.endswith(".json.gz") else text


def write(path, content):
    text = json.dumps(content) if path.name.endswith(".json.gz") else content
    path.write_bytes(gzip.compress(text.encode(), mtime=0))


def restore_database(folder, script):
    folder.mkdir(exist_ok=True)
    with closing(sqlite3.connect(folder / FILE)) as connection:
        connection.executescript(script)


def dump_database(folder):
    with closing(sqlite3.connect(folder / FILE)) as connection:
        values = {
            name: connection.execute(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version")
        }
        return "\n".join([*connection.iterdump(), *(f"PRAGMA {name} = {value};" for name, value in values.items())])


def restore_topic(cluster, topic, records):
    """Each record is its key, its value in base64, and perhaps its headers. The topics have one partition."""
    ensure_topics(cluster.admin, Settings(topic_prefix=cluster.topic(""), kafka_partitions=1))
    receipts = []
    for key, value, *rest in records:
        headers = [(name, text.encode()) for name, text in (rest[0] if rest else [])]
        receipts.append(cluster.producer.send(cluster.topic(topic), value and b64decode(value), key.encode(), headers))
    for receipt in receipts:
        receipt.get(120)


def dump_topic(cluster, topic):
    partition, records = TopicPartition(cluster.topic(topic), 0), []
    with closing(KafkaConsumer(bootstrap_servers=cluster.broker.address, auto_offset_reset="earliest")) as consumer:
        consumer.assign([partition])
        end = consumer.end_offsets([partition])[partition]
        while consumer.position(partition) < end:
            records += consumer.poll(timeout_ms=200).get(partition, [])
    return [[record.key.decode(), record.value and b64encode(record.value).decode()] for record in records]


def within(expected, found):
    """Whether `found` has all that is expected. Fields that a later release adds do not matter."""
    if isinstance(expected, dict):
        return all(within(value, found[key]) for key, value in expected.items())
    if isinstance(expected, list):
        return len(expected) == len(found) and all(map(within, expected, found))
    return expected == found
