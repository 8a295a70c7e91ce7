"""A schedule as the terminal shows it."""

from shiftloom_schemas import Problem, Schedule
from shiftloom_service.display import schedule_lines
from tests.support.board import observant_shop, shift


def lines(days=7, **fields):
    problem = Problem.model_validate(observant_shop() | {"horizon": {"start": "2027-02-28", "days": days}})
    shifts = [shift("ana", "2027-03-01T09:00+01:00", "2027-03-01T15:00+01:00")]
    return [" ".join(line.split()) for line in schedule_lines(problem, Schedule(site="shop", shifts=shifts, **fields))]


def test_leave_holidays_and_work_elsewhere_are_named_and_counted():
    shown = lines(cost=72)
    assert "ana . 09:00-15:00 . holiday . . . 6h + 6h credit" in shown
    assert "ben . leave . holiday . . . 0h + 12h credit" in shown
    assert "cy . elsewhere . holiday . . . 0h + 6h credit + 4h elsewhere" in shown
    assert {"Tue 02 Mar: open 09:00-13:00", "Wed 03 Mar: Founders' Day <b>, closed"} <= set(shown)


def test_each_table_is_one_of_the_sites_weeks():
    assert [line[:10] for line in lines(14, cost=72) if line.endswith("paid")] == ["Sun 28 Feb", "Sun 07 Mar"]


def test_the_cost_has_its_currency_its_parts_and_the_budget():
    assert lines(cost=1090, costs={"wages": 72, "premiums": 18, "cover": 1000, "other": 0})[-3:] == [
        "Cost 1,090.00 EUR, no bound",
        "Of that: wages 72.00, premiums 18.00, cover 1,000.00",
        "Wages 72.00 EUR, against a budget of 500.00 EUR",
    ]
