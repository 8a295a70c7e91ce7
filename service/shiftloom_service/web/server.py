"""The HTTP server: its middleware, its routes, and listening.

To add a module of routes, give it an `install(app)` and list it in `MODULES`. Each handler needs an `Operation`.
"""

import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import structlog
from aiohttp import web
from aiohttp.typedefs import Handler
from yarl import URL

from shiftloom_schemas.loading import InputError
from shiftloom_service.runtime.errors import UnavailableError, trace_of
from shiftloom_service.runtime.protocol import Runtime
from shiftloom_service.settings import check_exposure
from shiftloom_service.web import forwarding
from shiftloom_service.web.access import guards
from shiftloom_service.web.board import routes as board
from shiftloom_service.web.context import RUNTIME, HttpError
from shiftloom_service.web.routes import answers, events, exports, openapi, probes, sites, stream

log = structlog.get_logger(__name__)

DRAIN_SECONDS = 10
REQUEST_BYTES = 16 * 2**20
HEADER_BYTES = 2**15  # A JWT may list hundreds of groups.
MODULES = [answers, board, events, exports, forwarding, guards, openapi, probes, sites, stream]


@asynccontextmanager
async def serving(runtime: Runtime) -> AsyncIterator[str]:
    """Serve the routes, and yield their URL. On leaving, requests under way are answered first."""
    settings = runtime.engine.settings
    check_exposure(settings)
    runner = web.AppRunner(
        create_app(runtime), access_log=None, shutdown_timeout=DRAIN_SECONDS, max_field_size=HEADER_BYTES
    )
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, settings.host, settings.port).start()
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
            raise InputError(f"cannot listen on {settings.host}, port {settings.port}: {cause}") from None
        url = str(URL.build(scheme="http", host=settings.host, port=runner.addresses[0][1]))
        log.info("listening", url=url)
        yield url
    finally:
        await runner.cleanup()


def create_app(runtime: Runtime) -> web.Application:
    middlewares = [_errors_as_json, guards.guard, stream.track_streams, forwarding.forward]
    app = web.Application(middlewares=middlewares, client_max_size=REQUEST_BYTES)
    app[RUNTIME] = runtime
    app.on_response_prepare.append(_add_safety_headers)
    for module in MODULES:
        module.install(app)
    return app


@web.middleware
async def _errors_as_json(request: web.Request, handler: Handler) -> web.StreamResponse:
    """Answer every error as `application/problem+json`."""
    try:
        return await handler(request)
    except HttpError as error:
        return error.response()
    except UnavailableError as error:
        return HttpError(503, str(error), headers={"Retry-After": "1"}).response()
    except web.HTTPRequestEntityTooLarge:
        return HttpError(413, f"a request holds {REQUEST_BYTES} bytes at most").response()
    except web.HTTPError as error:
        allowed = {"Allow": error.headers["Allow"]} if "Allow" in error.headers else None
        return HttpError(error.status, error.reason, headers=allowed).response()
    except (web.RequestPayloadError, ConnectionError):
        return HttpError(400, "the request's body cannot be read").response()
    except web.HTTPException:
        raise
    except Exception as error:
        resource = request.match_info.route.resource
        log.error("a request failed", route=resource.canonical if resource else None, trace=trace_of(error))
        return HttpError(500, "a defect in Shiftloom; its log has the trace").response()


async def _add_safety_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers["Server"] = "shiftloom"
    response.headers.setdefault("X-Content-Type-Options", "nosniff")
    response.headers.setdefault("Cache-Control", "no-store")
