"""Stores of any size, and a call centre on a real bank's call volumes.

Published figures depend on these problems, and so on the order in which the random numbers are drawn.
"""

import csv
import math
import random
from collections import defaultdict
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

Json = dict[str, Any]

WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
RULES = {
    "work": {"min": "4h", "max": "8h", "step": "30m"},
    "stretch": {"min": "1h30m", "max": "4h"},
    "breaks": [{"over": "4h", "take": ["15m"]}, {"over": "6h", "take": ["30m", "15m"]}],
}
CONTRACTS = {
    "full_time": {"shift_rules": "standard", "week": {"min": "35h", "max": "40h"}, "days": {"max": 5}, "rest": "11h"},
    "part_time": {"shift_rules": "standard", "week": {"min": "16h", "max": "28h"}, "days": {"max": 5}, "rest": "11h"},
}
DEMAND_HOURS_A_PERSON = 32  # in a store's week
FIRST_MONDAY_OF_CALLS = date(2003, 3, 3)


def store(staff: int, activities: int, start: date, scenarios: int = 0, seed: int = 0) -> Json:
    """A shop that is open from 07:00 to 22:00, and whose departments each peak once a day."""
    rng, zone = random.Random(seed), "Europe/Berlin"
    names = [f"dept{n + 1}" for n in range(activities)]
    problem = _workplace(f"store-{staff}", zone, {day: ["07:00-22:00"] for day in WEEKDAYS}, names, staff, start, rng)
    curves = {}
    for name in names:
        peak, size = rng.uniform(18, 44), rng.uniform(0.7, 1.3)
        for day in range(7):
            height, centre = size * rng.uniform(0.8, 1.25), rng.gauss(peak, 2)
            curves[name, day] = [height * (0.5 + math.exp(-(((period - centre) / 10) ** 2))) for period in range(60)]
    scale = staff * DEMAND_HOURS_A_PERSON * 4 / sum(map(sum, curves.values()))
    for (name, day), curve in curves.items():
        series = {"activity": name, "start": _at(start + timedelta(days=day), 7, zone), "step": "15m"}
        problem["demand"].append({**series, "staff": [round(scale * level) for level in curve]})
        for scenario in range(scenarios):
            footfall = random.Random(f"{seed}/{day}/{scenario}")  # the same in every department
            halves = [footfall.uniform(0.6, 1.4), footfall.uniform(0.6, 1.4)]
            needed = [round(scale * level * halves[period // 30]) for period, level in enumerate(curve)]
            chance = {"scenario": f"s{scenario}", "probability": 1 / scenarios}
            problem["demand"].append({**series, **chance, "staff": needed})
    return problem


def call_centre(bank_calls: Path, start: date, week: int = 0, handle_seconds: float = 120) -> Json:
    """One Monday to Friday of the call volumes in the file `bank_calls`, moved to `start`."""
    zone, monday = "America/New_York", FIRST_MONDAY_OF_CALLS + timedelta(weeks=week)
    hours = {day: ["07:00-21:00"] for day in WEEKDAYS[:5]}
    problem = _workplace("call-centre", zone, hours, ["calls"], 180, start, random.Random(week))
    calls: dict[int, list[float]] = defaultdict(lambda: [0.0] * 56)
    with bank_calls.open() as file:
        for row in csv.DictReader(file):
            when = datetime.fromisoformat(row["DateTime"])
            if 0 <= (day := (when.date() - monday).days) < 5 and when.hour < 21:
                calls[day][(when.hour - 7) * 4 + when.minute // 15] += float(row["Calls"])
    for day, volumes in calls.items():
        needed = [agents_needed(volume * handle_seconds / 900, handle_seconds) for volume in volumes]
        opening = _at(start + timedelta(days=day), 7, zone)
        problem["demand"].append({"activity": "calls", "start": opening, "step": "15m", "staff": needed})
    return problem


def agents_needed(erlangs: float, handle_seconds: float) -> int:
    """The fewest agents who answer 80% of calls within 20 seconds, by Erlang C."""
    agents, blocking = 0, 1.0
    while True:
        agents += 1
        blocking = erlangs * blocking / (agents + erlangs * blocking)
        if agents > erlangs:
            waits = agents * blocking / (agents - erlangs * (1 - blocking))
            if waits * math.exp(-(agents - erlangs) * 20 / handle_seconds) <= 0.2:
                return agents


def _workplace(
    name: str,
    zone: str,
    hours: dict[str, list[str]],
    activities: list[str],
    staff: int,
    start: date,
    rng: random.Random,
) -> Json:
    """A site, its people and one absence for each of them. The caller adds demand."""
    employees, availability = [], []
    for n in range(staff):
        person = f"e{n:03}"
        skills = sorted({activities[n % len(activities)], *rng.sample(activities, len(activities) // 2)})
        contract = "part_time" if n % 3 == 2 else "full_time"
        employees.append({"id": person, "contract": contract, "skills": skills, "hourly_cost": rng.randint(14, 20)})
        first, last = rng.choice([(0, 23), (0, 12), (16, 23)] if len(hours) == 7 else [(0, 11), (17, 23)])
        day = start + timedelta(days=rng.randrange(len(hours)))
        window = {"start": _at(day, first, zone), "end": _at(day, last, zone)}
        availability.append({"id": f"away-{person}", "employee": person, "kind": "unavailable", **window})
    site = {
        "id": name,
        "timezone": zone,
        "opening_hours": hours,
        "activities": [{"id": activity, "min_run": "1h", "under_cost": 60, "over_cost": 4} for activity in activities],
        "shift_rules": {"standard": RULES},
        "contracts": CONTRACTS,
    }
    horizon = {"start": start.isoformat(), "days": 7}
    return {"site": site, "horizon": horizon, "employees": employees, "availability": availability, "demand": []}


def _at(day: date, hour: int, zone: str) -> str:
    return datetime.combine(day, time(hour), ZoneInfo(zone)).isoformat()
