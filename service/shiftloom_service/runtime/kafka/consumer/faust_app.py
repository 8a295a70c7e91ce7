"""The Faust application: group membership, the state table and its recovery, and an agent for each kind of topic."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Iterable
from functools import cached_property
from typing import Any

import faust
from aiokafka.errors import GroupAuthorizationFailedError, InvalidSessionTimeoutError
from faust.auth import OAuthCredentials
from faust.tables import TableManager
from faust.tables.recovery import Recovery

from shiftloom_schemas.loading import InputError
from shiftloom_service.runtime.kafka.broker import checks
from shiftloom_service.runtime.kafka.broker.client import CONNECTION_AGES, client_options
from shiftloom_service.runtime.kafka.broker.outbox import RefusedError
from shiftloom_service.runtime.kafka.broker.topics import Topics
from shiftloom_service.runtime.kafka.consumer.transport import Batch, BatchSchema, Transport
from shiftloom_service.runtime.kafka.state.table import StateTable
from shiftloom_service.settings import Settings

QUEUED_BATCHES = 16
WATCH_SECONDS = 0.5
STALL_SECONDS = 60


class StalledError(RuntimeError):
    """A worker holds partitions that it cannot serve. Once it has stopped, they go to the others."""


class _Recovery(Recovery):
    async def on_recovery_completed(self, generation_id: int = 0) -> None:
        """Call the application's `on_recovered`, but only if recovery really is over.

        A table's own `on_recover` will not do, as it also fires when a further rebalance has cut a recovery short.
        """
        await super().on_recovery_completed(generation_id)
        if generation_id == self.app.consumer_generation_id and not self.need_recovery():
            try:
                self.app.on_recovered()
            except Exception as error:
                self.app._crash(error)


class _Tables(TableManager):
    @cached_property
    def recovery(self) -> _Recovery:
        self._recovery = _Recovery(self.app, self, beacon=self.beacon, loop=self.loop)
        return self._recovery


class _Boot(faust.App.BootStrategy):
    enable_kafka_producer = False  # Faust's producer is not idempotent, so its retries could reorder versions.


class App(faust.App):
    """The Faust application. It runs in the service's event loop, without Faust's web server and debug routes."""

    BootStrategy = _Boot
    on_recovered: Callable[[], None]

    def __init__(self, settings: Settings, topics: Topics, url: str) -> None:
        options = client_options(settings)
        super().__init__(
            settings.kafka_group,
            loop=asyncio.get_running_loop(),
            env={},
            broker=[f"kafka://{server}" for server in options["bootstrap_servers"]],
            broker_client_id=options["client_id"],
            broker_credentials=_credentials(options),
            broker_session_timeout=settings.kafka_session_timeout,
            broker_heartbeat_interval=min(1, settings.kafka_session_timeout / 6),
            broker_rebalance_timeout=max(15, settings.kafka_session_timeout),
            canonical_url=url,
            consumer_auto_offset_reset="none",  # The consumer moves on by itself, and says what it has passed.
            consumer_connections_max_idle_ms=CONNECTION_AGES["connections_max_idle_ms"],
            consumer_metadata_max_age_ms=CONNECTION_AGES["metadata_max_age_ms"],
            stream_buffer_maxsize=QUEUED_BATCHES,
            stream_wait_empty=False,
            table_standby_replicas=settings.kafka_standby_replicas,
            topic_allow_declare=False,
            topic_disable_leader=True,
            web_enabled=False,
            TableManager=_Tables,
        )
        self.finalize()
        self._service_settings = settings
        self.table = self.tables.add(StateTable(self, self._batches([topics.state])))

    def consume(self, name: str, topics: Iterable[str], handle: Callable[[Batch], Awaitable[None]]) -> None:
        """Add an agent. An error in it ends the worker, whereas Faust would skip the batch and go on."""

        async def agent(batches: faust.Stream) -> None:
            async for batch in batches:
                try:
                    if batch.term.live:
                        await handle(batch)
                except Exception as error:
                    batch.term.ended = True
                    self._crash(error)

        self.agent(self._batches(topics), name=name)(agent)

    def owners(self) -> dict[int, str]:
        """The URL of the worker that holds each partition."""
        held = self.assignor.table_metadata(self.table.changelog_topic_name)
        return {number: url for url, topics in held.items() for numbers in topics.values() for number in numbers}

    async def run(self) -> None:
        """Start, and raise whatever brings the application down."""
        await self.start()
        await self._crashed.wait()
        raise self.crash_reason

    async def watch_membership(self) -> None:
        """Raise if the broker refuses this worker. aiokafka tells that only to a fetch, and none runs before a join."""
        while (refusal := self.consumer.refusal()) is None:
            await asyncio.sleep(WATCH_SECONDS)
        if isinstance(refusal, GroupAuthorizationFailedError):
            raise InputError(str(checks.group_refused(self._service_settings)))
        if isinstance(refusal, InvalidSessionTimeoutError):
            raise InputError(str(checks.session_timeout_refused(self._service_settings)))
        raise RefusedError(f"Kafka refused this worker in the group {self._service_settings.kafka_group}: {refusal}")

    async def watch_reading(self) -> None:
        """Raise if fetching has ended, or a recovery stands still. Faust would only log that, and stay in the group."""
        recovery, state, since = self.tables.recovery, None, time.monotonic()
        while time.monotonic() - since < STALL_SECONDS:
            await asyncio.sleep(WATCH_SECONDS)
            if self.consumer.fetcher_has_ended():
                raise StalledError("the Kafka client has stopped fetching")
            before, state = state, (self.rebalancing_count, recovery.active_remaining_total())
            if state != before or not recovery.in_recovery:
                since = time.monotonic()
        raise StalledError(f"the recovery of state has stood still for {STALL_SECONDS} s")

    def _batches(self, topics: Iterable[str]) -> faust.Topic:
        return self.topic(*topics, schema=BatchSchema(), acks=False)

    def _new_transport(self) -> Transport:
        return Transport(self.conf.broker_consumer, self)

    def _create_directories(self) -> None:
        """Nothing is kept on disk."""


def _credentials(options: dict[str, Any]) -> Any:
    """Build Faust's credentials. With SASL, Faust uses TLS only if the TLS context is inside them."""
    context = options["ssl_context"]
    if "sasl_mechanism" not in options:
        return context and faust.SSLCredentials(context)
    if provider := options.get("sasl_oauth_token_provider"):
        return OAuthCredentials(oauth_cb=provider, ssl_context=context)
    return faust.SASLCredentials(
        username=options["sasl_plain_username"],
        password=options["sasl_plain_password"],
        mechanism=options["sasl_mechanism"],
        ssl_context=context,
    )
