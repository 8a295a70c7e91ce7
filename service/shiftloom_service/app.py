"""The one place that wires the service up.

A service is a runtime, which keeps each site's log and runs its solves, with the HTTP routes in front of it and the
webhooks behind it. The runtime is embedded, on SQLite, unless the settings name a Kafka broker.
"""

import asyncio
import signal
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import NoReturn

import structlog

from shiftloom_schemas.loading import InputError
from shiftloom_service.connectors.webhooks.dispatcher import delivering
from shiftloom_service.logs import configure_logs
from shiftloom_service.runtime.embedded.runtime import EmbeddedRuntime
from shiftloom_service.settings import Settings, check_exposure
from shiftloom_service.web.server import serving

log = structlog.get_logger(__name__)


def serve(settings: Settings) -> None:
    """Run the service until SIGTERM or Ctrl-C."""
    check_exposure(settings)
    if settings.mapping_file and not settings.broker:
        raise InputError("SHIFTLOOM_MAPPING_FILE reads Kafka's topics, so it needs --broker")
    configure_logs(settings)
    if settings.broker:
        _serve_on_kafka(settings)
    else:
        asyncio.run(_serve_embedded(settings))


@asynccontextmanager
async def running(settings: Settings) -> AsyncIterator[tuple[EmbeddedRuntime, str]]:
    """Start the embedded service, and yield its runtime and its URL. On leaving, open requests are answered first."""
    runtime = EmbeddedRuntime(settings)
    probe = asyncio.create_task(runtime.probe())
    try:
        async with delivering(runtime), serving(runtime) as url:
            await runtime.engine.start()
            try:
                yield runtime, url
            finally:
                runtime.stopping = True
    finally:
        probe.cancel()
        await runtime.engine.stop()
        runtime.store.close()


def stop_signal() -> asyncio.Event:
    """Return an event that SIGTERM or Ctrl-C sets."""
    stop = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    return stop


async def _serve_embedded(settings: Settings) -> None:
    stop = stop_signal()
    async with running(settings):
        await stop.wait()
    log.info("stopped")


def _serve_on_kafka(settings: Settings) -> NoReturn:
    # These load Faust and the Kafka clients, which the embedded service does not need.
    from shiftloom_service.runtime.kafka import worker
    from shiftloom_service.runtime.kafka.runtime import KafkaRuntime

    async def main() -> None:
        runtime, stop = KafkaRuntime(settings), stop_signal()
        await runtime.engine.start()
        try:
            async with delivering(runtime), serving(runtime) as url:
                await worker.work_until(stop, runtime, settings, url)
        finally:
            await runtime.engine.stop()
        log.info("stopped")

    worker.run_process(settings, main)
