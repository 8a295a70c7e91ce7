"""A model in which everyone has a legal tour, and one such tour for each."""

from dataclasses import dataclass

import numpy as np

from shiftloom_schemas import Problem
from shiftloom_schemas.schedule import Notice
from shiftloom_solver.errors import ProblemError
from shiftloom_solver.forecast import build_forecast
from shiftloom_solver.model.build import Concessions, build_model
from shiftloom_solver.model.days import DayBuilder, Duty, duties_of
from shiftloom_solver.model.minima import Reach, worked
from shiftloom_solver.model.model import Model
from shiftloom_solver.model.past import first_free_period
from shiftloom_solver.model.published import published_roster
from shiftloom_solver.model.weeks import LEAST_DAYS, LEAST_UNITS
from shiftloom_solver.options import Replan
from shiftloom_solver.pricing.arrays import KEEP, OFF, Ints, Roster
from shiftloom_solver.pricing.calls import price_tours
from shiftloom_solver.timeline import Timeline


@dataclass(frozen=True)
class Start:
    model: Model
    roster: Roster  # what is still legal of the published schedule; `tour_cost` is `inf` where a tour needs repair


def prepare(problem: Problem, replan: Replan | None = None) -> Start:
    timeline = Timeline(problem.site, problem.horizon)
    forecast = build_forecast(problem, timeline)
    frozen: set[str] = set()
    dropped: set[tuple[str, str]] = set()
    while True:
        model = build_model(problem, timeline, forecast, replan, Concessions(frozen, dropped))
        roster = published_roster(model)
        if replan and replan.released:
            _excuse_lost_hours(model, roster, replan)
        reach = Reach(model)
        stuck = [person for person in _without_tour(model, roster) if not reach.lower_minima(person)]
        if not stuck:
            break
        for person in stuck:
            if model.people[person].under_way is not None:
                frozen.add(model.people[person].name)
            else:
                dropped.update(_conflicting_duties(model, person, first_free_period(replan, timeline), dropped))
    for own in model.people:
        for name in sorted(duty for who, duty in dropped if who == own.name):
            message = f"{name!r} cannot be kept, since it leaves {own.name} no legal shifts"
            own.warnings.append(Notice(code="pin_dropped", employee=own.name, pin=name, message=message))
    return Start(model, roster)


def _without_tour(model: Model, roster: Roster) -> Ints:
    """Cost the tours that are legal as they stand, and return those of the other people who have none at all."""
    costs, space = np.empty(len(model.people)), model.workspace()
    price_tours(model.rules, model.prices(), model.everyone, roster, model.modes(KEEP), space, costs)
    broken = np.flatnonzero(costs == np.inf)
    calendar = model.rules.calendar  # the rules are the same in every scenario, so one will do
    point = calendar._replace(weight=np.ones_like(calendar.weight), scenarios=np.ones_like(calendar.scenarios))
    prices = model.prices_barring_tasks()
    price_tours(model.rules._replace(calendar=point), prices, broken, model.roster(), model.modes(), space, costs)
    return np.compress(costs[: len(broken)] == np.inf, broken)


def _excuse_lost_hours(model: Model, roster: Roster, replan: Replan) -> None:
    """In a released week nobody is called in just to make up hours that an absence or the clock took."""
    excused = {notice.employee for notice in replan.previous.warnings if notice.code == "contract_minimum_unmet"}
    lost = (roster.cost == np.inf).any(axis=1)
    kept = roster._replace(shell=np.where(roster.cost < np.inf, roster.shell, OFF))
    units, days = worked(model, kept, model.everyone)
    limits = model.rules.staff.week_limits
    for n, person in enumerate(model.people):
        past = {day: shift for day, shift in person.published.items() if day < person.first_day}
        punched = any(0 <= model.timeline.day(entry.start) < model.days for entry in person.history)
        if person.name in excused or punched or past != person.records or (lost[n] and person.absences()):
            limits[n, :, LEAST_UNITS] = np.minimum(limits[n, :, LEAST_UNITS], units[n])
            limits[n, :, LEAST_DAYS] = np.minimum(limits[n, :, LEAST_DAYS], days[n])


def _conflicting_duties(model: Model, n: int, free: int, dropped: set[tuple[str, str]]) -> list[tuple[str, str]]:
    """Keep a person's pins and pieces in order while a tour remains, and return the others. Spoils the model."""
    person, staff, reach = model.people[n], model.rules.staff, Reach(model)
    builder = DayBuilder(model.problem, model.timeline, model.forecast, model.rows, free)
    kept: dict[int, list[Duty]] = {}
    conflicts = []
    for day, duties in sorted(duties_of(person, model.timeline, free, dropped).items()):
        pieces = [duty for duty in duties if duty.kind == "piece"]
        groups: list[list[Duty]] = [pieces, *([duty] for duty in duties if duty.kind != "piece")]
        for group in filter(None, groups):
            trial = {**kept, day: [*kept.get(day, []), *group]}
            own = builder.allocate(1).of(0)
            builder.fill(person, trial, own)
            staff.leaf_cost[n], staff.day_cost[n], staff.day_limits[n] = own
            staff.week_limits[n] = model.contract_limits[n]
            if reach.lower_minima(n):
                kept = trial
            else:
                conflicts += [(person.name, duty.id) for duty in group]
    if not conflicts:
        raise ProblemError(("employees",), f"{person.name} has no legal tour, not even one of days off")
    return conflicts
