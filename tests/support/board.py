"""A small shop for the board's tests. Its names hold markup, which must always show as text."""

import asyncio
from contextlib import asynccontextmanager

from shiftloom_schemas import Problem, Schedule
from shiftloom_schemas.envelope import new_event, parse_event
from shiftloom_service.app import running
from shiftloom_service.client.problem_events import problem_events
from shiftloom_service.settings import Settings

MARKUP = "<img src=x onerror=alert(1)></script><b>Eve</b>"
NOW, MONDAY, TUESDAY = "2027-02-22T08:00Z", "2027-03-01", "2027-03-02"


def shop(**fields):
    """Four people for one till, from 09:00 to 15:00 on Monday to Wednesday. Tuesday wants five."""
    names = {"ana": "Ana", "ben": "Ben", "cy": "Cy", "eve": MARKUP}
    return {
        "site": {
            "id": "shop",
            "name": f"Shop {MARKUP}",
            "timezone": "Europe/Berlin",
            "period": "30m",
            "opening_hours": {day: ["09:00-15:00"] for day in ("mon", "tue", "wed")},
            "activities": [{"id": "till", "name": f"Till {MARKUP}", "under_cost": 90, "over_cost": 4}],
            "shift_rules": {"standard": {"work": {"min": "4h", "max": "6h"}}},
            "contracts": {"flexible": {"shift_rules": "standard", "week": {"max": "30h"}, "rest": "11h"}},
        },
        "horizon": {"start": MONDAY, "days": 7},
        "employees": [
            {"id": person, "name": name, "contract": "flexible", "skills": ["till"], "hourly_cost": 12 + 3 * rank}
            for rank, (person, name) in enumerate(names.items())
        ],
        "demand": [
            {"activity": "till", "start": f"2027-03-0{day}T09:00", "step": "6h", "staff": [staff]}
            for day, staff in ((1, 1), (2, 5), (3, 1))
        ],
        **fields,
    }


def observant_shop():
    """The shop with Sunday weeks, a short Tuesday and a holiday. On Monday Ben has leave and Cy works elsewhere."""
    problem = shop(
        horizon={"start": "2027-02-28", "days": 7},
        availability=[
            {"id": "rest", "employee": "ben", "kind": "leave", "start": MONDAY, "end": TUESDAY},
            {"id": "lent", "employee": "cy", "kind": "elsewhere", "start": f"{MONDAY}T10:00", "end": f"{MONDAY}T14:00"},
        ],
        demand=[
            {"activity": "till", "start": f"{day}T09:00", "step": hours, "staff": [1]}
            for day, hours in ((MONDAY, "6h"), (TUESDAY, "4h"))
        ],
    )
    flexible = problem["site"]["contracts"]["flexible"] | {"day_credit": "6h"}
    problem["site"] |= {
        "week_start": "sun",
        "currency": "EUR",
        "budget": {"week": 500},
        "premiums": [{"days": ["mon"], "premium": 0.25}],
        "contracts": {"flexible": flexible, "short": flexible | {"week": {"max": "16h"}}},
        "dates": [
            {"date": TUESDAY, "hours": ["09:00-13:00"]},
            {"date": "2027-03-03", "name": "Founders' Day <b>", "hours": [], "holiday": True},
        ],
    }
    problem["employees"][-1]["changes"] = [{"from": "2027-03-03", "contract": "short"}]
    return problem


def shift(employee, start, end, activity="till"):
    span = {"start": start, "end": end}
    return {"id": employee, "employee": employee, **span, "segments": [{"kind": "work", "activity": activity, **span}]}


@asynccontextmanager
async def service(folder, **settings):
    """The embedded service in this process, with its clock a week before the shop's. Gives the runtime and the URL."""
    usual = {"port": 0, "now": NOW, "solver_processes": 1, "solve_iterations": 30}
    async with running(Settings(data_dir=folder, **usual | settings)) as started:
        yield started


async def open_shop(runtime, problem=None):
    events = problem_events(Problem.model_validate(problem or shop()), runtime.engine.clock.now())
    await runtime.submit([parse_event(event) for event in events])


async def submit(runtime, kind, data, site="shop"):
    await runtime.submit([parse_event(new_event(kind, site, data, time=runtime.engine.clock.now()))])


async def planned(runtime, client, problem):
    await runtime.submit([parse_event(event) for event in problem_events(problem, runtime.engine.clock.now())])
    async with asyncio.timeout(400):
        while True:
            served = await (await client.get(f"/v1/sites/{problem.site.id}/schedule")).json()
            if served.get("version") and not served["pending"]:
                return Schedule(site=served["site"], cost=0, shifts=served["shifts"])
            await asyncio.sleep(0.05)


async def ask(client, problem, question, **query):
    answer = await client.get(f"/v1/sites/{problem.site.id}/answers/{question}", params=query)
    assert answer.status == 200, await answer.text()
    return await answer.json()


def slot(page, person, date):
    """A person's cell in the week."""
    return page.locator(f'[data-key="{person}/{date}"]')
