import random
from functools import cache

import pytest

from shiftloom_schemas import Problem
from shiftloom_solver import ProblemError, Stop, solve
from shiftloom_solver.grammar.graph import build_graph
from shiftloom_solver.grammar.letters import Letters
from shiftloom_solver.grammar.rules import compile_rules
from tests.support.small import BREAK, MONDAY, PAID_BREAK, Oracle


def one_person(rules, activities=({}, {}), period="1h", hours="08:00-14:00"):
    site = {
        "id": "s",
        "timezone": "UTC",
        "period": period,
        "opening_hours": {"mon": [hours]},
        "activities": [{"id": name, "under_cost": 0, **own} for name, own in zip("ab", activities, strict=True)],
        "shift_rules": {"r": rules},
        "contracts": {"c": {"shift_rules": "r"}},
    }
    person = {"id": "p", "contract": "c", "skills": ["a", "b"], "hourly_cost": 0}
    return Problem.model_validate({"site": site, "horizon": {"start": MONDAY, "days": 1}, "employees": [person]})


def random_rules(seed):
    rng = random.Random(seed)
    pause = rng.choice(
        [
            "1h",
            {"length": "1h", "paid": True},
            {"length": "1h", "max_length": "2h"},
            {"length": "1h", "starts_after": {"min": "2h", "max": "3h"}},
            {"length": "1h", "middle_third": True},
        ]
    )
    tiers = [{"over": "2h", "take": [pause]}, {"over": "3h", "take": ["1h", "1h"]}, {"over": "3h", "take": [pause]}]
    rules = {
        "work": {"min": rng.choice(["1h", "2h"]), "max": "5h", "step": rng.choice(["1h", "1h", "2h"])},
        "stretch": rng.choice([{}, {"max": "3h"}, {"min": "2h"}]),
        "span": rng.choice([{}, {"min": "3h", "max": "5h"}]),
        "breaks": rng.sample(tiers, rng.randint(0, 3)),
        "max_runs": rng.choice([None, None, 1, 2]),
        "switch_cost": rng.choice([0, 3]),
    }
    runs = [rng.choice([{}, {"min_run": "2h"}, {"max_run": "2h"}, {"min_run": "2h", "max_run": "3h"}]) for _ in "ab"]
    return one_person(rules, runs), PAID_BREAK if pause == {"length": "1h", "paid": True} else BREAK


def language(problem):
    """Each word of the graph, with the least that its productions cost."""
    graph = build_graph(compile_rules(problem.site.shift_rules["r"], problem.site, Letters(2)))
    letters = ["a", "b", "busy", BREAK, PAID_BREAK]

    @cache
    def words(node):
        if node < graph.leaves:
            return {(letters[node],) if node < graph.letters else (): 0}
        found = {}
        for child in graph.children[node]:
            for left, first in words(child.left).items():
                for right, second in words(child.right).items():
                    found[left + right] = min(found.get(left + right, 1e9), first + second + child.cost)
        return found

    for shell in graph.shells:
        for word in words(shell.node):
            assert (len(word), len(word) - word.count(BREAK)) == (shell.length, shell.paid)
    return {word: cost for shell in graph.shells for word, cost in words(shell.node).items() if len(word) <= 6}


@pytest.mark.parametrize("seed", range(16))
def test_the_graphs_words_and_their_costs_are_those_that_the_auditor_accepts(seed):
    problem, pause = random_rules(seed)
    oracle, found = Oracle(problem), language(problem)
    legal = {word for start, word in oracle.legal_shifts("p", 0, ["a", "b", pause], range(1, 7)) if start == 8}
    assert {word for word in found if set(word) <= {"a", "b", pause}} == legal
    assert found == {word: oracle.cost([oracle.shift("p", 8, word)]) for word in found}


def test_a_grammar_with_too_many_derivations_is_refused_at_its_place():
    rules = {"work": {"min": "1h", "max": "24h"}, "grammar": "S -> S S | a | break | paid_break"}
    with pytest.raises(ProblemError, match=r"site\.shift_rules\.r: these rules are too large"):
        solve(one_person(rules, period="5m", hours="00:00-24:00"), Stop(iterations=1))
