"""Webhooks from a real service process to a receiver on loopback that verifies with the reference library."""

import asyncio
import json
import os
import subprocess
import sys
from contextlib import ExitStack
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path

import jsonschema
import pytest
import yaml
from cloudevents.v1.http import from_http
from standardwebhooks import Webhook

from harness.cluster import Cluster, Worker
from harness.ports import free_ports
from harness.waiting import wait_until
from shiftloom_schemas.envelope import parse_event
from shiftloom_schemas.loading import InputError
from shiftloom_service.app import running
from shiftloom_service.connectors.webhooks.request import LONGEST_WAIT, back_off, seconds_asked, signed_headers
from shiftloom_service.settings import Endpoint, Settings, load_settings
from shiftloom_service.site import quotas
from tests.support.fetching import fetch
from tests.support.importing import STEADY
from tests.support.receiver import Receiver, secret_from
from tests.support.shop import Shop

FIRST_WAIT = 0.05
SCHEMAS = Path(__file__).parents[4] / "schemas"


def hooks(*entries):
    return STEADY | {"webhooks": json.dumps(entries), "webhook_retry_seconds": FIRST_WAIT}


@pytest.fixture
def serve(tmp_path):
    with ExitStack() as stack:

        def start(*entries, **more):
            settings = {f"SHIFTLOOM_{name.upper()}": str(value) for name, value in (hooks(*entries) | more).items()}
            worker = Worker(os.environ | settings, tmp_path)
            stack.callback(worker.stop)
            wait_until(worker.ready, "the service", 300)
            return worker

        yield start


def settled(worker, shop, events):
    """The served schedule once it reflects `events`."""
    wait_until(lambda: worker.request("/v1/events", events)[0] == 202, "the events to be taken")
    path = f"/v1/sites/{shop.id}/schedule"
    return wait_until(lambda: (one := worker.get(path)) and not one["pending"] and one["shifts"] and one, "a schedule")


def after_a_sick_call(worker, shop, served):
    later = settled(worker, shop, [shop.sick_call(served["shifts"][0])])
    assert later["version"] > served["version"]
    return later


def rebuilt(events):
    shifts = {}
    for update in (event["data"] for event in events):
        shifts |= {shift["id"]: shift for shift in update["upserted"]}
        shifts = {name: shift for name, shift in shifts.items() if name not in update["removed"]}
    return shifts


def caught_up(receiver, served):
    """Every version came in order, and together they make the served schedule."""
    wait_until(lambda: served["version"] in receiver.versions, "the receiver to catch up")
    events = [event for event in receiver.taken if event["data"]["version"] <= served["version"]]
    assert list(dict.fromkeys(event["data"]["version"] for event in events)) == [*range(1, served["version"] + 1)]
    assert rebuilt(events) == {shift["id"]: shift for shift in served["shifts"]}


def killed_while_refused(worker, shop, receiver):
    """Kill the worker once it has delivered some versions and failed on the next. Returns what it last served."""
    first = after_a_sick_call(worker, shop, settled(worker, shop, shop.opening))
    caught_up(receiver, first)
    receiver.status = 503
    served = after_a_sick_call(worker, shop, first)
    wait_until(lambda: receiver.calls[-1].status == 503, "a refused delivery")
    worker.kill()
    receiver.status = 204
    return served


def test_a_receiver_that_fails_at_first_gets_every_update_in_order_while_a_dead_one_holds_up_nothing(serve):
    shop = Shop("north")
    with Receiver(script=[500, 307, 429, 404]) as flaky, Receiver(status=None) as dead, Receiver() as elsewhere:
        worker = serve(dead.setting, flaky.setting, elsewhere.setting | {"sites": ["south"]})
        served = after_a_sick_call(worker, shop, settled(worker, shop, shop.opening))
        caught_up(flaky, served)
        tries = flaky.calls[:5]
        assert [call.status for call in tries] == [500, 307, 429, 404, 204]
        assert len({(call.headers["webhook-id"], call.body) for call in tries}) == 1
        assert all(late.at - early.at >= 0.75 * FIRST_WAIT * 2**n for n, (early, late) in enumerate(pairwise(tries)))
        assert {call.path for call in flaky.calls} == {"/hook"}  # and not the redirect's
        assert len(flaky.versions) == len(set(flaky.versions))
        assert worker.metric("shiftloom_webhook_failures_total")[""] >= 4
        assert (bool(dead.calls), elsewhere.calls) == (True, [])
        assert flaky.secret not in worker.log


def test_delivery_goes_on_from_its_cursor_after_the_service_is_killed(serve):
    with Receiver() as receiver:
        served = killed_while_refused(serve(receiver.setting), Shop("north"), receiver)
        serve(receiver.setting)
        caught_up(receiver, served)
        assert receiver.versions.count(1) == receiver.versions.count(2) == 1


def test_a_receiver_that_is_gone_is_left_alone_until_a_restart_and_then_misses_nothing(serve):
    shop = Shop("north")
    with Receiver(status=410) as gone, Receiver() as other:
        worker = serve(gone.setting, other.setting | {"content_type": "application/cloudevents+json"})
        first = settled(worker, shop, shop.opening)
        wait_until(lambda: "answered 410" in worker.log, "the refusal")
        caught_up(other, served := after_a_sick_call(worker, shop, first))
        worker.stop()
        assert len(gone.calls) == 1
        gone.status = 204
        serve(gone.setting)
        caught_up(gone, served)
    assert gone.calls[0].headers["content-type"] == "application/json"
    assert other.calls[0].headers["content-type"] == "application/cloudevents+json"
    assert from_http(other.calls[0].headers, other.calls[0].body).data["version"] == 1


