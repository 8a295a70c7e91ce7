"""Events replayed on a released week, embedded and on Kafka: the time from event sent to update read, and who moves.

The week is planned and released ahead of time. The service then starts again on its Wednesday morning, so some sick
calls come in mid-shift. Each event waits for the update before it, but not for the master that follows a sick call.
Every version is judged afterwards.
"""

import random
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from copy import deepcopy
from datetime import date, datetime, timedelta
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean, median, quantiles
from typing import NamedTuple

from benchmarks.common import RejectedError, judged, print_table
from benchmarks.generators import sites
from benchmarks.judges import workplace
from benchmarks.runtimes import BEFORE_THE_WEEK, Json, Service, brokers, event, service
from harness.broker import Broker
from harness.embedded import settled
from harness.waiting import wait_until
from shiftloom_schemas import Problem
from shiftloom_service.client.problem_events import problem_events

MONDAY = date(2027, 3, 1)
NOW = datetime.fromisoformat("2027-03-03T10:05+01:00")
SOON = timedelta(hours=2)
OUT_AT_ONCE = 0.1  # the share of staff whose sick calls stand at one time


class Case(NamedTuple):
    staff: int
    activities: int
    scenarios: int
    events: int


class Step(NamedTuple):
    seconds: float
    others_moved: int | None
    """After a sick call, the other people who gained or lost a shift, or got a new start or end."""
    widened: bool


CASES = [
    Case(50, 5, 0, 200),
    Case(500, 10, 0, 21),
    Case(15, 3, 11, 100),
    Case(50, 5, 11, 100),
]


def run(data: Path | None, quick: bool = False) -> None:
    cases = [case._replace(events=12) for case in CASES if case.staff < 100] if quick else CASES
    header = ["staff", "scenarios", "runtime", "events", "p50 s", "p95 s", "max s", "widened", "sick calls"]
    header += ["others moved"]
    with brokers() as choices:
        print_table(header, (replay(case, broker) for case in cases for broker in choices))
    print("With scenarios no wage changes, and the judge checks the rules but not the cost.\n")


def replay(case: Case, broker: Broker | None) -> list[object]:
    problem = sites.store(case.staff, case.activities, MONDAY, case.scenarios)
    with service(broker) as runtime:
        story = Story(problem, _release(runtime, problem))
        updates = runtime.updates(story.site, story.schedule["version"])
        steps = [story.play(runtime, updates, scenarios=bool(case.scenarios)) for _ in range(case.events)]
        served = settled(runtime.worker, story.site)
        story.catch_up(updates, served["version"])
        if {shift["id"]: shift for shift in served["shifts"]} != story.shifts:
            raise RejectedError("the updates do not add up to the served schedule")
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as judges:
        list(judges.map(_judge, *zip(*story.versions, strict=True)))
    seconds = [step.seconds for step in steps]
    p50, p95 = median(seconds), quantiles(seconds, n=20, method="inclusive")[-1]
    calls = [step.others_moved for step in steps if step.others_moved is not None]
    moved = fmean(calls) if calls else None
    figures = [
        f"{p50:.3f}",
        f"{p95:.3f}",
        f"{max(seconds):.3f}",
        sum(step.widened for step in steps),
        len(calls),
        moved,
    ]
    return [case.staff, case.scenarios, runtime.name, case.events, *figures]


def _release(runtime: Service, problem: Json) -> Json:
    site, events = problem["site"]["id"], problem_events(Problem.model_validate(problem), BEFORE_THE_WEEK)
    runtime.send(events)
    wait_until(lambda: runtime.worker.metric("shiftloom_events_total", "outcome")["applied"] >= len(events), "events")
    settled(runtime.worker, site)
    runtime.send([event(site, "week.released", {"week": str(MONDAY)})])
    wait_until(lambda: settled(runtime.worker, site)["weeks"][0]["status"] == "released", "the release")
    runtime.start(NOW)
    schedule: Json = settled(runtime.worker, site)
    return schedule


def _judge(problem: Json, schedule: Json, excusable: set[str]) -> None:
    """The expected cost can be checked only with each scenario's recourse, which the service does not publish."""
    if any("scenario" in series for series in problem["demand"]):
        problem = problem | {"demand": [series for series in problem["demand"] if "scenario" not in series]}
        _, cost = workplace.judge(problem, schedule, excusable)
        schedule = schedule | {"cost": cost, "costs": None, "bound": None}
    judged(problem, schedule, excusable)


def _next_version(updates: Iterator[Json]) -> list[Json]:
    first = next(updates)
    return [first, *(next(updates) for _ in range(first["parts"] - 1))]


