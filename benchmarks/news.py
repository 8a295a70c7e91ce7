"""A store's week, and a seeded run of forecasts and absences for it. It uses only what the first release offered."""

import random
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from benchmarks.generators import sites
from shiftloom_schemas import Problem, Schedule
from shiftloom_solver import Replan, Result, Stop, solve

Json = dict[str, Any]

MONDAY = date(2027, 3, 1)
NOW = datetime.fromisoformat("2027-02-28T08:00+01:00")
SCENARIOS = 11
FIRST_PLAN = Stop(iterations=300)
OUT_AT_ONCE = 0.1  # the share of staff whose sick calls stand at one time


class Case(NamedTuple):
    staff: int
    activities: int
    released: bool
    events: int

    @property
    def stop(self) -> Stop:
        """The service's default limit on a re-plan."""
        return Stop(time_limit=1 + 0.002 * self.staff)


class News(NamedTuple):
    document: Json
    """The problem once the event has happened."""
    day: date
    ever_sick: frozenset[str]

    def request(self, previous: Schedule, case: Case) -> Replan:
        return Replan(previous=previous, days=frozenset([self.day]), released=case.released, now=NOW)


def first_plan(case: Case) -> tuple[Json, Result]:
    document = sites.store(case.staff, case.activities, MONDAY, SCENARIOS)
    return document, solve(Problem.model_validate(document), FIRST_PLAN)


def happenings(usual: Json, case: Case) -> Iterator[News]:
    """Half are one day's new forecast, and the rest sick calls and recoveries. None depends on the schedule."""
    rng, demand = random.Random(0), list(usual["demand"])
    people = [employee["id"] for employee in usual["employees"]]
    sick, ever_sick = list[Json](), set[str]()
    for number in range(case.events):
        day = MONDAY + timedelta(rng.randrange(7))
        if number % 2 == 0:
            factors = {activity["id"]: rng.uniform(0.75, 1.25) for activity in usual["site"]["activities"]}
            for n, series in enumerate(usual["demand"]):
                if series["start"].startswith(str(day)):
                    staff = [round(level * factors[series["activity"]], 1) for level in series["staff"]]
                    demand[n] = series | {"staff": staff}
        elif len(sick) >= OUT_AT_ONCE * case.staff:
            day = date.fromisoformat(sick.pop(0)["start"][:10])
        else:
            hours = {"start": f"{day}T00:00:00+01:00", "end": f"{day}T23:00:00+01:00"}
            sick.append({"id": f"sick-{number}", "employee": rng.choice(people), "kind": "unavailable", **hours})
            ever_sick.add(sick[-1]["employee"])
        changes = {"demand": list(demand), "availability": [*usual["availability"], *sick]}
        yield News(usual | changes, day, frozenset(ever_sick))
