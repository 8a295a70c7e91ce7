"""Each person's and/or graph, and all of them packed for the kernels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from shiftloom_schemas.notation import parse_grammar
from shiftloom_schemas.rules import ShiftRules
from shiftloom_schemas.site import Site
from shiftloom_schemas.times import Window
from shiftloom_solver.errors import ProblemError
from shiftloom_solver.grammar.graph import Graph, GraphTooLargeError, Shell, build_graph, joined
from shiftloom_solver.grammar.letters import Letters
from shiftloom_solver.grammar.rules import ClockChange, Guard, Pieces, Spanning, compile_rules
from shiftloom_solver.model.padding import padded
from shiftloom_solver.pricing.arrays import Floats, Graphs, Ints, Mask
from shiftloom_solver.timeline import Timeline

Fixed = tuple[tuple[int, Pieces], ...]  # the start and the pattern of each day's fixed work pieces
RulesByDay = tuple[tuple[int, str], ...]  # the day from which each set of shift rules applies, and its name


class Spell(NamedTuple):
    """The time in which one set of shift rules applies."""

    rules: ShiftRules
    starts: range  # the periods in which its shifts can start
    shells: range


@dataclass(frozen=True)
class Shapes:
    """The shifts that a person's shift rules allow, with any fixed pieces of work."""

    graph: Graph
    spells: list[Spell]
    fixed: Fixed

    def shell_for(self, start: int, length: int, worked: int, paid: int) -> int | None:
        shells = (n for spell in self.spells if start in spell.starts for n in spell.shells)
        wanted = [n for n in shells if self.graph.shells[n][:3] == (length, worked, paid)]
        for_pieces = (n for n in wanted if (start, self.graph.shells[n].pieces) in self.fixed)
        return next(for_pieces, next((n for n in wanted if not self.graph.shells[n].pieces), None))


def pattern_of(pieces: Sequence[range]) -> tuple[int, Pieces]:
    """One day's pieces as a start and a pattern. Pieces that touch or overlap are one."""
    edges: list[int] = []
    for piece in sorted(pieces, key=lambda piece: piece.start):
        if edges and piece.start <= edges[-1]:
            edges[-1] = max(edges[-1], piece.stop)
        else:
            edges += [piece.start, piece.stop]
    return edges[0], tuple(b - a for a, b in pairwise(edges))


def build_shapes(site: Site, names: RulesByDay, letters: Letters, fixed: Fixed, timeline: Timeline) -> Shapes:
    patterns = sorted({pattern for _, pattern in fixed})
    graphs = [_graph(site, name, letters, patterns, timeline) for _, name in names]
    starts = pairwise([*(int(timeline.day_start[day]) for day, _ in names), timeline.end])
    shells = pairwise([0, *accumulate(len(graph.shells) for graph in graphs)])
    parts = zip(names, starts, shells, strict=True)
    spells = [Spell(site.shift_rules[name], range(*periods), range(*own)) for (_, name), periods, own in parts]
    return Shapes(graphs[0] if len(graphs) == 1 else joined(graphs), spells, fixed)


def _graph(site: Site, name: str, letters: Letters, patterns: list[Pieces], timeline: Timeline) -> Graph:
    rules = site.shift_rules[name]
    try:
        return build_graph(compile_rules(rules, site, letters, patterns, list(_clock_changes(site, rules, timeline))))
    except GraphTooLargeError as error:
        raise ProblemError(("site", "shift_rules", name), f"these rules are too large: {error}") from None


def _clock_changes(site: Site, rules: ShiftRules, timeline: Timeline) -> Iterator[ClockChange]:
    """Each change that falls in a fixed shift: one that starts as some named hours open, and ends as some close."""
    longest = timeline.periods_down(rules.longest)
    for period, skipped in timeline.clock_changes.items():
        hours = _named_hours(site, rules)
        opening = [window.start for window in (*hours, *(rules.starts or ()))]
        closing = [window.end for window in hours]
        starts = [start for start in range(max(0, period - longest), period + 1) if timeline.shows(start, opening)]
        ends = [end for end in range(period, period + longest + 1) if timeline.shows(end, closing)]
        if fixed := tuple(range(start, end) for start in starts for end in ends if 0 < end - start <= longest):
            yield ClockChange(period, skipped, fixed)


