"""Which scenario series of a day belong together, and whether their probabilities sum to one."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time
from itertools import pairwise
from math import fsum
from typing import NamedTuple
from zoneinfo import ZoneInfo

from shiftloom_schemas import limits
from shiftloom_schemas.demand import Series
from shiftloom_schemas.site import Site
from shiftloom_schemas.times import DAY, resolve
from shiftloom_solver.errors import ProblemError

TOLERANCE = 0.001 + 1e-9  # Probabilities may miss a sum of 1 by this much, so that thirds can be written as 0.333.


class Label(NamedTuple):
    """A scenario's name and probability. The point forecast has an empty name."""

    name: str
    chance: float


Labels = frozenset[Label]


class Span(NamedTuple):
    """Some or all of one series. Times are seconds since the epoch."""

    series: int
    activity: str
    label: Label
    start: int
    end: int


def span_of(index: int, series: Series, zone: ZoneInfo) -> Span:
    start = int((series.start if series.start.tzinfo else resolve(series.start, zone)).timestamp())
    end = start + int(series.step.total_seconds()) * len(series.point)
    return Span(index, series.activity, Label(series.scenario or "", series.probability or 1.0), start, end)


def midnight(day: date, zone: ZoneInfo) -> int:
    return int(datetime.combine(day, time(), zone).timestamp())


def by_date(spans: Iterable[Span], zone: ZoneInfo) -> dict[date, list[Span]]:
    """The spans, in their order, split at each local midnight."""
    known: dict[tuple[int, int], list[tuple[date, int, int]]] = {}
    found = defaultdict(list)
    for span in spans:
        if (parts := known.get((span.start, span.end))) is None:
            parts = known[span.start, span.end] = list(_dates(span.start, span.end, zone))
        for day, start, end in parts:
            found[day].append(span if len(parts) == 1 else span._replace(start=start, end=end))
    return found


def _dates(start: int, end: int, zone: ZoneInfo) -> Iterator[tuple[date, int, int]]:
    day = datetime.fromtimestamp(start, zone).date()
    while start < end:
        until = min(end, midnight(day + DAY, zone))
        yield day, start, until
        day, start = day + DAY, until


def scenario_sets(day: date, spans: list[Span]) -> dict[Labels, list[Span]]:
    """Split one day's scenario series into independent sets, each with the spans that it governs."""
    labels = frozenset(span.label for span in spans)
    sets = {labels: spans} if _complete(labels) else _split(day, spans)
    for labels, members in sets.items():
        if len(labels) > limits.SCENARIOS:
            cause = f"{len(labels)} scenarios on {day}, where the most is {limits.SCENARIOS}"
            raise ProblemError(("demand", members[-1].series, "scenario"), cause)
    return sets


def check_probabilities(series: Sequence[Series], site: Site) -> None:
    """Raise `ProblemError`, placed at `demand[n].probability`, unless each day's probabilities sum to 1."""
    zone = site.zone
    spans = (span_of(index, one, zone) for index, one in enumerate(series) if one.scenario)
    for day, members in by_date(spans, zone).items():
        scenario_sets(day, members)


def _complete(labels: Labels) -> bool:
    distinct = len({name for name, _ in labels}) == len(labels)
    return distinct and abs(fsum(chance for _, chance in labels) - 1) <= TOLERANCE


def _split(day: date, spans: list[Span]) -> dict[Labels, list[Span]]:
    """Find the independent sets among one day's scenario series.

    The series that cover the same periods form a set if their probabilities sum to 1. Periods that have only some of a
    set's scenarios join that set, and whatever is then left must form one more.
    """
    by_labels: dict[Labels, list[Span]] = defaultdict(list)
    for stack in _stacks(spans):
        by_labels[frozenset(span.label for span in stack)] += stack
    sets = {labels: members for labels, members in by_labels.items() if _complete(labels)}
    homes = sorted(sets, key=sorted)
    loose: list[Span] = []
    for labels, members in by_labels.items():
        if labels not in sets:
            home = next((whole for whole in homes if labels < whole), None)
            (sets[home] if home else loose).extend(members)
    if loose:
        labels = frozenset(span.label for span in loose)
        if not _complete(labels):
            raise _bad_sum(day, loose)
        sets.setdefault(labels, []).extend(loose)
    return sets


def _stacks(spans: list[Span]) -> Iterator[list[Span]]:
    """For each activity and each interval in which no series starts or ends, yield the last series of each name."""
    by_activity = defaultdict(list)
    for span in spans:
        by_activity[span.activity].append(span)
    for own in by_activity.values():
        for start, end in pairwise(sorted({edge for span in own for edge in (span.start, span.end)})):
            last = {span.label.name: span for span in own if span.start <= start < span.end}
            if last:
                yield [span._replace(start=start, end=end) for span in last.values()]


def _bad_sum(day: date, spans: list[Span]) -> ProblemError:
    first = spans[0]
    own = sorted({span.label for span in spans if span.activity == first.activity and span.start == first.start})
    listed = ", ".join(f"{name} {chance:g}" for name, chance in own[:8]) + (", …" if len(own) > 8 else "")
    total = fsum(chance for _, chance in own)
    cause = f"the probabilities for {first.activity!r} on {day} sum to {total:.6g}, not 1 ({listed})"
    return ProblemError(("demand", first.series, "probability"), cause)
