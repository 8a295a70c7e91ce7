"""From a problem to its model."""

from collections.abc import Iterable
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from shiftloom_schemas import Problem, limits
from shiftloom_schemas.people import Worked
from shiftloom_schemas.schedule import Shift
from shiftloom_schemas.times import DAY
from shiftloom_solver.errors import ProblemError
from shiftloom_solver.forecast import Forecast
from shiftloom_solver.model.calendar import build_calendar
from shiftloom_solver.model.graphs import Fixed, RulesByDay, Shapes, build_shapes, pack_graphs, pattern_of
from shiftloom_solver.model.model import Model
from shiftloom_solver.model.padding import padded
from shiftloom_solver.model.people import Person, Promises, periods_of, span_of
from shiftloom_solver.model.rows import UNKNOWN, Role, Rows
from shiftloom_solver.prepare.scales import outranking_cost, typical_cost
from shiftloom_solver.pricing.arrays import WEEK_COLUMNS, Floats, Ints, Rules, Staff
from shiftloom_solver.rules import FOR_EACH_PERSON, FOR_EVERYONE
from shiftloom_solver.rules.automaton import Regime, pack_contracts
from shiftloom_solver.rules.cover import build_penalties, cover_minima
from shiftloom_solver.rules.sheet import Setting, Sheet
from shiftloom_solver.rules.staffing import head_limits
from shiftloom_solver.timeline import Timeline


def build_model(
    problem: Problem, timeline: Timeline, forecast: Forecast, people: list[Person], free: int, promises: list[Promises]
) -> Model:
    """The model as the problem states it. Some people may have no legal tour in it, which `prepare` mends."""
    site, rows = problem.site, Rows(problem, timeline)
    _check_size(len(people), rows, timeline, forecast)
    graph_of: dict[tuple[RulesByDay, Fixed], int] = {}
    graphs_used = []
    for person, own in zip(people, promises, strict=True):
        key = _rules_by_day(person, timeline), _fixed_pieces(own, timeline)
        graphs_used.append(graph_of.setdefault(key, len(graph_of)))
    keys = graph_of or [(((0, min(site.shift_rules)),), ())]
    shapes = [build_shapes(site, names, rows.letters, fixed, timeline) for names, fixed in keys]
    roles, covered = _roles(people, rows)
    graphs = pack_graphs(shapes, timeline, covered)
    longest = int(graphs.shell_length.max())

    setting = build_setting(problem, timeline, forecast, rows, free)
    sheets = (fill_sheet(setting, people[n], shapes[graph], promises[n]) for n, graph in enumerate(graphs_used))
    staff, regimes, wages, understated = _pack_staff(setting, sheets, graphs_used, roles, graphs.shell_paid.shape[1])
    calendar = build_calendar(timeline, forecast, longest)
    contracts = pack_contracts(regimes, timeline, calendar, longest, site.fairness.weekends)
    rules = Rules(graphs, calendar, contracts, staff)
    heads, scale = head_limits(problem, timeline, rows), typical_cost(problem, timeline, forecast, wages)
    hard_cost = outranking_cost(problem, timeline, forecast, rules, wages, heads, scale)
    return Model(
        problem=problem,
        timeline=timeline,
        forecast=forecast,
        rows=rows,
        people=people,
        shapes=shapes,
        rules=rules,
        wages=wages,
        understated=understated,
        penalties=build_penalties(problem, timeline, forecast, heads, hard_cost),
        heads=heads,
        minima=cover_minima(problem, forecast, heads),
        fixed_cover=_fixed_cover(people, rows),
        contract_limits=staff.week_limits.copy(),
        scale=scale,
        hard_cost=hard_cost,
        free=free,
    )


def build_setting(problem: Problem, timeline: Timeline, forecast: Forecast, rows: Rows, free: int) -> Setting:
    setting = Setting(problem, timeline, forecast, rows, free)
    for rule in FOR_EVERYONE:
        rule(setting)
    return setting


def fill_sheet(setting: Setting, person: Person, shapes: Shapes, promises: Promises) -> Sheet:
    sheet = Sheet(setting, person, shapes, promises)
    for rule in FOR_EACH_PERSON:
        rule(sheet)
    sheet.letter_cost[sheet.barred] = np.inf
    return sheet


class _Packed(NamedTuple):
    staff: Staff
    regimes: list[Regime]  # those that `Staff.contract` numbers
    wages: Floats
    understated: list[int]


