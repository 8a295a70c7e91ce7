"""Starting a Kafka worker's parts, and stopping them."""

import asyncio
import gc
import logging
import os
import socket
import sys
import time
from collections.abc import Callable, Coroutine
from typing import Any, NoReturn

import structlog
from aiokafka import AIOKafkaConsumer
from kafka import KafkaAdminClient
from yarl import URL

from shiftloom_schemas.loading import InputError
from shiftloom_service.mapping.translator import Translator
from shiftloom_service.runtime.errors import trace_of
from shiftloom_service.runtime.kafka.broker.client import (
    CONNECTION_AGES,
    BrokerUnreachableError,
    client_options,
    connected,
)
from shiftloom_service.runtime.kafka.broker.outbox import RefusedError
from shiftloom_service.runtime.kafka.broker.producer import Producer
from shiftloom_service.runtime.kafka.broker.topics import Layout, Topics, ensure_topics
from shiftloom_service.runtime.kafka.consumer import corrections
from shiftloom_service.runtime.kafka.consumer.faust_app import App, StalledError
from shiftloom_service.runtime.kafka.delivery import Delivery
from shiftloom_service.runtime.kafka.doctor import examine_topics
from shiftloom_service.runtime.kafka.progress import Progress, TopicChangedError
from shiftloom_service.runtime.kafka.runtime import Connection, KafkaRuntime
from shiftloom_service.runtime.kafka.site_log.publisher import Publisher
from shiftloom_service.settings import Settings
from shiftloom_service.site.storage.records import FormatError

log = structlog.get_logger(__name__)

RETRY_SECONDS = 2
LEAVE_SECONDS = 5
GC_THRESHOLD = 50_000  # At the default, the collector would keep walking the sites' state, which has no garbage.
REPEAT_SECONDS = 30
_OUR_PACKAGE = __name__.rpartition(".")[0]  # It must hold all of our subclasses of Faust's classes.


def run_process(settings: Settings, main: Callable[[], Coroutine[Any, Any, None]]) -> NoReturn:
    """Run `main`, and then end the process. After a fault that could lose data, its supervisor is to restart it."""
    client_options(settings)
    corrections.install()
    for handler in logging.getLogger().handlers:
        handler.addFilter(LibraryNoise())
    gc.set_threshold(GC_THRESHOLD)
    status, loop = 0, asyncio.new_event_loop()
    asyncio.set_event_loop(loop)
    try:
        loop.run_until_complete(main())
    except (InputError, FormatError) as error:
        status = 2
        log.error("cannot go on", cause=str(error))
    except (Exception, asyncio.CancelledError) as error:
        status = 1
        is_ours = isinstance(error, RefusedError | StalledError | TopicChangedError)
        cause = str(error) if is_ours else type(error).__name__
        log.error("stopping, so that nothing is lost", cause=cause, trace=trace_of(error))
    sys.stderr.flush()
    os._exit(status)  # Faust's thread and tasks would wait for a broker that may have gone


async def work_until(stop: asyncio.Event, runtime: KafkaRuntime, settings: Settings, url: str) -> None:
    """Be a member of the consumer group until `stop` is set. `url` is where this worker's routes listen."""
    await _first_of(_work(runtime, settings, _advertised(settings, url)), _drain(runtime, stop))


async def _work(runtime: KafkaRuntime, settings: Settings, url: str) -> None:
    translator = Translator.of(settings)
    topics = await _wait_for_broker(settings)
    producer = Producer(**client_options(settings), **CONNECTION_AGES)
    probe = AIOKafkaConsumer(**client_options(settings), **CONNECTION_AGES)
    await producer.start()
    await probe.start()
    app, publisher = App(settings, topics, url), Publisher(settings, topics)
    delivery = Delivery(app, topics, runtime.engine, publisher, translator)
    progress = Progress(probe, topics, delivery)
    runtime.connection = Connection(topics, producer, publisher, delivery, progress)
    await _first_of(
        app.run(),
        app.watch_membership(),
        app.watch_reading(),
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
            topics = ensure_topics(admin, settings)
            findings = [one for _, found in examine_topics(admin, settings, Layout.of(settings)) for one in found]
        if errors := [str(finding) for finding in findings if finding.level == "error"]:
            raise InputError("\n".join(errors))
        for finding in findings:
            log.warning("the cluster needs attention", cause=finding.cause, remedy=finding.remedy)
        return topics

    while True:
        try:
            return await asyncio.to_thread(prepare)
        except BrokerUnreachableError as error:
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


class LibraryNoise(logging.Filter):
    """Keeps Faust and the Kafka clients from flooding the log.

    While a broker is down, the clients complain a hundred times a second. Each line of their code that logs is let
    through once in `REPEAT_SECONDS`.
    """

    def __init__(self) -> None:
        super().__init__()
        self._passed: dict[tuple[str, int], float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if record.name.startswith(_OUR_PACKAGE) and not isinstance(record.msg, dict):
            return record.levelno >= logging.WARNING  # This is Faust, logging under one of our subclasses' names.
        if not record.name.startswith(("aiokafka", "kafka")):
            return True
        place, now = (record.pathname, record.lineno), time.monotonic()
        if now < self._passed.get(place, -REPEAT_SECONDS) + REPEAT_SECONDS:
            return False
        self._passed[place] = now
        return True
