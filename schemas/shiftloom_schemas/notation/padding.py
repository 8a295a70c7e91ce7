"""The papers write a whole day, with `rest` before and after the shift. Strip that, and keep the shift.

A rule at the shift's edge gets a copy that cannot begin, or end, with rest. Rest that remains is a break.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence

from shiftloom_schemas.notation.symbols import BREAK, REST, Budget, Production, Symbol

RESTING = Symbol("builtin", REST)
Copy = tuple[str, bool, bool]  # a head, and whether rest is stripped from its front and its back


def deriving(productions: Sequence[Production], given: Callable[[Symbol], bool]) -> set[Symbol]:
    """The rules that can derive a word made only of `given` terminals."""
    missing = [{symbol for symbol in p.body if symbol.kind == "rule" or not given(symbol)} for p in productions]
    users = defaultdict(list)
    for index, symbols in enumerate(missing):
        for symbol in symbols:
            users[symbol].append(index)
    found: set[Symbol] = set()
    ready = [index for index, symbols in enumerate(missing) if not symbols]
    while ready:
        if (head := Symbol("rule", productions[ready.pop()].head)) not in found:
            found.add(head)
            for index in users[head]:
                missing[index].remove(head)
                ready += [] if missing[index] else [index]
    return found


class Stripping:
    def __init__(self, productions: Sequence[Production], lines: Mapping[str, int]) -> None:
        self._lines, self._budget = lines, Budget()
        self._by_head: dict[str, list[Production]] = defaultdict(list)
        for production in productions:
            self._by_head[production.head].append(production)
        self._idle = {RESTING, *deriving(productions, lambda symbol: symbol == RESTING)}
        self._rest_at = {edge: _with_rest_at(productions, edge) for edge in (0, -1)}
        self.origin: dict[str, str] = {}
        """The head that each copy was made from."""
        self._waiting: list[Copy] = []

    def productions(self, start: str) -> list[Production]:
        """Those that the start symbol reaches, its own first."""
        self._copy(Symbol("rule", start), True, True)
        found = []
        while self._waiting:
            copy = self._waiting.pop()
            for production in self._by_head[copy[0]]:
                for stripped in self._stripped(production, copy):
                    self._budget.spend(self._lines[copy[0]], len(stripped.body))
                    if stripped.body != (Symbol("rule", stripped.head),):
                        found.append(stripped)
        return found

    def _copy(self, symbol: Symbol, front: bool, back: bool) -> Symbol:
        if symbol.kind != "rule":
            return Symbol("builtin", BREAK) if symbol == RESTING else symbol
        copy = symbol.name, front and symbol in self._rest_at[0], back and symbol in self._rest_at[-1]
        if (name := _name(copy)) not in self.origin:
            self.origin[name] = symbol.name
            self._waiting.append(copy)
        return Symbol("rule", name)

    def _stripped(self, production: Production, copy: Copy) -> Iterator[Production]:
        (_, front, back), body = copy, production.body
        lasts = [len(body) - 1 - n for n in self._firsts(body[::-1], back)]
        for first in self._firsts(body, front):
            for last in (last for last in lasts if last >= first):
                kept = body[first : last + 1]
                dropped = len(body) - len(kept)
                padded = dropped or (front and kept[0] in self._rest_at[0]) or (back and kept[-1] in self._rest_at[-1])
                longest = production.longest and production.longest - dropped
                if longest is None or longest > 0:
                    copies = (self._copy(s, front and n == 0, back and n == len(kept) - 1) for n, s in enumerate(kept))
                    shortest = 1 if padded else production.shortest
                    yield production._replace(head=_name(copy), body=tuple(copies), shortest=shortest, longest=longest)

    def _firsts(self, body: tuple[Symbol, ...], stripping: bool) -> Iterator[int]:
        """Which symbols of a body can hold its first period that is not stripped."""
        for index, symbol in enumerate(body):
            if symbol != RESTING or not stripping:
                yield index
            if symbol not in self._idle or not stripping:
                return


def _name(copy: Copy) -> str:
    head, front, back = copy
    return "<" * front + head + ">" * back


def _with_rest_at(productions: Sequence[Production], edge: int) -> set[Symbol]:
    """The rules that can begin (edge 0) or end (edge -1) with rest."""
    edges = [production._replace(body=(production.body[edge],)) for production in productions]
    return deriving(edges, lambda symbol: symbol == RESTING)
