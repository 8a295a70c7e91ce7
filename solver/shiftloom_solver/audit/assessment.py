"""The cost of a set of shifts, and the demand and tasks that they leave unmet."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from shiftloom_schemas import Problem
from shiftloom_schemas.schedule import Notice, Recourse, Shift, Shortfall
from shiftloom_solver.audit.cost import Floats, cover_costs, filling_costs, person_cost
from shiftloom_solver.audit.duty import Runs
from shiftloom_solver.audit.plan import ON_TASK, Plan
from shiftloom_solver.audit.team import Team
from shiftloom_solver.audit.workplace import Workplace
from shiftloom_solver.forecast.table import Forecast
from shiftloom_solver.timeline import Timeline

DECIMALS = 6  # of a head; a smaller miss is an artefact of floating point


@dataclass(frozen=True, kw_only=True)
class Assessment:
    cost: float
    """With scenarios, the expected cost. A scenario without a plan of its own is met by the shifts as they are."""
    shortfalls: list[Shortfall]
    expected_shortfall: float | None
    demand_hours: float
    short_hours: float
    scenario_costs: dict[str, float]
    """The cost if that scenario comes true on every day that has it. Other days count as expected."""
    warnings: list[Notice]
    outcome: "Outcome" = field(repr=False, compare=False)

    @property
    def workplace(self) -> Workplace:
        return self.outcome.place


def assess(
    problem: Problem,
    shifts: list[Shift],
    recourse: Sequence[Recourse] | Mapping[str, Sequence[Shift | Runs]] | None = None,
    *,
    timeline: Timeline | None = None,
    forecast: Forecast | None = None,
) -> Assessment:
    """Price shifts, whether or not they are legal."""
    place = Workplace(problem, timeline, forecast)
    named = recourse if isinstance(recourse, Mapping) else {plan.scenario: plan.shifts for plan in recourse or ()}
    outcome = Outcome(Team(place), Plan(place, shifts), {name: Plan(place, own) for name, own in named.items()})
    cost, scenario_costs = outcome.costs()
    hours, charged = place.timeline.hours, place.timeline.charged
    return Assessment(
        cost=cost,
        shortfalls=_shortfalls(place, outcome.short),
        expected_shortfall=outcome.expected_shortfall(),
        demand_hours=float(place.forecast.staff[0, :, :charged].sum()) * hours,
        short_hours=float(outcome.short.sum()) * hours,
        scenario_costs=scenario_costs,
        warnings=[*place.forecast.warnings, *outcome.undone_tasks(), *outcome.unmet_minima()],
        outcome=outcome,
    )


class Outcome:
    """How the shifts, and the plan for each scenario, meet the forecast."""

    def __init__(self, team: Team, main: Plan, recourse: dict[str, Plan]) -> None:
        self.place, self.team, self.main, self.recourse = team.place, team, main, recourse
        forecast, timeline = self.place.forecast, self.place.timeline
        point = (main.heads + team.history)[:ON_TASK]
        self.short = (forecast.staff[0] - point).round(DECIMALS).clip(min=0)[:, : timeline.charged]
        self.cover = np.repeat(point[None], len(forecast.weight), axis=0)
        self._edges = [*timeline.day_start[:-1].tolist(), timeline.periods]
        for scenario, day, name in self._scenarios():
            if name in recourse:
                periods = slice(self._edges[day], self._edges[day + 1])
                heads = recourse[name].heads[:ON_TASK, periods]
                self.cover[scenario, :, periods] = heads + team.history[:ON_TASK, periods]

    def _scenarios(self) -> Iterator[tuple[int, int, str]]:
        for day, names in enumerate(self.place.forecast.names):
            yield from ((scenario, day, name) for scenario, name in enumerate(names, 1))

    def _by_day(self, by_period: Floats) -> Floats:
        return np.add.reduceat(by_period, self._edges[:-1], axis=1)

    def costs(self) -> tuple[float, dict[str, float]]:
        """The expected cost, and the cost of each scenario."""
        place = self.place
        certain = sum(person_cost(place, name, duties) for name, duties in self.main.by_person.items())
        certain += sum(task.undone_cost for task in place.problem.tasks if task.id not in self.main.done)
        fillings = {name: filling_costs(place, plan.duties) for name, plan in self.recourse.items()}
        filling = np.tile(filling_costs(place, self.main.duties), (len(self.cover), 1))
        for scenario, day, name in self._scenarios():
            if name in fillings:
                filling[scenario, day] = fillings[name][day]
        by_day = filling + self._by_day(cover_costs(place, self.cover))
        expected = (place.forecast.weight * by_day).sum(axis=0)
        cost = certain + float(expected.sum())
        scenario_costs: dict[str, float] = {}
        for scenario, day, name in self._scenarios():
            scenario_costs[name] = scenario_costs.get(name, cost) + float(by_day[scenario, day] - expected[day])
        return cost, scenario_costs

    def expected_shortfall(self) -> float | None:
        forecast, timeline = self.place.forecast, self.place.timeline
        if not forecast.uncertain:
            return None
        short = (forecast.staff - self.cover).clip(min=0).sum(axis=1)
        short[:, timeline.charged :] = 0
        return float((forecast.weight * self._by_day(short)).sum()) * timeline.hours

    def undone_tasks(self) -> Iterator[Notice]:
        for task in self.place.problem.tasks:
            if task.id not in self.main.done:
                message = f"task {task.id} is not done, at a cost of {task.undone_cost:g}"
                yield Notice(code="task_undone", task=task.id, message=message)

    def unmet_minima(self) -> Iterator[Notice]:
        place = self.place
        for activity, short in zip(place.site.activities, self.short, strict=True):
            if activity.minimum_first and short.any():
                hours, first = short.sum() * place.timeline.hours, place.clock(int(np.flatnonzero(short)[0]))
                message = f"{activity.id} is {hours:g} staff-hours under its minimum, first at {first}"
                yield Notice(code="minimum_cover_unmet", message=message)
        if cause := next(filter(None, map(self.team.unmet_minimum, [self.main, *self.recourse.values()])), None):
            yield Notice(code="staffing_minimum_unmet", message=cause)


def _shortfalls(place: Workplace, short: NDArray[np.float64]) -> list[Shortfall]:
    """Adjoining periods with the same miss are one shortfall."""
    padded = np.pad(short, ((0, 0), (1, 1)))
    changes = padded[:, 1:] != padded[:, :-1]
    rows, starts = np.nonzero(changes[:, :-1] & (short > 0))
    ends = np.nonzero(changes[:, 1:] & (short > 0))[1] + 1
    names, time = list(place.activities), place.timeline.time
    found = sorted(zip(starts.tolist(), rows.tolist(), ends.tolist(), short[rows, starts].tolist(), strict=True))
    return [Shortfall(activity=names[row], start=time(start), end=time(end), staff=n) for start, row, end, n in found]
