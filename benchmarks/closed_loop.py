"""Does re-planning during the day pay on a bank's real calls? The service's own fold and solver play each week.

A week is planned for the mean of the 16 whole weeks before it, and released. At 09:00, 11:00 and 14:00 of each day the
service hears either a corrected point forecast, or the demand so far. Its realised cost is wages, cover against the
real calls, and the price of changes. That is set against leaving the released week alone.
"""

import argparse
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from itertools import count
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from benchmarks.common import RejectedError, judged, print_table
from benchmarks.generators import sites
from benchmarks.judges import workplace
from benchmarks.public_data import BANK_CALLS
from benchmarks.solving import in_processes
from shiftloom_schemas import Problem
from shiftloom_schemas.envelope import new_event, parse_event
from shiftloom_schemas.site import ChangePrices
from shiftloom_schemas.times import DAY, HOUR
from shiftloom_service.client.problem_events import problem_events
from shiftloom_service.runtime.solvers.solving import run_job
from shiftloom_service.site.fold import SiteState
from shiftloom_service.site.output import views
from shiftloom_service.site.planning.jobs import next_job
from shiftloom_service.site.storage.entries import Arrival, Failed, Tick
from shiftloom_solver import Stop

Json = dict[str, Any]
Levels = NDArray[np.float64]

MONDAY = date(2027, 3, 1)
OPENING = datetime.fromisoformat("2027-03-01T07:00-05:00")
WEEKS_ON_RECORD, WEEKS_REMEMBERED, WEEKS_KEPT = 34, 16, 4
DAYS, PERIODS = 5, 56
HOURS_HEARD = (2, 4, 7)  # after opening
FIRST_PLAN, REPLAN = Stop(iterations=400), Stop(iterations=1000)
RISE, AFTERNOON = 1.25, slice(20, 40)  # from 12:00 to 17:00
_serial = count()


class Week(NamedTuple):
    number: int
    document: Json  # with the calls that came
    earlier: Levels  # [week, day, period]: every whole week before it, oldest first

    @property
    def actual(self) -> Levels:
        return _levels(self.document)

    @property
    def forecast(self) -> Levels:
        return _mean_week(self.earlier)


def run(data: Path | None, quick: bool = False, last: int = 0) -> None:
    """The eight whole weeks that end `last` weeks before the record does."""
    bank_calls = BANK_CALLS.require(data)
    recorded = (sites.call_centre(bank_calls, MONDAY, number) for number in range(WEEKS_ON_RECORD))
    whole = [(number, document) for number, document in enumerate(recorded) if len(document["demand"]) == DAYS]
    levels, end = np.array([_levels(document) for _, document in whole]), len(whole) - last
    weeks = [Week(*whole[n], levels[:n]) for n in range(end - (1 if quick else 8), end)]
    rows = list(in_processes(_play, weeks, at_once=2))
    header = ["week", "realised cost, left alone", "saving %, point forecasts", "saving %, observed at a tenth"]
    means = [fmean(column) for column in zip(*rows, strict=True)]
    table = [[week.number, *row] for week, row in zip(weeks, rows, strict=True)]
    print_table([*header, "% of a rise covered"], [*table, ["mean", *means]])


def _play(week: Week) -> list[float]:
    usual = Service(week)
    alone, point, observed, risen = usual.realised(), usual.twin(), usual.twin(), usual.twin()
    for day, period in _moments():
        point.go_to(day, period)
        point.send("forecast.updated", {"demand": [_series(day, period, _regression(week, day, period))]})

    cheap = {
        name: price / 10 for name, price in ChangePrices().model_dump(exclude={"notice", "short_notice_factor"}).items()
    }
    observed.send("site.configured", week.document["site"] | {"replanning": {"prices": cheap}})
    for day, period in _moments():
        observed.go_to(day, period)
        before = [_series(day - 1, 0, week.actual[day - 1])] if day and period == 4 * HOURS_HEARD[0] else []
        observed.send("demand.observed", {"demand": [*before, _series(day, 0, week.actual[day, :period])]})

    risen.go_to(2, 4 * HOURS_HEARD[0])
    higher = week.forecast.copy()
    higher[2, AFTERNOON] *= RISE
    short_before, short_at_first = risen.hours_short(week.forecast), risen.hours_short(higher)
    risen.send("forecast.updated", {"demand": [_series(2, AFTERNOON.start, higher[2, AFTERNOON])]})
    covered = (short_at_first - risen.hours_short(higher)) / (short_at_first - short_before)
    return [alone, *(100 * (1 - own.realised() / alone) for own in (point, observed)), 100 * covered]