def test_the_example_receiver_recovers_from_its_own_restart_when_the_service_wants_a_token(serve, tmp_path):
    shop, (port,), secret, heard = Shop("north"), free_ports(1), secret_from("example"), tmp_path / "heard"
    worker = serve({"url": f"http://127.0.0.1:{port}/", "secret": secret}, write_token="writer", read_token="reader")
    command = [sys.executable, SCHEMAS.parent / "examples/integration/receiver.py", str(port), worker.url]
    environment = os.environ | {"SECRET": secret, "SHIFTLOOM_READ_TOKEN": "reader", "no_proxy": "127.0.0.1"}

    def is_up_to_date():
        served = json.loads(fetch(f"{worker.url}/v1/sites/north/schedule", token="reader").text)
        line = f"north is at version {served['version']}, with {len(served['shifts'])} shifts"
        return not served["pending"] and line in heard.read_text()

    for events in (shop.opening, [shop.forecast(0, 3)]):
        with heard.open("w") as out, subprocess.Popen(command, env=environment, stdout=out) as receiver:
            try:
                assert fetch(f"{worker.url}/v1/events", events, "writer").status == 202
                wait_until(is_up_to_date, "the receiver's copy")
            finally:
                receiver.kill()


def test_under_kafka_an_imported_forecast_is_delivered_by_whichever_worker_holds_the_site(broker, tmp_path):
    shop, forecast = Shop("north", days=0), tmp_path / "forecast.csv"
    forecast.write_text(f"activity,start,end,staff\ntill,{shop.at(0, 8)},{shop.at(0, 12)},1\n")
    with Receiver(script=[500, 500]) as receiver, Cluster(broker, tmp_path, **hooks(receiver.setting)) as cluster:
        worker, flags = cluster.start(), ["--site", shop.id, "--timezone", "UTC", "--broker", broker.address]
        assert "Sent 1 event." in cluster.command("import", "forecast", str(forecast), *flags).stderr
        served = killed_while_refused(worker, shop, receiver)
        cluster.start()
        caught_up(receiver, served)
        assert receiver.versions.count(1) == receiver.versions.count(2) == 1


async def test_a_receiver_that_is_further_behind_than_the_history_is_told_to_start_afresh(monkeypatch, tmp_path):
    monkeypatch.setattr(quotas, "UPDATES", 1)
    shop = Shop("north")

    async def until(condition, what):
        await asyncio.to_thread(wait_until, condition, what, 300)

    with Receiver(status=503) as receiver:
        settings = Settings(
            port=0, data_dir=tmp_path, webhooks=[receiver.setting], webhook_retry_seconds=0.01, **STEADY
        )
        async with running(settings) as (runtime, _):
            await runtime.submit([parse_event(event) for event in shop.opening])
            site = runtime.engine.sites[shop.id]
            await until(lambda: receiver.calls, "the first try")
            for level in (2, 3, 1):
                await runtime.submit([parse_event(shop.forecast(0, level))])
                await until(lambda: not site.pending, "a new version")
            receiver.status = 204
            await until(lambda: site.version in receiver.versions, "the reset")
    found = [(event["type"].split(".")[2], event["data"]["version"]) for event in receiver.taken]
    assert found == [("updated", 1), ("reset", site.version)]
    described = yaml.safe_load((SCHEMAS / "asyncapi.yaml").read_text())["channels"]["webhooks"]["messages"].values()
    payloads = {message["name"]: SCHEMAS / message["payload"]["$ref"] for message in described}
    for event in receiver.taken:
        jsonschema.validate(event, json.loads(payloads[event["type"]].read_text()))


def test_both_secrets_sign_while_one_replaces_the_other():
    new, old = secret_from("new"), secret_from("old")
    body = '{"name":"Zoë"}'.encode()
    headers = signed_headers(Endpoint(url="http://127.0.0.1/", secret=new, previous_secret=old), body)
    assert Webhook(new).verify(body, headers) == Webhook(old).verify(body, headers) == {"name": "Zoë"}


def test_waits_double_up_to_a_limit_and_heed_the_receiver():
    assert all(0.75 * 2**n <= back_off(n + 1, 1) <= 2**n for n in range(8))
    assert 0.75 * LONGEST_WAIT <= back_off(10**6, 1) <= LONGEST_WAIT
    assert (back_off(1, 1, retry_after=30), back_off(1, 1, retry_after=10**8)) == (30, LONGEST_WAIT)


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        ("120", 120),
        ("Mon, 01 Mar 2027 09:01:30 GMT", 90),
        ("Monday, 01-Mar-27 09:01:30 GMT", 90),
        ("Mon Mar  1 09:01:30 2027", 90),
        ("Mon, 01 Mar 2027 08:00:00 GMT", 0),
        ("soon", 0),
        ("", 0),
    ],
)
def test_a_receiver_may_ask_for_seconds_or_for_a_date(header, seconds):
    assert seconds_asked(header, datetime(2027, 3, 1, 9, tzinfo=UTC)) == seconds


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        ([{"url": "ftp://127.0.0.1/", "secret": secret_from("a")}], "scheme"),
        ([{"url": "http://127.0.0.1/", "secret": "hunter2"}], "whsec_"),
        ([{"url": "http://127.0.0.1/", "secret": secret_from("a")}] * 2, "twice"),
    ],
)
def test_a_bad_setting_is_refused_without_showing_the_secret(monkeypatch, entries, cause):
    monkeypatch.setenv("SHIFTLOOM_WEBHOOKS", json.dumps(entries))
    with pytest.raises(InputError, match=f"SHIFTLOOM_WEBHOOKS.*{cause}") as caught:
        load_settings()
    assert entries[0]["secret"] not in str(caught.value)
