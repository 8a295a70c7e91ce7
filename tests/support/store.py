"""A small shop's week, big enough for the search to have something to do."""

import random

from tests.support.kiosk import kiosk, need, person
from tests.support.small import WEEKDAYS


def store(people=8, money=1, **changes):
    rng = random.Random(people)
    fields = {
        "site": {
            "opening_hours": {day: ["08:00-20:00"] for day in WEEKDAYS},
            "activities": [
                {"id": name, "min_run": "1h", "under_cost": 60 * money, "over_cost": 4 * money}
                for name in ("till", "floor")
            ],
        },
        "rules": {
            "work": {"min": "4h", "max": "8h", "step": "30m"},
            "stretch": {"min": "1h", "max": "5h"},
            "breaks": [{"over": "5h", "take": ["30m"]}],
        },
        "contract": {"week": {"min": "20h", "max": "40h"}, "days": {"max": 5}, "rest": "13h"},
        "employees": [person(f"p{n}", hourly_cost=(12 + n % 5) * money) for n in range(people)],
        "demand": [
            need("08:00", [round(people / 6 * rng.uniform(0.6, 1.5)) for _ in range(12)], day, activity)
            for day in range(7)
            for activity in ("till", "floor")
        ],
    }
    return kiosk(**{**fields, **changes})
