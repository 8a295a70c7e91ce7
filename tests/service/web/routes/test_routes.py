"""The routes' refusals and guards, on a real server and real SQLite. Nothing here needs a solve."""

import json
from contextlib import AsyncExitStack

import pytest
from aiohttp import ClientSession
from structlog.testing import capture_logs

from shiftloom_schemas.envelope import new_event
from shiftloom_schemas.loading import InputError
from shiftloom_service.runtime.embedded.runtime import EmbeddedRuntime
from shiftloom_service.settings import Settings, check_exposure, load_settings
from shiftloom_service.web.server import serving
from tests.support.desk import SITE, absence, at, person, series

TOKENS = {"read_token": "read-secret", "write_token": "write-secret"}


def event(kind, data, **attributes):
    return new_event(kind, "shop", data, time=at(-6)) | attributes


def shop():
    forecast = event("forecast.updated", {"demand": [series(0, [1] * 8)]})
    return [event("site.configured", SITE), event("employee.upserted", person("ana")), forecast]


@pytest.fixture
async def start(tmp_path):
    async def start(**settings):
        runtime = EmbeddedRuntime(Settings(port=0, data_dir=tmp_path, now=at(-5), **settings))
        stack.callback(runtime.store.close)
        url = await stack.enter_async_context(serving(runtime))
        return await stack.enter_async_context(ClientSession(url)), runtime

    async with AsyncExitStack() as stack:
        yield start


async def answer(request):
    async with request as response:
        assert (response.content_type == "application/problem+json") == (response.status >= 400)
        return response.status, await response.json()


async def test_a_batch_with_one_bad_event_names_its_field_and_none_is_taken(start):
    client, _ = await start()
    status, body = await answer(client.post("/v1/events", json=[*shop(), event("employee.upserted", person("x", -1))]))
    assert (status, [error["field"] for error in body["errors"]]) == (422, ["[3].data.hourly_cost"])
    assert (await answer(client.get("/v1/sites")))[1]["sites"] == []
    assert (await answer(client.get("/v1/sites/shop/schedule")))[0] == 404


@pytest.mark.parametrize(
    ("bad", "detail"),
    [
        (event("employee.removed", {"id": "ana"}, time=at(-4).isoformat()), "time: more than an hour ahead"),
        (event("availability.changed", absence("ana", at(2), at(1))), "data.end: the end is not after"),
        (event("forecast.updated", {"demand": [series(0, [1], scenario="a", probability=0.5)]}), "sum to 0.5"),
        (event("shift.pinned", absence("ana", at(0, 2), at(0, 8), kind="shift")), "`opening_hours`"),
        (event("week.released", {"week": "2027-03-03"}), "data.week: a week is named by its Monday"),
    ],
)
async def test_what_the_site_would_reject_is_refused_at_once(start, bad, detail):
    client, _ = await start()
    assert await answer(client.post("/v1/events", json=shop())) == (202, {"accepted": 3})
    status, body = await answer(client.post("/v1/events", json=bad))
    assert (status, detail in body["detail"]) == (422, True)


async def test_what_only_the_fold_can_see_goes_to_dead_letters(start):
    client, _ = await start()
    pin = event("shift.pinned", absence("ana", at(0, 2), at(0, 8), kind="shift"))
    await answer(client.post("/v1/events", json=pin))
    assert (await answer(client.get("/v1/sites/shop/waiting")))[1]["waiting"][0]["id"] == pin["id"]
    assert (await answer(client.get("/v1/sites")))[1]["unconfigured"] == {"shop": 1}
    await answer(client.post("/v1/events", json=shop()))
    (letter,) = (await answer(client.get("/v1/dead-letters")))[1]["dead_letters"]
    assert (letter["site"], "`opening_hours`" in letter["reason"]) == ("shop", True)


async def test_binary_mode_is_taken_and_an_unknown_field_is_logged_once(start):
    client, _ = await start()
    await answer(client.post("/v1/events", json=shop()))
    with capture_logs() as logs:
        for name in ("ben", "cem"):
            document = event("employee.upserted", person(name, badge=7))
            headers = {f"ce-{key}": value for key, value in document.items() if not key.startswith("data")}
            assert (await answer(client.post("/v1/events", json=document["data"], headers=headers)))[0] == 202
    assert [entry["field"] for entry in logs if "field" in entry] == ["badge"]
    assert len((await answer(client.get("/v1/sites/shop/inputs")))[1]["employees"]) == 3


@pytest.mark.parametrize(
    ("header", "read"),
    [("x%C3%A4", "xä"), ('"two words"', "two words"), (r'"a\"b%25"', 'a"b%'), ("100%", "100%"), ("x%E4", None)],
)
async def test_an_attribute_in_a_header_is_read_as_the_http_binding_says(start, header, read):
    client, _ = await start()
    document = event("employee.upserted", person("ben"), id=header)
    headers = {f"ce-{key}": value for key, value in document.items() if not key.startswith("data")}
    status, body = await answer(client.post("/v1/events", json=document["data"], headers=headers))
    if read is None:
        assert (status, body["detail"]) == (422, "ce-id: not percent-encoded UTF-8")
    else:
        assert (await answer(client.get("/v1/sites/shop/waiting")))[1]["waiting"][0]["id"] == read


