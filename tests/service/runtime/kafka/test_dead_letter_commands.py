"""`shiftloom dead-letters`, in both runtimes."""

import json
import os
import subprocess

from harness.cluster import SHIFTLOOM, Worker
from harness.waiting import wait_until
from shiftloom_schemas.envelope import encode_event
from tests.support.shop import Shop


def listed(run, *where):
    done = run("dead-letters", "list", "--json", *where)
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def blocked_pin(shop):
    """A pin that an absence makes illegal. It comes before the site, so it is held first and rejected later."""
    pin = {"id": "early", "employee": "p0", "kind": "shift", "start": shop.at(0, 9), "end": shop.at(0, 13)}
    return [shop.absence("p0", 0), shop.event("shift.pinned", pin)]


def mend_and_replay(run, worker, shop, letter, *where):
    """Withdraw the absence, replay the pin, and see it kept."""
    assert worker.request("/v1/events", shop.withdraw(next(iter(shop.availability))))[0] == 202
    replayed = run("dead-letters", "replay", letter["id"], *where)
    assert (replayed.returncode, replayed.stderr) == (0, "Replayed 1 of 1.\n")
    wait_until(lambda: worker.get(f"/v1/sites/{shop.id}/inputs?week={shop.monday}")["pins"], "the pin")


def test_letters_on_kafka_are_listed_and_replayed_and_a_malformed_one_is_named(cluster):
    worker, shop, where = cluster.start(wait=False), Shop("pinned"), ("--broker", cluster.broker.address)
    wait_until(lambda: worker.get("/v1/sites"), "the worker")
    for event in [*shop.opening, *blocked_pin(shop)]:
        cluster.producer.send(cluster.topic("workforce"), encode_event(event), partition=0)
    cluster.producer.send(cluster.topic("workforce"), b"\x1b[2J{", partition=0).get(120)
    wait_until(lambda: len(worker.get("/v1/dead-letters")["dead_letters"]) == 2, "both letters")

    letters = {letter["site"]: letter for letter in listed(cluster.command, *where)}
    assert letters["pinned"]["event"]["data"]["id"] == "early"
    assert letters[None]["event"] is None
    refused = cluster.command("dead-letters", "replay", letters[None]["id"], *where)
    assert refused.returncode == 2
    assert f"{letters[None]['id']}: not valid JSON" in refused.stderr
    mend_and_replay(cluster.command, worker, shop, letters["pinned"], *where)


def test_letters_of_the_embedded_runtime_are_listed_and_replayed(tmp_path):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("SHIFTLOOM_")}
    worker, shop = Worker(environment, tmp_path), Shop("pinned")

    def run(*arguments):
        return subprocess.run([SHIFTLOOM, *arguments], env=environment, capture_output=True, text=True, timeout=300)

    try:
        wait_until(lambda: worker.get("/v1/sites"), "the service")
        for events in (blocked_pin(shop), shop.opening):
            assert worker.request("/v1/events", events)[0] == 202
        (letter,) = listed(run, "--url", worker.url)
        assert run("dead-letters", "list", "--url", worker.url, "--site", "pinned").stdout.startswith(letter["id"])
        assert "unknown dead letter" in run("dead-letters", "replay", "nothing", "--url", worker.url).stderr
        mend_and_replay(run, worker, shop, letter, "--url", worker.url)
    finally:
        worker.stop()
