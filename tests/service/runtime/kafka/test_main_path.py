"""Events in and schedules out on Apache Kafka, with kafka-python as the client."""

import base64
import json
import os

import psutil
import pytest
from aiokafka import AIOKafkaProducer
from kafka import KafkaProducer, TopicPartition
from kafka.admin import ConfigResource

from harness.ledger import Ledger
from harness.waiting import wait_until
from shiftloom_schemas.envelope import encode_event
from tests.support.settling import settle
from tests.support.shop import Shop


@pytest.fixture
def ledger(shared):
    with Ledger(shared) as reader:
        yield reader


def published(ledger, shop):
    return list(ledger.schedules[shop.id].values()), ledger.updates[shop.id][-1]["cost"]


def letters_from(ledger, receipts):
    places = [receipt.get(120) for receipt in receipts]
    origins = [f"{place.topic}/{place.partition}/{place.offset}" for place in places]
    ledger.until(lambda: set(origins) <= {letter["origin"] for letter in ledger.data("dead-letters")}, "dead letters")
    by_origin = {letter["origin"]: letter for letter in ledger.data("dead-letters")}
    return [by_origin[origin] for origin in origins]


def test_events_give_an_update_that_the_auditor_accepts_and_an_absence_gives_another(shared, ledger):
    shop = Shop("first")
    shared.send(shop.opening)
    settle([shop], shared.workers[0], ledger)
    shifts, cost = published(ledger, shop)
    assert shifts
    assert shop.violations(shifts, cost) == []

    version, absence = ledger.versions[shop.id], shop.sick_call(shifts[0])
    assert shop.violations(shifts, cost)
    shared.send([absence])
    ledger.until(lambda: ledger.versions[shop.id] > version, "the second update")
    update = ledger.updates[shop.id][-1]
    assert shop.violations(*published(ledger, shop)) == []
    assert shifts[0]["id"] in update["removed"]
    assert absence["id"] in [cause["id"] for cause in update["causes"]]

    settle([shop], shared.workers[0], ledger)
    last = [record for record in ledger.records["shifts"] if record.key.decode() == shifts[0]["id"]][-1]
    assert (last.value, dict(last.headers)["version"]) == (None, b"%d" % update["version"])
    assert update["version"] in [solve.get("version") for solve in ledger.data("metrics")]


def test_missing_topics_are_created_and_the_right_ones_are_compacted(shared):
    names = [name for name in shared.admin.list_topics() if name.startswith(shared.name)]
    configs = shared.admin.describe_configs([ConfigResource("topic", name) for name in names], config_filter="all")
    policies = {name.partition(".")[2]: config["cleanup.policy"]["value"] for name, config in configs["topic"].items()}
    plain = ["workforce", "availability", "forecasts", "punches", "schedule-updates", "metrics", "dead-letters"]
    assert policies == dict.fromkeys([*plain, "site-log"], "delete") | {"shifts": "compact", "site-state": "compact"}


def test_a_sites_events_may_come_on_any_partition_under_any_key_and_in_any_order(shared, ledger):
    shop = Shop('zürich "nord"', staff=6)
    for number, event in enumerate(reversed(shop.opening)):
        shared.send([event], partition=number % 4, key=[None, b"\xff\x00", b"other"][number % 3])
    settle([shop], shared.workers[0], ledger)
    assert {record.key for record in ledger.records["schedule-updates"]} >= {shop.id.encode()}


def test_binary_mode_events_are_read(shared, ledger):
    shop = Shop("binary")
    for event in shop.opening:
        headers = [(f"ce_{name}", event[name].encode()) for name in event if not name.startswith("data")]
        headers.append(("content-type", b"application/json"))
        shared.producer.send(shared.topic("workforce"), json.dumps(event["data"]).encode(), headers=headers).get(120)
    settle([shop], shared.workers[0], ledger)
    assert ledger.schedules[shop.id]


async def test_input_may_be_compressed_with_any_codec(shared, ledger):
    shop = Shop("compressed")
    for number, codec in enumerate(("gzip", "snappy", "lz4", "zstd")):
        async with AIOKafkaProducer(bootstrap_servers=shared.broker.address, compression_type=codec) as producer:
            for event in shop.opening[number::4]:
                await producer.send_and_wait(shared.topic("workforce"), encode_event(event) + b" " * 500)
    settle([shop], shared.workers[0], ledger)


def test_an_aborted_transaction_is_not_taken(shared, ledger):
    shop, stray = Shop("transactional"), Shop("transactional", staff=9).opening[-4]
    producer = KafkaProducer(bootstrap_servers=shared.broker.address, transactional_id=shared.name)
    producer.init_transactions()
    for events, end in (
        ([stray | {"id": "x"}], producer.abort_transaction),
        (shop.opening, producer.commit_transaction),
    ):
        producer.begin_transaction()
        for event in events:
            producer.send(shared.topic("workforce"), encode_event(event), partition=0).get(120)
        end()
    producer.close()
    settle([shop], shared.workers[0], ledger)


def test_bad_records_go_to_dead_letters_with_the_reason_and_the_stream_goes_on(shared, ledger):
    shop = Shop("after-bad")
    unskilled = shop.event("employee.upserted", {"id": "x", "contract": "casual", "hourly_cost": 1})
    bad = [
        (None, "empty"),
        (b"{", "not valid JSON"),
        (b"\xff\xfe", "not valid JSON"),
        (b"[" * 100_000, "JSON"),
        (b"7", "JSON object"),
        (encode_event(unskilled), "data.skills"),
        (encode_event(shop.opening[0] | {"type": "shiftloom.site.configure.v1"}), "did you mean"),
    ]
    topic = shared.topic("workforce")
    receipts = [shared.producer.send(topic, value, b"key", partition=0) for value, _ in bad]
    shared.send(shop.opening, partition=0)
    for letter, (value, reason) in zip(letters_from(ledger, receipts), bad, strict=True):
        assert reason in letter["reason"]
        assert base64.b64decode(letter["original_base64"]) == (value or b"")
    settle([shop], shared.workers[0], ledger)


