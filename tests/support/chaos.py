"""`make chaos`: a stream of events through seeded faults, after which an independent consumer checks the output."""

import argparse
import random
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import psutil

from harness.broker import Broker
from harness.cluster import QUICK, Cluster, Worker
from harness.ledger import Ledger
from harness.waiting import wait_until
from shiftloom_schemas.envelope import encode_event
from tests.support.settling import settle
from tests.support.shop import HOURS, OPENS, Json, Shop

FAULTS = {"kill": 4, "kill_in_publish": 3, "pause": 3, "drain": 2, "kill_solver": 2, "restart_broker": 1}
"""The name of each of `Chaos`'s faults, and how often it comes in one round."""


class Chaos:
    def __init__(self, cluster: Cluster, workers: int, sites: int, seed: int) -> None:
        self._cluster, self._size, self._random = cluster, workers, random.Random(seed)
        self.shops = [Shop(f"shop-{number}") for number in range(sites)]
        self._paused: Worker | None = None
        self._ended: set[Worker] = set()
        self.sent, self.faults = 0, Counter[str]()
        self._refill()
        for worker in cluster.workers:
            wait_until(worker.ready, "the first workers", 300)
        self.ledger = Ledger(cluster)

    def run(self, events: int, faults: list[str]) -> None:
        self._send([event for shop in self.shops for event in (*shop.opening, shop.release())[: self._length(shop)]])
        self._burst = -(-events // (2 * len(faults)))
        for number, fault in enumerate(self._random.sample(faults, len(faults)), 1):
            victim = self._random.choice(wait_until(self._busy_workers, "a worker with sites", 300))
            print(f"fault {number} of {len(faults)}: {fault}", file=sys.stderr, flush=True)
            self._send_burst()
            time.sleep(self._random.uniform(0, 0.5))
            getattr(self, fault)(victim)
            self.faults[fault] += 1
            self._refill()
            self._send_burst()

    def check(self) -> None:
        """Every event is reflected, the schedules are legal, and no version has two contents or came out of turn."""
        for worker in self._cluster.workers:
            wait_until(worker.ready, "the workers to be ready again", 300)
        settle(self.shops, self._cluster.workers[0], self.ledger)
        for worker in self._cluster.workers:
            listed = wait_until(lambda worker=worker: worker.get("/v1/sites"), "the site list")
            assert {site["id"] for site in listed["sites"]} == {shop.id for shop in self.shops}
        assert not self.ledger.records["dead-letters"], self.ledger.data("dead-letters")[:3]
        for worker in set(self._cluster.started) - self._ended:
            worker.ready()  # raises if it ended by itself

    def kill(self, victim: Worker) -> None:
        self._ended.add(victim)
        victim.kill()

    def kill_in_publish(self, victim: Worker) -> None:
        """Kill as soon as one of its updates shows: its shifts, state and offsets are then still to come."""
        sites = victim.sites() or {self.shops[0].id}
        self.ledger.read_to_end()
        before = {site: self.ledger.versions[site] for site in sites}
        self._send([self._new_forecast(shop) for shop in self.shops if shop.id in sites])
        deadline = time.monotonic() + 10
        while all(self.ledger.versions[site] == before[site] for site in sites) and time.monotonic() < deadline:
            self.ledger.poll(5)
        self.kill(victim)

    def pause(self, victim: Worker) -> None:
        """Wake it once another worker has its sites and has taken more events for them."""
        sites, others = victim.sites(), [worker for worker in self._cluster.workers if worker is not victim]
        victim.pause()
        self._paused = victim
        wait_until(lambda: sites <= set().union(*(worker.sites() for worker in others)), "a takeover", 300)
        self._send([self._new_forecast(shop) for shop in self.shops if shop.id in sites])
        time.sleep(self._random.uniform(0, 1))
        victim.resume()
        self._paused = None

    def drain(self, victim: Worker) -> None:
        self._ended.add(victim)
        assert victim.stop() == 0, victim.log[-3000:]

    def kill_solver(self, victim: Worker) -> None:
        for solver in victim.solvers():
            with suppress(psutil.Error):
                solver.kill()

    def restart_broker(self, _: Worker) -> None:
        self._cluster.broker.restart()

    def _length(self, shop: Shop) -> int:
        """Half of the shops release their week at once."""
        return len(shop.opening) + self._random.randrange(2)

    def _refill(self) -> None:
        while len(self._cluster.workers) < self._size:
            self._cluster.start(wait=False)

    def _busy_workers(self) -> list[Worker]:
        return [worker for worker in self._cluster.workers if worker.ready() and worker.sites()]

    def _send_burst(self) -> None:
        self._send([self._new_event(self._random.choice(self.shops)) for _ in range(self._burst)])

    def _send(self, events: list[Json]) -> None:
        """Shuffled, some twice, and by every way in: HTTP, no key, and any partition."""
        self.sent += len(events)
        events = events + self._random.sample(events, len(events) // 10)
        self._random.shuffle(events)
        posted, keyless, placed = events[0::3], events[1::3], events[2::3]
        worker = self._random.choice([worker for worker in self._cluster.workers if worker is not self._paused])
        if worker.request("/v1/events", posted)[0] != 202:
            keyless += posted
        self._cluster.send(keyless)
        self._cluster.send(placed, key=encode_event({"n": self.sent}), partition=self._random.randrange(2))

    def _new_event(self, shop: Shop) -> Json:
        """Most are absences with an id of their own, so that losing any one of them would show to the end."""
        draw, employee = self._random.random(), self._random.choice(list(shop.employees))
        if draw < 0.1:
            return self._new_forecast(shop)
        if draw < 0.2:
            return shop.hire(self._random.choice([employee, f"p{self._random.randrange(8)}"]), 12 + 10 * draw)
        if draw < 0.3 and shop.availability:
            return shop.withdraw(self._random.choice(list(shop.availability)))
        hour = OPENS + self._random.randrange(HOURS)
        return shop.absence(employee, self._random.randrange(7), hour, hour + 1)

    def _new_forecast(self, shop: Shop) -> Json:
        day = self._random.randrange(shop.days)
        return shop.forecast(day, shop.demand[day][0]["staff"][0] % 3 + 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in {"seed": 1, "workers": 3, "sites": 20, "events": 2000, "rounds": 2}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    options, began = parser.parse_args(), time.monotonic()
    faults = list(Counter(FAULTS).elements()) * options.rounds
    with (
        Broker() as broker,
        tempfile.TemporaryDirectory() as folder,
        Cluster(broker, Path(folder), **QUICK | {"kafka_partitions": 9}) as cluster,
    ):
        chaos = Chaos(cluster, options.workers, options.sites, options.seed)
        with chaos.ledger as ledger:
            chaos.run(options.events, faults)
            chaos.check()
    print(f"{options.workers} workers, {options.sites} sites, {chaos.sent} events, {len(faults)} faults: ", end="")
    print(", ".join(f"{count} {fault}" for fault, count in chaos.faults.most_common()))
    print(f"{sum(ledger.versions.values())} versions and {ledger.repeats} repeats in {time.monotonic() - began:.0f} s")
    print("No event lost, no version with two contents or out of turn, and every final schedule legal.")


if __name__ == "__main__":
    main()
