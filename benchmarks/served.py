"""The real call-centre week, sent as shuffled events with repeats, served back by both runtimes and judged."""

import random
import time
from datetime import date
from pathlib import Path

from benchmarks.common import judged, print_table
from benchmarks.generators import sites
from benchmarks.public_data import BANK_CALLS
from benchmarks.runtimes import BEFORE_THE_WEEK, Json, brokers, service
from harness.broker import Broker
from harness.embedded import settled
from harness.waiting import wait_until
from shiftloom_schemas import Problem
from shiftloom_service.client.problem_events import problem_events

REPEATS = 40


def run(data: Path | None, quick: bool = False) -> None:
    problem = sites.call_centre(BANK_CALLS.require(data), date(2027, 3, 1))
    header = ["runtime", "events", "seconds to settle", "versions", "cost", "bound", "gap", "judged legal"]
    with brokers() as choices:
        print_table(header, (_serve(problem, broker) for broker in choices))


def _serve(problem: Json, broker: Broker | None) -> list[object]:
    events, rng = problem_events(Problem.model_validate(problem), BEFORE_THE_WEEK), random.Random(0)
    events += rng.sample(events, REPEATS)
    rng.shuffle(events)
    with service(broker) as runtime:
        began = time.monotonic()
        for event in events:
            runtime.send([event])
        wait_until(lambda: _folded(runtime.worker.metric("shiftloom_events_total", "outcome")) >= len(events), "events")
        schedule = settled(runtime.worker, problem["site"]["id"])
        seconds = time.monotonic() - began
    cost, bound = judged(problem, schedule), schedule["bound"]
    return [runtime.name, len(events), seconds, schedule["version"], cost, bound, f"{1 - bound / cost:.2%}", True]


def _folded(outcomes: dict[str, float]) -> float:
    """A held event is counted again when it is settled."""
    return sum(number for outcome, number in outcomes.items() if outcome != "held")
