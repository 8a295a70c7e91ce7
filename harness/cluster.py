"""Shiftloom workers as real processes on a real broker, under topic names of their own."""

import http.client
import json
import os
import signal
import subprocess
import sys
import urllib.error
import urllib.request
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, Self
from uuid import uuid4

import psutil
from kafka import KafkaAdminClient, KafkaProducer
from prometheus_client.parser import text_string_to_metric_families

from harness.broker import Broker, Brokers
from harness.first_release import python_path
from harness.hosts import Host
from harness.ports import free_ports
from harness.waiting import wait_until
from shiftloom_schemas.envelope import encode_event
from shiftloom_schemas.events import INBOUND

SHIFTLOOM = str(Path(sys.executable).with_name("shiftloom"))
QUICK = {
    "solver_processes": 1,
    "solve_seconds": 0.2,
    "solve_seconds_per_person": 0,
    "solve_gap": 0.05,
    "replan_seconds": 0.1,
    "kafka_partitions": 4,
    "kafka_session_timeout": 4,
}
"""Settings for tests of delivery, in which a schedule need only be legal."""

SHOWN_LOGS = 8
_LOOPBACK = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Worker:
    def __init__(self, environment: dict[str, str], folder: Path, host: Host | None = None) -> None:
        (port,), address = free_ports(1), host.address if host else "127.0.0.1"
        self.host, self.url, self._log = host, f"http://{address}:{port}", folder / f"worker-{uuid4().hex[:8]}.log"
        command = [SHIFTLOOM, "serve", "--port", str(port)]
        if host:
            command = host.command(*command, "--host", address, "--allow-anonymous")
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(command, env=environment, cwd=folder, stdout=log, stderr=log)

    @property
    def log(self) -> str:
        return self._log.read_text()

    def open(self, path: str, body: object = None) -> Any:
        data = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(self.url + path, data, {"Content-Type": "application/json"})
        return _LOOPBACK.open(request, timeout=30)

    def request(self, path: str, body: object = None) -> tuple[int, bytes]:
        """GET, or POST if there is a body. The status is 0 if the worker does not answer."""
        try:
            with self.open(path, body) as response:
                return response.status, response.read()
        except urllib.error.HTTPError as refusal:
            with refusal:
                return refusal.code, refusal.read()
        except (OSError, http.client.HTTPException):
            return 0, b""

    def get(self, path: str) -> Any:
        """The JSON at `path`, or `None` unless the status is 200."""
        status, body = self.request(path)
        return json.loads(body) if status == 200 else None

    def metric(self, name: str, label: str = "") -> dict[str, float]:
        """The samples called `name`, summed by the value of `label`."""
        values: dict[str, float] = {}
        for family in text_string_to_metric_families(self.request("/metrics")[1].decode()):
            for sample in (sample for sample in family.samples if sample.name == name):
                key = sample.labels.get(label, "")
                values[key] = values.get(key, 0) + sample.value
        return values

    def sites(self) -> set[str]:
        """The sites that this worker owns, by its gauges."""
        return set(self.metric("shiftloom_site_version", "site"))

    def ready(self) -> bool:
        if self.process.poll() is not None:
            raise RuntimeError(f"the worker ended with status {self.process.returncode}:\n{self.log[-6000:]}")
        return self.request("/readyz")[0] == 200

    def solvers(self) -> list[psutil.Process]:
        found = []
        for child in psutil.Process(self.process.pid).children(recursive=True):
            with suppress(psutil.Error):
                if "resource_tracker" not in " ".join(child.cmdline()) and child.status() != psutil.STATUS_ZOMBIE:
                    found.append(child)
        return found

    def pause(self) -> None:
        self.process.send_signal(signal.SIGSTOP)

    def resume(self) -> None:
        self.process.send_signal(signal.SIGCONT)

    def stop(self) -> int:
        self.process.terminate()
        return self.process.wait(120)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()


class Cluster:
    """`with Cluster(broker, folder, **settings) as cluster:`, then `cluster.start()` for each worker."""

    def __init__(self, broker: Broker | Brokers, folder: Path, **settings: object) -> None:
        self.broker, self._folder, self.name = broker, folder, f"test-{uuid4().hex[:8]}"
        self._settings = {
            "broker": broker.address,
            "kafka_group": self.name,
            "topic_prefix": f"{self.name}.",
        } | settings
        self.started: list[Worker] = []
        self._clients: dict[Any, Any] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        for worker in self.started:
            solvers = worker.solvers() if worker.process.poll() is None else []
            worker.kill()
            for solver in solvers:
                with suppress(psutil.Error):
                    solver.kill()
            if failure and worker in self.started[-SHOWN_LOGS:]:
                print(f"--- {worker.url}\n{worker.log[-6000:]}", file=sys.stderr)
        for client in self._clients.values():
            client.close()

    @property
    def workers(self) -> list[Worker]:
        return [worker for worker in self.started if worker.process.poll() is None]

    @property
    def admin(self) -> Any:
        return self._client(KafkaAdminClient)

    @property
    def producer(self) -> Any:
        return self._client(KafkaProducer, reconnect_backoff_max_ms=500)

    def topic(self, name: str) -> str:
        return f"{self.name}.{name}"

    def environment(self, **settings: object) -> dict[str, str]:
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("SHIFTLOOM_")}
        return inherited | {f"SHIFTLOOM_{name.upper()}": str(v) for name, v in (self._settings | settings).items()}

    def start(
        self, wait: bool = True, on: Host | None = None, source: Path | None = None, **settings: object
    ) -> Worker:
        """`source` is the folder of another release to run."""
        environment = self.environment(**settings) | (python_path(source) if source else {})
        self.started.append(worker := Worker(environment, self._folder, on))
        if wait:
            wait_until(worker.ready, "the worker to be ready", 300)
        return worker

    def command(self, *arguments: str, **settings: object) -> subprocess.CompletedProcess[str]:
        environment = self.environment(**settings)
        return subprocess.run([SHIFTLOOM, *arguments], env=environment, capture_output=True, text=True, timeout=300)

    def send(self, events: Iterable[dict[str, Any]], **options: Any) -> None:
        """Produce with no key, unless `options` say otherwise, and return once the broker has everything."""
        receipts = [
            self.producer.send(self.topic(INBOUND[_kind(event)].topic), encode_event(event), **options)
            for event in events
        ]
        for receipt in receipts:
            receipt.get(120)

    def owner(self, site: str) -> Worker:
        return wait_until(lambda: next((w for w in self.workers if site in w.sites()), None), f"an owner of {site}")

    def _client(self, client_class: Any, **options: Any) -> Any:
        if client_class not in self._clients:
            self._clients[client_class] = client_class(bootstrap_servers=self.broker.address, **options)
        return self._clients[client_class]


def _kind(event: dict[str, Any]) -> str:
    return str(event["type"]).removeprefix("shiftloom.").removesuffix(".v1")