class Story:
    """Makes events, keeps its own account of the problem, and applies the updates as a consumer would."""

    def __init__(self, problem: Json, schedule: Json) -> None:
        self.problem, self.schedule, self.site = deepcopy(problem), schedule, problem["site"]["id"]
        self.shifts = {shift["id"]: shift for shift in schedule["shifts"]}
        self.versions: list[tuple[Json, Json, set[str]]] = []
        self._usual, self._random = problem["demand"], random.Random(0)
        self._standing: list[Json] = []
        self._ever_sick: set[str] = set()

    def play(self, runtime: Service, updates: Iterator[Json], *, scenarios: bool) -> Step:
        earlier, sent = self._snapshot(), self._choose(wages=not scenarios)()
        began = time.perf_counter()
        runtime.send([sent])
        parts = _next_version(updates)
        while [cause["type"] for cause in parts[0]["causes"]] == ["follow_up"]:
            self._apply(parts, earlier)
            parts = _next_version(updates)
        seconds, before = time.perf_counter() - began, dict(self.shifts)
        if [cause["id"] for part in parts for cause in part["causes"]] != [sent["id"]]:
            raise RejectedError(f"version {parts[0]['version']} is not the event's: {parts[0]['warnings'][-1:]}")
        self._apply(parts, self._snapshot())
        if sent["data"].get("kind") != "unavailable":
            return Step(seconds, None, parts[0]["widened"])
        old, new = ({(s["employee"], s["start"], s["end"]) for s in own.values()} for own in (before, self.shifts))
        return Step(seconds, len({shell[0] for shell in old ^ new} - {sent["data"]["employee"]}), parts[0]["widened"])

    def catch_up(self, updates: Iterator[Json], version: int) -> None:
        while self.versions[-1][1]["version"] < version:
            self._apply(_next_version(updates), self._snapshot())

    def _snapshot(self) -> Json:
        return {name: list(value) if isinstance(value, list) else value for name, value in self.problem.items()}

    def _apply(self, parts: list[Json], problem: Json) -> None:
        for part in parts:
            self.shifts |= {shift["id"]: shift for shift in part["upserted"]}
            for name in part["removed"]:
                del self.shifts[name]
        warnings = [warning for part in parts for warning in part["warnings"]]
        schedule = parts[0] | {"shifts": list(self.shifts.values()), "warnings": warnings}
        self.versions.append((problem, schedule, set(self._ever_sick)))

    def _choose(self, *, wages: bool) -> Callable[[], Json]:
        crowded = len(self._standing) >= OUT_AT_ONCE * len(self.problem["employees"])
        weights = {
            self._new_forecast: 40,
            self._sick_call: 0 if crowded else 30,
            self._recovery: 20 if self._standing else 0,
            self._mid_shift_call: 5 if self._shifts(under_way=True) else 0,
            self._new_wage: 5 if wages else 0,
        }
        return self._random.choices(list(weights), list(weights.values()))[0]

    def _shifts(self, *, under_way: bool) -> list[Json]:
        def fits(shift: Json) -> bool:
            start, end = datetime.fromisoformat(shift["start"]), datetime.fromisoformat(shift["end"])
            return start < NOW < end - SOON if under_way else start > NOW + SOON

        return [shift for _, shift in sorted(self.shifts.items()) if fits(shift)]

    def _sick_call(self) -> Json:
        shift = self._random.choice(self._shifts(under_way=False))
        self._standing.append(self._absence(shift, shift["start"][:10] + "T00:00:00+01:00"))
        return event(self.site, "availability.changed", self._standing[-1])

    def _mid_shift_call(self) -> Json:
        shift = self._random.choice(self._shifts(under_way=True))
        return event(self.site, "availability.changed", self._absence(shift, "2027-03-03T10:30:00+01:00"))

    def _absence(self, shift: Json, start: str) -> Json:
        times = {"start": start, "end": start[:10] + "T23:00:00+01:00"}
        absence = {"id": f"sick-{len(self.versions)}", "employee": shift["employee"], "kind": "unavailable", **times}
        self.problem["availability"].append(absence)
        self._ever_sick.add(shift["employee"])
        return absence

    def _recovery(self) -> Json:
        self.problem["availability"].remove(absence := self._standing.pop(0))
        return event(self.site, "availability.changed", {"id": absence["id"], "cancelled": True})

    def _new_wage(self) -> Json:
        employees = self.problem["employees"]
        n = self._random.randrange(len(employees))
        (terms,) = employees[n].get("changes") or [employees[n]]
        rise = {"from": str(NOW.date()), "hourly_cost": terms["hourly_cost"] + 1}  # The past is never priced again.
        employees[n] = employees[n] | {"changes": [rise]}
        return event(self.site, "employee.upserted", employees[n])

    def _new_forecast(self) -> Json:
        """One day, from today on, for every activity: up to a quarter more or less than usual."""
        day = str(MONDAY + timedelta(self._random.randrange(2, 7)))
        places = [n for n, series in enumerate(self._usual) if series["start"].startswith(day)]
        factors = {self._usual[n]["activity"]: self._random.uniform(0.75, 1.25) for n in places}
        for n in places:
            usual = self._usual[n]
            staff = [round(level * factors[usual["activity"]], 1) for level in usual["staff"]]
            self.problem["demand"][n] = usual | {"staff": staff}
        return event(self.site, "forecast.updated", {"demand": [self.problem["demand"][n] for n in places]})
