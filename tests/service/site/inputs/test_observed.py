"""`demand.observed`: what was really needed corrects the rest of the day."""

from datetime import timedelta
from itertools import permutations

import numpy as np
import pytest

from shiftloom_schemas.envelope import EventError
from shiftloom_service.runtime.metrics import Metrics
from shiftloom_service.site.inputs.demand.day_so_far import outlook
from shiftloom_solver.forecast import build_forecast
from shiftloom_solver.timeline import Timeline
from tests.support.desk import SITE, Desk, at, series

TODAY, LEVEL = 2, 4


def observe(desk, day, staff, **fields):
    return desk.send("demand.observed", {"demand": [series(day, staff, **fields)]})


def morning(site=SITE, **options):
    """Wednesday at 10:00. Four people are on the tills, as forecast, from 08:00 to 20:00."""
    desk = Desk(**options).open(staff=12, days=[TODAY], site=site)
    desk.forecast(series(TODAY, [LEVEL] * 12))
    desk.settle().go_to(at(TODAY, 10))
    return desk.settle()


def demand(desk):
    """Today's from 08:00 to 20:00 as [scenario, hour], with the point forecast first, and the scenarios' names."""
    problem = desk.problem()
    forecast = build_forecast(problem, Timeline(problem.site, problem.horizon))
    return forecast.staff[:, 0, 24 * TODAY + 8 : 24 * TODAY + 20], list(forecast.names[TODAY])


def hours_at_work(desk):
    return sum((shift.end - shift.start for shift in desk.shifts(day=TODAY)), timedelta()) / timedelta(hours=1)


def test_a_busy_morning_raises_the_rest_of_the_day_less_and_less_and_people_are_called_in():
    desk = morning()
    before = hours_at_work(desk)
    assert observe(desk, TODAY, [8, 8]) == "applied"
    point = demand(desk)[0][0]
    assert point[:2].tolist() == [8, 8]
    assert LEVEL < point[-1] < point[5] < point[2] < 8

    update = desk.settle().updates[-1]
    assert hours_at_work(desk) >= before + 8
    assert update.causes[0].summary == "the real demand for till on Wed 03 Mar was reported"
    assert (desk.solves[-1].method, desk.violations()) == ("l-shaped", [])
    assert (update.shortfalls[0].start, update.shortfalls[0].end, update.shortfalls[0].staff) == (
        at(2, 8),
        at(2, 10),
        4,
    )


@pytest.mark.parametrize("staff", [[4, 4], [4.02, 3.99], [4.3, 3.9]])
def test_a_morning_that_went_as_forecast_changes_no_shift(staff):
    desk = morning()
    before = desk.shifts()
    observe(desk, TODAY, staff)
    assert desk.settle().shifts() == before
    assert (desk.served.change_cost, desk.served.pending) == (0, False)
    assert observe(desk, TODAY, staff) == "unchanged"


def with_history(rest_of_day):
    """For three weeks, mornings were busy or quiet by turns. `rest_of_day` gives the error that followed each."""
    desk = morning(paranoid=False)
    for back in range(1, 21):
        error = (2, -2, 1, -1)[back % 4]
        desk.forecast(series(TODAY - back, [LEVEL] * 12))
        observe(desk, TODAY - back, [LEVEL + error] * 2 + [LEVEL + rest_of_day(error, back)] * 10)
    observe(desk, TODAY, [6, 6])
    return demand(desk)


def test_the_sites_own_past_says_how_much_carries_on_and_its_misses_are_the_scenarios():
    lasting, names = with_history(lambda error, _: error)
    passing, _ = with_history(lambda _, back: (back % 3 - 1) / 2)
    assert lasting[0, -1] > passing[0, -1] + 0.5
    assert sorted(names) == sorted(["as-forecast", *(f"past-{n}" for n in range(1, 17))])
    assert lasting[1 + names.index("as-forecast")].tolist() == [6, 6] + [LEVEL] * 10
    assert (lasting[:, :2] == 6).all()
    assert len({tuple(row) for row in passing[1:]}) > 5


def test_a_forecast_for_the_rest_of_the_day_is_taken_to_know_of_the_hours_before():
    desk = morning()
    observe(desk, TODAY, [8, 8])
    desk.forecast(series(TODAY, [5] * 10, hour=10))
    staff, names = demand(desk)
    assert (staff[0].tolist(), names) == ([8, 8] + [5] * 10, [])

    desk.go_to(at(TODAY, 11))
    observe(desk, TODAY, [8, 8, 5])
    assert demand(desk)[0][0].tolist() == [8, 8] + [5] * 10


