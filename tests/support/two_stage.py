"""Small random problems with scenarios, and their deterministic equivalent as one plain MIP."""

import random
from collections import defaultdict
from datetime import timedelta
from itertools import product

import numpy as np
from ortools.linear_solver import pywraplp

from shiftloom_schemas import Problem
from shiftloom_solver.core.budget import Budget
from shiftloom_solver.core.search import Search
from shiftloom_solver.forecast import build_forecast
from shiftloom_solver.heuristics.multiplier_search import first_roster
from shiftloom_solver.options import Stop
from shiftloom_solver.prepare.start import prepare
from tests.support.small import BREAK, MONDAY, WEEKDAYS, Oracle, small_problem


def uncertain_problem(seed, chances=(0.5, 0.3, 0.2)):
    """Some people are identical, some are absent for an hour, and every third site is open across midnight."""
    rng, document = random.Random(seed), small_problem(seed).model_dump(mode="json", exclude_none=True)
    opens = 22 if seed % 3 == 2 else 8
    document["site"]["opening_hours"] = {day: [f"{opens:02}:00-{(opens + 4) % 24:02}:00"] for day in WEEKDAYS}
    document["employees"][0] |= {"skills": ["a", "b"], "count": rng.randint(1, 3)}
    away = {"start": f"{MONDAY}T{opens:02}:00", "end": f"{MONDAY}T{opens + 1:02}:00"}
    kind = rng.choice(["unavailable", "preferred", "undesired"])
    document["availability"] = [{"id": "x", "employee": "p1", "kind": kind, **away}]
    document["demand"] = [
        {
            "activity": activity,
            "start": f"{MONDAY + timedelta(days=day)}T{opens:02}:00",
            "step": "1h",
            "staff": [rng.choice([0, 0, 1, 1, 1.5, 2]) for _ in range(4)],
            **({"scenario": f"s{n}", "probability": chance} if len(chances) > 1 else {}),
        }
        for activity in "ab"
        for day in range(2)
        for n, chance in enumerate(chances)
    ]
    return Problem.model_validate(document)


def begun(problem, iterations=100_000, seed=0):
    """A search that has its first roster and nothing else."""
    model = prepare(problem).model
    search = Search(model, Budget(Stop(iterations=iterations)), seed)
    first_roster(search)
    return search


class Equivalent:
    """Lists every tour of shells and every filling. The auditor says which are legal, and what they cost."""

    def __init__(self, problem):
        self.problem, self.oracle = problem, Oracle(problem.model_copy(update={"demand": []}))
        self.timeline = self.oracle.timeline
        self.forecast = build_forecast(problem, self.timeline)
        self.fillings, self.tours = {}, {}
        for employee in problem.employees:
            fillings, tours = self._list(employee.people[0])
            self.fillings |= dict.fromkeys(employee.people, fillings)
            self.tours |= dict.fromkeys(employee.people, tours)

    def _list(self, name):
        """For each shell (start, length, worked), each filling's cost and cells; and the legal sets of shells."""
        fillings, days, oracle = defaultdict(list), [], self.oracle
        for day in range(self.problem.horizon.days):
            examples = {}
            for start, word in oracle.legal_shifts(name, day):
                shift = oracle.shift(name, start, word)
                cells = [(oracle.activities.index(job), start + i) for i, job in enumerate(word) if job != BREAK]
                spare = sum(self.forecast.over_cost[cell] for cell in cells)
                fillings[self.shell(shift)].append((oracle.cost([shift]) - spare, cells))
                examples[self.shell(shift)] = shift
            days.append([None, *examples.values()])
        tours = ([shift for shift in tour if shift] for tour in product(*days))
        return fillings, [frozenset(map(self.shell, tour)) for tour in tours if not oracle.broken(name, tour)]

    def shell(self, shift):
        start, end = self.timeline.floor(shift.start), self.timeline.floor(shift.end)
        worked = sum((s.end - s.start) // self.timeline.step for s in shift.segments if s.activity)
        return start, end - start, worked

    def optimum(self, *, whole_tours=True, whole_recourse=True, shells=None, changes=None):
        """`shells` fixes the first stage: for each name, how much of each shell is worked.

        `changes` says what a re-plan adds: the price of a tour, or `None` where it is barred, and of a filling.
        """
        mip, weight = pywraplp.Solver.CreateSolver("SCIP"), self.forecast.weight[:, self.timeline.day_of]
        costs, cover = [], defaultdict(list)
        for name, tours in self.tours.items():
            prices = {tour: changes.of_tour(name, tour) if changes else 0 for tour in tours}
            taken = {tour: mip.Var(0, 1, whole_tours, "") for tour in tours if prices[tour] is not None}
            costs += [prices[tour] * x for tour, x in taken.items()]
            mip.Add(sum(taken.values()) == 1)
            for shell, fillings in self.fillings[name].items():
                worked = shells[name].get(shell, 0) if shells else sum(x for tour, x in taken.items() if shell in tour)
                for scenario in np.flatnonzero(weight[:, shell[0]]):
                    used = [mip.Var(0, 1, whole_recourse, "") for _ in fillings]
                    mip.Add(sum(used) == worked)
                    for x, (cost, cells) in zip(used, fillings, strict=True):
                        price = changes.of_filling(name, shell, cells) if changes and scenario == 0 else 0
                        costs.append(weight[scenario, shell[0]] * (cost + price) * x)
                        for cell in cells:
                            cover[scenario, *cell].append(x)
        for (scenario, *cell), demand in np.ndenumerate(self.forecast.staff):
            if (chance := weight[scenario, cell[1]]) and (demand or cover[scenario, *cell]):
                costs.append(chance * self._penalty(mip, tuple(cell), demand, sum(cover[scenario, *cell])))
        mip.Minimize(sum(costs))
        exactly = pywraplp.MPSolverParameters()
        exactly.SetDoubleParam(exactly.RELATIVE_MIP_GAP, 0)
        assert mip.Solve(exactly) == mip.OPTIMAL
        return mip.Objective().Value()

    def _penalty(self, mip, cell, demand, cover):
        """Exact at whole cover, and straight in between."""
        under, over, penalty = self.forecast.under_cost[cell], self.forecast.over_cost[cell], mip.NumVar(0, 1e9, "")
        at = [max(under * (demand - n), over * (n - demand)) for n in range(5)]
        for n in range(4):
            mip.Add(penalty >= at[n] + (at[n + 1] - at[n]) * (cover - n))
        return penalty
