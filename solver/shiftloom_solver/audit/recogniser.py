"""The least cost at which a text grammar derives one given shift: a chart parser, run from right to left."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from heapq import heapify, heappop, heappush
from math import inf

from shiftloom_schemas import notation
from shiftloom_schemas.notation import Production, Symbol, parse_grammar
from shiftloom_schemas.rules import ShiftRules
from shiftloom_solver.audit.clock_change import Jump
from shiftloom_solver.audit.duty import AT_WORK, BREAK, TASK, WORK, Duty, Run
from shiftloom_solver.audit.stretch import stretch_faults
from shiftloom_solver.audit.workplace import Workplace

Ends = dict[int, float]  # where a symbol can end -> its least cost
STRETCH = Symbol("builtin", notation.STRETCH)


def derivation_cost(place: Workplace, rules: ShiftRules, duty: Duty, jump: Jump) -> float | None:
    """`None` if the grammar cannot derive the shift."""
    productions = parse_grammar(rules.grammar or "", tuple(place.activities), place.site.period)
    led_by, has_stretch = _index(productions)
    chart: list[dict[Symbol, Ends]] = [{} for _ in range(duty.end - duty.start + 1)]
    for first in reversed(range(duty.end - duty.start)):
        tail = _runs_from(duty, first)
        found = chart[first] = dict(_terminals(duty, first, tail))
        if has_stretch:
            found[STRETCH] = dict(_stretches(place, rules, duty, first, tail))
        agenda = [(end, cost, symbol) for symbol, ends in found.items() for end, cost in ends.items()]
        heapify(agenda)
        while agenda:
            middle, cost, symbol = heappop(agenda)
            for head, production in led_by.get(symbol, ()) if cost <= found[symbol][middle] else ():
                for end, total in _follow(chart, production, middle, cost).items():
                    best = found.setdefault(head, {})
                    part = range(duty.start + first, duty.start + end)
                    if total < best.get(end, inf) and _allows(place, production, part, duty, jump):
                        best[end] = total
                        heappush(agenda, (end, total, head))
    return chart[0].get(Symbol("rule", productions[0].head), {}).get(duty.end - duty.start)


@lru_cache(maxsize=32)
def _index(productions: tuple[Production, ...]) -> tuple[dict[Symbol, list[tuple[Symbol, Production]]], bool]:
    """Productions by their first symbol, and whether any uses a stretch."""
    led_by = defaultdict(list)
    for production in productions:
        led_by[production.body[0]].append((Symbol("rule", production.head), production))
    return dict(led_by), any(STRETCH in production.body for production in productions)


def _follow(chart: list[dict[Symbol, Ends]], production: Production, middle: int, cost: float) -> Ends:
    """Where a production can end, given that its first symbol ends at `middle`."""
    reached = {middle: cost + production.cost}
    for symbol in production.body[1:]:
        further: Ends = {}
        for start, so_far in reached.items():
            for end, more in chart[start].get(symbol, {}).items():
                further[end] = min(further.get(end, inf), so_far + more)
        reached = further
    return reached


def _allows(place: Workplace, production: Production, part: range, duty: Duty, jump: Jump) -> bool:
    lengths = [len(part)]
    if jump.skipped and _goes_by_the_clock(production, part, duty, jump):
        lengths.append(len(part) + jump.skipped)
    if not any(production.shortest <= length <= (production.longest or length) for length in lengths):
        return False
    return production.window is None or all(place.inside([production.window])[part.start : part.stop])


def _goes_by_the_clock(production: Production, part: range, duty: Duty, jump: Jump) -> bool:
    """A break is never cut short by the clocks, and only a part of one exact length is drawn out by them."""
    works = any(kind in AT_WORK and start < part.stop and end > part.start for kind, _, start, end in duty.placed())
    may_change = jump.skipped > 0 or production.shortest == production.longest
    return works and may_change and part.start <= jump.period <= part.stop


def _runs_from(duty: Duty, first: int) -> list[Run]:
    """The runs from the shift's period `first` on. The earliest may have lost its beginning."""
    cut = duty.start + first
    return [(kind, name, end - max(start, cut)) for kind, name, start, end in duty.placed() if end > cut]


def _terminals(duty: Duty, first: int, tail: list[Run]) -> Iterator[tuple[Symbol, Ends]]:
    kind, name, length = tail[0]
    if kind == WORK:
        yield Symbol("activity", name), {first + 1: 0.0}
    elif kind != TASK:
        yield Symbol("builtin", notation.BREAK if kind == BREAK else notation.PAID_BREAK), {first + 1: 0.0}
    elif tail[0] == duty.runs[-len(tail)]:
        yield Symbol("builtin", notation.TASK), {first + length: 0.0}


def _stretches(
    place: Workplace, rules: ShiftRules, duty: Duty, first: int, tail: list[Run]
) -> Iterator[tuple[int, float]]:
    if tail[0][0] == TASK and tail[0] != duty.runs[-len(tail)]:
        return
    for switches, (kind, name, length) in enumerate(tail):
        if kind not in AT_WORK:
            return
        for part in range(1 if kind == WORK else length, length + 1):
            if not any(stretch_faults(place, rules, [*tail[:switches], (kind, name, part)])):
                yield first + part, switches * rules.switch_cost
        first += length
