"""Routes for machines that watch the service. They need no token."""

from aiohttp import web
from prometheus_client.exposition import choose_encoder

from shiftloom_service.web.context import RUNTIME, HttpError, engine_of, json_response


def install(app: web.Application) -> None:
    app.router.add_get("/healthz", get_health)
    app.router.add_get("/readyz", get_readiness)
    app.router.add_get("/metrics", get_metrics)


async def get_health(request: web.Request) -> web.Response:
    engine = engine_of(request)
    if not engine.alive:
        raise HttpError(503, "the planner has stopped")
    return json_response({"status": "ok", "now": engine.clock.now()})


async def get_readiness(request: web.Request) -> web.Response:
    if reason := request.app[RUNTIME].not_ready() or engine_of(request).not_ready():
        raise HttpError(503, reason)
    return await get_health(request)


async def get_metrics(request: web.Request) -> web.Response:
    encode, content_type = choose_encoder(request.headers.get("Accept", ""))
    return web.Response(body=encode(engine_of(request).metrics.registry), headers={"Content-Type": content_type})
