"""Holding back a partition's records until their schemas are known, while all other partitions flow."""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable

import structlog
from faust.types import TP

from shiftloom_service.mapping.registry import RegistryError
from shiftloom_service.mapping.translator import Translator
from shiftloom_service.runtime.kafka.consumer.transport import Batch, Term
from shiftloom_service.runtime.metrics import Metrics

log = structlog.get_logger(__name__)

FIRST_WAIT_SECONDS, LONGEST_WAIT_SECONDS = 0.5, 10


class SchemaGate:
    """An agent that waited for the registry would fill Faust's queue, and so stop the fetching of every topic.

    A delayed batch has not been handled, so no offset passes it. If the term ends first, it is simply read again.
    """

    def __init__(self, translator: Translator, metrics: Metrics, handle: Callable[[Batch], Awaitable[None]]) -> None:
        self._translator, self._metrics, self._handle = translator, metrics, handle

    async def offer(self, batch: Batch) -> None:
        term = batch.term
        if batch.tp in term.delayed:
            term.delayed[batch.tp].append(batch)
        elif self._translator.missing_schemas(batch.records):
            term.delayed[batch.tp] = deque([batch])
            term.app.add_future(self._work_off(term, batch.tp))  # An error in it ends the worker.
        else:
            await self._handle(batch)

    async def _work_off(self, term: Term, tp: TP) -> None:
        batches, wait = term.delayed[tp], FIRST_WAIT_SECONDS
        while batches and term.live:
            try:
                await asyncio.to_thread(self._translator.learn, self._translator.missing_schemas(batches[0].records))
            except RegistryError as error:
                self._metrics.registry_failures.inc()
                log.warning("records wait for their schema", topic=tp.topic, partition=tp.partition, cause=str(error))
                await asyncio.sleep(wait)
                wait = min(2 * wait, LONGEST_WAIT_SECONDS)
                continue
            if term.live:
                await self._handle(batches.popleft())
        del term.delayed[tp]
