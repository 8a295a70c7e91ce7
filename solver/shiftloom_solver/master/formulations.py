"""Tour columns and daily columns (Restrepo §4.3).

Tours give the stronger bound. Daily columns leave days, hours and rest to rows of the master, and converge sooner
where no such row is needed, as the two bounds are then equal. Someone whose contract has a rule that no row expresses
has tours in any formulation.
"""

from collections.abc import Callable, Iterator
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from shiftloom_solver.master.columns import Atoms, Count, Group, Limit, count_of
from shiftloom_solver.model.calendar import weeks_of
from shiftloom_solver.model.model import Model
from shiftloom_solver.pricing.arrays import LONG_REST, Ints, Rules
from shiftloom_solver.pricing.bands import FAR
from shiftloom_solver.pricing.calls import price_days
from shiftloom_solver.search.state import Search


class Layout(NamedTuple):
    groups: list[Group]
    limits: list[Limit]


Formulation = Callable[[Search, Atoms, list[Ints]], Layout]


def tours(search: Search, atoms: Atoms, classes: list[Ints]) -> Layout:
    return Layout([Group(people, daily=False) for people in classes], [])


def daily(search: Search, atoms: Atoms, classes: list[Ints]) -> Layout:
    """People whose days are linked by rows cannot be aggregated."""
    layout = Layout([], [])
    for people in classes:
        linear = _is_linear(search.model, people[0])
        if not linear or next(_links(search, atoms, people[0], 0), None) is None:
            layout.groups.append(Group(people, daily=linear))
            continue
        for person in people:
            layout.limits.extend(_links(search, atoms, person, len(layout.groups)))
            layout.groups.append(Group(np.array([person]), daily=True))
    return layout


def daily_where_exact(search: Search, atoms: Atoms, classes: list[Ints]) -> Layout:
    several = search.model.days > 1
    return Layout([Group(people, daily=several and _unlinked(search, atoms, people[0])) for people in classes], [])


def days_unlinked(search: Search) -> bool:
    """Whether each day can be planned on its own, tasks apart."""
    model, atoms = search.model, Atoms(search.model)
    overnight = model.rules.calendar.window[:, [0, 2]].sum(axis=1) > model.timeline.day_start[1:]
    return not overnight[:-1].any() and all(_unlinked(search, atoms, people[0]) for people in model.classes)


def _unlinked(search: Search, atoms: Atoms, person: int) -> bool:
    return _is_linear(search.model, person) and next(_links(search, atoms, person, 0), None) is None


def without_contracts(rules: Rules) -> Rules:
    """Rules under which a tour is each day's cheapest choice."""
    contracts, staff = rules.contracts, rules.staff
    follow = np.zeros_like(contracts.follow)
    follow[..., LONG_REST] = -1
    free = contracts._replace(
        states=np.ones_like(contracts.states),
        state=np.zeros_like(contracts.state),
        follow=follow,
        rest=np.zeros_like(contracts.rest),
    )
    limits = np.zeros_like(staff.week_limits) + np.array([0, 0, 0, FAR, 0])
    opening = staff.opening * np.array([1, 0, 0, 0, 0, 0]) + np.array([0, 0, 0, -1, 0, FAR])
    loose = staff._replace(kind=staff.kind * np.array([1, 1, 0, 0]), opening=opening, week_limits=limits)
    return rules._replace(contracts=free, staff=loose)


def _is_linear(model: Model, person: int) -> bool:
    contract, rules = model.problem.site.contracts[model.people[person].employee.contract], model.rules
    sequences = contract.max_consecutive_days or contract.weekly_rest or contract.paired_days_off
    priced = rules.staff.hours_cost[person].any() or rules.contracts.weekend_cost
    opens, _, width = rules.calendar.window[rules.calendar.window[:, 1] > 0].T
    overlaps = ((opens + width)[:-1] > opens[1:]).any()
    return not (sequences or priced or overlaps or rules.staff.opening[person, 0])


def _links(search: Search, atoms: Atoms, person: int, group: int) -> Iterator[Limit]:
    """The rows that a person's daily columns need, less those that cannot bind."""
    model, space = search.model, search.exact_space
    rules, terms = model.rules, model.problem.site.contracts[model.people[person].employee.contract]
    graph, contract, unit, carries = rules.staff.kind[person]
    price_days(rules, model.prices(), person, np.arange(model.days), space)
    days, shells, offsets = np.nonzero(np.isfinite(space.shells[:, : rules.graphs.size[graph, 2]]))
    inside = offsets < rules.calendar.window[days, 1]
    days, shells, offsets = days[inside], shells[inside], offsets[inside]
    starts = rules.calendar.window[days, 0] + offsets
    own, (length, _, paid, _) = atoms.shell[graph, shells, starts], rules.graphs.shell[graph, shells].T

    def total(name: str, span: range, weights: Ints, low: int, high: int) -> Iterator[Limit]:
        choices = [[*weights[days == day], *[0] * bool(space.off[day] < np.inf)] or [0] for day in span]
        if sum(map(min, choices)) < low or sum(map(max, choices)) > high:
            chosen = (days >= span.start) & (days < span.stop)
            yield Limit(Count((name, span), group, own[chosen], weights[chosen].astype(np.float64)), low, high)

    for week, limits in zip(weeks_of(model.timeline), rules.staff.week_limits[person], strict=True):
        yield from total("days", week.days, np.ones_like(paid), *limits[2:4])
        if unit and (not carries or week.days.stop == model.days):
            least = min(limits[0] * unit, model.timeline.periods_up(terms.total.min or terms.week.min or timedelta(0)))
            yield from total("hours", range(model.days) if carries else week.days, paid, least, limits[1] * unit)
    if (tired := starts < rules.staff.opening[person, 2]).any():
        yield Limit(count_of("ready", own[tired], group), high=0)
    rested = starts + length + rules.contracts.rest[contract, 0]
    for period in np.unique(starts).tolist():
        if np.ptp(days[engaged := (starts <= period) & (period < rested)]):
            yield Limit(count_of(("rest", period), own[engaged], group), high=1)
