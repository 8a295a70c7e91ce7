"""Either runtime as a real process, seen from outside: events go in, and updates come out."""

import json
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime, timedelta
from itertools import count
from pathlib import Path
from typing import Any, Protocol

from benchmarks.common import print_skipped
from harness.broker import Broker, missing_tools
from harness.cluster import Cluster, Worker
from harness.embedded import embedded
from harness.ledger import Ledger
from shiftloom_schemas.envelope import new_event

Json = dict[str, Any]
BEFORE_THE_WEEK = datetime(2027, 2, 22, tzinfo=UTC)
_serial = count()


def event(site: str, kind: str, data: Json) -> Json:
    """Each is dated after the one before."""
    return new_event(kind, site, data, source="benchmark", time=BEFORE_THE_WEEK + timedelta(milliseconds=next(_serial)))


class Service(Protocol):
    name: str
    worker: Worker

    def start(self, now: datetime) -> None:
        """Start the service with its clock at `now`. One that is running stops first, and its state stays."""

    def send(self, events: list[Json]) -> None: ...

    def updates(self, site: str, since: int) -> Iterator[Json]:
        """The parts of each version after `since`, as they are read."""


class Embedded:
    name = "embedded"

    def __init__(self, folder: Path, stack: ExitStack) -> None:
        self._folder, self._process = folder, stack.enter_context(ExitStack())

    def start(self, now: datetime) -> None:
        self._process.close()
        self.worker = self._process.enter_context(embedded(self._folder, now=now.isoformat()))

    def send(self, events: list[Json]) -> None:
        status, body = self.worker.request("/v1/events", events)
        if status != 202:
            raise RuntimeError(f"the service answered {status}: {body.decode()}")

    def updates(self, site: str, since: int) -> Iterator[Json]:
        stream = self._process.enter_context(self.worker.open(f"/v1/sites/{site}/stream?since={since}"))
        return (json.loads(line[6:])["data"] for line in stream if line.startswith(b'data: {"specversion"'))


class OnKafka:
    name = "Kafka"

    def __init__(self, folder: Path, stack: ExitStack, broker: Broker) -> None:
        self._stack, self._cluster = stack, stack.enter_context(Cluster(broker, folder))

    def start(self, now: datetime) -> None:
        for worker in self._cluster.workers:
            worker.stop()
        self.worker = self._cluster.start(now=now.isoformat())

    def send(self, events: list[Json]) -> None:
        self._cluster.send(events)

    def updates(self, site: str, since: int) -> Iterator[Json]:
        ledger = self._stack.enter_context(Ledger(self._cluster, ("schedule-updates",)))
        ledger.read_to_end()
        return (part for part in self._read(ledger, site) if part["version"] > since)

    def _read(self, ledger: Ledger, site: str) -> Iterator[Json]:
        for n in count():
            while len(ledger.updates[site]) <= n:
                if self.worker.process.poll() is not None or ledger.faults:
                    raise RuntimeError(f"{ledger.faults or self.worker.log[-2000:]}")
                ledger.poll()
            yield ledger.updates[site][n]


@contextmanager
def brokers() -> Iterator[list[Broker | None]]:
    """What to give `service` for each runtime: `None` for the embedded one, and a broker if Kafka can run here."""
    if missing := missing_tools():
        print_skipped("the Kafka runtime", f"Install {' and '.join(missing)}.")
        yield [None]
        return
    with Broker() as broker:
        yield [None, broker]


@contextmanager
def service(broker: Broker | None) -> Iterator[Service]:
    """A fresh service with default settings, embedded if there is no broker."""
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        one: Service = OnKafka(Path(folder), stack, broker) if broker else Embedded(Path(folder), stack)
        one.start(BEFORE_THE_WEEK)
        yield one
