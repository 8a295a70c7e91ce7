"""The and/or graph of a grammar (Côté §3, Boyer §3.2).

The papers have an or-node for each symbol, position and length. Here the position is left out: a node stands for
a symbol and a length, and pricing holds one value for each position beside it. The graph is then a few hundred
nodes, the same on every day, and its inner loop runs over adjacent memory.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from shiftloom_schemas import limits
from shiftloom_solver.grammar.rules import Grammar, Guard, Pieces, Production, Spanning, Symbol


class GraphTooLargeError(ValueError):
    """The grammar has more derivations than the stated limit allows."""


class And(NamedTuple):
    """An and-node. It derives `left` at its parent's position and `right` from `split` periods later, for `cost`."""

    left: int
    right: int
    split: int
    cost: float


class Shell(NamedTuple):
    """All the shifts of one length, time worked and time paid. `node` derives their fillings, from any start."""

    length: int
    worked: int
    paid: int
    node: int
    pieces: Pieces = ()  # If there are any, the shell is only for a day with these pieces of work.


@dataclass(frozen=True)
class Graph:
    """Nodes are numbered children first: the letters, `nothing`, the guards, then the or-nodes.

    `nothing` derives no periods and costs nothing. A guard does the same, but only at positions where its part of a
    shift may start. Each entry of `guards` gives the guard and the length of that part.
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
# These limits refuse a grammar whose graph would be too large, before building it takes long.
_BREAK_TOTALS = 150
_SPLITS_TRIED = 4 * limits.GRAPH_NODES


@lru_cache(maxsize=64)
def build_graph(grammar: Grammar) -> Graph:
    try:
        return _Builder(grammar).graph()
    except RecursionError:
        raise GraphTooLargeError("its rules nest too deeply") from None


def joined(graphs: Sequence[Graph]) -> Graph:
    """One graph with the shells of several, in order. They share only the letters and `nothing`."""
    letters, guards = graphs[0].letters, [guard for graph in graphs for guard in graph.guards]
    lengths = [
        *graphs[0].lengths[: letters + 1],
        *(n for graph in graphs for n in graph.lengths[letters + 1 : graph.leaves]),
    ]
    children: list[list[And]] = [[] for _ in lengths]
    shells, first_guard = [], letters + 1
    for graph in graphs:
        own_guards = range(first_guard, first_guard + len(graph.guards))
        number = [*range(letters + 1), *own_guards, *range(len(lengths), len(lengths) + len(graph.lengths))]
        lengths += graph.lengths[graph.leaves :]
        for ands in graph.children[graph.leaves :]:
            children.append([one._replace(left=number[one.left], right=number[one.right]) for one in ands])
        shells += [shell._replace(node=number[shell.node]) for shell in graph.shells]
        first_guard = own_guards.stop
    return Graph(letters, guards, lengths, children, shells)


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
        worked = (periods for start in grammar.starts for periods in start.worked)
        self.most_work = max([0, *worked, *(sum(pattern) for _, pattern in grammar.pieces)])

    def graph(self) -> Graph:
        roots: dict[tuple[int, Hours], list[And]] = defaultdict(list)
        too_long = max(start.spans.stop for start in self.grammar.starts)
        for length in range(1, too_long):  # Deriving the shortest first keeps the recursion shallow.
            self.derive(("runs",), length)
            for start, may_work, spans in self.grammar.starts:
                for (worked, paid), node in self.derive((start,), length).items():
                    if length in spans and worked in may_work:
                        roots[length, (worked, paid)].append(And(node, self.nothing, 0, 0.0))
        shells = [Shell(length, *hours, self.node(length, ands)) for (length, hours), ands in roots.items()]
        for start, pieces in self.grammar.pieces:
            for length in range(1, max(pieces) + 1):
                self.derive(("runs",), length)
            for hours, node in self.derive((start,), sum(pieces)).items():
                shells.append(Shell(sum(pieces), *hours, node, pieces))
        return self._pruned(shells)

    def node(self, length: int, ands: list[And]) -> int:
        """Return the or-node with these children. Equal nodes are shared, and one that adds nothing is left out."""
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
        """The nodes from which `body` derives `length` periods, keyed by the periods worked and paid."""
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
            worked, _ = hours
            if worked or not isinstance(production.guard, Spanning):
                yield hours, And(node, self._guard(production.guard, length), 0, production.cost)

    def _guard(self, guard: Guard | None, length: int) -> int:
        if guard is None:
            return self.nothing
        if (guard, length) not in self.guards:
            self.guards[guard, length] = self._new(0, [])
        return self.guards[guard, length]

    def _splits(self, body: tuple[Symbol, ...], length: int) -> Iterator[tuple[Hours, And]]:
        """Yield each way to share `length` periods between the last symbol of `body` and those before it."""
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
        """Drop the nodes that no shell uses, and number the rest in the order that `Graph` describes."""
        used = {shell.node for shell in shells}
        for node in reversed(range(len(self.lengths))):
            if node in used:
                used.update(child for both in self.children[node] for child in (both.left, both.right))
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
