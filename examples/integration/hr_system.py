"""Stands in for an HR database behind Debezium: writes one absence in Avro, with Confluent's own serializer.

Usage: python hr_system.py BROKER REGISTRY_URL EMPLOYEE DATE
"""

import json
import sys
from datetime import date

from confluent_kafka import Producer
from confluent_kafka.admin import AdminClient, NewTopic
from confluent_kafka.schema_registry import SchemaRegistryClient
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.serialization import MessageField, SerializationContext

TOPIC = "hr.public.absences"
DAYS = {"type": "int", "connect.name": "io.debezium.time.Date"}
COLUMNS = {"absence_no": "long", "first_day": DAYS, "last_day": DAYS}
COLUMNS |= dict.fromkeys(["team", "login", "reason", "status"], "string")
ROW = {"type": "record", "name": "Value", "fields": [{"name": name, "type": kind} for name, kind in COLUMNS.items()]}
ENVELOPE = {
    "type": "record",
    "name": "Envelope",
    "namespace": TOPIC,
    "fields": [
        {"name": "before", "type": ["null", ROW], "default": None},
        {"name": "after", "type": ["null", "Value"], "default": None},
        {"name": "op", "type": "string"},
    ],
}


def main(broker: str, registry: str, employee: str, day: str) -> None:
    admin = AdminClient({"bootstrap.servers": broker})
    if TOPIC not in admin.list_topics(timeout=30).topics:
        admin.create_topics([NewTopic(TOPIC, 1)])[TOPIC].result()
    days = (date.fromisoformat(day) - date(1970, 1, 1)).days
    row = {"absence_no": 4711, "team": "desk", "login": employee, "reason": "SICK", "status": "APPROVED"}
    change = {"op": "c", "before": None, "after": row | {"first_day": days, "last_day": days}}
    serialize = AvroSerializer(SchemaRegistryClient({"url": registry}), json.dumps(ENVELOPE))
    producer = Producer({"bootstrap.servers": broker})
    producer.produce(TOPIC, serialize(change, SerializationContext(TOPIC, MessageField.VALUE)))
    if producer.flush(60):
        sys.exit("Kafka did not take the record")


if __name__ == "__main__":
    main(*sys.argv[1:])
