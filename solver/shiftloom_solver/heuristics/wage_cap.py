"""Planning under a weekly budget for wages.

The cap gets a price in each week, by which wages count as dearer than they are. Any method can plan at those prices,
and its bound, less the priced cap, is a bound under the cap. Its roster spends about the right amount, and is then
trimmed or topped up, and annealed within the cap. Lastly, a few people at a time give up hours and
compete for the wages that this frees.
"""

from collections.abc import Callable

import numpy as np

from shiftloom_solver import params
from shiftloom_solver.core.search import Search, Spending
from shiftloom_solver.heuristics.descent import Descent
from shiftloom_solver.lagrangian.wage_prices import price_wages
from shiftloom_solver.model.published import recost
from shiftloom_solver.pricing.arrays import FREE
from shiftloom_solver.pricing.cover import TRUE_MARGINS


def plan_under_cap(search: Search, method: Callable[[Search], None]) -> None:
    """Plan by `method`, which need know nothing of the cap. The search already has a roster that keeps it."""
    model, budget = search.model, search.budget
    if model.wage_cap is None:
        method(search)
        return
    price_wages(search)
    if budget.proven:
        return
    priced, rebate = (
        search.on(model.with_wage_prices(search.wage_prices)),
        float(search.wage_prices @ model.wage_cap.left),
    )
    share = params.PRICED_PLAN_SHARE if search.wage_prices.any() else params.UNPRICED_PLAN_SHARE
    with budget.apart(rebate), budget.portion(share):
        priced.offer(recost(priced.model, search.best))
        method(priced)
        bound = budget.bound - rebate
    search.multipliers = priced.multipliers
    search.offer_bound(bound)
    descent = Descent(search, recost(model, priced.best))
    trim_to_cap(descent)
    _top_up(descent)
    if search.wage_prices.any():
        _anneal_at_cap(search)
    for _ in budget.phase("exchanging"):
        for _ in range(params.EXCHANGES_AN_ITERATION):
            _exchange(search)


def trim_to_cap(descent: Descent) -> None:
    """Make wages ever dearer until the roster keeps the cap, and offer it. It does so whatever the limit."""
    search, model, roster = descent.search, descent.model, descent.roster
    if model.wage_cap is None:
        return
    for step in range(params.TRIMMING_STEPS + 2):
        if not (over := model.overspent(roster)).any():
            break
        forced = step >= params.TRIMMING_STEPS
        if forced:  # The free days could not save enough, so all days give what they can.
            descent.modes[:] = FREE
        rise = params.TRIMMING_RISE ** (2 ** min(step, params.TRIMMING_STEPS))
        with search.spending_as(Spending((1 + search.wage_prices) * rise**over - 1, forced=forced)):
            for people in np.array_split(search.random.permutation(model.everyone), params.TRIMMING_BATCHES):
                if len(people) and model.overspent(roster).any():
                    descent.sweep(TRUE_MARGINS, least_gain=-np.inf if forced else 0.0, people=people)
    descent.offer()


def _top_up(descent: Descent) -> None:
    """Spend what is left, first on what is worth the most."""
    search = descent.search
    for share in params.TOPPING_UP if search.wage_prices.any() else (0,):
        with search.spending_as(Spending(share * search.wage_prices)):
            descent.improve()


def _anneal_at_cap(search: Search) -> None:
    """A descent that never leaves the cap. Its prices fall while money is left over, and rise while none is."""
    model, descent = search.model, Descent(search, search.best.copy())
    assert model.wage_cap is not None
    prices, a_shift = search.wage_prices.copy(), model.wages.mean() * model.longest
    with search.spending_as(Spending(prices)):
        for _ in descent.annealing(
            params.CAPPED_DESCENT_SHARE, params.DESCENT_SWEEPS, start=params.CAPPED_DESCENT_START
        ):
            has_slack = model.wage_cap.left - model.week_wages(descent.roster).sum(axis=0) > a_shift
            prices[:] = np.maximum((1 + prices) * params.WAGE_PRICE_DRIFT ** np.where(has_slack, -1, 1) - 1, 0)
    _top_up(descent)


def _exchange(search: Search) -> None:
    model, random = search.model, search.random
    people = random.permutation(model.everyone)[: random.integers(2, params.MOST_EXCHANGING + 1)]
    descent, noise = Descent(search, search.best.copy()), params.DESCENT_NOISE * model.scale
    dear = (1 + search.wage_prices) * params.EXCHANGE_RISE ** random.random() - 1
    for prices in (dear, dear * random.random(), 0 * dear):
        with search.spending_as(Spending(prices, hopeful=bool(random.integers(2)))):
            descent.sweep(TRUE_MARGINS, noise, people=people)
    descent.offer()
