"""The text notation for shift grammars, after Côté, Gendron and Rousseau §3 and Boyer, Gendron and Rousseau §3.3."""

from datetime import timedelta
from functools import lru_cache

from shiftloom_schemas.notation.padding import Stripping, deriving
from shiftloom_schemas.notation.symbols import (
    BREAK,
    PAID_BREAK,
    REST,
    STRETCH,
    TASK,
    GrammarError,
    Production,
    Symbol,
    unit_cycle,
)
from shiftloom_schemas.times import DAY

__all__ = ["BREAK", "PAID_BREAK", "REST", "STRETCH", "TASK", "GrammarError", "Production", "Symbol", "parse_grammar"]


@lru_cache(maxsize=64)
def parse_grammar(text: str, activities: tuple[str, ...], period: timedelta) -> tuple[Production, ...]:
    """Read a grammar of whole shifts, from first period to last. The first head is the start symbol.

    Templates come back expanded. REST does not come back: around a shift it is dropped, inside one it is a BREAK.
    No body is empty, no symbol derives itself alone, and every rule in a body has a production.
    """
    from shiftloom_schemas.notation.lengths import check_lengths  # these load Lark, which few problems need
    from shiftloom_schemas.notation.syntax import read_rules
    from shiftloom_schemas.notation.templates import Expansion

    rules = read_rules(text, period)
    expanded = Expansion(rules, activities)
    check_lengths(rules, DAY // period)
    if cycle := unit_cycle(expanded.productions):
        raise _circular(cycle, expanded.lines[cycle[0]])
    stripping = Stripping(_productive(expanded.productions), expanded.lines)
    productions = _productive(stripping.productions(rules[0].head))
    if not productions or productions[0].head != next(iter(stripping.origin)):
        raise GrammarError(f"line {rules[0].line}: {rules[0].head} derives no shift with this site's activities")
    if cycle := [stripping.origin[name] for name in unit_cycle(productions)]:
        raise _circular(cycle, expanded.lines[cycle[0]])
    return tuple(dict.fromkeys(productions))


def _productive(productions: list[Production]) -> list[Production]:
    """Drop what needs an empty template, as `except` leaves one at a site with a single activity."""
    alive = deriving(productions, lambda _: True)
    return [p for p in productions if all(symbol.kind != "rule" or symbol in alive for symbol in p.body)]


def _circular(cycle: list[str], line: int) -> GrammarError:
    return GrammarError(f"line {line}: {cycle[0]} derives itself and nothing more: {' -> '.join(cycle[:12])}")
