"""Forwarding a request to the worker that holds its site, so that any worker can answer for any site."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from aiohttp import ClientError, ClientResponse, ClientSession, ClientTimeout, DummyCookieJar, TCPConnector, web
from aiohttp.typedefs import Handler
from yarl import URL

from shiftloom_service.runtime.errors import UnavailableError
from shiftloom_service.web.context import RUNTIME

FORWARDED = "X-Shiftloom-Forwarded"
REQUEST_HEADERS = ("authorization", "ce-", "content-type", "if-none-match", "last-event-id")
RESPONSE_HEADERS = ("cache-control", "content-disposition", "content-type", "etag", "retry-after", "x-accel-buffering")
CLIENT = web.AppKey("client", ClientSession)
READ_SECONDS, QUESTION_SECONDS = 20, 150  # How long to wait for the other worker's answer to begin.


def install(app: web.Application) -> None:
    app.cleanup_ctx.append(_client)


async def _client(app: web.Application) -> AsyncIterator[None]:
    timeout = ClientTimeout(sock_connect=3, sock_read=QUESTION_SECONDS)
    async with ClientSession(timeout=timeout, connector=TCPConnector(limit=0), cookie_jar=DummyCookieJar()) as client:
        app[CLIENT] = client
        yield


@web.middleware
async def forward(request: web.Request, handler: Handler) -> web.StreamResponse:
    site = request.match_info.get("site")
    owner = await request.app[RUNTIME].owner(site) if site else None
    if owner is None:
        return await handler(request)
    if FORWARDED in request.headers:
        raise UnavailableError("the site is moving between workers")
    async with ask(request, owner) as answer:
        headers = {name: value for name, value in answer.headers.items() if name.lower() in RESPONSE_HEADERS}
        if answer.content_type != "text/event-stream":
            return web.Response(body=await answer.read(), status=answer.status, headers=headers)
        response = web.StreamResponse(status=answer.status, headers=headers)
        await response.prepare(request)
        with suppress(ClientError, TimeoutError, ConnectionError):
            async for chunk in answer.content.iter_any():
                await response.write(chunk)
        return response


@asynccontextmanager
async def ask(request: web.Request, worker: str) -> AsyncIterator[ClientResponse]:
    """Put the same request to another worker."""
    headers = {name: value for name, value in request.headers.items() if name.lower().startswith(REQUEST_HEADERS)}
    url, body = URL(worker + request.rel_url.raw_path_qs, encoded=True), await request.read() or None
    slow = "/answers/" in request.path or "/exports/" in request.path
    try:
        async with asyncio.timeout(QUESTION_SECONDS if slow else READ_SECONDS):
            answer = await request.app[CLIENT].request(
                request.method, url, headers=headers | {FORWARDED: "1"}, data=body, allow_redirects=False
            )
        async with answer:
            yield answer
    except (ClientError, TimeoutError):
        raise UnavailableError("another worker does not answer") from None
