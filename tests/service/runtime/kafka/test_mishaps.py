"""An operator's ordinary mishaps with topics. Each is survived, or stops the worker with its cause and remedy."""

import base64
import json
from datetime import UTC, datetime, timedelta

import pytest
from aiokafka import AIOKafkaConsumer
from aiokafka.errors import KafkaError
from kafka import KafkaProducer, OffsetAndMetadata, TopicPartition

from harness.ledger import Ledger
from harness.waiting import wait_until
from shiftloom_schemas.envelope import encode_event
from tests.support import topics
from tests.support.settling import planned, settle
from tests.support.shop import Shop


@pytest.mark.parametrize("copied", [False, True], ids=["deleted", "copied"])
def test_a_log_that_ends_before_its_checkpoint_stops_the_worker_until_it_is_mended(cluster, copied):
    worker, shop = cluster.start(kafka_partitions=1), Shop("reset")
    with Ledger(cluster) as ledger:
        absence = shop.sick_call(planned(cluster, shop, ledger))
        assert "stop them first" in cluster.command("doctor", "--mend-log").stderr
        assert worker.stop() == 0
        with Ledger(cluster, ("site-log",)) as log:
            log.read_to_end()
        topics.delete(cluster, "site-log")
        if copied:  # The copy lacks the oldest entries, and ends with one that had not been folded.
            topics.create(cluster, "site-log")
            first = log.records["site-log"][0]
            unfolded = first.value[: first.value.index(b'{"specversion"')] + encode_event(absence)
            for value in [*(record.value for record in log.records["site-log"][4:]), unfolded]:
                cluster.producer.send(first.topic, value, first.key).get(120)
        else:
            cluster.send([absence])

        refused = cluster.start(wait=False)
        assert refused.process.wait(240) == 2
        assert "was deleted or copied" in refused.log
        assert "shiftloom doctor --mend-log" in refused.log
        mended = cluster.command("doctor", "--mend-log")
        assert (mended.returncode, "mended   site log: partition 0" in mended.stdout) == (0, True), mended.stderr
        settle([shop], cluster.start(), ledger)
        assert not ledger.records["dead-letters"]


def test_a_log_that_is_replaced_under_a_running_worker_stops_it(cluster):
    worker, shop = cluster.start(kafka_partitions=1), Shop("replaced")
    with Ledger(cluster) as ledger:
        planned(cluster, shop, ledger)
    topics.delete(cluster, "site-log")
    topics.create(cluster, "site-log")
    assert worker.process.wait(240) == 2
    assert "was deleted or copied" in worker.log


async def test_a_transaction_marker_that_compaction_has_emptied_is_read_past(cluster):
    eager = {"segment_ms": 100, "min_cleanable_dirty_ratio": 0, "delete_retention_ms": 0}
    topics.create(cluster, "workforce", cleanup_policy="compact", **eager)
    shop, topic, address = Shop("emptied"), cluster.topic("workforce"), cluster.broker.address
    for interrupted in (True, False):  # The second start aborts the first one's transaction.
        producer = KafkaProducer(bootstrap_servers=address, transactional_id=cluster.name)
        producer.init_transactions()
        if interrupted:
            producer.begin_transaction()
            producer.send(topic, b"half done", b"lost").get(120)
        producer.close()

    async def trips_the_plain_client():
        cluster.send(shop.opening[:1], key=b"site")  # Each write closes a segment, and so gives the cleaner work.
        options = {"isolation_level": "read_committed", "auto_offset_reset": "earliest"}
        async with AIOKafkaConsumer(topic, bootstrap_servers=address, **options) as consumer:
            try:
                await consumer.getmany(timeout_ms=1_000)
            except KafkaError as error:
                return "did not contain any records" in str(error)
        return False

    while not await trips_the_plain_client():
        pass
    worker = cluster.start()
    for event in shop.opening:
        cluster.send([event], key=event["id"].encode())
    with Ledger(cluster) as ledger:
        settle([shop], worker, ledger)


@pytest.mark.parametrize(
    ("topic", "policy"), [("site-state", "delete"), ("site-state", "compact,delete"), ("site-log", "compact")]
)
def test_a_policy_that_would_lose_data_is_refused_at_start_by_name(cluster, topic, policy):
    topics.create(cluster, topic, cleanup_policy=policy)
    worker = cluster.start(wait=False)
    assert worker.process.wait(240) == 2
    assert cluster.topic(topic) in worker.log
    assert "Set its cleanup.policy" in worker.log


def test_input_that_expired_unread_is_logged_with_its_offsets_and_counted_once(cluster):
    worker, shop = cluster.start(kafka_partitions=1), Shop("expired")
    place = TopicPartition(cluster.topic("forecasts"), 0)
    with Ledger(cluster) as ledger:
        planned(cluster, shop, ledger)
    assert worker.stop() == 0
    cluster.send([shop.forecast(0, 2) for _ in range(20)])
    cluster.admin.delete_records({place: 23})

    def expired(worker):
        return worker.metric("shiftloom_expired_records_total", "topic")["forecasts"]

    worker = cluster.start()
    assert wait_until(lambda: expired(worker), "the count") == 20
    (line,) = [json.loads(line) for line in worker.log.splitlines() if "expired before they were read" in line]
    assert (line["topic"], line["partition"], line["first"], line["last"]) == (*place, 3, 22)
    assert worker.stop() == 0
    assert cluster.admin.list_group_offsets(cluster.name)[cluster.name][place].offset == 23


