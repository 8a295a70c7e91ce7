"""A stand-in for Confluent's schema registry, whose server is not packaged. Confluent's own client writes to it."""

import json
import re
from contextlib import contextmanager
from urllib.parse import unquote, urlsplit

from confluent_kafka.schema_registry import Schema, SchemaRegistryClient
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.schema_registry.json_schema import JSONSerializer
from confluent_kafka.serialization import SerializationContext

from tests.support.json_server import json_server


class StandInRegistry:
    """While `outage` holds a status and a document, that is every answer. `logins` has each request's."""

    def __init__(self):
        self.url, self.outage, self.logins = None, None, []
        self._schemas, self._subjects = [], {}

    def serializer(self, schema, topic, part="value", kind="AVRO", references=()):
        """Confluent's serializer, as a function of the value."""
        serializer = AvroSerializer if kind == "AVRO" else JSONSerializer
        text = Schema(json.dumps(schema), kind, list(references))
        write = serializer(schema_registry_client=SchemaRegistryClient({"url": self.url}), schema_str=text)
        return lambda value: write(value, SerializationContext(topic, part))

    def register(self, subject, entry):
        entry = {name: value for name, value in entry.items() if value and (name, value) != ("schemaType", "AVRO")}
        self._schemas.append(entry)
        self._subjects.setdefault(subject, []).append(len(self._schemas))
        return self._version(subject, len(self._subjects[subject]))

    def answer(self, target, headers, body):
        path = urlsplit(target).path
        self.logins.append(headers["Authorization"])
        if self.outage:
            return self.outage
        if path == "/schemas/types":
            return 200, ["JSON", "PROTOBUF", "AVRO"]
        if found := re.fullmatch(r"/schemas/ids/(\d+)", path):
            if 0 < int(found[1]) <= len(self._schemas):
                return 200, self._schemas[int(found[1]) - 1]
            return 404, {"error_code": 40403, "message": "Schema not found"}
        if found := re.fullmatch(r"/subjects/([^/]+)/versions", path):
            return 200, self.register(unquote(found[1]), json.loads(body))
        if found := re.fullmatch(r"/subjects/([^/]+)/versions/(\d+)", path):
            return 200, self._version(unquote(found[1]), int(found[2]))
        return 404, {"error_code": 404, "message": "HTTP 404 Not Found"}

    def _version(self, subject, version):
        number = self._subjects[subject][version - 1]
        return self._schemas[number - 1] | {"id": number, "subject": subject, "version": version}


@contextmanager
def schema_registry():
    registry = StandInRegistry()
    with json_server(registry.answer) as registry.url:
        yield registry
