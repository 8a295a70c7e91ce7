"""What a grammar is made of."""

from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from shiftloom_schemas import limits
from shiftloom_schemas.times import Window

BREAK, PAID_BREAK, REST, STRETCH, TASK = "break", "paid_break", "rest", "stretch", "task"
BUILTINS = (BREAK, PAID_BREAK, REST, STRETCH, TASK)


class GrammarError(ValueError):
    """A grammar that cannot be read. The message names the line and the cause."""


class Symbol(NamedTuple):
    """`kind` is "rule" for a non-terminal, "activity" for one period of the activity `name`, or "builtin".

    Built-ins: BREAK and PAID_BREAK are one period each. STRETCH is unbroken work that obeys `stretch`, `min_run`,
    `max_run`, `max_runs` and `switch_cost`, tasks included. TASK is any one whole task.
    """

    kind: str
    name: str


class Production(NamedTuple):
    """`head` derives `body`, for `cost`, in `shortest` to `longest` periods that lie wholly inside `window`."""

    head: str
    body: tuple[Symbol, ...]
    shortest: int = 1
    longest: int | None = None
    window: Window | None = None
    cost: float = 0


class Budget:
    """Stops a short text from growing into a huge grammar."""

    def __init__(self) -> None:
        self._productions = self._symbols = 0

    def spend(self, line: int, symbols: int, productions: int = 1) -> None:
        self._productions += productions
        self._symbols += symbols
        if self._productions > limits.GRAMMAR_PRODUCTIONS or self._symbols > 10 * limits.GRAMMAR_PRODUCTIONS:
            raise GrammarError(
                f"line {line}: the grammar expands past the limit of {limits.GRAMMAR_PRODUCTIONS} productions, "
                f"or {10 * limits.GRAMMAR_PRODUCTIONS} symbols"
            )


def unit_cycle(productions: Iterable[Production]) -> list[str]:
    """The rules along which a symbol derives itself alone, if any does."""
    graph: TopologicalSorter[str] = TopologicalSorter()
    for production in productions:
        if len(production.body) == 1 and production.body[0].kind == "rule":
            graph.add(production.body[0].name, production.head)
    try:
        graph.prepare()
    except CycleError as error:
        return list(error.args[1])
    return []
