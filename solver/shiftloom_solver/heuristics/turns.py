"""People's turns in a descent. Under a wage cap, each may take only the hours that the others' wages leave."""

import numpy as np

from shiftloom_solver.core.search import Search
from shiftloom_solver.heuristics.kernels import descend
from shiftloom_solver.model.wage_cap import ROUNDING
from shiftloom_solver.prepare.minima import worked
from shiftloom_solver.pricing.arrays import FAR, FREE, MOST_UNITS, PERSON, Ints, Roster
from shiftloom_solver.pricing.cover import PricedCover


def take_turns(search: Search, priced: PricedCover, turns: Ints, roster: Roster, modes: Ints, least_gain: float) -> int:
    """Give each person in `turns` their cheapest tour, if it gains over `least_gain`. Return how many took it."""
    model, spending = search.model, search.spending
    if model.wage_cap is None or not (modes == FREE).any():
        return descend(model.rules, priced, turns, roster, modes, search.space, least_gain)
    rules, prices = model.with_wage_prices(spending.prices).rules, spending.prices[model.week_of]
    limits, levels = rules.staff.week_limits.copy(), rules.staff.levels
    rules = rules._replace(staff=rules.staff._replace(week_limits=limits))
    assured = model.wage_cap.leanest
    if not spending.forced:
        assured = np.maximum(assured, worked(model, roster, model.everyone)[0])
    guess = np.minimum if spending.hopeful else np.maximum  # A wage may change within a week.
    unit_cost = guess.reduceat(model.wages, model.first_days, axis=1) * rules.staff.unit[:, None]

    wages, taken = model.week_wages(roster), 0
    left = model.wage_cap.left - wages.sum(axis=0) + ROUNDING / 2
    roster.cost[:] += prices * model.shift_wages(roster)
    for turn in turns[:, None]:
        person = turn[0, PERSON]
        left += wages[person]
        affordable = np.divide(left, unit_cost[person], out=np.full_like(left, FAR), where=unit_cost[person] > 0)
        units = np.maximum(affordable.clip(0, FAR).astype(np.int64), assured[person] // levels[person])
        limits[person, :, MOST_UNITS] = np.minimum(limits[person, :, MOST_UNITS], (units + 1) * levels[person] - 1)
        if descend(rules, priced, turn, roster, modes, search.space, least_gain):
            taken += 1
            wages[person] = model.week_wages(roster, turn[:, PERSON])[0]
        left -= wages[person]
    roster.cost[:] -= prices * model.shift_wages(roster)
    return taken
