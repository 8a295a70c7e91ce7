"""The credit for leave that payroll and the board show, in weeks that the service did not plan whole."""

from aiohttp import ClientSession

from shiftloom_schemas import Problem
from tests.support.board import MONDAY, planned, service, shop
from tests.support.cases import csv_rows


def on_leave(start, end, days):
    """Ben is owed 12 hours a week, and each of the shop's three opening days credits him with 6."""
    problem = shop(
        horizon={"start": MONDAY, "days": 21},
        availability=[{"id": "rest", "employee": "ben", "kind": "leave", "start": start, "end": end}],
        demand=[{"activity": "till", "start": f"2027-03-{day:02}T09:00", "step": "6h", "staff": [1]} for day in days],
    )
    problem["site"]["contracts"]["flexible"] |= {"week": {"min": "12h", "max": "30h"}, "day_credit": "6h"}
    return Problem.model_validate(problem)


async def leave_hours(client):
    rows = csv_rows(await (await client.get("/v1/sites/shop/exports/payroll.csv")).read())
    return {row["date"]: hours for row in rows if (hours := float(row["leave_hours"]))}


async def test_payroll_credits_leave_in_a_week_that_has_no_forecast(tmp_path):
    async with service(tmp_path) as (runtime, url), ClientSession(url) as client:
        await planned(runtime, client, on_leave("2027-03-08", "2027-03-15", days=[1, 15]))
        assert await leave_hours(client) == {"2027-03-08": 6, "2027-03-09": 6}


async def test_the_credit_of_a_week_that_is_first_planned_late_stops_at_its_minimum(tmp_path):
    async with service(tmp_path, now="2027-03-03T06:00Z") as (runtime, url), ClientSession(url) as client:
        await planned(runtime, client, on_leave(MONDAY, "2027-03-08", days=[3]))
        people = (await (await client.get("/v1/sites/shop/board")).json())["view"]["people"]
        assert [one["minutes"] for person in people for one in person["counted"]] == [360, 360]
        assert await leave_hours(client) == {MONDAY: 6, "2027-03-02": 6}
