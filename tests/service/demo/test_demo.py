"""The sample store observes its holidays, and the demo tells its story in any week."""

import asyncio
from datetime import UTC, date, datetime, timedelta

import pytest

from shiftloom_service.app import running
from shiftloom_service.demo import sample
from shiftloom_service.demo.show import Demo
from shiftloom_service.settings import Settings
from shiftloom_solver import Stop, solve
from shiftloom_solver.audit import audit

WEEK = timedelta(weeks=1)


def test_every_week_of_seven_years_has_two_days_for_the_story():
    for monday in (date(2026, 1, 5) + n * WEEK for n in range(7 * 53)):
        assert sample.open_days(monday)[1] < sample.uncertain_day(monday)


@pytest.mark.parametrize(
    ("monday", "closed"),
    [
        (date(2026, 12, 28), ["Fri"]),  # New Year's Day
        (date(2027, 3, 1), []),
        (date(2027, 3, 22), ["Fri"]),  # Good Friday
        (date(2027, 3, 29), ["Mon"]),  # Easter Monday
        (date(2027, 4, 26), ["Sat"]),  # 1 May
        (date(2028, 12, 25), ["Mon", "Tue"]),
        (date(2031, 12, 22), ["Thu", "Fri"]),
    ],
    ids=str,
)
def test_a_holiday_has_no_demand_and_no_shift_and_costs_nobody_their_minimum(monday, closed):
    problem = sample.sample_problem(monday - WEEK)
    schedule = solve(problem, Stop(iterations=10)).schedule
    days = {"Mon", "Tue", "Wed", "Thu", "Fri", "Sat"}.difference(closed)
    assert {f"{one.start:%a}" for one in problem.demand} == {f"{one.start:%a}" for one in schedule.shifts} == days
    assert (schedule.currency, schedule.warnings, audit(problem, schedule).violations) == ("EUR", [], [])


@pytest.mark.parametrize(
    ("today", "rush", "sick"), [(date(2026, 12, 24), "Thursday", "Tuesday"), (date(2027, 3, 24), "Friday", "Wednesday")]
)
def test_the_story_moves_off_a_holiday(tmp_path, capsys, today, rush, sick):
    async def tell():
        now = datetime(today.year, today.month, today.day, 12, tzinfo=UTC)
        settings = Settings.model_construct(port=0, data_dir=tmp_path, solver_processes=1, now=now)
        async with running(settings) as (runtime, _):
            await Demo(runtime).tell(None)

    asyncio.run(tell())
    printed = capsys.readouterr().out
    for expected in (f"{rush}'s forecast", "because the forecast", f"cannot work on {sick}", "Cancelled because"):
        assert expected in printed
