"""Lay a problem's demand series out over the timeline, scenario by scenario."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import prod
from typing import NamedTuple

import numpy as np

from shiftloom_schemas import limits
from shiftloom_schemas.problem import Problem
from shiftloom_schemas.schedule import Notice
from shiftloom_solver.errors import ProblemError
from shiftloom_solver.forecast.reduction import combine, fast_forward, squared_distances
from shiftloom_solver.forecast.sets import Labels, Span, by_date, scenario_sets, span_of
from shiftloom_solver.forecast.sources import GivenScenarios, PointForecast, SampledErrors, Source
from shiftloom_solver.forecast.table import Floats, Forecast, Ints
from shiftloom_solver.timeline import Timeline

# A solve keeps about eight float64 arrays the size of `Forecast.staff`.
BYTES_A_CELL = 64


class Joint(NamedTuple):
    """The scenarios of one block of days. Each is a choice of one scenario from every source."""

    days: range
    sources: list[Source]
    choices: Ints  # [scenario, source]
    weight: Floats  # [scenario]


def build_forecast(problem: Problem, timeline: Timeline) -> Forecast:
    """Raises `ProblemError` if a day's probabilities do not sum to 1, or the scenarios would not fit in memory."""
    spans = [span_of(index, series, timeline.zone) for index, series in enumerate(problem.demand)]
    point = PointForecast(problem, timeline)
    for span in spans:
        if not span.label.name:
            point.add(span)
    blocks = _blocks(timeline)
    warnings = list(_outside(problem, timeline, spans))
    joints = []
    for days, sources in _sources(problem, timeline, point, spans, blocks):
        joint = _joint(problem, timeline, point, days, sources)
        joints.append(joint)
        if (count := prod(len(source.names) for source in sources)) > len(joint.weight):
            warnings.append(_reduced(timeline, days, count, len(joint.weight)))
    return _tabulate(timeline, point, joints, blocks, warnings)


def _blocks(timeline: Timeline) -> list[range]:
    """Split the days wherever the site is closed at midnight, since no shift can join the days on either side."""
    midnights = timeline.day_start[1:-1]
    closed = ~(timeline.open[midnights - 1] & timeline.open[midnights])
    edges = [0, *(np.flatnonzero(closed) + 1).tolist(), len(timeline.dates)]
    return [range(first, last) for first, last in pairwise(edges)]


def _periods(timeline: Timeline, days: range) -> slice:
    end = timeline.periods if days.stop == len(timeline.dates) else int(timeline.day_start[days.stop])
    return slice(int(timeline.day_start[days.start]), end)


def _sources(
    problem: Problem, timeline: Timeline, point: PointForecast, spans: list[Span], blocks: list[range]
) -> Iterator[tuple[range, list[Source]]]:
    """Yield each block whose demand is uncertain, with its sources of uncertainty.

    Where scenarios are given, the point forecast's own quantiles or relative error are not sampled.
    """
    opens, closes = timeline.origin.timestamp(), timeline.time(timeline.periods).timestamp()
    block_of = {day: block for block in blocks for day in block}
    sets: dict[range, dict[Labels, list[Span]]] = {block: defaultdict(list) for block in blocks}
    near = (span for span in spans if span.label.name and span.end > opens and span.start < closes + 25 * 3600)
    for date, members in sorted(by_date(near, timeline.zone).items()):
        if timeline.dates[0] <= date <= timeline.time(timeline.periods - 1).date():
            block = block_of.get((date - timeline.dates[0]).days, blocks[-1])
            for labels, governed in scenario_sets(date, members).items():
                if inside := [span for span in governed if span.start < closes]:
                    sets[block][labels] += inside
    doubt = point.spread()
    for block, own in sets.items():
        periods = _periods(timeline, block)
        sources: list[Source] = []
        for labels in sorted(own, key=sorted):
            sources.append(GivenScenarios(labels, own[labels], spans, problem, point))
            for span in own[labels] if doubt[:, periods].any() else ():
                doubt[point.row[span.activity], point.cells(span)] = False
        if doubt[:, periods].any():
            sources.append(SampledErrors(doubt, periods, problem, timeline, point))
        if sources:
            yield block, sources


