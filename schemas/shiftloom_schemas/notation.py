"""The text notation for shift grammars."""

from datetime import timedelta
from typing import NamedTuple

from shiftloom_schemas.times import Window

BREAK, PAID_BREAK, REST, STRETCH, TASK = "break", "paid_break", "rest", "stretch", "task"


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


def parse_grammar(text: str, activities: tuple[str, ...], period: timedelta) -> tuple[Production, ...]:
    """Read a grammar of whole shifts, from first period to last. The first head is the start symbol.

    Templates come back expanded. REST does not come back: around a shift it is dropped, inside one it is a BREAK.
    No body is empty, and no symbol derives itself alone.
    """
    raise GrammarError("not readable yet")
