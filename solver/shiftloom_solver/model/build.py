"""From a problem to its model."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from shiftloom_schemas import Problem, limits
from shiftloom_solver.errors import ProblemError
from shiftloom_solver.forecast import Forecast
from shiftloom_solver.model.calendar import build_calendar
from shiftloom_solver.model.contracts import pack_contracts
from shiftloom_solver.model.days import DayBuilder, duties_of, fixed_pieces
from shiftloom_solver.model.graphs import Fixed, build_shapes, pack_graphs
from shiftloom_solver.model.model import Model
from shiftloom_solver.model.padding import padded
from shiftloom_solver.model.past import Person, first_free_period, gather_people, settle_past
from shiftloom_solver.model.penalties import build_penalties, head_limits
from shiftloom_solver.model.rows import UNKNOWN, Rows
from shiftloom_solver.model.scales import outranking_cost, typical_cost
from shiftloom_solver.model.weeks import WeekBuilder
from shiftloom_solver.options import Replan
from shiftloom_solver.pricing.arrays import Floats, Rules, Staff
from shiftloom_solver.timeline import Timeline


@dataclass(frozen=True)
class Concessions:
    """What had to give for everyone to have a legal tour."""

    frozen: Collection[str] = ()  # people whose shift under way stays as it is
    dropped: Collection[tuple[str, str]] = ()  # (person, id) of pins and pieces


def build_model(
    problem: Problem, timeline: Timeline, forecast: Forecast, replan: Replan | None, concessions: Concessions
) -> Model:
    """The model as the problem states it. Some people may have no legal tour in it: see `prepare`."""
    site, rows, people = problem.site, Rows(problem, timeline), gather_people(problem)
    _check_size(len(people), rows, timeline, forecast)
    settle_past(people, timeline, replan, concessions.frozen)
    free = first_free_period(replan, timeline)
    duties = [duties_of(person, timeline, free, concessions.dropped) for person in people]

    graph_of: dict[tuple[str, Fixed], int] = {}
    contract_of = {name: n for n, name in enumerate(site.contracts)}
    kinds = []
    for person, own in zip(people, duties, strict=True):
        key = site.contracts[person.employee.contract].shift_rules, fixed_pieces(own, timeline)
        kinds.append((graph_of.setdefault(key, len(graph_of)), contract_of[person.employee.contract]))
    shapes = [
        build_shapes(site, name, rows.letters, fixed, timeline)
        for name, fixed in graph_of or [(min(site.shift_rules), ())]
    ]
    graphs = pack_graphs(shapes, timeline, rows.of_letter)
    longest = int(graphs.shell[:, :, 0].max())
    contracts = pack_contracts(problem, timeline, longest)

    day_builder, week_builder = (
        DayBuilder(problem, timeline, forecast, rows, free),
        WeekBuilder(problem, timeline, forecast),
    )
    days = day_builder.allocate(len(people))
    for n, person in enumerate(people):
        day_builder.fill(person, duties[n], days.of(n))
    weeks = [week_builder.build(person, shapes[graph]) for person, (graph, _) in zip(people, kinds, strict=True)]
    size = len(people), len(week_builder.weeks)
    hours_cost = padded([cost for own in weeks for cost in own.hours_cost], 0, np.float64)
    staff = Staff(
        np.array([(*k, w.unit, w.carries) for k, w in zip(kinds, weeks, strict=True)], dtype=np.int64).reshape(-1, 4),
        np.array([person.employee.hourly_cost * timeline.hours for person in people], dtype=np.float64),
        *days,
        np.array([own.opening for own in weeks], dtype=np.int64).reshape(-1, 6),
        np.array([own.limits for own in weeks], dtype=np.int64).reshape(*size, 5),
        hours_cost.reshape(*size, hours_cost.shape[1]),
    )

    heads = head_limits(problem, timeline, rows)
    rules = Rules(graphs, build_calendar(timeline, forecast, longest), contracts, staff)
    scale = typical_cost(problem, timeline, forecast, staff.wage)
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
        fixed_cover=_fixed_cover(people, rows),
        contract_limits=staff.week_limits.copy(),
        scale=scale,
        hard_cost=hard_cost,
        free=free,
    )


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