def _joint(problem: Problem, timeline: Timeline, point: PointForecast, days: range, sources: list[Source]) -> Joint:
    """Combine a block's sources into joint scenarios, and reduce those to the site's budget.

    The distance between two scenarios weighs each difference in demand by what under- and over-cover cost there.
    """
    settings, periods = problem.site.uncertainty, _periods(timeline, days)
    choices, weight = combine([one.chances for one in sources], [settings.seed, timeline.dates[days[0]].toordinal()])
    rows = max(min(len(weight), settings.budget), *(len(source.names) // 4 for source in sources))
    if rows * point.staff.size * BYTES_A_CELL > limits.MODEL_BYTES:
        activities, length = point.staff.shape
        cause = f"{len(weight)} scenarios of {activities} activities over {length} periods would not fit in memory"
        raise ProblemError(("demand",), f"{cause}; give fewer, lower site.uncertainty.budget, or plan fewer days")
    if len(weight) <= settings.budget:
        return Joint(days, sources, choices, weight)
    stakes = (point.under_cost + point.over_cost)[:, periods]
    squares = np.zeros((len(weight), len(weight)))
    for source, choice in zip(sources, choices.T, strict=True):
        staff = np.repeat(point.staff[None, :, periods], len(source.names), axis=0)
        source.write(np.arange(len(staff)), staff, None, periods.start)
        staff *= stakes
        squares += squared_distances(staff.reshape(len(staff), -1))[choice][:, choice]
    kept, weight = fast_forward(np.sqrt(squares), weight, settings.budget)
    return Joint(days, sources, choices[kept], weight)


def _tabulate(
    timeline: Timeline, point: PointForecast, joints: list[Joint], blocks: list[range], warnings: list[Notice]
) -> Forecast:
    """Write the scenarios into one table. Where no point forecast is given, their mean stands in for it."""
    rows = 1 + max((len(joint.weight) for joint in joints), default=0)
    staff, max_staff = (np.repeat(table[None], rows, axis=0) for table in (point.staff, point.max_staff))
    weight = np.zeros((rows, len(timeline.dates)))
    weight[0] = 1
    names: list[list[str]] = [[] for _ in timeline.dates]
    for joint in joints:
        own, periods = slice(1, 1 + len(joint.weight)), _periods(timeline, joint.days)
        for source, choice in zip(joint.sources, joint.choices.T, strict=True):
            source.write(choice, staff[own], max_staff[own], 0)
        for table in (staff, max_staff):
            mean = np.einsum("s,sap->ap", joint.weight, table[own, :, periods]).round(9)
            np.copyto(table[0, :, periods], mean, where=~point.given[:, periods])
        joined = _names(joint)
        for day in joint.days:
            weight[0, day], weight[own, day], names[day] = 0, joint.weight, joined
    costs = point.under_cost, point.over_cost, point.work_cost
    return Forecast(staff, max_staff, *costs, weight, names, blocks, warnings)


def _names(joint: Joint) -> list[str]:
    names = ["+".join(one.names[n] for one, n in zip(joint.sources, row, strict=True)) for row in joint.choices]
    if len(set(names)) < len(names):  # Names can clash if the given ones hold a "+" themselves.
        return [f"{name}#{n + 1}" for n, name in enumerate(names)]
    return names


def _reduced(timeline: Timeline, days: range, count: int, kept: int) -> Notice:
    first, last = timeline.dates[days[0]], timeline.dates[days[-1]]
    when = f"{first}" if first == last else f"{first} to {last}"
    many = f"{count:,}" if count < 10**9 else "over a billion"
    message = f"{when}: {many} scenarios were reduced to {kept}; the cost and its bound refer to those"
    return Notice(code="scenarios_reduced", message=message)


def _outside(problem: Problem, timeline: Timeline, spans: Sequence[Span]) -> Iterator[Notice]:
    """One warning for all positive demand that the timeline does not reach."""
    opens, closes = int(timeline.origin.timestamp()), int(timeline.time(timeline.periods).timestamp())
    ignored = []
    for span in spans:
        if span.start < opens or span.end > closes:
            values = problem.demand[span.series].point
            step = (span.end - span.start) // len(values)
            before, after = max(0, -((span.start - opens) // step)), max(0, (closes - span.start) // step)
            if any(values[:before]) or any(values[after:]):
                ignored.append(span)
    if ignored:
        others = f" and {len(ignored) - 1} more series" if len(ignored) > 1 else ""
        message = (
            f"demand outside {timeline.dates[0]} to {timeline.dates[-1]} is ignored, "
            f"in demand[{ignored[0].series}] for {ignored[0].activity!r}{others}"
        )
        yield Notice(code="demand_outside_horizon", message=message)
