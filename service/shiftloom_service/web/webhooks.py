"""Webhooks are delivered for as long as the application runs."""

from collections.abc import AsyncIterator

from aiohttp import web

from shiftloom_service.connectors.webhooks.dispatcher import delivering
from shiftloom_service.web.context import RUNTIME


def install(app: web.Application) -> None:
    app.cleanup_ctx.append(_deliver)


async def _deliver(app: web.Application) -> AsyncIterator[None]:
    async with delivering(app[RUNTIME]):
        yield
