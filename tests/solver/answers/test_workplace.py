"""`why` and `who` under leave, work elsewhere, cycles, changing terms, keyholders, people apart and a budget."""

from datetime import datetime

from shiftloom_solver.answers.who import who_can_take
from shiftloom_solver.answers.why import why_short
from tests.support.kiosk import at, entry, kiosk, need, person, scheduled, shift

FOUR_HOURS = {"work": {"min": "4h", "max": "4h"}, "starts": ["08:00"]}
NINE = datetime.fromisoformat(at("09:00", 1))
TUESDAY = {"start": "2027-03-02", "end": "2027-03-03"}


def workplace(**site):
    """Everybody but `there` is kept from Tuesday morning by something else, or would cost something else."""
    fortnight = {"shift_rules": "all", "cycle": {"weeks": 2, "from": "2027-02-22", "paid": {"max": "40h"}}}
    contracts = {"all": {"shift_rules": "all", "week": {"max": "10h"}, "day_credit": "8h"}, "fortnight": fortnight}
    return kiosk(
        site={"contracts": contracts, "premiums": [{"hours": "08:00-10:00", "premium": 0.5}], **site},
        rules=FOUR_HOURS,
        employees=[
            *map(person, ("there", "on-leave", "credited", "lent", "rival")),
            person("spent", contract="fortnight"),
            person("raised", changes=[{"from": "2027-03-02", "hourly_cost": 12}]),
            person("retrained", changes=[{"from": "2027-03-02", "skills": ["floor"]}]),
        ],
        availability=[
            {"id": "trip", "employee": "on-leave", "kind": "leave", **TUESDAY},
            {"id": "rest", "employee": "credited", "kind": "leave", "start": "2027-03-04", "end": "2027-03-05"},
            entry("elsewhere", "15:00", "19:00", 1, "lent"),
        ],
        paid_weeks=[{"employee": "spent", "week": "2027-02-22", "paid": "38h"}],
        demand=[need("09:00", [2], 1)],
    )


def reasons(problem):
    answer = why_short(problem, scheduled(problem, [shift("08:00", "till 4h", 1, "there")]), "till", NINE)
    return {reason.employee: reason.cost if reason.rule == "cost" else reason.rule for reason in answer.reasons}


def takers(problem):
    answer = who_can_take(problem, scheduled(problem, [shift("08:00", "till 4h", 1, "there")]), "there/2027-03-02")
    return {one.employee: one.cost for one in answer.candidates} | {one.employee: one.rule for one in answer.refused}


HARD_RULES = {"on-leave": "leave", "credited": "week", "lent": "elsewhere", "spent": "cycle", "retrained": "skills"}


def test_why_names_each_rule_and_prices_by_the_terms_of_the_date():
    assert reasons(workplace(apart=[["there", "rival"]])) == HARD_RULES | {"rival": "apart", "raised": 48 + 12 - 60}


def test_why_names_the_budget():
    assert reasons(workplace(budget={"week": 85})) == HARD_RULES | {"rival": 40 + 10 - 60, "raised": "budget"}


def test_who_names_each_rule_and_counts_premiums():
    assert takers(workplace(apart=[["there", "rival"]])) == HARD_RULES | {"rival": 0, "raised": 60 - 50}
    assert takers(workplace(budget={"week": 45})) == HARD_RULES | {"rival": 0, "raised": "budget"}


def test_who_keeps_the_keyholder_and_keeps_people_apart():
    site = {"staffing": [{"skill": "key", "at_work": {"min": 1}}], "apart": [["ben", "cy"]]}
    staff = [person(name, skills=["till", "key"]) for name in ("ana", "cy", "dee")]
    problem = kiosk(site=site, employees=[*staff, person("ben"), person("eve")])
    schedule = scheduled(problem, [shift("08:00", "till 4h"), shift("11:00", "till 4h", employee="ben")])
    answer = who_can_take(problem, schedule, "ana/2027-03-01")
    assert [one.employee for one in answer.candidates] == ["dee"]
    assert {one.employee: one.rule for one in answer.refused} == {
        "ben": "one_shift_a_day",
        "cy": "apart",
        "eve": "at_work",
    }
