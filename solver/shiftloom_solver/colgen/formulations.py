"""Tour columns and daily columns (Restrepo §4.3).

Tours give the stronger bound. Daily columns leave days, hours and rest to rows of the master, and converge sooner
where no such row is needed, as the two bounds are then equal. Someone whose contract has a rule that no row expresses
has tours in any formulation.
"""

from collections.abc import Callable, Iterator
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from shiftloom_solver.colgen.columns import Atoms, Count, GroupLayout, Limit, count_of
from shiftloom_solver.core.search import Search
from shiftloom_solver.model.calendar import weeks_of
from shiftloom_solver.model.model import Model
from shiftloom_solver.pricing.arrays import (
    FAR,
    LEAST_DAYS,
    LEAST_UNITS,
    LONG_REST,
    MOST_DAYS,
    MOST_UNITS,
    WORK,
    Ints,
    Rules,
)
from shiftloom_solver.pricing.calls import price_days


class Layout(NamedTuple):
    groups: list[GroupLayout]
    limits: list[Limit]


Formulation = Callable[[Search, Atoms, list[Ints]], Layout]


def tours(search: Search, atoms: Atoms, groups: list[Ints]) -> Layout:
    return Layout([GroupLayout(people, daily=False) for people in groups], [])


def daily(search: Search, atoms: Atoms, groups: list[Ints]) -> Layout:
    """People whose days are linked by rows cannot be aggregated."""
    layout = Layout([], [])
    for people in groups:
        linear = _is_linear(search.model, people[0])
        if not linear or next(_links(search, atoms, people[0], 0), None) is None:
            layout.groups.append(GroupLayout(people, daily=linear))
            continue
        for person in people:
            layout.limits.extend(_links(search, atoms, person, len(layout.groups)))
            layout.groups.append(GroupLayout(np.array([person]), daily=True))
    return layout


def daily_where_exact(search: Search, atoms: Atoms, groups: list[Ints]) -> Layout:
    several = search.model.days > 1
    return Layout([GroupLayout(people, daily=several and _unlinked(search, atoms, people[0])) for people in groups], [])


def days_unlinked(search: Search) -> bool:
    """Whether each day can be planned on its own, tasks apart."""
    model, atoms = search.model, Atoms(search.model)
    overnight = model.rules.calendar.first_open + model.rules.calendar.width > model.timeline.day_start[1:]
    return not overnight[:-1].any() and all(_unlinked(search, atoms, people[0]) for people in model.groups)


def _unlinked(search: Search, atoms: Atoms, person: int) -> bool:
    return _is_linear(search.model, person) and next(_links(search, atoms, person, 0), None) is None


def without_contracts(rules: Rules) -> Rules:
    """Rules under which a tour is each day's cheapest choice."""
    contracts, staff = rules.contracts, rules.staff
    follow = np.zeros_like(contracts.follow)
    follow[..., LONG_REST] = -1
    follow[~contracts.may_work, :, WORK] = -1
    free = contracts._replace(
        states=np.ones_like(contracts.states),
        state=np.zeros_like(contracts.state),
        follow=follow,
        rest=np.zeros_like(contracts.rest),
        weekly_rest=np.zeros_like(contracts.rest),
    )
    limits, zero = np.zeros_like(staff.week_limits), np.zeros_like(staff.unit)
    limits[..., MOST_DAYS] = FAR
    loose = staff._replace(unit=zero, carries_hours=zero, first_state=zero, ready=zero, weekends_worked=zero)
    loose = loose._replace(long_rest_over=zero - 1, shell_units=np.zeros_like(staff.shell_units), week_limits=limits)
    return rules._replace(contracts=free, staff=loose)


def _is_linear(model: Model, person: int) -> bool:
    """Whether rows can express all that joins a person's days. A rule that they cannot express belongs here."""
    employment, rules = model.people[person].employment, model.rules
    contract, *later = employment.contracts
    sequences = contract.max_consecutive_days or contract.weekly_rest or contract.paired_days_off
    if later or employment.elsewhere or contract.binding_cycle or rules.staff.levels[person] > 1:
        return False
    priced = rules.staff.hours_cost[person].any() or rules.contracts.weekend_cost
    opens, width = (own[rules.calendar.starts > 0] for own in (rules.calendar.first_open, rules.calendar.width))
    overlaps = ((opens + width)[:-1] > opens[1:]).any()
    return not (sequences or priced or overlaps or rules.staff.first_day[person])


def _links(search: Search, atoms: Atoms, person: int, group: int) -> Iterator[Limit]:
    """The rows that a person's daily columns need, less those that cannot bind."""
    model, space = search.model, search.exact_space
    rules, terms = model.rules, model.problem.site.contracts[model.people[person].employee.contract]
    graph, unit, carries = rules.staff.graph[person], rules.staff.unit[person], rules.staff.carries_hours[person]
    price_days(rules, model.prices(), person, np.arange(model.days), space)
    days, shells, offsets = np.nonzero(np.isfinite(space.shells[:, : rules.graphs.shells[graph]]))
    inside = offsets < rules.calendar.starts[days]
    days, shells, offsets = days[inside], shells[inside], offsets[inside]
    starts = rules.calendar.first_open[days] + offsets
    own, paid = atoms.shell[graph, shells, starts], rules.graphs.shell_paid[graph, shells]

    def total(name: str, span: range, weights: Ints, low: int, high: int) -> Iterator[Limit]:
        choices = [[*weights[days == day], *[0] * bool(space.off[day] < np.inf)] or [0] for day in span]
        if sum(map(min, choices)) < low or sum(map(max, choices)) > high:
            chosen = (days >= span.start) & (days < span.stop)
            yield Limit(Count((name, span), group, own[chosen], weights[chosen].astype(np.float64)), low, high)

    for week, limits in zip(weeks_of(model.timeline), rules.staff.week_limits[person], strict=True):
        yield from total("days", week.days, np.ones_like(paid), limits[LEAST_DAYS], limits[MOST_DAYS])
        if unit and (not carries or week.days.stop == model.days):
            least, most = limits[[LEAST_UNITS, MOST_UNITS]] * unit
            least = min(least, model.timeline.periods_up(terms.total.min or terms.week.min or timedelta(0)))
            yield from total("hours", range(model.days) if carries else week.days, paid, least, most)
    if (tired := starts < rules.staff.ready[person]).any():
        yield Limit(count_of("ready", own[tired], group), high=0)
    rested = (
        starts + rules.graphs.shell_length[graph, shells] + rules.contracts.rest[rules.staff.contract[person], days]
    )
    for period in np.unique(starts).tolist():
        if np.ptp(days[engaged := (starts <= period) & (period < rested)]):
            yield Limit(count_of(("rest", period), own[engaged], group), high=1)