@pytest.mark.parametrize(
    ("method", "path", "body", "status"),
    [
        ("GET", "/v1/sites/shop/schedule?week=soon", None, 422),
        ("GET", "/v1/sites/shop/schedule?week=0001-01-01", None, 422),
        ("GET", "/v1/sites/shop/inputs?week=2027-06-07", None, 404),
        ("GET", "/v1/sites/shop/updates?since=-1", None, 422),
        ("GET", "/v1/sites/shop/updates?since=9", None, 410),
        ("GET", "/v1/sites/%7Bx%7D%ff/stream", None, 404),
        ("GET", "/v1/nothing", None, 404),
        ("DELETE", "/v1/events", None, 405),
        ("POST", "/v1/events", b"", 422),
        ("POST", "/v1/events", b"[{]", 422),
        ("POST", "/v1/events", b"[" + b"0," * 50_000 + b"0]", 413),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
async def test_every_refusal_is_a_problem_document(start, method, path, body, status):
    client, _ = await start()
    await answer(client.post("/v1/events", json=shop()))
    request = client.request(method, path, data=body, headers={"Content-Type": "application/json"})
    assert (await answer(request))[0] == status


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "https://elsewhere.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Host": "rebound.example", "Origin": "http://rebound.example"}, 403),
        ({"Content-Type": "text/plain"}, 415),
        ({"Host": "localhost:8080", "Origin": "http://localhost:8080"}, 202),
        ({"Host": "rota.example"}, 202),
    ],
)
async def test_a_foreign_page_cannot_post_to_a_loopback_instance(start, headers, status):
    client, runtime = await start(allowed_hosts="rota.example")
    request = client.post("/v1/events", data=json.dumps(shop()), headers={"Content-Type": "application/json"} | headers)
    assert ((await answer(request))[0], bool(runtime.engine.sites)) == (status, status == 202)


@pytest.mark.parametrize(
    ("token", "read", "write"),
    [(None, 401, 401), ("wröng", 401, 401), ("read-secret", 200, 403), ("write-secret", 200, 202)],
)
async def test_tokens_keep_reading_and_writing_apart(start, token, read, write):
    client, _ = await start(**TOKENS)
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    assert (await answer(client.get("/v1/sites", headers=headers)))[0] == read
    assert (await answer(client.post("/v1/events", json=shop(), headers=headers)))[0] == write
    assert (await answer(client.get("/healthz")))[0] == 200


def test_listening_beyond_loopback_needs_a_token_or_an_opt_out():
    with pytest.raises(InputError, match="SHIFTLOOM_WRITE_TOKEN"):
        check_exposure(Settings(host="0.0.0.0"))
    for allowed in ({"host": "::1"}, {"host": "0.0.0.0", **TOKENS}, {"host": "0.0.0.0", "allow_anonymous": True}):
        check_exposure(Settings(**allowed))


def test_a_flag_overrides_a_variable_and_a_bad_one_is_named_but_not_shown(monkeypatch):
    monkeypatch.setenv("SHIFTLOOM_PORT", "9000")
    monkeypatch.setenv("SHIFTLOOM_TOPICS", '{"punches": "hr.clock"}')
    assert (load_settings(port=None).port, load_settings(port=1).port) == (9000, 1)
    assert [load_settings().topic(name) for name in ("punches", "shifts")] == ["hr.clock", "shiftloom.shifts"]
    monkeypatch.setenv("SHIFTLOOM_WRITE_TOKEN", "sécret")
    with pytest.raises(InputError, match=r"^SHIFTLOOM_WRITE_TOKEN: a token is printable ASCII$"):
        load_settings()


async def test_a_full_disk_gives_503_and_takes_nothing(start):
    client, runtime = await start()
    await answer(client.post("/v1/events", json=shop()))
    staff = [event("employee.upserted", person(f"p{n}")) for n in range(500)]
    runtime.store.connection.execute("PRAGMA max_page_count = 1")  # SQLite's own way to fill a disk
    status, body = await answer(client.post("/v1/events", json=staff))
    assert (status, "disk is full" in body["detail"]) == (503, True)
    assert "disk is full" in (await answer(client.get("/readyz")))[1]["detail"]
    assert (await answer(client.get("/v1/sites")))[1]["sites"][0]["staff"] == 1
    runtime.store.connection.execute("PRAGMA max_page_count = 1000000")
    assert (await answer(client.post("/v1/events", json=staff)))[0] == 202
    assert (await answer(client.get("/v1/sites")))[1]["sites"][0]["staff"] == 501


async def test_a_sites_gauges_leave_with_it(start):
    client, runtime = await start()
    await answer(client.post("/v1/events", json=shop()))
    async with client.get("/metrics") as response:
        text = await response.text()
    assert 'shiftloom_site_staff{site="shop"} 1.0' in text
    assert 'shiftloom_events_total{outcome="applied",type="employee.upserted"} 1.0' in text
    runtime.engine.drop("shop")
    async with client.get("/metrics") as response:
        assert "shop" not in await response.text()