def test_the_same_forecast_sent_again_leaves_the_correction_alone():
    desk = morning()
    observe(desk, TODAY, [8, 8])
    corrected = demand(desk.settle())[0].tolist()
    assert desk.forecast(series(TODAY, [LEVEL] * 12)) == "unchanged"
    assert demand(desk)[0].tolist() == corrected


@pytest.mark.parametrize(
    "later",
    [
        lambda desk: desk.go_to(at(TODAY + 1, 1)),
        lambda desk: desk.forecast(series(TODAY, [LEVEL] * 10, hour=10)),
        lambda desk: observe(desk, -1, [9] * 12),
        lambda desk: desk.forecast(series(-1, [1] * 12)),
    ],
    ids=["midnight", "the afternoon again", "last week observed again", "last week forecast again"],
)
def test_whatever_moves_the_corrected_demand_brings_a_new_cost(later):
    desk = morning()
    desk.forecast(series(-1, [LEVEL] * 12))
    observe(desk, -1, [LEVEL] * 12)
    observe(desk, TODAY, [8, 8])
    before = demand(desk.settle())[0].tolist()
    later(desk)
    assert desk.site.pending == (demand(desk)[0].tolist() != before)


def test_the_forecasts_own_scenarios_do_not_multiply_those_from_past_errors():
    desk = morning(paranoid=False)
    for back in range(1, 7):
        desk.forecast(series(TODAY - back, [LEVEL] * 12))
        observe(desk, TODAY - back, [LEVEL + back % 3] * 12)
    desk.forecast(series(TODAY, [LEVEL] * 12, relative_error=0.2))
    observe(desk, TODAY, [8], hour=9)
    assert len(demand(desk)[1]) == 7


def test_the_order_of_arrival_does_not_matter():
    maker, found = Desk(at(TODAY, 10)), []
    events = [
        maker.event("site.configured", SITE),
        maker.event("forecast.updated", {"demand": [series(TODAY, [LEVEL] * 12)]}),
        maker.event("demand.observed", {"demand": [series(TODAY, [9, 9])]}),
        maker.event("demand.observed", {"demand": [series(TODAY, [6], hour=9)]}),
    ]
    for order in permutations(events):
        desk = Desk(at(TODAY, 10), paranoid=False)
        for event in order:
            desk.deliver(event)
        found.append(demand(desk)[0].tolist())
    assert LEVEL < found[0][0][2] < 9
    assert all(one == found[0] for one in found)


def test_what_cannot_have_been_observed_is_refused_by_its_field():
    desk = morning()
    assert observe(desk, TODAY, [4] * 6) == "rejected"
    assert desk.rejections[-1].reason.startswith(
        "data.demand[0].staff: the period from 2027-03-03T13:00:00+00:00 cannot"
    )
    assert observe(desk, TODAY, [4], step="4d") == "rejected"
    with pytest.raises(EventError, match=r"data.demand\[0\].scenario: an observation gives `staff` alone"):
        observe(desk, TODAY, [4], scenario="rain", probability=1)
    assert observe(desk, TODAY, [4], activity="bakery") == "held"


def test_observations_alone_plan_no_week_and_are_forgotten_with_theirs():
    desk = Desk(at(TODAY, 10))
    desk.send("site.configured", SITE)
    observe(desk, TODAY, [3, 3])
    assert (desk.settle().served.weeks, desk.served.pending) == ([], False)
    assert [key for key in desk.stored if key.startswith("observed/")] == ["observed/2027-03-03/till"]
    desk.go_to(at(50))
    assert not [key for key in desk.stored if key.startswith("observed/")]


def test_metrics_set_what_was_observed_today_against_what_was_forecast_for_the_same_hours():
    desk = morning()
    read = Metrics(lambda: [(desk.site, 0)]).registry.get_sample_value
    names = [f"shiftloom_site_{kind}_demand_seconds" for kind in ("observed", "forecast")]
    assert [read(name, {"site": "shop"}) for name in names] == [None, None]
    observe(desk, TODAY, [5, 6])
    assert [read(name, {"site": "shop"}) for name in names] == [11 * 3600, 8 * 3600]


@pytest.mark.parametrize("share", [0.0, 0.5, 1.0])
def test_with_a_long_history_the_regression_finds_the_share_of_an_error_that_lasts(share):
    rng = np.random.default_rng(0)
    starts = rng.normal(0, 0.2, (3000, 1))
    past = np.hstack([starts, starts, share * starts + rng.normal(0, 0.05, (3000, 4))])
    found = outlook(np.array([0.3, 0.3, *[np.nan] * 4]), past, np.full(6, 10.0), 1.0, 0.9)
    assert found.news[2:] == pytest.approx(0.3 * share, abs=0.01)
    assert found.misses[:, 2:].std() == pytest.approx(0.05, rel=0.1)
