"""The routes of a site whose weeks begin on Sunday."""

import asyncio
import subprocess

from aiohttp import ClientSession

from harness.cluster import SHIFTLOOM
from shiftloom_schemas import Problem
from shiftloom_solver.answers.why import why_short
from tests.support.board import ask, observant_shop, planned, service, submit
from tests.support.cases import csv_rows
from tests.support.kiosk import document, entry, need, person

SATURDAY, SUNDAY = 5, 6


async def test_any_date_selects_its_week_and_payroll_has_the_credit_and_premiums(tmp_path):
    async with service(tmp_path) as (runtime, url), ClientSession(url) as client:

        async def get(path, **query):
            answer = await client.get(f"/v1/sites/shop/{path}", params=query)
            assert answer.status == 200, await answer.text()
            return await answer.json() if answer.content_type == "application/json" else csv_rows(await answer.read())

        await planned(runtime, client, Problem.model_validate(observant_shop()))
        for day in ("2027-02-28", "2027-03-06"):
            assert [week["start"] for week in (await get("schedule", week=day))["weeks"]] == ["2027-02-28"]
            assert (await get("inputs", week=day))["horizon"]["start"] == "2027-02-28"
            assert len(await get("exports/roster.csv", week=day)) == 2
        assert await get("exports/roster.csv", week="2027-03-07") == []

        command = [SHIFTLOOM, "ask", "who", "--shift", "shop/ana/2027-03-01", "--url", str(url), "--site", "shop"]
        asked = await asyncio.to_thread(subprocess.run, command, capture_output=True, text=True, check=True)
        assert asked.stdout.endswith("Amounts are in EUR.\n")

        await submit(runtime, "employee.removed", {"id": "cy"})
        rows = await get("exports/payroll.csv", week="2027-02-28")
        columns = "leave_hours", "holiday_hours", "premium_pay"
        assert [(row["employee"], row["date"][-1], *(float(row[name]) for name in columns)) for row in rows] == [
            ("ana", "1", 0, 0, 18),
            ("ana", "2", 0, 0, 0),
            ("ana", "3", 0, 6, 0),
            ("ben", "1", 6, 0, 0),
            ("ben", "3", 0, 6, 0),
            ("eve", "3", 0, 6, 0),
        ]


async def test_answers_look_across_saturday_midnight(tmp_path):
    problem = Problem.model_validate(
        document(
            start=-1,
            days=14,
            site={"period": "1h", "week_start": "sun"},
            till={"under_cost": 8},
            rules={"work": {"min": "4h", "max": "8h"}, "starts": ["08:00-12:00", "22:00"]},
            contract={"rest": "11h"},
            employees=[person(name, hourly_cost=50) for name in ("covering", "early", "free")],
            demand=[need("22:00", [3] * 8, SATURDAY)],
            pins=[
                entry("shift", "22:00", "06:00", SATURDAY, "covering"),
                entry("shift", "08:00", "12:00", SUNDAY, "early"),
            ],
        )
    )
    async with service(tmp_path) as (runtime, url), ClientSession(url) as client:
        schedule = await planned(runtime, client, problem)
        for when in (shift.start.replace(hour=hour) for shift, hour in zip(schedule.shifts, (23, 2), strict=True)):
            served = (await ask(client, problem, "why", activity="till", at=when.isoformat()))["reasons"]
            whole = why_short(problem, schedule, "till", when).reasons
            assert [(one["employee"], one["rule"]) for one in served] == [(one.employee, one.rule) for one in whole]
            assert {one["employee"]: one["rule"] for one in served}["free"] == "cost"
        night = await ask(client, problem, "who", shift="kiosk/covering/2027-03-06")
        assert [one["employee"] for one in night["candidates"]] == ["free"]
        assert [(one["employee"], one["rule"]) for one in night["refused"]] == [("early", "rest")]