def _moments() -> Iterator[tuple[int, int]]:
    return ((day, 4 * hours) for day in range(DAYS) for hours in HOURS_HEARD)


def _regression(week: Week, day: int, period: int) -> Levels:
    """The rest of the day, as a forecaster would correct it: by least squares on the relative error so far."""
    errors = (week.earlier[-WEEKS_REMEMBERED:] / week.forecast - 1).reshape(-1, PERIODS)
    so_far = errors[:, :period].mean(axis=1)
    slopes = so_far @ errors[:, period:] / (so_far @ so_far)
    today = (week.actual[day, :period] / week.forecast[day, :period] - 1).mean()
    return np.asarray(week.forecast[day, period:] * (1 + slopes * today))


def _mean_week(earlier: Levels) -> Levels:
    return np.asarray(earlier[-WEEKS_REMEMBERED:].mean(axis=0))


def _levels(document: Json) -> Levels:
    return np.array([series["staff"] for series in document["demand"]], dtype=np.float64)


def _series(day: int, period: int, staff: Levels) -> Json:
    start = OPENING + day * DAY + period * HOUR / 4
    return {"activity": "calls", "start": start.isoformat(), "step": "15m", "staff": staff.round(2).tolist()}


class Service:
    """A site that has heard four past weeks' forecasts and calls, and has planned and released this one."""

    def __init__(self, week: Week, site: SiteState | None = None) -> None:
        self.week, self.now = week, OPENING - DAY
        self.site = site or SiteState(week.document["site"]["id"])
        if site:
            return
        demand = [_series(day, 0, week.forecast[day]) for day in range(DAYS)]
        for event in problem_events(Problem.model_validate(week.document | {"demand": demand}), self.now - DAY):
            self.site.apply(Arrival(self.now, parse_event(event)))
        for back in range(-WEEKS_KEPT, 0):
            heard = {"forecast.updated": _mean_week(week.earlier[:back]), "demand.observed": week.earlier[back]}
            for kind, levels in heard.items():
                self.send(kind, {"demand": [_series(7 * back + day, 0, levels[day]) for day in range(DAYS)]})
        self.send("week.released", {"week": str(MONDAY)})

    def twin(self) -> "Service":
        return Service(self.week, self.site.copy())

    def go_to(self, day: int, period: int) -> None:
        self.now = OPENING + day * DAY + period * HOUR / 4
        self.site.apply(Tick(self.now))

    def send(self, kind: str, data: Json) -> None:
        time = self.now + next(_serial) * timedelta(milliseconds=1)
        effects = self.site.apply(Arrival(self.now, parse_event(new_event(kind, self.site.id, data, time=time))))
        if effects.rejections:
            raise RejectedError(effects.rejections[0].reason)
        while job := next_job(self.site, self.now):
            entry, _ = run_job(job, FIRST_PLAN if job.basis.afresh else REPLAN, True, lambda: False)
            if isinstance(entry, Failed):
                raise RejectedError(entry.cause)
            self.site.apply(entry)

    def realised(self) -> float:
        """The judge prices the shifts against the real calls, and holds the whole week to the rules."""
        document, served = self.week.document, views.served(self.site, MONDAY)
        schedule = served.model_dump(mode="json", include={"shifts", "cost"}, exclude_none=True)
        _, cost = workplace.judge(document, schedule)
        return judged(document, schedule | {"cost": cost}) + (served.change_cost or 0)

    def hours_short(self, demand: Levels) -> float:
        cover = np.zeros((DAYS, PERIODS))
        for shift in views.served(self.site, MONDAY).shifts:
            day = (shift.start.date() - MONDAY).days
            for work in (segment for segment in shift.segments if segment.activity):
                first, last = ((edge - OPENING - day * DAY) // (HOUR / 4) for edge in (work.start, work.end))
                cover[day, first:last] += 1
        return float((demand - cover).clip(min=0).sum()) / 4


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="The same on earlier weeks.")
    parser.add_argument("data", type=Path, help="the folder that holds data/")
    parser.add_argument("weeks_before_the_end", type=int)
    given = parser.parse_args()
    run(given.data.resolve(), last=given.weeks_before_the_end)
