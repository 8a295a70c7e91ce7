"""The text notation: what it derives, how it refuses, and that the papers' grammars can be written in it."""

import random
import re
from datetime import timedelta
from functools import cache
from itertools import product
from pathlib import Path

import pytest

from shiftloom_schemas.notation import GrammarError, Production, Symbol, parse_grammar
from shiftloom_schemas.times import Window
from tests.support.fuzz import mutated_text
from tests.support.kiosk import broken, cost, during, kiosk, shift

QUARTER = timedelta(minutes=15)
PAPERS = Path(__file__).parents[2] / "examples" / "grammars"


def parse(text, activities=("a", "b")):
    return parse_grammar(text, activities, QUARTER)


def language(productions, longest):
    """Every word of up to `longest` periods, by brute force. A break is a dash."""

    @cache
    def words(body, length):
        first, rest = body[0], body[1:]
        if rest:
            return {x + y for n in range(1, length) for x in words((first,), n) for y in words(rest, length - n)}
        if first.kind != "rule":
            return {"-" if first.kind == "builtin" else first.name} if length == 1 else set()
        fitting = [p for p in productions if p.head == first.name and p.shortest <= length <= (p.longest or length)]
        return {word for production in fitting for word in words(production.body, length)}

    return {word for n in range(1, longest + 1) for word in words((Symbol("rule", productions[0].head),), n)}


def matching(pattern, longest):
    words = ("".join(letters) for n in range(1, longest + 1) for letters in product("ab-", repeat=n))
    return {word for word in words if re.fullmatch(pattern, word)}


@pytest.mark.parametrize(
    ("text", "pattern"),
    [
        ("S -> a+ break b | b  # a comment", "a+-b|b"),
        ("S → 'a' \"b\"; S -> b\n\n  # between\n  | a a", "ab|b|aa"),
        ("S [20m, 70m] -> a+", "a{2,4}"),
        ("S [3] -> a+\nS [, 2] -> b+\nS [6, ] -> b+", "aaa|bb?|b{6,}"),
        ("S -> R(x) R(y) for x in activities for y in activities except x\nR(x) -> x+\n for x in a, b", "a+b+|b+a+"),
        ("S -> R(b)\nR(x) -> x x for x in activities", "bb"),
        ("S -> R W R | R W | W R\nW -> a R b\nR -> rest+", "a-+b"),
        ("S -> X S | X\nX -> rest | a", "a([a-]*a)?"),
        ("S [5] -> R a+ R\nR -> rest | R rest", "a{1,3}"),
        ("S -> rest S | S rest | a rest b", "a-b"),
    ],
)
def test_a_grammar_derives_the_words_that_it_should(text, pattern):
    assert language(parse(text), 6) == matching(pattern, 6)


def test_limits_windows_and_costs_reach_the_production():
    body = (Symbol("builtin", "stretch"), Symbol("activity", "front #1"))
    text = 'Day [1h, 8] within 22:00-06:00 -> stretch "front #1" cost 2.5'
    assert parse(text, ("front #1",)) == (Production("Day", body, 4, 8, Window(1320, 1800), 2.5),)


def test_an_activity_named_like_a_built_in_is_reached_in_quotes():
    assert parse('S -> "break" break', ("break",))[0].body == (Symbol("activity", "break"), Symbol("builtin", "break"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# nothing", "line 1: the grammar has no rule"),
        ("S -> a\n\nWork = b", "line 3, column 6: found '=', and expected .*'->'"),
        ("S -> a |", "line 1, column 9: found the end of the line"),
        ("S -> a\nS -> Wrok\nWork -> b", "line 2: unknown symbol 'Wrok'; did you mean 'Work'"),
        ("S -> x for x in activities except bb", "line 1: unknown activity 'bb'; did you mean 'b'"),
        ('S -> "stretch"', "unknown activity 'stretch'"),
        ("S -> R\nR(x) -> x for x in activities", "line 1: R takes 1 in brackets, not 0"),
        ("S -> a | X\nX -> X a", "line 2: X never ends"),
        ("S -> X | a\nX -> S", "derives itself and nothing more"),
        ("S -> a L a\nL [4] -> break", r"line 2: L must last \[4, 4\] periods, but its body has at most 1"),
        ("S [2] -> a a a", "its body has at least 3"),
        ("S [20m] -> a+", "no whole number of 15m periods"),
        ("S [25h, ] -> a+", "longer than 24h"),
        ("S within 08:00-25:00 -> a", "line 1: '08:00-25:00' is not a range of clock times"),
        ("S -> a cost 99999999999", "a cost is at most"),
        ("S -> rest+", "derives no shift"),
        ("a -> b", "'a' is an activity"),
    ],
)
def test_a_bad_grammar_is_refused_with_its_line_and_cause(text, message):
    with pytest.raises(GrammarError, match=message):
        parse(text)


