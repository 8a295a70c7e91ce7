"""The multipliers of the wage cap: a price for each week, at which the linear relaxation spends what the cap leaves."""

import numpy as np

from shiftloom_solver import params
from shiftloom_solver.core.search import Search
from shiftloom_solver.lagrangian.relaxation import Relaxation, lagrangian_bound
from shiftloom_solver.model.wage_cap import ROUNDING
from shiftloom_solver.pricing.arrays import Floats


def price_wages(search: Search) -> None:
    """Give the search its `wage_prices`, by bisection, and multipliers and a bound to go with them.

    Spending takes many sweeps to answer to a new price. So under a short limit there are fewer rounds, not shorter.
    """
    model, relaxation = search.model, _PricedRelaxation(search)
    assert model.wage_cap is not None
    low, high = relaxation.prices + 1, relaxation.prices + np.inf  # as factors on the wages
    for _ in search.budget.phase("bounding", params.WAGE_PRICING_SHARE, params.WAGE_ROUNDS * params.WAGE_ROUND_SWEEPS):
        relaxation.sweep()
        if relaxation.sweeps % params.WAGE_ROUND_SWEEPS:
            continue
        search.offer_bound(lagrangian_bound(model, relaxation.average, search.exact_space, relaxation.prices))
        over, tried = relaxation.spent > model.wage_cap.left + ROUNDING, 1 + relaxation.prices
        low, high = np.where(over, tried, low), np.where(over, high, tried)
        factors = np.where(high < np.inf, np.sqrt(low * high), np.maximum(2, low**2))
        if (factors == 1).all():
            break
        relaxation.reprice(np.minimum(factors - 1, params.HIGHEST_WAGE_PRICE))
    search.wage_prices, search.multipliers = relaxation.prices, relaxation.average


class _PricedRelaxation(Relaxation):
    """A relaxation that knows the wages of its mixes, and whose wages can be priced anew between sweeps."""

    def __init__(self, search: Search) -> None:
        super().__init__(search, params.WAGE_STIFFNESS, pieces=12)
        model = search.model
        self.prices: Floats = np.zeros_like(search.wage_prices)
        self._wages = np.zeros((len(self.mixes.person), len(self.prices)))  # [group, week], of one person
        self._highest = model.true_prices(model.cover(model.roster()))

    @property
    def spent(self) -> Floats:
        """[week]"""
        return np.asarray(self.mixes.size @ self._wages)

    def sweep(self) -> None:
        super().sweep()
        priced = self.search.model.week_wages(self.tours, self.mixes.person)
        self._wages += self.mixes.step[:, None] * (priced - self._wages)

    def reprice(self, prices: Floats) -> None:
        """Cover is worth what it costs to give, so its multipliers follow the wages, as far as they can rise."""
        model = self.search.model
        self.rules = self.rules._replace(staff=model.with_wage_prices(prices).rules.staff)
        self.mixes.cost[:] += self._wages @ (prices - self.prices)
        rise = ((1 + prices) / (1 + self.prices))[model.week_of][model.timeline.day_of]
        activities = slice(None), slice(model.rows.letters.activities)
        for multipliers in (self.priced.multipliers[activities], self.average[activities]):
            following = (multipliers > 0) & (multipliers < self._highest[activities])
            np.copyto(multipliers, np.minimum(multipliers * rise, self._highest[activities]), where=following)
        self.priced = self.priced._replace(stiffness=params.WAGE_STIFFNESS * model.scale * float(1 + prices.mean()))
        self.prices = prices
