"""The questions, put to a running service by route and by command."""

import asyncio
import json
from datetime import UTC, datetime

import pytest
from aiohttp import ClientSession
from typer.testing import CliRunner

from shiftloom_service.app import running
from shiftloom_service.cli import app
from shiftloom_service.settings import Settings
from tests.support.shop import Shop

SITE = "/v1/sites/shop"


async def settled(client):
    async with asyncio.timeout(400):
        while True:
            served = await (await client.get(f"{SITE}/schedule")).json()
            if served.get("version") and not served["pending"]:
                return served
            await asyncio.sleep(0.05)


async def test_questions_are_answered_and_change_nothing(tmp_path):
    shop = Shop("shop", staff=3, days=2)
    events = [*shop.opening, shop.forecast(1, 5), shop.absence("p2", 1), shop.release()]
    settings = Settings(port=0, data_dir=tmp_path, solve_iterations=30, solver_processes=1)
    async with running(settings) as (_, url), ClientSession(url) as client:

        async def ask(question, status=200, body=None, **query):
            answer = await client.request(
                "POST" if body else "GET", f"{SITE}/answers/{question}", params=query, json=body
            )
            assert answer.status == status, await answer.text()
            return await answer.json()

        await ask("where", 404)
        assert (await client.post("/v1/events", json=events)).status == 202
        served = await settled(client)
        first = served["shifts"][0]

        why = await ask("why", activity="till", at=shop.at(1, 12))
        assert (why["needed"], why["short"]) == (5, 5 - why["cover"])
        assert {reason["employee"]: reason["rule"] for reason in why["reasons"]}["p2"] == "availability"
        assert [one["employee"] for one in (await ask("who", shift=first["id"]))["candidates"]] == ["p2"]
        best = (await ask("where", week=str(shop.monday)))["spots"][0]
        assert shop.at(1, 8) <= datetime.fromisoformat(best["start"]).astimezone(UTC).isoformat() < shop.at(1, 18)
        assert best["saving_per_hour"] == pytest.approx(60, rel=0.05)

        sick, stranger = shop.sick_call(first), shop.absence("nobody", 0)
        trial = await ask("what-if", body=[sick, stranger, events[1]])
        assert first["id"] in trial["removed"]
        assert "p2" in {shift["employee"] for shift in trial["upserted"]}
        assert (trial["cost_before"], trial["change_cost"] > 0, len(trial["waiting"])) == (served["cost"], True, 2)

        assert "did you mean 'till'" in (await ask("why", 422, activity="til", at=shop.at(1, 12)))["detail"]
        assert (await ask("why", 422, activity="till", at="noon"))["detail"].startswith("at: ")
        await ask("why", 422, activity="till")
        await ask("why", 404, activity="till", at=shop.at(70, 12))
        await ask("who", 404, shift=f"shop/nobody/{shop.monday}")
        await ask("who", 422, shift="x")
        await ask("what-if", 422, body=sick | {"subject": "other"})
        await ask("what-if", 422, body=sick | {"data": {}})

        (tmp_path / "sick.json").write_text(json.dumps(sick))
        for words, expected in (
            (["why", "--activity", "till", "--at", shop.at(1, 12)], "availability"),
            (["who", "--shift", first["id"], "--json"], '"candidates":[{"employee":"p2"'),
            (["where", "--week", str(shop.monday)], "an hour"),
            (["what-if", "--events", str(tmp_path / "sick.json")], f"cancelled  {first['id']}"),
        ):
            done = await asyncio.to_thread(CliRunner().invoke, app, ["ask", *words, "--url", url, "--site", "shop"])
            assert expected in done.stdout, done.exception
        assert await settled(client) == served
