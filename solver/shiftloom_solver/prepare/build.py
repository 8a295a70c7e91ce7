"""From a problem to its model."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shiftloom_schemas import Problem, limits
from shiftloom_schemas.times import DAY
from shiftloom_solver.errors import ProblemError
from shiftloom_solver.forecast import Forecast
from shiftloom_solver.model.calendar import build_calendar
from shiftloom_solver.model.graphs import Fixed, Shapes, build_shapes, pack_graphs, pattern_of
from shiftloom_solver.model.model import Model
from shiftloom_solver.model.padding import padded
from shiftloom_solver.model.people import (
    Person,
    Promises,
    periods_of,
    span_of,
)
from shiftloom_solver.model.rows import UNKNOWN, Rows
from shiftloom_solver.prepare.scales import outranking_cost, typical_cost
from shiftloom_solver.pricing.arrays import Floats, Rules, Staff
from shiftloom_solver.rules import FOR_EACH_PERSON, FOR_EVERYONE
from shiftloom_solver.rules.automaton import pack_contracts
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
    graph_of: dict[tuple[str, Fixed], int] = {}
    graphs_used = []
    for person, own in zip(people, promises, strict=True):
        key = site.contracts[person.employee.contract].shift_rules, _fixed_pieces(own, timeline)
        graphs_used.append(graph_of.setdefault(key, len(graph_of)))
    keys = graph_of or [(min(site.shift_rules), ())]
    shapes = [build_shapes(site, name, rows.letters, fixed, timeline) for name, fixed in keys]
    graphs = pack_graphs(shapes, timeline, rows.of_letter)
    longest = int(graphs.shell_length.max())

    setting = build_setting(problem, timeline, forecast, rows, free)
    sheets = (fill_sheet(setting, people[n], shapes[graph], promises[n]) for n, graph in enumerate(graphs_used))
    staff = _pack_staff(setting, sheets, graphs_used)
    rules = Rules(
        graphs, build_calendar(timeline, forecast, longest), pack_contracts(problem, timeline, longest), staff
    )
    heads, scale = head_limits(problem, timeline, rows), typical_cost(problem, timeline, forecast, staff.wage)
    hard_cost = outranking_cost(problem, timeline, forecast, rules, heads, scale)
    return Model(
        problem=problem,
        timeline=timeline,
        forecast=forecast,
        rows=rows,
        people=people,
        shapes=shapes,
        rules=rules,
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


def _pack_staff(setting: Setting, sheets: Iterable[Sheet], graphs_used: list[int]) -> Staff:
    """Sheets are taken one at a time, since all of them together would double the memory that a large site needs."""
    people, days, weeks = len(graphs_used), len(setting.timeline.dates), len(setting.weeks)
    arrays: dict[str, NDArray[Any]] = {name: np.zeros(people, dtype=np.int64) for name in Staff._fields}
    arrays["wage"], arrays["letter_cost"] = np.zeros(people), np.empty((people, *setting.letter_cost.shape))
    arrays["day_cost"], arrays["day_limits"] = np.empty((people, days, 3)), np.empty((people, days, 6), dtype=np.int64)
    arrays["week_limits"] = np.empty((people, weeks, 5), dtype=np.int64)
    contracts, hours_costs = list(setting.problem.site.contracts), []
    for n, sheet in enumerate(sheets):
        arrays["graph"][n], arrays["contract"][n] = graphs_used[n], contracts.index(sheet.employee.contract)
        for name in arrays.keys() - {"graph", "contract", "hours_cost"}:
            arrays[name][n] = getattr(sheet, name)
        hours_costs += sheet.hours_cost
    hours_cost = padded(hours_costs, 0, np.float64)
    return Staff(**arrays | {"hours_cost": hours_cost.reshape(people, weeks, hours_cost.shape[1])})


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
        outside = [e.segments for e in person.history if not 0 <= timeline.day(e.start) < len(timeline.dates)]
        for segments in (*outside, *(shift.segments for shift in person.records.values())):
            for letter, start, end in rows.spans(segments):
                for row in rows.of_letter[rows.letters.busy if letter == UNKNOWN else letter].tolist():
                    cover[row, max(0, start) : max(0, end)] += 1
    return cover
