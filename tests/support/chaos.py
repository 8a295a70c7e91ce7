"""`make chaos`: a stream of events through seeded faults, after which an independent consumer checks the output."""

import argparse
import random
import shutil
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from itertools import cycle, islice
from pathlib import Path

import psutil

from harness.broker import Brokers, fetch_jars
from harness.cluster import QUICK, Cluster, Worker
from harness.first_release import FIRST_RELEASE, NO_HISTORY, has_first_release, unpack_first_release
from harness.hosts import SWITCH_ADDRESS, Host, can_make_hosts, hosts, is_at_switch, run_at_switch
from harness.ledger import Ledger
from harness.waiting import wait_until
from shiftloom_schemas.envelope import encode_event
from tests.support.settling import settle
from tests.support.shop import HOURS, OPENS, Json, Shop

FAULTS = {
    "kill": 4,
    "kill_in_publish": 3,
    "pause": 3,
    "drain": 3,
    "kill_solver": 3,
    "kill_broker": 2,
    "cut_link": 2,
}
"""The name of each of `Chaos`'s faults, and how often it comes in one round."""
WORKERS = 3
NEWER_FORMAT = 2  # The status with which a worker stops at data of a later release.


class Chaos:
    def __init__(self, cluster: Cluster, hosts: list[Host], sites: int, seed: int, old_source: Path | None) -> None:
        """With an `old_source`, the first workers run that release."""
        self._cluster, self._hosts, self._random = cluster, hosts, random.Random(seed)
        self.shops = [Shop(f"shop-{number}") for number in range(sites)]
        self._unreachable: Worker | None = None
        self._ended: set[Worker] = set()
        self.sent, self.faults = 0, Counter[str]()
        self._old_source, self._old = old_source, {self._start(old_source) for _ in range(WORKERS)}
        for worker in cluster.workers:
            wait_until(worker.ready, "the first workers", 600)
        self.ledger = Ledger(cluster)

    def run(self, events: int, faults: list[str]) -> None:
        self._send([event for shop in self.shops for event in (*shop.opening, shop.release())[: self._length(shop)]])
        self._burst = -(-events // (2 * len(faults)))
        if self._old_source:
            self.roll_upgrade()
        began = time.monotonic()
        for number, fault in enumerate(self._random.sample(faults, len(faults)), 1):
            victim = self._random.choice(wait_until(self._busy_workers, "a worker with sites", 300))
            print(f"{time.monotonic() - began:.0f} s: fault {number} of {len(faults)}, {fault}", file=sys.stderr)
            self._send_burst()
            time.sleep(self._random.uniform(0, 0.5))
            getattr(self, fault)(victim)
            self.faults[fault] += 1
            self._refill()
            self._send_burst()

    def roll_upgrade(self) -> None:
        """As Kubernetes would: start a new worker, wait until it is ready, and stop an old one. Events keep coming."""
        settle(self.shops, self._cluster.workers[0], self.ledger)
        while self._old:
            print(f"upgrading, with {len(self._old)} old workers left", file=sys.stderr)
            new = self._start()
            while not new.ready():
                self._send([self._new_event(self._random.choice(self.shops)) for _ in range(3)])
                self._restart_old_workers()
                time.sleep(0.5)
            self._ended.add(old := self._old.pop())
            old.stop()
        self.faults["roll_upgrade"] += 1

    def _restart_old_workers(self) -> None:
        for worker in [worker for worker in self._old if worker.process.poll() is not None]:
            assert worker.process.returncode == NEWER_FORMAT, worker.log[-3000:]
            self._ended.add(worker)
            self._old ^= {worker, self._start(self._old_source)}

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
        self._isolate(victim, victim.pause, victim.resume)

    def cut_link(self, victim: Worker) -> None:
        """Unlike a paused worker, this one goes on solving and writing, and takes itself for the owner."""
        self._isolate(victim, victim.host.cut, victim.host.mend)

    def _isolate(self, victim: Worker, begin: Callable[[], None], end: Callable[[], None]) -> None:
        """End it once another worker has the victim's sites, and more events have come for them."""
        sites, others = victim.sites(), [worker for worker in self._cluster.workers if worker is not victim]
        begin()
        self._unreachable = victim

        def taken_over() -> bool:
            return all(worker.ready() for worker in others) and sites <= set().union(*map(Worker.sites, others))

        wait_until(taken_over, "a takeover", 300)
        self._send([self._new_forecast(shop) for shop in self.shops if shop.id in sites])
        time.sleep(self._random.uniform(0, 1))
        end()
        self._unreachable = None

    def drain(self, victim: Worker) -> None:
        self._ended.add(victim)
        assert victim.stop() == 0, victim.log[-3000:]

    def kill_solver(self, victim: Worker) -> None:
        for solver in victim.solvers():
            with suppress(psutil.Error):
                solver.kill()

    def kill_broker(self, _: Worker) -> None:
        """It stays dead until the other two have taken more events."""
        node = self._random.choice(self._cluster.broker.nodes)
        node.kill()
        self._send_burst()
        node.start()

    def _length(self, shop: Shop) -> int:
        """Half of the shops release their week at once."""
        return len(shop.opening) + self._random.randrange(2)

    def _refill(self) -> None:
        while len(self._cluster.workers) < WORKERS:
            self._start()

    def _start(self, source: Path | None = None) -> Worker:
        taken = {worker.host for worker in self._cluster.workers}
        return self._cluster.start(
            wait=False, on=next(host for host in self._hosts if host not in taken), source=source
        )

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
        worker = self._random.choice([worker for worker in self._cluster.workers if worker is not self._unreachable])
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
    for name, default in {"seed": 1, "sites": 20, "events": 6000, "faults": 200}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--no-upgrade", action="store_true", help=f"do not begin on the release {FIRST_RELEASE}")
    options = parser.parse_args()
    if not can_make_hosts():
        sys.exit("The test hosts are network namespaces, which need Linux, root, and `ip` from iproute2.")
    if not (options.no_upgrade or has_first_release()):
        sys.exit(f"{NO_HISTORY} Or pass --no-upgrade.")
    if not is_at_switch():
        fetch_jars()  # There is no way out to Maven's repository from the switch.
        sys.exit(run_at_switch([sys.executable, "-m", "tests.support.chaos", *sys.argv[1:]]))
    folder = Path(tempfile.mkdtemp(prefix="shiftloom-chaos-"))
    print(f"If this fails, the workers' logs stay in {folder}.", file=sys.stderr)
    if not options.no_upgrade:
        unpack_first_release(folder)
    _play(options, folder)
    shutil.rmtree(folder)


def _play(options: argparse.Namespace, folder: Path) -> None:
    one_round = [*FAULTS, *(Counter(FAULTS) - Counter(list(FAULTS))).elements()]  # A short run has one of each.
    faults, began = list(islice(cycle(one_round), options.faults)), time.monotonic()
    with (
        hosts(WORKERS + 1) as made,
        Brokers(SWITCH_ADDRESS) as brokers,
        Cluster(brokers, folder, **QUICK | {"kafka_partitions": 9, "kafka_replication_factor": 3}) as cluster,
    ):
        chaos = Chaos(cluster, made, options.sites, options.seed, None if options.no_upgrade else folder)
        with chaos.ledger as ledger:
            chaos.run(options.events, faults)
            chaos.check()
    print(f"3 brokers, {WORKERS} workers, {options.sites} sites, {chaos.sent} events, {chaos.faults.total()} faults:")
    print(", ".join(f"{count} {fault}" for fault, count in chaos.faults.most_common()))
    print(f"{sum(ledger.versions.values())} versions and {ledger.repeats} repeats in {time.monotonic() - began:.0f} s")
    print("No event lost, no version with two contents or out of turn, and every final schedule legal.")


if __name__ == "__main__":
    main()