def _named_hours(site: Site, rules: ShiftRules) -> list[Window]:
    activities = tuple(activity.id for activity in site.activities)
    productions = parse_grammar(rules.grammar, activities, site.period) if rules.grammar else ()
    return [
        *(window for windows in (site.opening_hours or {}).values() for window in windows),
        *(window for one in site.dates for window in one.hours or ()),
        *(rules.within or ()),
        *(production.window for production in productions if production.window),
    ]


def pack_graphs(shapes: Sequence[Shapes], timeline: Timeline, rows: Ints) -> Graphs:
    graphs = [own.graph for own in shapes]
    ands = [[child for children in graph.children for child in children] for graph in graphs]
    shells = [graph.shells or [Shell(1, 1, 1, 0)] for graph in graphs]  # Rules that allow no shift still need a row.
    return Graphs(
        leaves=np.array([graph.leaves for graph in graphs]),
        nodes=np.array([len(graph.lengths) for graph in graphs]),
        shells=np.array([len(graph.shells) for graph in graphs]),
        node_length=padded([graph.lengths for graph in graphs], 0, np.int64),
        first=padded([[0, *accumulate(map(len, graph.children))] for graph in graphs], 0, np.int64),
        child=padded([[child[:3] for child in own] for own in ands], 0, np.int64, 2),
        cost=padded([[child.cost for child in own] for own in ands], 0, np.float64),
        guard=padded([_guards(graph, timeline) for graph in graphs], np.inf, np.float64, 2),
        shell_length=padded([[shell.length for shell in own] for own in shells], 0, np.int64),
        shell_paid=padded([[shell.paid for shell in own] for own in shells], 0, np.int64),
        shell_node=padded([[shell.node for shell in own] for own in shells], 0, np.int64),
        shell_cost=padded([_starts(own, timeline) for own in shapes], np.inf, np.float64, 2),
        rows=rows,
    )


def _fits(allowed: Mask, length: int) -> Mask:
    """Where `length` periods in a row are allowed."""
    barred = np.concatenate([[0], np.cumsum(np.append(~allowed, np.ones(length, dtype=bool)))])
    return np.asarray(barred[length : length + len(allowed)] == barred[: len(allowed)])


def _guards(graph: Graph, timeline: Timeline) -> list[Floats]:
    inside = {
        guard: timeline.daily([guard]) for guard in {guard for guard, _ in graph.guards if isinstance(guard, Window)}
    }
    starts = np.arange(timeline.periods)

    def allowed(guard: Guard, length: int) -> Mask:
        if isinstance(guard, Spanning):
            return (starts <= guard.first) & (starts + length >= guard.last)
        return _fits(inside[guard], length)

    return [np.where(allowed(guard, length), 0.0, np.inf) for guard, length in graph.guards]


def _starts(shapes: Shapes, timeline: Timeline) -> list[Floats]:
    masks = [mask for spell in shapes.spells for mask in _legal_starts(shapes, spell, timeline)]
    return [np.where(mask, 0.0, np.inf) for mask in masks] or [np.full(timeline.periods, np.inf)]


def _legal_starts(shapes: Shapes, spell: Spell, timeline: Timeline) -> Iterator[Mask]:
    """For each of a spell's shells, the periods in which it may start."""
    rules, periods = spell.rules, np.arange(timeline.periods)
    allowed = timeline.open & timeline.daily(rules.within)
    in_spell = (spell.starts.start <= periods) & (periods < spell.starts.stop)
    may_start = in_spell if rules.starts is None else in_spell & timeline.opening_in(rules.starts)
    for shell in (shapes.graph.shells[n] for n in spell.shells):
        if shell.pieces:
            starts = [start for start, pattern in shapes.fixed if pattern == shell.pieces and start in spell.starts]
            yield np.isin(periods, starts) & _fits(timeline.open, shell.length)
        else:
            yield may_start & _fits(allowed, shell.length)
