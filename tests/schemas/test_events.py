"""Events are read as other tools write them, and whatever else arrives gets a refusal that names the field."""

import base64
import json
from contextlib import suppress
from pathlib import Path

import jsonschema
import pytest
import yaml
from cloudevents.v1.conversion import to_binary, to_structured
from cloudevents.v1.http import CloudEvent, from_json
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from shiftloom_schemas import limits
from shiftloom_schemas.envelope import EventError, encode_event, new_event, parse_event, read_event
from shiftloom_schemas.events import INBOUND, Cancellation
from shiftloom_schemas.generate import generated
from shiftloom_schemas.served import EventRejected
from shiftloom_service.site.output import views
from shiftloom_service.site.planning.jobs import next_job
from shiftloom_service.site.storage.entries import Arrival
from tests.support.desk import SITE, Desk, absence, at, person, series

FOLDER = Path(__file__).parents[2] / "schemas"
TIMES = {"start": "2027-03-01T08:00", "end": "2027-03-01T14:00"}
SAMPLES = {
    "site.configured": SITE,
    "employee.upserted": person("p0", 12),
    "employee.removed": {"id": "p0"},
    "task.upserted": {"id": "delivery", "length": "1h", "undone_cost": 99, "after": [], **TIMES},
    "shift.pinned": {"id": "x", "employee": "p0", "kind": "shift", "date": "2027-03-01", **TIMES},
    "week.released": {"week": "2027-03-01"},
    "availability.changed": absence("p0", at(1), at(2), cancelled=False),
    "forecast.updated": {"demand": [series(0, [1, 2]), series(0, [2], scenario="only", probability=1)]},
    "demand.observed": {"demand": [series(-6, [1, 2])]},
    "punch.recorded": {"employee": "p0", "kind": "in", "at": "2027-03-01T08:00"},
}
FUZZ = settings(max_examples=400, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))


def sample(kind, **changes):
    return new_event(kind, "shop", SAMPLES[kind], time=at(-5, 0, 30), id="sample") | changes


@pytest.mark.parametrize("kind", INBOUND)
def test_both_modes_of_the_cloudevents_sdk_are_read_alike(kind):
    document = sample(kind)
    event = CloudEvent({name: value for name, value in document.items() if name != "data"}, document["data"])
    headers, body = to_binary(event)
    binary = read_event(body, {name[3:]: value for name, value in headers.items() if name.startswith("ce-")})
    assert binary.data == read_event(to_structured(event)[1]).data == read_event(binary.raw).data
    assert isinstance(binary.data, INBOUND[kind].data)


def test_data_in_base64_is_read():
    document = sample("employee.removed", data=None, data_base64=base64.b64encode(b'{"id": "ana"}').decode())
    assert parse_event(document).data.id == "ana"


def test_unknown_fields_are_ignored_and_reported():
    event = parse_event(sample("forecast.updated", data={"demand": [series(0, [1], model="v2")], "by": 1}, trace="x"))
    assert (event.ignored, event.data.demand[0].staff) == (("by", "demand.model"), [1])


