"""Every price reaches the solver's arrays, and the step by which bounds are rounded up allows for it."""

import inspect
import pkgutil
from copy import deepcopy
from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest

from shiftloom_schemas import Problem, limits
from shiftloom_solver import Replan, Stop, rules, warm_up
from shiftloom_solver.audit import assess
from shiftloom_solver.core.budget import Budget
from shiftloom_solver.core.search import Search
from shiftloom_solver.model.cost_step import cost_step
from shiftloom_solver.prepare.start import prepare
from shiftloom_solver.report.shifts import ShiftWriter
from shiftloom_solver.rules.changes import change_cost, with_change_prices
from tests.support.kiosk import document, during, entry, need, person, scheduled, shift

ODD = 0.37  # Every other amount in the problem is a whole number.
SATURDAY = 5
WHOLE = document(
    site={"period": "1h", "opening_hours": dict.fromkeys(["sat", "sun"], ("08:00-14:00",))},
    rules={"work": {"min": "1h", "max": "6h"}},
    start=SATURDAY,
    days=2,
    employees=[person(name) for name in ("ana", "ben", "cy")],
    demand=[need("08:00", [0, 1, 2, 3, 2, 1], day) for day in (SATURDAY, SATURDAY + 1)],
)
WISH = entry("undesired", "09:00", "12:00", SATURDAY)
TILL, CHANGES = "site.activities.0", ("add", "cancel", "move", "hour_cut", "hour_added", "activity")

# For each field that holds money, where in the problem an odd amount goes. A new price needs a line here.
# If it applies only at some times, the line must also open the site then.
PRICES = {
    "Activity.under_cost": {f"{TILL}.under_cost": ODD},
    "Activity.over_cost": {f"{TILL}.over_cost": ODD},
    "Critical.cost": {f"{TILL}.critical_under": {"beyond": 1, "cost": 60 + ODD}},
    "Series.under_cost": {"demand.0.under_cost": [ODD] * 6},
    "Series.over_cost": {"demand.0.over_cost": [ODD] * 6},
    "Series.work_cost": {"demand.0.work_cost": [ODD] * 6},
    "Employee.hourly_cost": {"employees.0.hourly_cost": ODD},
    "Availability.cost": {"availability": [WISH | {"cost": ODD}]},
    "Site.preference_cost": {"availability": [WISH], "site.preference_cost": ODD},
    "ShiftRules.switch_cost": {"site.shift_rules.all.switch_cost": ODD},
    "Fairness.weekends": {"site.fairness": {"weekends": ODD}},
    "Fairness.hours": {"site.fairness": {"hours": ODD}},
    "Overtime.premium": {"site.contracts.all.overtime": [{"over": "2h", "premium": ODD}]},
    "Overtime.premium, daily": {"site.contracts.all.daily_overtime": [{"over": "2h", "premium": ODD}]},
    "Premium.premium": {"site.premiums": [{"hours": "10:00-12:00", "premium": ODD}]},
    "TermsChange.hourly_cost": {"employees.0.changes": [{"from": "2027-03-07", "hourly_cost": ODD}]},
    "Task.undone_cost": {"tasks": [{"id": "count", "length": "1h", "undone_cost": ODD, **during("08:00", "09:00", 5)}]},
    **{
        f"ChangePrices.{name}": {"site.replanning": {"prices": dict.fromkeys(CHANGES, 0) | {name: ODD}}}
        for name in CHANGES
    },
}


def with_values(values):
    changed = deepcopy(WHOLE)
    for path, value in values.items():
        *steps, last = path.split(".")
        place = changed
        for step in steps:
            place = place[int(step) if step.isdigit() else step]
        place[last] = value
    return Problem.model_validate(changed)


def test_every_field_that_holds_money_has_a_case():
    def is_money(schema):
        inner = [*schema.get("anyOf", ()), *([schema["items"]] if "items" in schema else ())]
        return schema.get("maximum") == limits.MONEY or any(map(is_money, inner))

    models = Problem.model_json_schema()["$defs"].items()
    fields = {f"{name}.{field}": one for name, model in models for field, one in model.get("properties", {}).items()}
    money = {name for name, schema in fields.items() if is_money(schema) or name.endswith("premium")}
    assert money - {"Budget.week"} == {name.partition(",")[0] for name in PRICES}  # The budget is a limit.


@pytest.mark.parametrize("price", PRICES)
def test_the_solver_charges_a_price_as_the_auditor_does_and_its_cost_step_allows_for_it(price):
    """Rosters at random prices differ from each other by the same amounts for both, and by whole steps."""
    warm_up()
    problem, is_change = with_values(PRICES[price]), price.startswith("ChangePrices")
    published = scheduled(problem, [shift("09:00", "till 3h", SATURDAY)])
    model = prepare(problem, Replan(previous=published, released=True) if is_change else None).model
    model = with_change_prices(model, None) if is_change else model
    search, objectives, costs = Search(model, Budget(Stop())), [], []
    for _ in range(60):
        roster = model.roster()
        for alone in model.everyone[:, None]:
            prices = model.prices(search.random.normal(5, 20, model.penalties.base.shape))
            model.price_tours(roster, model.modes(), search.exact_space, alone, prices)
        if (objective := search.objective(roster)) < np.inf:
            shifts = ShiftWriter(model, roster).shifts()
            objectives.append(objective)
            costs.append(assess(problem, shifts).cost + is_change * change_cost(model, shifts, None))
    differences, step = np.diff(costs), cost_step(model)
    assert np.diff(objectives) == pytest.approx(differences), "the solver and the auditor must charge it alike"
    assert not np.allclose(differences, differences.round()), "the odd amount must show in some roster's cost"
    assert step == 0 or differences / step == pytest.approx((differences / step).round())


def test_an_odd_amount_in_any_array_of_floats_makes_the_cost_step_finer():
    model = prepare(with_values({})).model
    assert cost_step(model) == 10
    for part in ("graphs", "contracts", "staff"):
        arrays = getattr(model.rules, part)
        for field in (field for field in arrays._fields if np.asarray(getattr(arrays, field)).dtype.kind == "f"):
            odd = arrays._replace(**{field: np.full_like(getattr(arrays, field), ODD)})
            assert cost_step(replace(model, rules=model.rules._replace(**{part: odd}))) == 0.01, field


def test_every_rule_that_writes_on_a_sheet_is_listed():
    modules = [import_module(f"{rules.__name__}.{one.name}") for one in pkgutil.iter_modules(rules.__path__)]
    written = {
        function
        for module in modules
        for name, function in inspect.getmembers(module, inspect.isfunction)
        if not name.startswith("_") and list(inspect.signature(function).parameters) in (["sheet"], ["setting"])
    }
    assert written == {*rules.FOR_EVERYONE, *rules.FOR_EACH_PERSON}
