"""Routes for machines that watch the service."""

from aiohttp import web
from prometheus_client.exposition import choose_encoder

from shiftloom_service.web.bodies import Health
from shiftloom_service.web.context import RUNTIME, HttpError, engine_of, json_response
from shiftloom_service.web.operations import Access, Operation


def install(app: web.Application) -> None:
    app.router.add_get("/healthz", get_health)
    app.router.add_get("/readyz", get_readiness)
    app.router.add_get("/metrics", get_metrics)


@Operation("Whether the process works", Health, Access.OPEN, errors={503: "It must be restarted."})
async def get_health(request: web.Request) -> web.Response:
    engine = engine_of(request)
    if not engine.alive:
        raise HttpError(503, "the planner has stopped")
    return json_response(Health(status="ok", now=engine.clock.now()))


@Operation("Whether it should get traffic", Health, Access.OPEN, errors={503: "Not now; `detail` says why."})
async def get_readiness(request: web.Request) -> web.Response:
    if reason := request.app[RUNTIME].not_ready() or engine_of(request).not_ready():
        raise HttpError(503, reason)
    return await get_health(request)


@Operation("Prometheus metrics", ["text/plain", "application/openmetrics-text"], Access.METRICS)
async def get_metrics(request: web.Request) -> web.Response:
    encode, content_type = choose_encoder(request.headers.get("Accept", ""))
    return web.Response(body=encode(engine_of(request).metrics.registry), headers={"Content-Type": content_type})
