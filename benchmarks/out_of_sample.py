"""Does hedging pay on demand that it has not seen? A bank's real call volumes, planned from earlier weeks."""

from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from statistics import fmean, stdev
from typing import Any, NamedTuple

from benchmarks.common import judged, print_table
from benchmarks.generators import sites
from benchmarks.public_data import BANK_CALLS
from shiftloom_schemas import Problem, Schedule
from shiftloom_solver import Stop, solve, warm_up

Document = dict[str, Any]

START = date(2027, 3, 1)
WEEKS_ON_RECORD = 34
WEEKS_PLANNED = 8
WEEKS_REMEMBERED = 16


class Outcome(NamedTuple):
    cost: float
    short_hours: float
    gap: float  # of the plan, in percent


def run(data: Path | None, quick: bool = False) -> None:
    bank_calls = BANK_CALLS.require(data)
    warm_up()
    recorded = (sites.call_centre(bank_calls, START, week) for week in range(WEEKS_ON_RECORD))
    weeks = [(number, week) for number, week in enumerate(recorded) if len(week["demand"]) == 5]  # no holidays
    planned = range(len(weeks) - (2 if quick else WEEKS_PLANNED), len(weeks))
    print(f"Each week is planned from the {WEEKS_REMEMBERED} whole weeks before it, one scenario a week.")
    print("Starts, ends and hours are then held, and breaks are placed for the calls that came.\n")
    savings: list[float] = []

    def rows() -> Iterator[list[object]]:
        for index in planned:
            number, actual = weeks[index]
            earlier = [week["demand"] for _, week in weeks[index - WEEKS_REMEMBERED : index]]
            hedged, mean = _compare(actual, earlier, seconds=2 if quick else 12)
            savings.append(100 * (1 - hedged.cost / mean.cost))
            pairs = (f"{mean.short_hours:.0f} / {hedged.short_hours:.0f}", f"{mean.gap:.2f} / {hedged.gap:.2f}")
            yield [number, mean.cost, hedged.cost, savings[-1], *pairs]

    costs = ["realised cost, planned for the mean", "realised cost, hedged", "saving %"]
    print_table(["week", *costs, "hours short, mean / hedged", "plan's gap %, mean / hedged"], rows())
    error = stdev(savings) / len(savings) ** 0.5
    wins = sum(saving > 0 for saving in savings)
    print(f"Hedging saved {fmean(savings):.2f}% (standard error {error:.2f}), and won {wins} of {len(savings)} weeks.")


def _compare(actual: Document, earlier: list[list[Document]], seconds: float) -> tuple[Outcome, Outcome]:
    """The plan for the mean has one demand to price, not sixteen, and gets a quarter of the time."""
    scenarios = [
        series | {"scenario": f"week-{n}", "probability": 1 / len(earlier)}
        for n, week in enumerate(earlier)
        for series in week
    ]
    mean = [
        days[0] | {"staff": [fmean(levels) for levels in zip(*(day["staff"] for day in days), strict=True)]}
        for days in zip(*earlier, strict=True)
    ]
    outcomes = []
    for demand, limit in ((mean + scenarios, seconds), (mean, seconds / 4)):
        plan = solve(Problem.model_validate(actual | {"demand": demand}), Stop(time_limit=limit)).schedule
        outcomes.append(_realised(actual, plan, seconds / 10))
    return outcomes[0], outcomes[1]


def _realised(actual: Document, plan: Schedule, seconds: float) -> Outcome:
    """Pin every shift and day off. Under these rules a shift's span fixes its hours, which is checked."""
    shifts = {(shift.employee, shift.start.date()): shift for shift in plan.shifts}
    pins = []
    for person in (employee["id"] for employee in actual["employees"]):
        for day in (START + timedelta(days=n) for n in range(5)):
            pin = {"id": f"{person}-{day}", "employee": person, "kind": "day_off", "date": day}
            if shift := shifts.get((person, day)):
                pin |= {"kind": "shift", "start": shift.start, "end": shift.end}
            pins.append(pin)
    result = solve(Problem.model_validate(actual | {"pins": pins}), Stop(time_limit=seconds))
    if _shells(result.schedule) != _shells(plan):
        raise RuntimeError("the recourse changed a start, an end or the hours worked")
    return Outcome(judged(actual, result.schedule), result.statistics.short_hours, 100 * (plan.gap or 0))


def _shells(schedule: Schedule) -> set[tuple[object, ...]]:
    return {
        (s.employee, s.start, s.end, sum((part.end - part.start for part in s.segments if part.activity), timedelta()))
        for s in schedule.shifts
    }
