"""Small random problems, and their answers by brute force. The auditor alone says what is legal."""

import random
from datetime import date, timedelta
from itertools import groupby, product

import numpy as np

from shiftloom_schemas import Problem, Schedule
from shiftloom_schemas.schedule import Segment, Shift, shift_id
from shiftloom_solver.audit import assess, audit
from shiftloom_solver.forecast import build_forecast
from shiftloom_solver.timeline import Timeline

MONDAY = date(2027, 3, 1)
WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
BREAK, PAID_BREAK = "-", "+"


def small_problem(seed, people=2, days=2):
    """Open four hours a day, in one-hour periods, with two activities. Every minimum is within reach."""
    rng = random.Random(seed)
    employees = [
        {
            "id": f"p{n}",
            "contract": "any",
            "skills": rng.choice([["a"], ["b"], ["a", "b"]]),
            "hourly_cost": rng.randint(1, 4),
        }
        for n in range(people)
    ]
    demand = [
        {
            "activity": activity,
            "start": f"{MONDAY + timedelta(days=day)}T08:00",
            "step": "1h",
            "staff": [rng.choice([0, 1, 1, 2]) for _ in range(4)],
        }
        for activity in "ab"
        for day in range(days)
    ]
    rules = rng.choice(
        [
            {"work": {"min": "2h", "max": "3h"}, "breaks": [{"over": "2h", "take": ["1h"]}]},
            {"work": {"min": "3h", "max": "4h"}},
            {"work": {"min": "2h", "max": "2h"}, "switch_cost": 1},
        ]
    )
    contract = rng.choice([{}, {"rest": "22h"}, {"total": {"min": "2h", "max": "5h"}}, {"days": {"max": 1}}])
    site = {
        "id": "small",
        "timezone": "UTC",
        "period": "1h",
        "opening_hours": {day: ["08:00-12:00"] for day in WEEKDAYS},
        "activities": [
            {
                "id": a,
                "min_run": rng.choice(["1h", "2h"]),
                "under_cost": rng.randint(4, 9),
                "over_cost": rng.randint(0, 3),
            }
            for a in "ab"
        ],
        "shift_rules": {"any": rules},
        "contracts": {"any": {"shift_rules": "any", **contract}},
    }
    horizon = {"start": MONDAY, "days": days}
    return Problem.model_validate({"site": site, "horizon": horizon, "employees": employees, "demand": demand})


class Oracle:
    """Tries everything on a problem without scenarios or tasks."""

    def __init__(self, problem):
        self.problem = problem
        self.timeline = Timeline(problem.site, problem.horizon)
        self.tables = {"timeline": self.timeline, "forecast": build_forecast(problem, self.timeline)}
        self.activities = [activity.id for activity in problem.site.activities]

    def shift(self, name, start, word):
        """`word` has an activity, BREAK or PAID_BREAK for each period."""
        time, segments, at = self.timeline.time, [], start
        for letter, run in groupby(word):
            times = {"start": time(at), "end": time(at := at + len(list(run)))}
            what = {"kind": "work", "activity": letter}
            if letter in (BREAK, PAID_BREAK):
                what = {"kind": "break", "paid": letter == PAID_BREAK}
            segments.append(Segment(**what, **times))
        name_of_shift = shift_id(self.problem.site.id, name, time(start).date())
        return Shift(id=name_of_shift, employee=name, start=time(start), end=time(at), segments=segments)

    def cost(self, shifts):
        return assess(self.problem, list(shifts), **self.tables).cost

    def broken(self, name, shifts):
        """The rules that a person's shifts break."""
        schedule = Schedule(site=self.problem.site.id, cost=0, shifts=list(shifts))
        return {v.rule for v in audit(self.problem, schedule, **self.tables).violations if v.employee == name}

    def legal_shifts(self, name, day, letters=None, lengths=range(1, 5)):
        """(start, word) of each shift that is legal on its own."""
        starts = [t for t in range(*self.timeline.day_start[day : day + 2]) if self.timeline.open[t]]
        letters = letters or [*self.problem.people[name].skills, BREAK]
        words = [word for length in lengths for word in product(letters, repeat=length)]
        return [
            (start, word)
            for start, word in product(starts, words)
            if self.timeline.open[start : start + len(word)].sum() == len(word)
            and self.broken(name, [self.shift(name, start, word)]) <= {"total", "week", "days"}
        ]

    def legal_tours(self, name):
        days = [[None, *self.legal_shifts(name, day)] for day in range(self.problem.horizon.days)]
        tours = ([self.shift(name, *choice) for choice in tour if choice] for tour in product(*days))
        return [tour for tour in tours if not self.broken(name, tour)]

    def _cover(self, tour):
        cover = np.zeros((len(self.activities), self.timeline.periods))
        for segment in (segment for shift in tour for segment in shift.segments if segment.activity):
            cover[self.activities.index(segment.activity), self.timeline.touched(segment.start, segment.end)] += 1
        return cover

    def _miss_cost(self, cover):
        forecast = self.tables["forecast"]
        excess = cover - forecast.staff[0]
        rates = np.where(excess > 0, forecast.over_cost, -forecast.under_cost)
        return (excess * rates).sum(axis=(-2, -1)) * self.timeline.hours

    def optimum(self):
        """The least cost, where cover is priced linearly and nothing else joins people."""
        covers, costs = self._cover([])[None], np.zeros(1)
        for name in self.problem.people:
            tours = self.legal_tours(name)
            own_cover = np.array([self._cover(tour) for tour in tours])
            own_cost = np.array([self.cost(tour) for tour in tours]) - self._miss_cost(own_cover)
            own_cost -= self.cost([]) - self._miss_cost(self._cover([]))
            covers = (covers[:, None] + own_cover).reshape(-1, *covers.shape[1:])
            costs = (costs[:, None] + own_cost).ravel()
        return float((costs + self._miss_cost(covers)).min() + self.cost([]) - self._miss_cost(self._cover([])))


def optimum(problem):
    return Oracle(problem).optimum()
