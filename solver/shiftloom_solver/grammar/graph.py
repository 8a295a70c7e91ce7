"""The and/or graph of a grammar (Côté §3, Boyer §3.2).

The papers have an or-node for each symbol, position and length. Here the position is left out: a node stands for
a symbol and a length, and pricing holds one value for each position beside it. The graph is then a few hundred
nodes, the same on every day, and its inner loop runs over adjacent memory.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from shiftloom_schemas import limits
from shiftloom_solver.grammar.rules import Grammar, Guard, Pieces, Production, Spanning, Symbol


class GraphTooLargeError(ValueError):
    """The grammar has more derivations than the stated limit allows."""


class And(NamedTuple):
    """`left` at the parent's position, and `right` `split` periods later."""

    left: int
    right: int
    split: int
    cost: float


class Shell(NamedTuple):
    """With a start, all the shifts that have one length, one time worked and one time paid."""

    length: int
    worked: int
    paid: int
    node: int
    pieces: Pieces = ()  # if any, the shell is only for those fixed work pieces


@dataclass(frozen=True)
class Graph:
    """Nodes are numbered children first: the letters, `nothing`, the guards, then the or-nodes.

    `nothing` is free and has no length. So has a guard, but only where it lets a part of its length start.
    """

    letters: int
    guards: list[tuple[Guard, int]]
    lengths: list[int]  # of every node
    children: list[list[And]]  # of every node
    shells: list[Shell]

    @property
    def nothing(self) -> int:
        return self.letters

    @property
    def leaves(self) -> int:
        return self.letters + 1 + len(self.guards)


Hours = tuple[int, int]  # periods worked, and periods paid
Nodes = dict[Hours, int]
_BREAK_TOTALS = 150
_SPLITS_TRIED = 4 * limits.GRAPH_NODES


@lru_cache(maxsize=64)
def build_graph(grammar: Grammar) -> Graph:
    try:
        return _Builder(grammar).graph()
    except RecursionError:
        raise GraphTooLargeError("its rules nest too deeply") from None


class _Builder:
    def __init__(self, grammar: Grammar) -> None:
        self.grammar, letters = grammar, grammar.letters
        self.productions = dict(grammar.productions)
        self.nothing = len(letters)
        self.lengths = [1] * len(letters) + [0]
        self.children: list[list[And]] = [[] for _ in self.lengths]
        self.guards: dict[tuple[Guard, int], int] = {}
        self.shared: dict[tuple[And, ...], int] = {}
        self.known: dict[tuple[tuple[Symbol, ...], int], Nodes] = {}
        self.effort = 0
        self.most_work = max(
            [0, *(n for start in grammar.starts for n in start.worked), *(sum(p) for _, p in grammar.pieces)]
        )

    def graph(self) -> Graph:
        roots: dict[tuple[int, Hours], list[And]] = defaultdict(list)
        too_long = max(start.spans.stop for start in self.grammar.starts)
        for length in range(1, too_long):  # shortest first, which keeps the recursion shallow
            self.derive(("runs",), length)
            for start, worked, spans in self.grammar.starts:
                for hours, node in self.derive((start,), length).items():
                    if length in spans and hours[0] in worked:
                        roots[length, hours].append(And(node, self.nothing, 0, 0.0))
        shells = [Shell(length, *hours, self.node(length, ands)) for (length, hours), ands in roots.items()]
        for start, pieces in self.grammar.pieces:
            for length in range(1, max(pieces) + 1):
                self.derive(("runs",), length)
            shells += [
                Shell(sum(pieces), *hours, node, pieces) for hours, node in self.derive((start,), sum(pieces)).items()
            ]
        return self._pruned(shells)

    def node(self, length: int, ands: list[And]) -> int:
        key = tuple(dict.fromkeys(ands))
        if len(key) == 1 and key[0].right == self.nothing and not key[0].cost:
            return key[0].left
        if key not in self.shared:
            self.shared[key] = self._new(length, list(key))
        return self.shared[key]

    def _new(self, length: int, ands: list[And]) -> int:
        self.lengths.append(length)
        self.children.append(ands)
        return len(self.lengths) - 1

    def derive(self, body: tuple[Symbol, ...], length: int) -> Nodes:
        """The nodes from which `body` derives `length` periods, by the hours in them."""
        if (body, length) not in self.known:
            found: dict[Hours, list[And]] = defaultdict(list)
            for hours, child in self._ways(body, length):
                found[hours].append(child)
            if len(found) > _BREAK_TOTALS:
                raise GraphTooLargeError("shifts of one length can hold too many amounts of break; limit the breaks")
            self.known[body, length] = {hours: self.node(length, ands) for hours, ands in found.items()}
        return self.known[body, length]

    def _ways(self, body: tuple[Symbol, ...], length: int) -> Iterator[tuple[Hours, And]]:
        symbol, letters = body[0], self.grammar.letters
        if len(body) > 1:
            yield from self._splits(body, length)
        elif isinstance(symbol, str):
            for production in self.productions.get(symbol, ()):
                if length in production.lengths:
                    yield from self._apply(production, length)
        elif length == 1:
            yield (int(symbol < letters.pause), int(symbol != letters.pause)), And(symbol, self.nothing, 0, 0.0)

    def _apply(self, production: Production, length: int) -> Iterator[tuple[Hours, And]]:
        self._spend(1)
        if production.guard is None and len(production.body) > 1:
            for hours, child in self._splits(production.body, length):
                yield hours, child._replace(cost=production.cost)
            return
        for hours, node in self.derive(production.body, length).items():
            if hours[0] or not isinstance(production.guard, Spanning):
                yield hours, And(node, self._guard(production.guard, length), 0, production.cost)

    def _guard(self, guard: Guard | None, length: int) -> int:
        if guard is None:
            return self.nothing
        if (guard, length) not in self.guards:
            self.guards[guard, length] = self._new(0, [])
        return self.guards[guard, length]

    def _splits(self, body: tuple[Symbol, ...], length: int) -> Iterator[tuple[Hours, And]]:
        head, last = body[:-1], body[-1:]
        for split in range(length - 1 if isinstance(last[0], int) and length > 1 else len(head), length):
            lefts = self.derive(head, split)
            rights = self.derive(last, length - split) if lefts else {}
            self._spend(1 + len(lefts) * len(rights))
            for (worked, paid), left in lefts.items():
                for (more, also), right in rights.items():
                    if worked + more <= self.most_work:
                        yield (worked + more, paid + also), And(left, right, split, 0.0)

    def _spend(self, effort: int) -> None:
        self.effort += effort
        if self.effort > _SPLITS_TRIED:
            raise GraphTooLargeError("it derives shifts in too many ways; add length limits, or a `span`")

    def _pruned(self, shells: list[Shell]) -> Graph:
        used = {shell.node for shell in shells}
        for node in reversed(range(len(self.lengths))):
            if node in used:
                used.update(child for both in self.children[node] for child in both[:2])
        if sum(len(self.children[node]) for node in used) > limits.GRAPH_NODES:
            raise GraphTooLargeError(f"its graph has more than {limits.GRAPH_NODES} nodes")
        guards = {key: node for key, node in self.guards.items() if node in used}
        order = [*range(self.nothing + 1), *guards.values(), *sorted(node for node in used if self.children[node])]
        new = {old: n for n, old in enumerate(order)}
        return Graph(
            self.nothing,
            list(guards),
            [self.lengths[node] for node in order],
            [[And(new[a.left], new[a.right], a.split, a.cost) for a in self.children[node]] for node in order],
            sorted(shell._replace(node=new[shell.node]) for shell in shells),
        )
