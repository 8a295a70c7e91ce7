"""A model in which everyone has a legal tour, and one such tour for each."""

from typing import NamedTuple

import numpy as np

from shiftloom_schemas import Problem
from shiftloom_schemas.schedule import Notice
from shiftloom_solver.errors import ONE_SHIFT_A_DAY, ProblemError
from shiftloom_solver.forecast import build_forecast
from shiftloom_solver.model.model import Model
from shiftloom_solver.model.people import (
    Person,
    Promise,
    Promises,
    first_free_period,
    gather_people,
    promises_of,
    settle_past,
    worked_otherwise,
)
from shiftloom_solver.model.published import published_roster
from shiftloom_solver.model.rows import UNKNOWN
from shiftloom_solver.options import Replan
from shiftloom_solver.prepare.build import build_model, build_setting, fill_sheet
from shiftloom_solver.prepare.minima import Reach, in_cycles, in_holes, merge_short_cycles, worked
from shiftloom_solver.prepare.wage_cap import with_wage_cap
from shiftloom_solver.pricing.arrays import (
    AVOIDS_HOLES,
    KEEP,
    LEAST_DAYS,
    LEAST_IN_CYCLE,
    LEAST_UNITS,
    OFF,
    RESTS_NEEDED,
    Ints,
    Roster,
)
from shiftloom_solver.timeline import Timeline

Dropped = dict[tuple[str, str], str]  # (person, id of a pin or piece) -> why it cannot be kept


class Start(NamedTuple):
    model: Model
    roster: Roster  # what is still legal of the published schedule; `tour_cost` is `inf` where a tour needs repair


def prepare(problem: Problem, replan: Replan | None = None, dropped: Dropped | None = None) -> Start:
    """Where someone has no legal tour, their shift under way is frozen, then their pins go, then their minima."""
    timeline = Timeline(problem.site, problem.horizon)
    forecast, dropped = build_forecast(problem, timeline), dict(dropped or {})
    frozen: set[str] = set()  # people whose shift under way stays as it is
    vetted: set[str] = set()  # people whose remaining pins cost them no rest
    while True:
        people, free = gather_people(problem, timeline), first_free_period(replan, timeline)
        settle_past(people, timeline, replan, frozen)
        promises = [promises_of(person, timeline, free, dropped) for person in people]
        model = build_model(problem, timeline, forecast, people, free, promises)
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
                dropped |= _conflicting_promises(model, n, dropped)
    by_name = {person.name: person for person in model.people}
    for (name, promise), why in sorted(dropped.items()):
        message = f"{promise!r} cannot be kept, since {why}"
        by_name[name].warnings.append(Notice(code="pin_dropped", employee=name, pin=promise, message=message))
    merge_short_cycles(model)
    return Start(with_wage_cap(model), roster)


def _stuck(model: Model, roster: Roster, vetted: set[str], dropped: Dropped) -> list[int]:
    """Lower minima where that is enough. Return the people for whom it is not."""
    reach = Reach(model)
    stuck = [n for n, person in enumerate(model.people) if _unreadable(model, person)]
    for n in _without_tour(model, roster).tolist():
        person = model.people[n]
        suspect = person.name not in vetted and bool(promises_of(person, model.timeline, model.free, dropped))
        if not reach.lower_minima(n) or (suspect and not _keeps(model, n, model.contract_limits[n, :, RESTS_NEEDED])):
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
    return bool((model.rules.staff.week_limits[n, :, RESTS_NEEDED] & rests == rests).all())


def _without_tour(model: Model, roster: Roster) -> Ints:
    """Cost the tours that are legal as they stand, and return those of the other people who have none at all."""
    space, prices = model.workspace(), model.prices_barring_tasks()
    broken = np.flatnonzero(model.price_tours(roster, model.modes(KEEP), space) == np.inf)
    costs = model.with_one_scenario().price_tours(model.roster(), model.modes(), space, broken, prices)
    return np.compress(costs == np.inf, broken)


def _excuse_lost_hours(model: Model, roster: Roster, replan: Replan) -> None:
    """In a released week nobody is called in just to make up hours that an absence or the clock took.

    The excuse lasts as long as its cause. Once every absence is withdrawn, the minimum binds again. A cycle's
    minimum also moves with its other weeks, so it never asks for more than is published.
    """
    excused = {notice.employee for notice in replan.previous.warnings if notice.code == "contract_minimum_unmet"}
    lost = (roster.cost == np.inf).any(axis=1)
    kept = roster._replace(shell=np.where(roster.cost < np.inf, roster.shell, OFF))
    units, days = worked(model, kept, model.everyone)
    limits, levels = model.rules.staff.week_limits, model.rules.staff.levels[:, None]
    totals = in_cycles(model, units, model.everyone)
    units, in_a_hole = units // levels * levels, in_holes(model, totals)
    for n, person in enumerate(model.people):
        past = {day: shift for day, shift in person.published.items() if day < person.first_day}
        absent = (person.absences() or person.employment.leave) and (person.name in excused or lost[n])
        if person.published or person.name in excused:
            limits[n, :, LEAST_IN_CYCLE] = np.minimum(limits[n, :, LEAST_IN_CYCLE], totals[n])
            limits[n, :, AVOIDS_HOLES] *= not in_a_hole[n]
        if absent or past != person.records or worked_otherwise(person, model.timeline):
            limits[n, :, LEAST_UNITS] = np.minimum(limits[n, :, LEAST_UNITS], units[n])
            limits[n, :, LEAST_DAYS] = np.minimum(limits[n, :, LEAST_DAYS], days[n])


def _conflicting_promises(model: Model, n: int, dropped: Dropped) -> Dropped:
    """Keep a person's pins and pieces in order while a tour with its rests remains, and return the others.

    It overwrites the person's part of the model, which must then be built again.
    """
    person, staff, reach = model.people[n], model.rules.staff, Reach(model)
    setting = build_setting(model.problem, model.timeline, model.forecast, model.rows, model.free)

    def has_tour(promises: Promises) -> bool:
        own = fill_sheet(setting, person, model.shapes[staff.graph[n]], promises)
        staff.letter_cost[n], staff.day_cost[n], staff.day_limits[n] = own.letter_cost, own.day_cost, own.day_limits
        staff.week_limits[n] = model.contract_limits[n]
        return reach.lower_minima(n)

    has_tour({})
    rests = staff.week_limits[n, :, RESTS_NEEDED].copy()
    conflicts: Dropped = {}
    kept: Promises = {}
    for day, promises in sorted(promises_of(person, model.timeline, model.free, dropped).items()):
        pieces: list[Promise] = [promise for promise in promises if promise.kind == "piece"]
        groups: list[list[Promise]] = [pieces, *([promise] for promise in promises if promise.kind != "piece")]
        for group in filter(None, groups):
            trial = {**kept, day: [*kept.get(day, []), *group]}
            if has_tour(trial) and _keeps(model, n, rests):
                kept = trial
            else:
                is_second = sum(promise.kind == "shift" for promise in trial[day]) > 1
                why = ONE_SHIFT_A_DAY if is_second else f"it leaves {person.name} no legal week"
                conflicts |= {(person.name, promise.id): why for promise in group}
    return conflicts
