"""The store of 50, in a week that uses every rule of a real workplace, from holidays and leave to a budget."""

import random
from datetime import date, datetime, timedelta

from benchmarks.generators.sites import CONTRACTS, Json, store

SUNDAY = date(2027, 5, 2)  # It opens the week, whose Thursday is Ascension Day.
HOLIDAY, STOCKTAKING = 4, 2  # days of the week
HOURS = {HOLIDAY: (10, 18), STOCKTAKING: (7, 20)}
BUDGET = 24_900  # about 2% under the wages of the same week without one
CYCLE_WEEKS, WEEKS_DONE = 4, 2


def full_store() -> Json:
    """Demand, skills, wages and absences are those of `store(50, 5, SUNDAY)`, but for the hours that are closed."""
    problem = store(50, 5, SUNDAY)
    people = {person["id"]: person for person in problem["employees"]}
    problem["site"] |= _calendar() | _pay()
    problem["site"] |= {
        "id": "full-store",
        "staffing": [{"skill": "keyholder", "at_work": {"min": 1}}],
        "apart": [["e003", "e004"], ["e012", "e027"], ["e020", "e041"]],
    }
    problem["demand"] = [_while_open(series) for series in problem["demand"]]
    problem["availability"] += _leave() + _elsewhere()
    problem["paid_weeks"] = _paid_weeks([name for name, one in people.items() if one["contract"] == "full_time"])
    for name in ("e000", "e007", "e013", "e019", "e025", "e031", "e037", "e044"):
        people[name]["skills"].append("keyholder")
    people["e047"]["starts_on"] = _date(3)
    people["e038"]["leaves_on"] = _date(3)
    people["e001"]["changes"] = [{"from": _date(3), "hourly_cost": people["e001"]["hourly_cost"] + 2}]
    people["e014"]["changes"] = [{"from": _date(3), "contract": "full_time", "hourly_cost": 19}]
    return problem


def _calendar() -> Json:
    usual = store(1, 1, SUNDAY)["site"]["opening_hours"]
    holiday, stocktaking = (["{:02}:00-{:02}:00".format(*HOURS[day])] for day in (HOLIDAY, STOCKTAKING))
    return {
        "week_start": "sun",
        "holidays": "DE-BE",
        "opening_hours": usual | {"holiday": holiday},
        "dates": [{"date": _date(STOCKTAKING), "name": "Stocktaking", "hours": stocktaking}],
    }


def _pay() -> Json:
    daily = {"daily_overtime": [{"over": "7h30m", "premium": 0.25}]}
    full_time = {
        "overtime": [{"over": "37h", "premium": 0.25}],
        "cycle": {"weeks": CYCLE_WEEKS, "from": _date(-7 * WEEKS_DONE), "paid": {"min": "148h", "max": "152h"}},
    }
    part_time = {"overtime": [{"over": "24h", "premium": 0.25}], "day_credit": "4h"}
    return {
        "currency": "EUR",
        "contracts": {
            "full_time": CONTRACTS["full_time"] | daily | full_time,
            "part_time": CONTRACTS["part_time"] | daily | part_time,
        },
        "premiums": [
            {"hours": "20:00-06:00", "premium": 0.2},
            {"days": ["sun"], "premium": 0.5},
            {"days": ["holiday"], "premium": 1},
        ],
        "budget": {"week": BUDGET},
    }


def _while_open(series: Json) -> Json:
    start = datetime.fromisoformat(series["start"])
    opens, closes = HOURS.get((start.date() - SUNDAY).days, (0, 24))
    return series | {"staff": [n if opens <= start.hour + k / 4 < closes else 0 for k, n in enumerate(series["staff"])]}


def _leave() -> list[Json]:
    days = {"e006": (0, 7), "e010": (1, 3), "e017": (5, 9), "e033": (5, 6)}
    return [
        {"id": f"leave-{name}", "employee": name, "kind": "leave", "start": _date(first), "end": _date(end)}
        for name, (first, end) in days.items()
    ]


def _elsewhere() -> list[Json]:
    shifts = [("e009", 1, "14:00", "22:00"), ("e009", 5, "07:00", "15:00"), ("e023", 2, "16:00", "22:00")]
    return [
        {"id": f"branch-{name}-{day}", "employee": name, "kind": "elsewhere"}
        | {"start": f"{_date(day)}T{start}", "end": f"{_date(day)}T{end}"}
        for name, day, start, end in shifts
    ]


def _paid_weeks(names: list[str]) -> list[Json]:
    """Some people are behind in the cycle and some are ahead, so that each side of it binds somebody."""
    rng, weeks = random.Random(0), [_date(-7 * (n + 1)) for n in range(WEEKS_DONE)]
    usual = {name: rng.choice([35, 36, 37, 38, 40]) for name in names}
    return [{"employee": name, "week": week, "paid": f"{usual[name]}h"} for name in names for week in weeks]


def _date(day: int) -> str:
    return (SUNDAY + timedelta(days=day)).isoformat()
