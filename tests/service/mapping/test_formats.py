"""Records as Confluent's own serializers write them."""

import json
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from confluent_kafka.schema_registry import SchemaReference

from shiftloom_schemas.envelope import EventError, read_json
from shiftloom_service.mapping.registry import Registry, RegistryError
from shiftloom_service.mapping.rules import Rule
from shiftloom_service.mapping.translator import Record, Translator
from shiftloom_service.settings import Settings
from tests.support.registry import schema_registry
from tests.support.shop import Shop

REMOVAL = {"type": "employee.removed", "site": "'desk'", "data": {"id": "value.id"}}


def avro(name, **fields):
    return {"type": "record", "name": name, "fields": [{"name": key, "type": kind} for key, kind in fields.items()]}


@pytest.fixture
def registry():
    with schema_registry() as running:
        yield running


def translate(registry, rule, value, key=None, topic="hr", headers=(), **settings):
    known = registry and Registry.of(Settings(schema_registry_url=registry.url, **settings))
    translator = Translator({"hr": [Rule.model_validate(rule)]}, known)
    record = Record(topic, 0, 0, 1_800_000_000_000, key, value, headers)
    translator.learn(translator.missing_schemas([record]))
    return [read_json(event.raw) for event in translator.events(record)]


def test_avro_with_logical_types_a_reference_and_a_framed_key(registry):
    money = {"type": "bytes", "logicalType": "decimal", "precision": 6, "scale": 2}
    registry.register("pay/terms", {"schema": json.dumps(avro("hr.Terms", wage=money, grade=["null", "string"]))})
    fields = {
        "since": {"type": "int", "logicalType": "date"},
        "at": {"type": "long", "logicalType": "timestamp-micros"},
    }
    references = [SchemaReference("hr.Terms", "pay/terms", 1)]
    write = registry.serializer(avro("hr.Person", terms="hr.Terms", **fields), "hr", references=references)
    at, terms = datetime(2027, 1, 1, 8, tzinfo=UTC), {"wage": Decimal("18.50"), "grade": "casual"}
    data = {"id": "key.badge", "contract": "value.terms.grade", "skills": ["'till'"]}
    data |= {"hourly_cost": "value.terms.wage", "starts_on": "value.since"}
    rule = {"type": "employee.upserted", "site": "'desk'", "time": "value.at", "data": data}
    key = registry.serializer(avro("hr.Key", badge="long"), "hr", "key")({"badge": 41})
    (event,) = translate(registry, rule, write({"terms": terms, "since": date(2027, 3, 1), "at": at}), key)
    assert (event["time"], event["data"]) == (
        "2027-01-01T08:00:00+00:00",
        {"id": 41, "contract": "casual", "skills": ["till"], "hourly_cost": 18.5, "starts_on": "2027-03-01"},
    )


def test_json_schema_with_a_login_and_a_binary_key_that_no_rule_reads(registry):
    value = registry.serializer({"title": "Leaver", "type": "object"}, "hr", kind="JSON")({"id": "Zoë"})
    login, registry.logins = {"schema_registry_username": "key", "schema_registry_password": "a/b+c"}, []
    assert translate(registry, REMOVAL, value, (7).to_bytes(8), **login)[0]["data"] == {"id": "Zoë"}
    assert registry.logins == ["Basic a2V5OmEvYitj"]


def test_our_own_events_may_be_framed_too(registry):
    event = Shop("desk").event("employee.removed", {"id": "ana"})
    structured = registry.serializer({"title": "Event", "type": "object"}, "ours", kind="JSON")(event)
    assert translate(registry, REMOVAL, structured, topic="ours") == [event]
    headers = [(f"ce_{name}", text.encode()) for name, text in event.items() if name != "data"]
    binary = registry.serializer(avro("Removal", id="string"), "ours")(event["data"])
    assert translate(registry, REMOVAL, binary, topic="ours", headers=headers) == [event]


def test_a_record_that_can_never_be_read_is_a_fault_of_its_own(registry):
    sound = registry.serializer(avro("Leaver", id="string"), "hr")({"id": "ana"})
    protobuf = registry.register("other", {"schemaType": "PROTOBUF", "schema": "message Leaver {}"})["id"]
    broken = registry.register("broken", {"schema": '{"type": "recording"}'})["id"]
    causes = {
        sound[:-1]: "it does not fit its Avro schema",
        sound + b"x": "it is longer than its Avro schema",
        (99).to_bytes(5) + sound[5:]: "the registry has no schema 99",
        protobuf.to_bytes(5): "its schema is PROTOBUF",
        broken.to_bytes(5): "its Avro schema cannot be read",
        sound[5:]: "not valid JSON",
    }
    for value, cause in causes.items():
        with pytest.raises(EventError, match=f"value: {cause}"):
            translate(registry, REMOVAL, value)
    with pytest.raises(EventError, match="SHIFTLOOM_SCHEMA_REGISTRY_URL is not set"):
        translate(None, REMOVAL, sound)


@pytest.mark.parametrize(
    "outage", [(503, {}), (401, {"error_code": 401}), (404, {"error_code": 404}), (200, ["hello"])]
)
def test_any_other_answer_of_the_registry_is_no_fault_of_the_record(registry, outage):
    value, registry.outage = registry.serializer(avro("Leaver", id="string"), "hr")({"id": "ana"}), outage
    with pytest.raises(RegistryError):
        translate(registry, REMOVAL, value)


def test_a_time_beyond_the_calendar_spoils_no_other_field(registry):
    write = registry.serializer(
        avro("Leaver", id="string", until={"type": "long", "logicalType": "timestamp-millis"}), "hr"
    )
    assert translate(registry, REMOVAL, write({"id": "ana", "until": 2**63 - 1}))[0]["data"] == {"id": "ana"}


def test_an_empty_value_is_no_tombstone():
    rule = REMOVAL | {"tombstone": True, "data": {"id": "key"}}
    assert [len(translate(None, rule, value, b"ana")) for value in (None, b"")] == [1, 0]
