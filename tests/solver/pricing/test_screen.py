import numpy as np
import pytest

from shiftloom_solver.prepare.start import prepare
from shiftloom_solver.pricing.calls import price_tours
from tests.support.kiosk import kiosk, person


@pytest.mark.parametrize("hours", [{"week": {"min": "38h", "max": "40h"}}, {"total": {"min": "30h", "max": "34h"}}])
def test_a_tour_over_shortlisted_shells_is_never_cheaper_than_the_exact_one_and_nearly_as_cheap(hours):
    contract = {"rest": "14h", "max_consecutive_days": 5, **hours}
    problem = kiosk(days=14, rules={"work": {"min": "6h", "max": "10h"}}, contract=contract, employees=[person("ana")])
    model, rng = prepare(problem).model, np.random.default_rng(0)
    quick, exact, roster = model.workspace(np.float32), model.workspace(np.float64), model.roster()
    costs = np.empty((20, 2, 1))
    for found, best in costs:
        cell = np.zeros_like(model.penalties.base)
        cell[0, :2] = rng.uniform(0, 5, cell[0, :2].shape)
        price_tours(model.rules, model.prices(cell), model.everyone, roster, model.modes(), quick, found)
        price_tours(model.rules, model.prices(cell), model.everyone, model.roster(), model.modes(), exact, best)
    assert quick.screen.crowded.all()
    assert (costs[:, 0] >= costs[:, 1] - 1e-2).all()
    assert np.median(costs[:, 0] - costs[:, 1]) < 0.01 * np.abs(costs[:, 1]).mean()
