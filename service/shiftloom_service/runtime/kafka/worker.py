"""`shiftloom serve --broker`: starting a worker, and stopping it."""

import asyncio
import gc
import logging
import os
import signal
import socket
import sys
from collections.abc import Coroutine
from typing import Any, NoReturn

import structlog
from aiokafka import AIOKafkaConsumer
from kafka import KafkaAdminClient
from yarl import URL

from shiftloom_schemas.loading import InputError
from shiftloom_service.runtime.kafka.app import App
from shiftloom_service.runtime.kafka.client import BrokerAbsentError, client_options, connected
from shiftloom_service.runtime.kafka.delivery import Delivery
from shiftloom_service.runtime.kafka.library_logs import LibraryNoise
from shiftloom_service.runtime.kafka.outbox import Producer, RefusedError
from shiftloom_service.runtime.kafka.progress import Progress
from shiftloom_service.runtime.kafka.publisher import Publisher
from shiftloom_service.runtime.kafka.runtime import Connection, KafkaRuntime
from shiftloom_service.runtime.kafka.topics import Topics, ensure_topics
from shiftloom_service.runtime.solving import trace_of
from shiftloom_service.settings import Settings
from shiftloom_service.site.records import FormatError
from shiftloom_service.web.server import serving

log = structlog.get_logger(__name__)

RETRY_SECONDS = 2
LEAVE_SECONDS = 5
BATCH_BYTES = 2**18
YOUNG_OBJECTS = 50_000  # at the default, collections would keep walking the sites' state, which has no garbage


def serve(settings: Settings) -> NoReturn:
    """Work until SIGTERM or SIGINT. A fault that could lose data ends the process, for its supervisor to restart."""
    client_options(settings)
    for handler in logging.getLogger().handlers:
        handler.addFilter(LibraryNoise())
    gc.set_threshold(YOUNG_OBJECTS)
    status, loop = 0, asyncio.new_event_loop()
    asyncio.set_event_loop(loop)
    try:
        loop.run_until_complete(_serve(settings))
    except (InputError, FormatError) as error:
        status = 2
        log.error("cannot go on", cause=str(error))
    except (Exception, asyncio.CancelledError) as error:
        status = 1
        cause = str(error) if isinstance(error, RefusedError) else type(error).__name__
        log.error("stopping, so that nothing is lost", cause=cause, trace=trace_of(error))
    sys.stderr.flush()
    os._exit(status)  # Faust's thread and tasks would wait for a broker that may have gone


async def _serve(settings: Settings) -> None:
    runtime, stop = KafkaRuntime(settings), asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    await runtime.engine.start()
    try:
        async with serving(runtime) as url:
            await _first_of(_work(runtime, settings, _advertised(settings, url)), _drain(runtime, stop))
    finally:
        await runtime.engine.stop()
    log.info("stopped")


async def _work(runtime: KafkaRuntime, settings: Settings, url: str) -> None:
    topics = await _wait_for_broker(settings)
    producer = Producer(**client_options(settings), enable_idempotence=True, max_batch_size=BATCH_BYTES)
    probe = AIOKafkaConsumer(**client_options(settings))
    await producer.start()
    await probe.start()
    app, publisher = App(settings, topics, url), Publisher(settings, topics)
    delivery = Delivery(app, topics, runtime.engine, publisher)
    progress = Progress(probe, topics, delivery)
    runtime.connection = Connection(topics, producer, publisher, delivery, progress)
    await _first_of(
        app.run(),
        publisher.outbox.run(producer),
        app.table.outbox.run(producer),
        delivery.run(),
        progress.run(runtime.engine.metrics),
    )


async def _drain(runtime: KafkaRuntime, stop: asyncio.Event) -> None:
    """Store what is done and leave the group, so that the others take over at once. They redo unfinished solves."""
    await stop.wait()
    runtime.stopping = True
    if runtime.connection:
        await runtime.connection.delivery.hand_over()
        await runtime.connection.delivery.app.consumer.leave(LEAVE_SECONDS)


async def _wait_for_broker(settings: Settings) -> Topics:
    def prepare() -> Topics:
        with connected(KafkaAdminClient, settings) as admin:
            return ensure_topics(admin, settings)

    while True:
        try:
            return await asyncio.to_thread(prepare)
        except BrokerAbsentError as error:
            log.warning("waiting for Kafka", cause=str(error))
            await asyncio.sleep(RETRY_SECONDS)


async def _first_of(*jobs: Coroutine[Any, Any, None]) -> None:
    """Run `jobs` until one returns or raises, and cancel the rest."""
    tasks = [asyncio.create_task(job) for job in jobs]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        done.pop().result()
    finally:
        for task in tasks:
            task.cancel()


def _advertised(settings: Settings, listening: str) -> str:
    url = URL(settings.advertised_url or listening)
    if url.scheme not in ("http", "https") or not url.host:
        raise InputError("SHIFTLOOM_ADVERTISED_URL: expected a URL such as http://10.0.0.7:8080")
    everywhere = not settings.advertised_url and settings.host in ("0.0.0.0", "::")
    return str(url.with_host(socket.gethostname()) if everywhere else url)
