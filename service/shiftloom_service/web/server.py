"""Listening for HTTP."""

import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import structlog
from aiohttp import web
from yarl import URL

from shiftloom_schemas.loading import InputError
from shiftloom_service.runtime.base import Runtime
from shiftloom_service.settings import check_exposure
from shiftloom_service.web.app import create_app

log = structlog.get_logger(__name__)

DRAIN_SECONDS = 10


@asynccontextmanager
async def serving(runtime: Runtime) -> AsyncIterator[str]:
    """Serve the routes, and give their URL. On leaving, requests under way are answered first."""
    settings = runtime.engine.settings
    check_exposure(settings)
    runner = web.AppRunner(create_app(runtime), access_log=None, shutdown_timeout=DRAIN_SECONDS)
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
