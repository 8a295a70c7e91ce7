"""From text to rules as they are written, before names are resolved and templates expanded."""

import re
from datetime import timedelta
from functools import cache
from typing import Any, NamedTuple

from lark import Lark, Token, UnexpectedCharacters, UnexpectedInput, UnexpectedToken

from shiftloom_schemas import limits
from shiftloom_schemas.notation.symbols import GrammarError
from shiftloom_schemas.times import DAY, Window, format_duration, parse_duration, parse_window

SYNTAX = r"""
start: _END* (rule _END+)*
rule: head [lengths] [window] _ARROW alternatives loops
head: NAME [arguments]
lengths: "[" [LENGTH] "," [LENGTH] "]" | "[" LENGTH "]"
window: "within" WINDOW
alternatives: alternative ("|" alternative)*
alternative: item+ ["cost" NUMBER]
item: (NAME | QUOTED) [arguments] [PLUS]
arguments: "(" names ")"
loops: loop*
loop: "for" NAME "in" names ["except" names]
names: (NAME | QUOTED) ("," (NAME | QUOTED))*

_ARROW: "->" | "→"
_END: ";" | "\n"
PLUS: "+"
NAME: /[^\W\d][\w']*/
QUOTED: /"[^"\n]+"|'[^'\n]+'/
LENGTH: /\d+(h(\d+m)?|m)?/
NUMBER: /\d+(\.\d+)?/
WINDOW: /\d+:\d+ *[-–] *\d+:\d+/
CONTINUED.2: /\n\s*(?=\||for\s)/
%ignore CONTINUED
%ignore /[^\S\n]+/
"""
_COMMENT = re.compile(r"""("[^"\n]*"|(?<![\w'])'[^'\n]*')|#[^\n]*""")
_SPELLED = {
    "_ARROW": "'->'",
    "_END": "the end of the line",
    "NAME": "a name",
    "QUOTED": "an activity in quotes",
    "LENGTH": "a length like 4 or 1h30m",
    "NUMBER": "a number",
    "WINDOW": "hours like 11:00-14:00",
}


class Name(NamedTuple):
    text: str
    quoted: bool = False


class Item(NamedTuple):
    name: Name
    arguments: tuple[Name, ...]
    repeated: bool


class Loop(NamedTuple):
    variable: str
    values: tuple[Name, ...]
    excepted: tuple[Name, ...]


class Rule(NamedTuple):
    """One alternative of one written rule."""

    line: int
    head: str
    arguments: tuple[Name, ...]
    body: tuple[Item, ...]
    shortest: int
    longest: int | None
    window: Window | None
    cost: float
    loops: tuple[Loop, ...]


@cache
def _parser() -> Lark:
    return Lark(SYNTAX, parser="lalr")


def read_rules(text: str, period: timedelta) -> list[Rule]:
    try:
        tree = _parser().parse(_COMMENT.sub(lambda found: found[1] or "", text) + "\n")
    except UnexpectedInput as error:
        raise GrammarError(f"line {error.line}, column {error.column}: {_complaint(error)}") from None
    if not tree.children:
        raise GrammarError("line 1: the grammar has no rule; write one like `Shift -> stretch break stretch`")
    return [rule for written in tree.children for rule in _rules(written, period)]


def _complaint(error: UnexpectedInput) -> str:
    found, expected = "the end", set()
    if isinstance(error, UnexpectedToken):
        found, expected = str(error.token), error.accepts or error.expected
    elif isinstance(error, UnexpectedCharacters):
        found, expected = error.char, error.interactive_parser.accepts()  # type: ignore[no-untyped-call]
    literals = {terminal.name: repr(terminal.pattern.value) for terminal in _parser().terminals}
    wanted = sorted(_SPELLED.get(name) or literals[name] for name in expected if name in literals)
    return f"found {_SPELLED['_END'] if found == chr(10) else repr(found[:40])}, and expected {' or '.join(wanted)}"


def _rules(written: Any, period: timedelta) -> list[Rule]:
    head, lengths, window, alternatives, loops = written.children
    name, arguments = head.children
    try:
        shortest, longest = _lengths(lengths.children, period) if lengths else (1, None)
        hours = parse_window(str(window.children[0])) if window else None
        costs = [float(alternative.children[-1] or 0) for alternative in alternatives.children]
        if max(costs) > limits.MONEY:
            raise ValueError(f"a cost is at most {limits.MONEY:g}")
    except ValueError as error:
        raise GrammarError(f"line {name.line}: {error}") from None
    over = tuple(Loop(str(loop.children[0]), *map(_names, loop.children[1:])) for loop in loops.children)
    bodies = [tuple(map(_item, alternative.children[:-1])) for alternative in alternatives.children]
    parameters = _names(arguments and arguments.children[0])
    return [
        Rule(name.line, str(name), parameters, body, shortest, longest, hours, cost, over)
        for body, cost in zip(bodies, costs, strict=True)
    ]


def _item(tree: Any) -> Item:
    name, arguments, plus = tree.children
    return Item(_name(name), _names(arguments and arguments.children[0]), plus is not None)


def _name(token: Any) -> Name:
    return Name(token[1:-1], quoted=True) if token.type == "QUOTED" else Name(str(token))


def _names(tree: Any) -> tuple[Name, ...]:
    return tuple(map(_name, tree.children)) if tree else ()


def _lengths(sides: list[Token | None], period: timedelta) -> tuple[int, int | None]:
    """A minimum rounds up to whole periods, and a maximum down."""
    least, most = (_duration(side, period) for side in (sides[0], sides[-1]))
    shortest, longest = max(1, -(-(least or period) // period)), None if most is None else most // period
    if longest is not None and longest < shortest:
        written = ", ".join(side or "" for side in sides)
        raise ValueError(f"no whole number of {format_duration(period)} periods fits the limits [{written}]")
    if shortest > DAY // period:
        raise ValueError(f"the minimum {sides[0]} is longer than 24h, the longest shift")
    return shortest, longest


def _duration(side: Token | None, period: timedelta) -> timedelta | None:
    if side is not None and side.isdigit() and len(side) > 5:
        raise ValueError(f"the length {side[:20]} is far longer than any shift")
    return None if side is None else int(side) * period if side.isdigit() else parse_duration(str(side))