def test_a_template_cannot_grow_without_limit():
    with pytest.raises(GrammarError, match="line 1: the grammar expands past the limit"):
        parse("S -> x y z for x in activities for y in activities for z in activities", tuple(map(str, range(200))))


TASK = {"id": "t", "length": "3h", "undone_cost": 0, **during("00:00", "23:00")}
LONG = "till 2h, break 15m, till 2h, break 1h, floor 2h, break 15m, till 2h"
PRINTED = {
    "cote-3": ("till 1h, break 15m, floor 1h", "till 1h, break 15m, till 1h, floor 1h"),
    "cote-4.1": (LONG, "till 3h, break 15m, till 3h"),
    "cote-4.2": ("till 3h, floor 1h", "till 4h"),
    "boyer-example-2": ("till 1h, break 15m, till 15m", "till 1h, break 30m, till 1h"),
    "boyer-example-3": (LONG.replace("floor 2h", "floor 1h"), "till 45m, break 15m, till 3h"),
    "boyer-example-4": ("till 30m, !t 3h, till 30m", "till 30m, !t 3h"),
    "boyer-6.2": ("till 30m, floor 30m, !t 3h", "till 15m, floor 45m, !t 3h"),
    "boyer-6.3": ("till 1h, !t 3h, break 1h, floor 4h", "till 4h, break 1h, floor 3h"),
    "restrepo-example": ("till 15m, floor 15m, break 15m, till 15m", "till 1h"),
    "restrepo-4-g1": ("till 3h, floor 3h", "till 5h"),
    "restrepo-4-g2": ("till 4h, break 1h, floor 4h", "till 6h"),
    "restrepo-4-g3": ("till 30m, floor 3h30m", "till 15m, floor 3h45m"),
    "restrepo-5-6": (LONG, "till 2h, break 15m, till 3h"),
    "restrepo-appendix-a": ("till 15m, break 15m, till 1h", "till 30m, break 15m, till 1h"),
}


@pytest.mark.parametrize("path", sorted(PAPERS.iterdir()), ids=lambda path: path.stem)
def test_a_printed_grammar_takes_its_papers_shifts_and_no_others(path):
    problem = kiosk(rules={"grammar": path.read_text("utf-8"), "work": {"min": "15m", "max": "9h"}}, tasks=[TASK])
    start, (legal, illegal) = "00:00" if "appendix" in path.stem else "08:00", PRINTED[path.stem]
    assert broken(problem, shift(start, legal)) == []
    assert broken(problem, shift(start, illegal)) == ["grammar"]
    assert parse(path.read_text("utf-8"), ("till",)), "it reads with a single activity too"


def test_the_papers_switch_costs_are_charged_once_a_switch():
    problem = kiosk(rules={"grammar": (PAPERS / "restrepo-4-g2.grammar").read_text("utf-8")})
    assert cost(problem, shift("08:00", "till 1h, floor 1h, till 2h, break 1h, floor 4h")) == 80 + 2 * 15


def check_damaged_grammars(seed, rounds):
    rng, texts = random.Random(seed), [path.read_text("utf-8") for path in sorted(PAPERS.iterdir())]
    refusals = []
    for _ in range(rounds):
        try:
            productions = parse(mutated_text(rng, rng.choice(texts)), ("till", "floor"))
        except GrammarError as error:
            refusals.append(str(error))
            continue
        heads = {production.head for production in productions}
        assert all(p.body and p.shortest <= (p.longest or p.shortest) for p in productions)
        assert all(s.name in heads if s.kind == "rule" else s.name != "rest" for p in productions for s in p.body)
    assert 0 < len(refusals) < rounds
    assert all(re.match(r"line \d+", refusal) for refusal in refusals)


def test_a_damaged_grammar_is_sound_or_refused_with_a_line():
    check_damaged_grammars(seed=0, rounds=300)
