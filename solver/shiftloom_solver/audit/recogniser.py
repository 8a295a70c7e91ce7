"""A chart parser that finds the least cost at which a grammar, given as text, derives one shift."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from heapq import heapify, heappop, heappush
from math import inf

from shiftloom_schemas import notation
from shiftloom_schemas.notation import Production, Symbol, parse_grammar
from shiftloom_schemas.rules import ShiftRules
from shiftloom_solver.audit.duty import AT_WORK, BREAK, TASK, WORK, Duty, Run
from shiftloom_solver.audit.lengths import Jump, stretch_faults
from shiftloom_solver.audit.workplace import Workplace

Ends = dict[int, float]  # For each position at which a symbol can end, the least cost of deriving it up to there.
STRETCH = Symbol("builtin", notation.STRETCH)


def derivation_cost(place: Workplace, rules: ShiftRules, duty: Duty, jump: Jump) -> float | None:
    """The least cost of deriving the shift, or `None` if the grammar cannot derive it.

    `chart[first][symbol]` says where the symbol can end if it starts at the shift's period `first`. The chart is filled
    from right to left, so once a production's first symbol is found, its other symbols can be looked up.
    """
    productions = parse_grammar(rules.grammar or "", tuple(place.activities), place.site.period)
    led_by, has_stretch = _index(productions)
    chart: list[dict[Symbol, Ends]] = [{} for _ in range(duty.end - duty.start + 1)]
    for first in reversed(range(duty.end - duty.start)):
        rest = _runs_from(duty, first)
        found = chart[first] = dict(_terminals(duty, first, rest))
        if has_stretch:
            found[STRETCH] = dict(_stretches(place, rules, duty, first, rest))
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
    """Index the productions by their first symbol, and say whether any of them uses a stretch."""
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
    """Whether a production's limits on length and time of day let it derive the periods `part`."""
    lengths = [len(part)]
    if jump.skipped and _goes_by_the_clock(production, part, duty, jump):
        lengths.append(len(part) + jump.skipped)
    if not any(production.shortest <= length <= (production.longest or length) for length in lengths):
        return False
    return production.window is None or all(place.inside([production.window])[part.start : part.stop])


def _goes_by_the_clock(production: Production, part: range, duty: Duty, jump: Jump) -> bool:
    """Whether the length of a part of the shift may be read off the clock, as well as in elapsed time.

    The part must span the change and hold work, since the clocks never shorten a break. When they go back, only a
    production of one exact length may last longer.
    """
    works = any(kind in AT_WORK and start < part.stop and end > part.start for kind, _, start, end in duty.placed())
    may_change = jump.skipped > 0 or production.shortest == production.longest
    return works and may_change and part.start <= jump.period <= part.stop


def _runs_from(duty: Duty, first: int) -> list[Run]:
    """The runs from the shift's period `first` on. The earliest may have lost its beginning."""
    opens = duty.start + first
    return [(kind, name, end - max(start, opens)) for kind, name, start, end in duty.placed() if end > opens]


def _terminals(duty: Duty, first: int, rest: list[Run]) -> Iterator[tuple[Symbol, Ends]]:
    """Yield the terminal that starts at the shift's period `first`. A task is one terminal, from its start."""
    kind, name, length = rest[0]
    if kind == WORK:
        yield Symbol("activity", name), {first + 1: 0.0}
    elif kind != TASK:
        yield Symbol("builtin", notation.BREAK if kind == BREAK else notation.PAID_BREAK), {first + 1: 0.0}
    elif rest[0] == duty.runs[-len(rest)]:
        yield Symbol("builtin", notation.TASK), {first + length: 0.0}


def _stretches(
    place: Workplace, rules: ShiftRules, duty: Duty, first: int, rest: list[Run]
) -> Iterator[tuple[int, float]]:
    """Yield the end and the switch cost of each legal stretch that starts at the shift's period `first`."""
    kind, _, _ = rest[0]
    if kind == TASK and rest[0] != duty.runs[-len(rest)]:  # A stretch cannot start inside a task.
        return
    for switches, (kind, name, length) in enumerate(rest):
        if kind not in AT_WORK:
            return
        for part in range(1 if kind == WORK else length, length + 1):
            if not any(stretch_faults(place, rules, [*rest[:switches], (kind, name, part)])):
                yield first + part, switches * rules.switch_cost
        first += length
