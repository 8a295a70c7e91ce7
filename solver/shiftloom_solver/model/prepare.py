"""A model in which everyone has a legal tour, and one such tour for each."""

from dataclasses import dataclass

import numpy as np

from shiftloom_schemas import Problem
from shiftloom_schemas.schedule import Notice
from shiftloom_solver.errors import ONE_SHIFT_A_DAY, ProblemError
from shiftloom_solver.forecast import build_forecast
from shiftloom_solver.model.build import Concessions, build_model
from shiftloom_solver.model.days import DayBuilder, Duty, duties_of
from shiftloom_solver.model.minima import Reach, worked
from shiftloom_solver.model.model import Model
from shiftloom_solver.model.past import Person, worked_otherwise
from shiftloom_solver.model.published import published_roster
from shiftloom_solver.model.rows import UNKNOWN
from shiftloom_solver.model.weeks import LEAST_DAYS, LEAST_UNITS, NEEDED
from shiftloom_solver.options import Replan
from shiftloom_solver.pricing.arrays import KEEP, OFF, Ints, Roster
from shiftloom_solver.pricing.calls import price_tours
from shiftloom_solver.timeline import Timeline

Dropped = dict[tuple[str, str], str]  # (person, id of a pin or piece) -> why it cannot be kept


@dataclass(frozen=True)
class Start:
    model: Model
    roster: Roster  # what is still legal of the published schedule; `tour_cost` is `inf` where a tour needs repair


def prepare(problem: Problem, replan: Replan | None = None, dropped: Dropped | None = None) -> Start:
    """Where someone has no legal tour, their shift under way is frozen, then their pins go, then their minima."""
    timeline = Timeline(problem.site, problem.horizon)
    forecast, dropped = build_forecast(problem, timeline), dict(dropped or {})
    frozen: set[str] = set()
    vetted: set[str] = set()  # people whose remaining pins cost them no rest
    while True:
        model = build_model(problem, timeline, forecast, replan, Concessions(frozen, dropped))
        roster = published_roster(model)
        if replan and replan.released:
            _excuse_lost_hours(model, roster, replan)
        stuck = _stuck(model, roster, vetted, dropped)
        if not stuck:
            break
        for n in stuck:
            name = model.people[n].name
            if model.people[n].under_way is not None:
                frozen.add(name)
            elif name in vetted:
                raise ProblemError(("employees",), f"{name} has no legal tour, not even one of days off")
            else:
                vetted.add(name)
                dropped |= _conflicting_duties(model, n, dropped)
    by_name = {person.name: person for person in model.people}
    for (name, duty), why in sorted(dropped.items()):
        message = f"{duty!r} cannot be kept, since {why}"
        by_name[name].warnings.append(Notice(code="pin_dropped", employee=name, pin=duty, message=message))
    return Start(model, roster)


def _stuck(model: Model, roster: Roster, vetted: set[str], dropped: Dropped) -> list[int]:
    """Lower minima where that is enough. Return the people for whom it is not."""
    reach = Reach(model)
    stuck = [n for n, person in enumerate(model.people) if _unreadable(model, person)]
    for n in _without_tour(model, roster).tolist():
        person = model.people[n]
        suspect = person.name not in vetted and bool(duties_of(person, model.timeline, model.free, dropped))
        if not reach.lower_minima(n) or (suspect and not _keeps(model, n, model.contract_limits[n, :, NEEDED])):
            stuck.append(n)
    return sorted(set(stuck))


def _unreadable(model: Model, person: Person) -> bool:
    """Whether a shift under way has done work that the problem no longer names, so that it has no word."""
    if person.under_way is None:
        return False
    segments, timeline = person.published[person.under_way].segments, model.timeline
    if any(timeline.floor(segment.start) != timeline.ceil(segment.start) for segment in segments):
        raise ProblemError(("site", "period"), f"{person.name}'s shift under way does not fit this period")
    return UNKNOWN in model.rows.word(segments)[: model.free - timeline.floor(segments[0].start)]


def _keeps(model: Model, n: int, rests: Ints) -> bool:
    return bool((model.rules.staff.week_limits[n, :, NEEDED] & rests == rests).all())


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
    """In a released week nobody is called in just to make up hours that an absence or the clock took.

    The excuse lasts as long as its cause. Once every absence is withdrawn, the minimum binds again.
    """
    excused = {notice.employee for notice in replan.previous.warnings if notice.code == "contract_minimum_unmet"}
    lost = (roster.cost == np.inf).any(axis=1)
    kept = roster._replace(shell=np.where(roster.cost < np.inf, roster.shell, OFF))
    units, days = worked(model, kept, model.everyone)
    limits = model.rules.staff.week_limits
    for n, person in enumerate(model.people):
        past = {day: shift for day, shift in person.published.items() if day < person.first_day}
        absent = person.absences() and (person.name in excused or lost[n])
        if absent or past != person.records or worked_otherwise(person, model.timeline):
            limits[n, :, LEAST_UNITS] = np.minimum(limits[n, :, LEAST_UNITS], units[n])
            limits[n, :, LEAST_DAYS] = np.minimum(limits[n, :, LEAST_DAYS], days[n])


def _conflicting_duties(model: Model, n: int, dropped: Dropped) -> Dropped:
    """Keep a person's pins and pieces in order while a tour with its rests remains, and return the others.

    Spoils the model.
    """
    person, staff, reach = model.people[n], model.rules.staff, Reach(model)
    builder = DayBuilder(model.problem, model.timeline, model.forecast, model.rows, model.free)

    def has_tour(duties: dict[int, list[Duty]]) -> bool:
        own = builder.allocate(1).of(0)
        builder.fill(person, duties, own)
        staff.leaf_cost[n], staff.day_cost[n], staff.day_limits[n] = own
        staff.week_limits[n] = model.contract_limits[n]
        return reach.lower_minima(n)

    has_tour({})
    rests = staff.week_limits[n, :, NEEDED].copy()
    conflicts: Dropped = {}
    kept: dict[int, list[Duty]] = {}
    for day, duties in sorted(duties_of(person, model.timeline, model.free, dropped).items()):
        pieces: list[Duty] = [duty for duty in duties if duty.kind == "piece"]
        groups: list[list[Duty]] = [pieces, *([duty] for duty in duties if duty.kind != "piece")]
        for group in filter(None, groups):
            trial = {**kept, day: [*kept.get(day, []), *group]}
            if has_tour(trial) and _keeps(model, n, rests):
                kept = trial
            else:
                is_second = sum(duty.kind == "shift" for duty in trial[day]) > 1
                why = ONE_SHIFT_A_DAY if is_second else f"it leaves {person.name} no legal week"
                conflicts |= {(person.name, duty.id): why for duty in group}
    return conflicts
