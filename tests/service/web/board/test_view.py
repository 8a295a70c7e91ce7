"""The data that the board draws."""

from shiftloom_schemas import Problem, Schedule
from shiftloom_service.web.board.view import board_view
from tests.support.board import shift, shop

NINE = 18  # the period that opens at 09:00 on Monday


def view(problem, *shifts, **fields):
    return board_view(Problem.model_validate(problem), Schedule(site="shop", cost=100, shifts=shifts, **fields))


def series(activity, staff, **fields):
    return {"activity": activity, "start": "2027-03-01T09:00", "step": "1h", "staff": [staff], **fields}


def two_activities(demand):
    problem = shop(demand=demand)
    problem["site"]["activities"].append({"id": "floor", "under_cost": 50})
    return problem


def test_a_surplus_on_one_activity_hides_no_shortfall_on_another():
    hour = {"start": "2027-03-01T09:00+01:00", "end": "2027-03-01T10:00+01:00"}
    problem = two_activities([series("till", 1), series("floor", 1)])
    drawn = view(
        problem, shift("ana", **hour), shift("ben", **hour), shortfalls=[{"activity": "floor", "staff": 1, **hour}]
    )
    assert {name: line[NINE] for name, line in drawn["total"].items()} == {"demand": 2, "cover": 2, "short": 1}
    assert drawn["activities"][0]["cover"][NINE - 1 : NINE + 3] == [0, 2, 2, 0]


def test_the_spread_is_weighted_and_that_of_the_total_is_not_the_sum_of_spreads():
    demand = [series("till", 2), series("floor", 2)]
    for name, probability, till, floor in (("dry", 0.5, 1, 3), ("rain", 0.45, 3, 1), ("storm", 0.05, 9, 9)):
        scenario = {"scenario": name, "probability": probability}
        demand += [series("till", till, **scenario), series("floor", floor, **scenario)]
    drawn = view(two_activities(demand))
    assert [(chart["low"][NINE], chart["high"][NINE]) for chart in (*drawn["activities"], drawn["total"])] == [
        (1, 3),
        (1, 3),
        (4, 4),
    ]


def test_times_count_elapsed_minutes_across_a_change_of_clocks():
    problem = shop(horizon={"start": "2027-03-27", "days": 2}, demand=[])
    drawn = view(problem, shift("ana", "2027-03-27T22:00+01:00", "2027-03-28T06:00+02:00"))
    assert [day["end"] - day["start"] for day in drawn["days"]] == [24 * 60, 23 * 60]
    night = drawn["people"][0]["shifts"][0]
    assert (night["day"], night["end"] - night["start"]) == (0, 7 * 60)


def test_worked_shifts_outlast_their_person_and_their_activity():
    drawn = view(shop(), shift("gone", "2027-03-01T09:00+01:00", "2027-03-01T13:00+01:00", "withdrawn"))
    assert [person["id"] for person in drawn["people"] if person["shifts"]] == ["gone"]
    assert not any(drawn["total"]["cover"])


def test_identical_staff_are_numbered_and_share_their_entrys_absences():
    temps = {"id": "temp", "name": "Temp", "count": 2, "contract": "flexible", "skills": [], "hourly_cost": 9}
    away = {
        "id": "course",
        "employee": "temp",
        "kind": "unavailable",
        "start": "2027-03-01T01:00",
        "end": "2027-03-01T02:00",
    }
    people = view(shop(employees=[temps], availability=[away]))["people"]
    assert [person["name"] for person in people] == ["Temp #1", "Temp #2"]
    assert all(person["away"] == [{"id": "course", "start": 60, "end": 120}] for person in people)