@pytest.mark.parametrize("kind", ["availability.changed", "task.upserted", "shift.pinned"])
def test_an_id_alone_withdraws_an_entry(kind):
    assert parse_event(sample(kind, data={"id": 7, "cancelled": True})).data == Cancellation(id="7", cancelled=True)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (None, "the message is empty"),
        (b"\xff\xfe", "not valid JSON"),
        (b"[" * 100_000, "not valid JSON"),
        (b"42", "an event is a JSON object"),
        (b" " * (limits.EVENT_BYTES + 1), "the limit is 900000"),
        (sample("employee.removed", deep=json.loads("[" * 40 + "]" * 40)), "nested more than 32 deep"),
        (sample("employee.removed", time=None), "time: "),
        (sample("employee.removed", time="2027-03-01T08:00"), "time: an event's time needs an offset"),
        (sample("employee.removed", type="shiftloom.employee.remove.v1"), "did you mean 'shiftloom.employee.removed"),
        (sample("employee.removed", subject="a/b"), "subject: "),
        (sample("site.configured", subject="other"), "data.id: 'shop' is not the event's subject"),
        (sample("forecast.updated", data={"demand": [series(0, [1, -1], extra=1)]}), "data.demand[0].staff[1]: "),
        (sample("forecast.updated", data={"demand": [series(0, [1], step="399d")] * 200}), "split the event"),
        (sample("task.upserted", data={"id": "x", "cancelled": "yes"}), "data.cancelled: must be true or false"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_bad_event_is_refused_with_the_field_and_the_cause(body, message):
    with pytest.raises(EventError) as refusal:
        read_event(encode_event(body) if isinstance(body, dict) else body)
    assert message in str(refusal.value)


def test_a_dead_letter_keeps_a_large_original_and_still_fits_a_message():
    original = encode_event(sample("employee.removed", padding="ab" * 440_000))
    letter = EventRejected.of(original, "why", "http", at(0))
    assert (letter.original, len(letter.model_dump_json()) < 900_000) == (original, True)


ODD = ["", "0m", "9999d", "1970-01-01T00:00+14:00", "2199-12-31T23:59-12:00", "0001-01-01T00:00+01:00", "2199-12-31"]
ODD += ["9999-12-31T23:59:59Z", "2027-03-01T08:00:00.5", "00:00-24:00", "p0#1", "x" * 128, "\ud800", 1e308, -1, 10**30]
ODD += ["day_off", "piece", "Pacific/Apia", "../../etc", 20_000]
VALUES = st.sampled_from(ODD) | st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=5), inner, max_size=3),
    max_leaves=5,
)


def slots(node):
    for key in node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
        yield node, key
        yield from slots(node[key])


@pytest.fixture(scope="module")
def shop():
    return Desk(paranoid=False).open().site


@FUZZ
@given(st.sampled_from(list(INBOUND)), st.data())
def test_a_mutated_event_is_refused_or_folded_and_never_crashes(shop, kind, data):
    document = json.loads(json.dumps(sample(kind)))
    for _ in range(data.draw(st.integers(1, 2))):
        node, key = data.draw(st.sampled_from(list(slots(document))[::-1]))
        node[key] = data.draw(VALUES)
    try:
        event = parse_event(document)
    except EventError as refusal:
        assert str(refusal).encode()  # noqa: PT017  # either ending is right
        return
    site = shop.copy()
    assert site.apply(Arrival(at(-5), event)).outcomes
    assert site.records.take_changes() is not None
    assert next_job(site, at(-5))
    assert views.served(site).pending


@FUZZ
@given(st.sampled_from(list(INBOUND)), st.integers(0, 400), st.integers(0, 8), st.binary(max_size=8))
def test_damaged_bytes_are_refused_or_read_and_never_crash(kind, start, length, noise):
    body = encode_event(sample(kind))
    with suppress(EventError):
        assert read_event(body[:start] + noise + body[start + length :]).kind == kind


def test_the_generated_files_are_not_stale():
    found = {
        str(path.relative_to(FOLDER)): path.read_text()
        for path in [*FOLDER.glob("json/**/*.json"), FOLDER / "asyncapi.yaml"]
    }
    assert found == generated(), "run `make schemas`"


def test_events_in_and_out_match_the_schemas_that_the_asyncapi_document_names():
    desk = Desk().open().settle()
    desk.send("employee.removed", {"id": "p0"}, time=at(9))
    published = [json.loads(message.value) for message in desk.messages]
    events = {event["type"]: event for event in [*map(sample, INBOUND), *published]}
    messages = yaml.safe_load((FOLDER / "asyncapi.yaml").read_text())["components"]["messages"].values()
    schemas = {message["name"]: json.loads((FOLDER / message["payload"]["$ref"]).read_text()) for message in messages}
    assert len(events) == len(INBOUND) + 4
    for name, event in events.items():
        jsonschema.validate(event, schemas[name])
        assert from_json(json.dumps(event))["subject"] == "shop"
    jsonschema.validate(
        json.loads(views.served_json(desk.site)), json.loads((FOLDER / "json/served-schedule.json").read_text())
    )
