"""Workers on Apache Kafka: events a second, memory for many sites and over many events, and failover."""

import json
import random
import tempfile
import time
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

import psutil

from benchmarks.common import SkippedError, judged, print_table
from benchmarks.generators import sites
from harness.broker import Broker, missing_tools
from harness.cluster import Cluster, Worker
from harness.ledger import Ledger
from harness.waiting import wait_until
from shiftloom_schemas.envelope import new_event

STAFF, ACTIVITIES, ROUNDS, BUSIEST = 20, 3, 5, 10
SHORT_SOLVES = {"solve_seconds": 0.1, "solve_seconds_per_person": 0, "replan_seconds": 0.1}
"""It is the worker that is measured, not the plans. Every other setting is the default."""

Json = dict[str, Any]
Row = tuple[str, str]


def run(data: Path | None, quick: bool = False) -> None:
    if missing := missing_tools():
        raise SkippedError(f"It runs Apache Kafka: install {' and '.join(missing)}.")
    count, events = (12, 2_500) if quick else (200, 50_000)
    stores = [_store(number) for number in range(count)]
    with (
        Broker() as broker,
        tempfile.TemporaryDirectory() as folder,
        Cluster(broker, Path(folder), **SHORT_SOLVES) as cluster,
    ):
        worker = cluster.start()
        _plan(cluster, worker, stores, Path(folder))
        for store in stores[:: count // 10]:
            judged(store, worker.get(f"/v1/sites/{store['site']['id']}/schedule"))
        print_table(["measure", "result"], _measure(cluster, worker, stores, events))


def _measure(cluster: Cluster, worker: Worker, stores: list[Json], events: int) -> Iterator[Row]:
    total = _megabytes(worker, with_solvers=True)
    yield f"{len(stores)} sites of {STAFF} staff: worker and solvers", f"{total:,.0f} MB"

    for busy in (stores, stores[:BUSIEST]):
        stream, seconds, sizes = _changes(busy), 0.0, []
        for _ in range(ROUNDS):
            seconds += _take_backlog(cluster, worker, list(islice(stream, events // ROUNDS)))
            sizes.append(_megabytes(worker, with_solvers=False))
        rate, what = events / seconds, f"{events:,} absences and forecasts for {len(busy)} sites, while re-planning"
        yield what, f"{rate:,.0f} a second"
        yield "the worker's memory after each fifth of them", ", ".join(f"{size:,.0f}" for size in sizes) + " MB"

    failover = _failover(cluster, worker, stores)
    yield "from kill -9 until all its sites are served and updates flow", f"{failover:.1f} s"


def _store(number: int) -> Json:
    today = datetime.now(UTC).date()
    store = sites.store(STAFF, ACTIVITIES, today + timedelta(14 - today.weekday()), 0, number)
    store["site"]["id"] = f"store-{number}"
    return store


def _plan(cluster: Cluster, worker: Worker, stores: list[Json], folder: Path) -> None:
    files = [folder / f"{store['site']['id']}.json" for store in stores]
    for file, store in zip(files, stores, strict=True):
        file.write_text(json.dumps(store))
    cluster.command("send", *map(str, files), "--broker", cluster.broker.address).check_returncode()

    def planned() -> bool:
        time.sleep(1)
        listed = worker.get("/v1/sites") or {"sites": []}
        return sum(bool(site["version"]) and not site["pending"] for site in listed["sites"]) == len(stores)

    wait_until(planned, "every site to be planned", 900)


def _changes(stores: list[Json]) -> Iterator[Json]:
    """Each replaces an earlier absence or forecast, so the inputs keep their size and any growth is a leak."""
    rng = random.Random(0)
    while True:
        store = rng.choice(stores)
        if rng.random() < 0.2:
            series = rng.choice(store["demand"])
            data = {"demand": [series | {"staff": [max(0, n + rng.randint(-1, 1)) for n in series["staff"]]}]}
            yield new_event("forecast.updated", store["site"]["id"], data)
        else:
            start = datetime.fromisoformat(rng.choice(store["demand"])["start"]) + timedelta(hours=rng.randrange(12))
            times = {"start": start.isoformat(), "end": (start + timedelta(hours=3)).isoformat()}
            yield new_event("availability.changed", store["site"]["id"], rng.choice(store["availability"]) | times)


def _take_backlog(cluster: Cluster, worker: Worker, events: list[Json]) -> float:
    """The seconds to fold `events`. The worker is paused while they are sent, so the sender takes none of its CPU."""

    def folded() -> float:
        return sum(worker.metric("shiftloom_events_total").values())

    wanted = folded() + len(events)
    worker.pause()
    cluster.send(events)
    began = time.monotonic()
    worker.resume()
    while folded() < wanted and worker.process.poll() is None:
        time.sleep(0.25)
    return time.monotonic() - began


def _failover(cluster: Cluster, victim: Worker, stores: list[Json]) -> float:
    heir = cluster.start()
    wait_until(victim.ready, "the rebalance")
    moved = victim.sites()
    with Ledger(cluster, ("schedule-updates",)) as ledger:
        ledger.read_to_end()
        began = time.monotonic()
        victim.kill()
        ledger.read_to_end()
        before = sum(ledger.versions[site] for site in moved)
        cluster.send(islice(_changes([store for store in stores if store["site"]["id"] in moved]), 10))
        ledger.until(lambda: sum(ledger.versions[site] for site in moved) > before, "an update")
        wait_until(lambda: (listed := heir.get("/v1/sites")) and len(listed["sites"]) == len(stores), "every site")
        return time.monotonic() - began


def _megabytes(worker: Worker, *, with_solvers: bool) -> float:
    processes = [psutil.Process(worker.process.pid), *(worker.solvers() if with_solvers else ())]
    return sum(process.memory_info().rss for process in processes) / 1e6
