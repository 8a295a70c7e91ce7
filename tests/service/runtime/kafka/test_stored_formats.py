"""Topics as format 1 wrote them, which every later release must open. Never write `format-1.json` again.

It holds one partition of the site log and of the changelog, and the schedule then served.
The changelog ends in mid-checkpoint, some entries before the log does.
"""

import json
from base64 import b64decode
from pathlib import Path

import pytest

from shiftloom_service.runtime.kafka.topics import ensure_topics
from shiftloom_service.settings import Settings
from tests.support.ledger import Ledger
from tests.support.waiting import wait_until

STORED = json.loads(Path(__file__).with_name("format-1.json").read_text())


def load(cluster, topic, records):
    ensure_topics(cluster.admin, Settings(topic_prefix=cluster.topic(""), kafka_partitions=1))
    receipts = [cluster.producer.send(cluster.topic(topic), value, key) for key, value in records]
    for receipt in receipts:
        receipt.get(120)


def stored(topic):
    return [(key.encode(), value and b64decode(value)) for key, value in STORED[topic]]


@pytest.mark.parametrize("with_changelog", [True, False])
def test_format_1_gives_the_schedule_that_it_held(cluster, with_changelog):
    load(cluster, "site-log", stored("site-log"))
    load(cluster, "site-state", stored("site-state") if with_changelog else [])
    worker = cluster.start(wait=False, now=STORED["now"])
    served = wait_until(lambda: worker.get("/v1/sites/stored/schedule"), "the site")
    assert {field: served[field] for field in STORED["schedule"]} == STORED["schedule"]
    with Ledger(cluster, ("schedule-updates",)) as ledger:
        ledger.until(lambda: any(u["version"] == served["version"] for u in ledger.data("schedule-updates")), "updates")
    repeated = [update["version"] for update in ledger.data("schedule-updates")]
    assert repeated == list(range(STORED["sealed_version"] + 1 if with_changelog else 1, served["version"] + 1))


@pytest.mark.parametrize(("topic", "key"), [("site-log", b"stored"), ("site-state", b"0/0/head")])
def test_a_newer_format_stops_the_worker_and_says_to_upgrade(cluster, topic, key):
    load(cluster, topic, [(key, b"2:j{}")])
    worker = cluster.start(wait=False)
    assert worker.process.wait(240) == 2
    assert "format 2, and this release reads 1; upgrade" in worker.log
