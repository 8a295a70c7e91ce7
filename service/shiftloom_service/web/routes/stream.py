"""A site's updates as server-sent events.

Nothing is queued for a reader that falls behind. It catches up from the site's recent updates.
"""

import asyncio
import time
from collections.abc import Iterator

from aiohttp import web
from aiohttp.typedefs import Handler
from pydantic_core import to_json

from shiftloom_service.site.fold import SiteState
from shiftloom_service.web.access.callers import CALLER
from shiftloom_service.web.context import SITE, engine_of, number_of, site_of
from shiftloom_service.web.operations import WHOLE_NUMBER, Operation, Parameter

HEARTBEAT_SECONDS = 15
STREAMS = web.AppKey("streams", set[asyncio.Task[object]])
HEADERS = {"Content-Type": "text/event-stream", "Cache-Control": "no-store", "X-Accel-Buffering": "no"}
RESUMING = [
    Parameter("since", "The last version that you have. The default is the present one.", WHOLE_NUMBER),
    Parameter("Last-Event-ID", "The same, and it comes first.", WHOLE_NUMBER, place="header"),
]


def install(app: web.Application) -> None:
    app.router.add_get(f"{SITE}/stream", get_stream, allow_head=False)
    app[STREAMS] = set()
    app.on_shutdown.append(_end_streams)


@web.middleware
async def track_streams(request: web.Request, handler: Handler) -> web.StreamResponse:
    """Keep track of open streams, forwarded ones too, so that a shutdown can end them."""
    if request.match_info.handler is get_stream and (task := asyncio.current_task()):
        request.app[STREAMS].add(task)
        task.add_done_callback(request.app[STREAMS].discard)
    return await handler(request)


async def _end_streams(app: web.Application) -> None:
    for task in app[STREAMS]:
        task.cancel()


@Operation("A site's `update`, `status` and `reset` as server-sent events", ["text/event-stream"], parameters=RESUMING)
async def get_stream(request: web.Request) -> web.StreamResponse:
    """The stream ends when the caller's token does."""
    site, engine = site_of(request), engine_of(request)
    since = number_of("since", request.headers.get("Last-Event-ID") or request.query.get("since"))
    version, status = site.version if since is None else since, b""
    response, changed = web.StreamResponse(headers=HEADERS), asyncio.Event()
    await response.prepare(request)
    unsubscribe = engine.subscribe(lambda name: changed.set() if name == site.id else None)
    try:
        while engine.sites.get(site.id) is site and (left := request[CALLER].expires - time.time()) > 0:
            changed.clear()
            text, version = b"".join(_updates(site, version)), site.version
            if status != (status := _status(site)):
                text += status
            if text:
                await response.write(text)
            try:
                await asyncio.wait_for(changed.wait(), min(left, HEARTBEAT_SECONDS))
            except TimeoutError:
                await response.write(b":\n\n")
    except ConnectionError:
        pass
    finally:
        unsubscribe()
    return response


def _updates(site: SiteState, version: int) -> Iterator[bytes]:
    if version == site.version:
        return
    parts = site.updates.since(version) if version < site.version else None
    if parts is None:
        yield b'event: reset\nid: %d\ndata: {"version":%d}\n\n' % (site.version, site.version)
    for part in parts or ():  # Only the last part has an id, so that a reader never resumes inside a version.
        yield b"event: update\n%bdata: %b\n\n" % (
            b"id: %d\n" % site.version if parts and part is parts[-1] else b"",
            part,
        )


def _status(site: SiteState) -> bytes:
    status = {"version": site.version, "pending": site.pending, "waiting": len(site.held)}
    return b"event: status\ndata: %b\n\n" % to_json(status)
