"""A search to run one of the master's policies on, and small problems with tasks whose optimum is known."""

import random
from itertools import pairwise, product

from shiftloom_schemas import Problem, Schedule
from shiftloom_schemas.schedule import Segment, Shift, shift_id
from shiftloom_solver import Stop, warm_up
from shiftloom_solver.audit import assess, audit
from shiftloom_solver.core.budget import Budget
from shiftloom_solver.core.search import Search
from shiftloom_solver.heuristics.multiplier_search import first_roster
from shiftloom_solver.prepare.start import prepare
from tests.support.kiosk import during, kiosk, need, person
from tests.support.small import Oracle


def search_of(problem, iterations=20_000):
    warm_up()
    model = prepare(problem).model
    search = Search(model, Budget(Stop(iterations=iterations)))
    first_roster(search)
    return search


def task(name, first="08:00", last="12:00", day=0, **fields):
    return {"id": name, "length": "1h", "undone_cost": 200, **during(first, last, day), **fields}


def tasked_problem(seed):
    """Two people, each on one shift from 08:00 to 11:00 or at home, and three tasks."""
    rng = random.Random(seed)
    tasks = [
        task(
            name,
            last="11:00",
            length=rng.choice(["1h", "1h", "2h"]),
            staff=rng.choice([1, 1, 2]),
            undone_cost=rng.randint(0, 150),
            after=[earlier for earlier in "xyz"[:n] if rng.random() < 0.5],
        )
        for n, name in enumerate("xyz")
    ]
    return kiosk(
        site={"period": "1h", "opening_hours": {"mon": ["08:00-11:00"]}},
        till={"over_cost": 5},
        rules={"work": {"min": "3h", "max": "3h"}, "switch_cost": 3},
        days=1,
        employees=[person(name, skills=["till"], hourly_cost=rng.choice([10, 12])) for name in ("ana", "ben")],
        demand=[need("08:00", [rng.choice([0, 1, 1, 2]) for _ in range(3)])],
        tasks=tasks,
    )


def tasked_optimum(problem: Problem):
    """Of a `tasked_problem`, by trying every start and team of every task. The auditor says what is legal."""
    oracle, names, best = Oracle(problem), list(problem.people), float("inf")
    teams = {1: [names[:1], names[1:]], 2: [names]}
    choices = [[None, *product(range(4 - own.length.seconds // 3600), teams[own.staff])] for own in problem.tasks]
    for plan in product(*choices):
        busy = [
            (name, choice[0] + hour, own.id)
            for own, choice in zip(problem.tasks, plan, strict=True)
            if choice
            for name in choice[1]
            for hour in range(own.length.seconds // 3600)
        ]
        jobs = {(name, hour): job for name, hour, job in busy}
        for working in ([], *teams[1], names) if len(jobs) == len(busy) else ():
            if {name for name, _ in jobs} <= set(working):
                shifts = [_shift(oracle, name, [jobs.get((name, hour)) for hour in range(3)]) for name in working]
                cost = assess(problem, shifts, **oracle.tables).cost
                schedule = Schedule(site=problem.site.id, cost=cost, shifts=shifts)
                if cost < best and not audit(problem, schedule, **oracle.tables).violations:
                    best = cost
    return best


def _shift(oracle, name, jobs):
    time, segments = oracle.timeline.time, []
    edges = [hour for hour in range(4) if hour in (0, 3) or jobs[hour] != jobs[hour - 1]]
    for first, last in pairwise(edges):
        what = {"kind": "task", "task": jobs[first]} if jobs[first] else {"kind": "work", "activity": "till"}
        segments.append(Segment(**what, start=time(8 + first), end=time(8 + last)))
    name_of_shift = shift_id(oracle.problem.site.id, name, time(8).date())
    return Shift(id=name_of_shift, employee=name, start=time(8), end=time(11), segments=segments)
