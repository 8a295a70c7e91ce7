"""The application. A route module has an `install(app)`, and a line in `MODULES`."""

import structlog
from aiohttp import web
from aiohttp.typedefs import Handler

from shiftloom_service.runtime.base import Runtime, UnavailableError
from shiftloom_service.runtime.solving import trace_of
from shiftloom_service.web import answers, events, exports, forwarding, guards, probes, sites, stream, webhooks
from shiftloom_service.web.board import routes as board
from shiftloom_service.web.context import RUNTIME, HttpError

log = structlog.get_logger(__name__)

REQUEST_BYTES = 16 * 2**20
MODULES = [
    answers,
    board,
    events,
    exports,
    forwarding,
    probes,
    sites,
    stream,
    webhooks,
]


def create_app(runtime: Runtime) -> web.Application:
    middlewares = [_problems, guards.guard, stream.track_streams, forwarding.forward]
    app = web.Application(middlewares=middlewares, client_max_size=REQUEST_BYTES)
    app[RUNTIME] = runtime
    app.on_response_prepare.append(_harden)
    for module in MODULES:
        module.install(app)
    return app


@web.middleware
async def _problems(request: web.Request, handler: Handler) -> web.StreamResponse:
    """Every error is `application/problem+json`."""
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


async def _harden(_: web.Request, response: web.StreamResponse) -> None:
    response.headers["Server"] = "shiftloom"
    response.headers.setdefault("X-Content-Type-Options", "nosniff")
    response.headers.setdefault("Cache-Control", "no-store")
