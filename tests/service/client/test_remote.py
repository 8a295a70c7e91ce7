"""Sending events through a proxy, which has limits and failures of its own."""

import asyncio
import json

import pytest
from aiohttp import web
from aiohttp.test_utils import TestServer

from harness.ports import free_ports
from shiftloom_schemas.envelope import new_event
from shiftloom_schemas.loading import InputError
from shiftloom_service.client import remote

PUNCHES = [
    new_event("punch.recorded", "shop", {"employee": f"p{n}", "kind": "in", "at": "2027-03-01T08:00Z"})
    for n in range(9_000)
]


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(remote, "RETRY_SECONDS", (0, 0))


async def send_through(statuses, events):
    """The proxy refuses a body over 1 MiB, answers with each of `statuses`, and then accepts. Gives what it took."""
    statuses, taken = list(statuses), []

    async def post(request):
        body, status = await request.read(), statuses.pop(0) if statuses else 202
        taken.extend(json.loads(body) if status == 202 else [])
        return web.Response(status=status)

    proxy = web.Application(client_max_size=2**20)
    proxy.router.add_post("/v1/events", post)
    async with TestServer(proxy) as server:
        await asyncio.to_thread(remote.send, events, str(server.make_url("")))
    return taken


async def test_a_large_import_fits_a_proxys_limit_and_outlasts_its_failures():
    assert await send_through([502, 202, 504], PUNCHES) == PUNCHES


@pytest.mark.parametrize(
    ("statuses", "told"),
    [
        ([504] * 3, r"the first \d+ may have been taken; it is safe to send them all again"),
        ([202, 502, 401], r"the first \d+ events were taken, and the next \d+ may have been taken"),
        ([422], "nothing was taken"),
        ([202, 422], r"the first \d+ events were taken, and places count from there"),
    ],
)
async def test_a_failure_says_what_is_known_to_have_been_taken(statuses, told):
    with pytest.raises(InputError, match=told):
        await send_through(statuses, PUNCHES)


def test_nothing_is_in_doubt_if_no_connection_was_made():
    with pytest.raises(InputError, match="nothing was taken"):
        remote.send(PUNCHES[:1], f"http://127.0.0.1:{free_ports(1)[0]}")