def test_an_input_may_gain_partitions_or_be_made_again_while_a_worker_runs(cluster):
    worker, shop = cluster.start(kafka_partitions=1), Shop("grown")
    with Ledger(cluster) as ledger:
        shift = planned(cluster, shop, ledger)
        cluster.admin.create_partitions({cluster.topic("availability"): 3})
        topics.delete(cluster, "forecasts")
        topics.create(cluster, "forecasts")
        producer = KafkaProducer(bootstrap_servers=cluster.broker.address)
        producer.send(cluster.topic("availability"), encode_event(shop.sick_call(shift)), partition=2).get(120)
        producer.send(cluster.topic("forecasts"), encode_event(shop.forecast(1, 2))).get(120)
        producer.close()
        settle([shop], worker, ledger, seconds=120)


def test_a_deleted_shifts_topic_is_published_again(cluster):
    worker, shop = cluster.start(kafka_partitions=1), Shop("republished")
    with Ledger(cluster) as ledger:
        cluster.send([shop.sick_call(planned(cluster, shop, ledger))])
        settle([shop], worker, ledger)
    cluster.admin.create_partitions({cluster.topic("shifts"): 2})
    assert worker.process.wait(240) == 1
    assert f"Delete {cluster.topic('shifts')}, and a worker will publish it again" in cluster.command("doctor").stdout
    topics.delete(cluster, "shifts")
    worker = cluster.start()
    with Ledger(cluster) as ledger:
        settle([shop], worker, ledger)
        assert ledger.compacted(shop.id)


def test_a_shifts_topic_that_is_replaced_under_a_running_worker_is_published_again(cluster):
    worker, shop = cluster.start(kafka_partitions=1), Shop("replaced")
    with Ledger(cluster) as ledger:
        planned(cluster, shop, ledger)
    topics.delete(cluster, "shifts")
    topics.create(cluster, "shifts", cleanup_policy="compact")
    with Ledger(cluster) as ledger:
        settle([shop], worker, ledger, seconds=60)


def test_lost_state_stops_the_worker_if_the_log_cannot_rebuild_it(cluster):
    worker = cluster.start(kafka_partitions=1)
    with Ledger(cluster) as ledger:
        planned(cluster, Shop("forgotten"), ledger)
    assert worker.stop() == 0
    topics.delete(cluster, "site-state")
    cluster.admin.delete_records({TopicPartition(cluster.topic("site-log"), 0): 2})
    refused = cluster.start(wait=False)
    assert (refused.process.wait(240), "has no checkpoint" in refused.log) == (2, True)


def test_a_person_stays_removed_when_the_inputs_are_rewound_38_days_later(cluster):
    shop, place = Shop("rewound", days=1), TopicPartition(cluster.topic("workforce"), 0)
    worker, hired = (
        cluster.start(kafka_partitions=1),
        shop.event("employee.upserted", shop.employees["p0"] | {"id": "x"}),
    )
    cluster.send([*shop.opening, hired])
    assert wait_until(lambda: worker.metric("shiftloom_site_staff") == {"": 5}, "the hire")
    others = [shop.hire("p1", 15) for _ in range(4_300)]
    assert worker.request("/v1/events", [shop.event("employee.removed", {"id": "x"}), *others])[0] == 202
    with Ledger(cluster) as ledger:
        settle([shop], worker, ledger)
    assert worker.stop() == 0

    cluster.admin.alter_group_offsets(cluster.name, {place: OffsetAndMetadata(0)})
    worker = cluster.start(now=(datetime.now(UTC) + timedelta(38)).isoformat())

    def read_again():
        return sum(worker.metric("shiftloom_events_total").values()) >= 6

    wait_until(read_again, "the site, its four people and the leaver")
    assert worker.metric("shiftloom_site_staff") == {"": 4}


def test_a_dead_letter_keeps_its_records_key_and_another_teams_events_are_only_counted(shared):
    topic, foreign = shared.topic("workforce"), {"specversion": "1.0", "type": "com.example.hr.badge.printed"}
    shared.producer.send(topic, encode_event(foreign), partition=0)
    shared.producer.send(topic, b"\0", partition=0, headers=[(f"ce_{k}", v.encode()) for k, v in foreign.items()])
    shared.producer.send(topic, encode_event(foreign | {"type": "employee.upserted"}), partition=0)
    shared.producer.send(topic, None, b"ana", partition=0).get(120)
    with Ledger(shared) as ledger:
        ledger.until(lambda: len(ledger.records["dead-letters"]) >= 2, "the letters")
    keys = {record.key: json.loads(record.value)["data"].get("key_base64") for record in ledger.records["dead-letters"]}
    assert keys == {None: None, b"ana": base64.b64encode(b"ana").decode()}
    assert shared.workers[0].metric("shiftloom_skipped_records_total") == {"": 2}