def test_the_largest_records_that_kafka_takes_still_fit_a_dead_letter(shared, ledger):
    topic, headers = shared.topic("punches"), [(f"ce_{n}", b"\x01" * 4_000) for n in range(100)]
    receipts = [
        shared.producer.send(topic, os.urandom(1_040_000)),
        shared.producer.send(topic, os.urandom(600_000), headers=headers),
        shared.producer.send(shared.topic("site-log"), b"not an entry", b"intruder"),
    ]
    huge, _, misplaced = letters_from(ledger, receipts)
    assert "limit" in huge["reason"]
    assert huge["truncated"]
    assert "input topic" in misplaced["reason"]
    assert shared.workers[0].ready()


def test_a_forecast_with_scenarios_for_one_day_of_a_released_week_changes_that_day_alone(shared, ledger):
    shop = Shop("uncertain", staff=8)
    shared.send([*shop.opening, *(shop.forecast(day, 1, 1, 1, 2) for day in range(3))])
    settle([shop], shared.workers[0], ledger)
    shared.send([shop.release()])
    ledger.until(lambda: ledger.updates[shop.id][-1]["weeks"][0]["status"] == "released", "the release")
    settle([shop], shared.workers[0], ledger)
    before, forecast = dict(ledger.schedules[shop.id]), shop.forecast(1, 3, 3, 4, 4)

    shared.send([forecast])
    settle([shop], shared.workers[0], ledger)
    changed = {id for id, shift in ledger.schedules[shop.id].items() if before.get(id) != shift}
    assert {id.rpartition("/")[2] for id in changed} == {shop.at(1, 0)[:10]}
    assert forecast["id"] in [cause["id"] for cause in ledger.updates[shop.id][-1]["causes"]]
    assert shared.workers[0].get("/v1/sites/uncertain/schedule")["expected_shortfall"] is not None


def test_a_202_means_that_the_events_are_in_the_log_and_a_read_then_reflects_them(shared, ledger):
    worker, shop = shared.workers[0], Shop("posted")
    with Ledger(shared, ("site-log",)) as log:
        assert worker.request("/v1/events", shop.opening)[0] == 202
        assert shop.differences(worker.get(f"/v1/sites/posted/inputs?week={shop.monday}")) == []
        log.read_to_end()
        stored = b"".join(record.value for record in log.records["site-log"])
    assert all(b'"%b"' % event["id"].encode() in stored for event in shop.opening)


def test_offsets_are_committed_up_to_the_end_and_lag_falls_to_nothing(shared):
    place = shared.producer.send(shared.topic("workforce"), encode_event(Shop("idle").opening[0])).get(120)

    def committed():
        offsets = shared.admin.list_group_offsets(shared.name)[shared.name]
        found = offsets.get(TopicPartition(place.topic, place.partition))
        return found and found.offset == place.offset + 1

    wait_until(committed, "the commit")
    none = dict.fromkeys(["workforce", "availability", "forecasts", "punches", "site-log", "site-state"], 0)
    wait_until(lambda: shared.workers[0].metric("shiftloom_consumer_lag", "topic") == none, "no lag")


def test_a_stale_record_on_the_shifts_topic_is_overwritten(shared, ledger):
    """As a paused worker would, it sends an old shift and an old tombstone after the newer versions."""
    shop = Shop("haunted")
    shared.send(shop.opening)
    for _ in range(2):
        settle([shop], shared.workers[0], ledger)
        shared.send([shop.sick_call(next(iter(ledger.schedules[shop.id].values())))])
    settle([shop], shared.workers[0], ledger)
    current = ledger.schedules[shop.id]
    own = [record for record in ledger.records["shifts"] if record.key.startswith(b"haunted/")]
    cancelled = next(record for record in own if record.value and record.key.decode() not in current)
    late = [(cancelled.key, cancelled.value, cancelled.headers), (min(current).encode(), None, [("version", b"0")])]
    for key, value, headers in late:
        shared.producer.send(shared.topic("shifts"), value, key, headers, partition=cancelled.partition).get(120)
    ledger.read_to_end()
    settle([shop], shared.workers[0], ledger)
    assert cancelled.key.decode() not in ledger.compacted(shop.id)
    assert min(current) in ledger.compacted(shop.id)


def test_a_worker_listens_only_where_it_is_told_and_has_none_of_fausts_routes(shared):
    worker = shared.workers[0]
    sockets = [each.laddr for each in psutil.Process(worker.process.pid).net_connections() if each.status == "LISTEN"]
    assert [f"http://{ip}:{port}" for ip, port in sockets] == [worker.url]
    for path in ("/table/", "/router/", "/graph/", "/assignment/"):
        assert worker.request(path)[0] == 404


def test_send_takes_a_problem_file_to_the_input_topics(shared, ledger, tmp_path):
    shop, file = Shop("from-file"), tmp_path / "problem.json"
    file.write_text(shop.problem.model_dump_json(exclude_defaults=True))
    done = shared.command("send", str(file), "--broker", shared.broker.address)
    assert done.returncode == 0, done.stderr
    settle([shop], shared.workers[0], ledger)
