"""Topics as each format wrote them, which every later release must open. Never write `format-1.json` again.

That file holds one partition of the site log and of the changelog, and the schedule then served.
The changelog ends in mid-checkpoint, some entries before the log does.
"""

import json
from base64 import b64encode
from pathlib import Path

import pytest

from harness.embedded import settled
from harness.ledger import Ledger
from harness.waiting import wait_until
from tests.support import stored

STORED = json.loads(Path(__file__).with_name("format-1.json").read_text())


@pytest.mark.parametrize("with_changelog", [True, False])
def test_format_1_gives_the_schedule_that_it_held(cluster, with_changelog):
    stored.restore_topic(cluster, "site-log", STORED["site-log"])
    stored.restore_topic(cluster, "site-state", STORED["site-state"] if with_changelog else [])
    worker = cluster.start(wait=False, now=STORED["now"])
    served = wait_until(lambda: worker.get("/v1/sites/stored/schedule"), "the site")
    assert {field: served[field] for field in STORED["schedule"]} == STORED["schedule"]
    with Ledger(cluster, ("schedule-updates",)) as ledger:
        ledger.until(lambda: any(u["version"] == served["version"] for u in ledger.data("schedule-updates")), "updates")
    repeated = [update["version"] for update in ledger.data("schedule-updates")]
    assert repeated == list(range(STORED["sealed_version"] + 1 if with_changelog else 1, served["version"] + 1))


def test_versions_that_format_1_published_beyond_its_checkpoint_keep_their_contents(cluster):
    topics = stored.read(stored.FORMAT_1_LIVED / "topics.json.gz")
    for topic in ("site-log", "site-state", "schedule-updates", "shifts"):
        stored.restore_topic(cluster, topic, topics[topic])
    worker = cluster.start(now=topics["now"])

    def mended(site):
        served = settled(worker, site)
        return served["version"] > topics["versions"][site] and served

    served = {
        site: wait_until(lambda site=site: mended(site), f"a new version of {site}") for site in topics["versions"]
    }
    with Ledger(cluster) as ledger:
        ledger.until(lambda: all(ledger.versions[site] == one["version"] for site, one in served.items()), "updates")
        ledger.read_to_end()
    assert ledger.faults == []
    assert ledger.repeats == sum(topics["versions"].values()) - len(served)  # Each site's first version was sealed.
    for site, one in served.items():
        assert ledger.schedules[site] == {shift["id"]: shift for shift in one["shifts"]}
    hours = {
        site: [(s["employee"], s["start"][8:16], s["end"][11:16]) for s in one["shifts"]]
        for site, one in served.items()
    }
    assert hours == {
        "lunch-punch": [("ada", "01T14:00", "22:00")],
        "late-sync": [("nia", "01T08:00", "16:00")],
        "recovery": [("ida", f"0{day}T08:00", "16:00") for day in (2, 3, 4)],
    }


def test_format_2_gives_the_schedule_that_it_held(cluster):
    topics = stored.read(stored.FORMAT_2 / "topics.json.gz")
    for topic in ("site-log", "site-state"):
        stored.restore_topic(cluster, topic, topics[topic])
    worker = cluster.start(wait=False, now=topics["now"])
    assert stored.within(topics["schedule"], wait_until(lambda: worker.get("/v1/sites/shop/schedule"), "the site"))


@pytest.mark.parametrize(("topic", "key"), [("site-log", "stored"), ("site-state", "0/0/head")])
def test_a_newer_format_stops_the_worker_and_says_to_upgrade(cluster, topic, key):
    stored.restore_topic(cluster, topic, [(key, b64encode(b"3:j{}"))])
    worker = cluster.start(wait=False)
    assert worker.process.wait(240) == 2
    assert "format 3, and this release reads 2; upgrade" in worker.log