def _pack_staff(setting: Setting, sheets: Iterable[Sheet], graphs_used: list[int], roles: Ints, shells: int) -> _Packed:
    """Sheets are taken one at a time, since all of them together would double the memory that a large site needs."""
    people, days, weeks = len(graphs_used), len(setting.timeline.dates), len(setting.weeks)
    apart = {"graph", "contract", "role", "shell_pay", "shell_units", "hours_cost", "holes"}
    arrays: dict[str, NDArray[Any]] = {name: np.zeros(people, dtype=np.int64) for name in {*Staff._fields} - apart}
    arrays["letter_cost"] = np.empty((people, *setting.letter_cost.shape))
    arrays["day_cost"], arrays["day_limits"] = np.empty((people, days, 3)), np.empty((people, days, 6), dtype=np.int64)
    arrays["week_limits"] = np.empty((people, weeks, WEEK_COLUMNS), dtype=np.int64)
    pay, units = np.zeros((people, days, shells)), np.zeros((people, days, shells), dtype=np.int64)
    regimes: dict[Regime, int] = {}
    contract, wages, hours_costs, holes, understated = [], np.zeros((people, days)), [], [], []
    for n, sheet in enumerate(sheets):
        for name, array in arrays.items():
            array[n] = getattr(sheet, name)
        own = n, slice(None), slice(len(sheet.shell_paid))
        pay[own], units[own], wages[n] = sheet.shell_pay, sheet.shell_units, sheet.wages
        contract.append(regimes.setdefault(sheet.regime, len(regimes)))
        hours_costs += sheet.hours_cost
        holes.append(sheet.holes)
        understated += [n] * sheet.understates_overtime
    hours_cost = padded(hours_costs, 0, np.float64)
    staff = Staff(
        graph=np.array(graphs_used, dtype=np.int64),
        contract=np.array(contract, dtype=np.int64),
        role=roles,
        shell_pay=pay,
        shell_units=units,
        hours_cost=hours_cost.reshape(people, weeks, hours_cost.shape[1]),
        holes=padded(holes, False, np.bool_),
        **arrays,
    )
    return _Packed(staff, list(regimes), wages, understated)


def _rules_by_day(person: Person, timeline: Timeline) -> RulesByDay:
    dates = timeline.dates if person.employee.changes else timeline.dates[:1]
    names = [person.employment.contract(day).shift_rules for day in dates]
    return tuple((next(days), name) for name, days in groupby(range(len(names)), names.__getitem__))


def _roles(people: list[Person], rows: Rows) -> tuple[Ints, Ints]:
    """`Staff.role` and `Graphs.rows`."""
    dates, numbers = rows.timeline.dates, dict[Role, int]({(): 0})
    roles = np.zeros((len(people), len(dates)), dtype=np.int64)
    for n, person in enumerate(people) if rows.personal else ():
        own = (rows.role_of(person.name, person.employment.terms(day).skills) for day in dates)
        roles[n] = [numbers.setdefault(role, len(numbers)) for role in own]
    return roles, padded([rows.covered(role) for role in numbers], rows.none, np.int64, 2)


def _fixed_pieces(promises: Promises, timeline: Timeline) -> Fixed:
    days = ([periods_of(one, timeline) for one in own if one.kind == "piece"] for _, own in sorted(promises.items()))
    return tuple(pattern_of(pieces) for pieces in days if pieces and len(span_of(pieces)) <= timeline.periods_down(DAY))


def _check_size(people: int, rows: Rows, timeline: Timeline, forecast: Forecast) -> None:
    needed = people * timeline.periods * (16 * len(rows.letters) + 4 * len(rows) * len(forecast.weight))
    if needed > limits.MODEL_BYTES:
        cause = f"it would need {needed / 2**30:.0f} GB; plan fewer days, scenarios or people at once"
        raise ProblemError((), f"the problem is too large: {cause}")


def _fixed_cover(people: list[Person], rows: Rows) -> Floats:
    timeline = rows.timeline
    cover = np.zeros((len(rows), timeline.periods))
    for person in people:
        outside = [
            one for one in person.history if one.segments and not 0 <= timeline.day(one.start) < len(timeline.dates)
        ]
        shifts: list[Worked | Shift] = [*outside, *person.records.values()]
        for shift in shifts:
            covered = rows.of_letter
            if rows.personal:
                skills = person.employment.terms(timeline.date_at(timeline.day(shift.start))).skills
                covered = rows.covered(rows.role_of(person.name, skills))
            for letter, start, end in rows.spans(shift.segments):
                for row in covered[rows.letters.busy if letter == UNKNOWN else letter].tolist():
                    cover[row, max(0, start) : max(0, end)] += 1
    return cover
