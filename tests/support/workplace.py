"""Small random workplaces that mix leave, holidays, premiums, cycles and the rest, and their optimum by a plain MIP.

The MIP reads the document itself, and shares nothing with the solver or the auditor. Periods are hours, and there are
no breaks.
"""

import math
import random
from collections import defaultdict
from datetime import date, datetime, timedelta
from fractions import Fraction

from ortools.sat.python import cp_model

WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
MONDAY, DAY = date(2027, 3, 1), timedelta(days=1)
OPENS, CLOSES = 8, 13
QUARTERS = 4  # Premiums are quarters of whole wages, so costs are whole in these.


def random_workplace(seed):
    rng = random.Random(seed)

    def sometimes(chance, **fields):
        return fields if rng.random() < chance else {}

    weeks, first = rng.choice([1, 1, 2, 2, 3]), rng.randrange(7)
    start = MONDAY + first * DAY
    dates = [start + n * DAY for n in range(7 * weeks)]
    open_on = rng.sample(WEEKDAYS, rng.randint(3, 7 if weeks < 3 else 4))

    def contract():
        least = rng.choice([0, 0, 3, 6])
        cycle_least = rng.randint(4, 8) * weeks
        cycle = {"weeks": weeks, "from": str(start), "paid": {"min": f"{cycle_least}h", "max": f"{8 * weeks}h"}}
        return {
            "shift_rules": rng.choice(["short", "long"]),
            **sometimes(0.7, week={"min": f"{least}h", "max": f"{rng.randint(8, 14)}h"}),
            **sometimes(0.4, cycle=cycle),
            **sometimes(0.4, days={"min": rng.randint(0, 2), "max": rng.randint(3, 5)}),
            **sometimes(0.4, rest="21h"),
            **sometimes(0.3, max_consecutive_days=rng.randint(1, 3)),
            **sometimes(0.25, weekly_rest=rng.choice(["48h", "70h"])),
            **sometimes(0.2, paired_days_off=True),
            **sometimes(0.5, overtime=[{"over": f"{rng.randint(4, 8)}h", "premium": 0.5}]),
            **sometimes(0.5, daily_overtime=[{"over": "2h", "premium": 0.5}, {"over": "4h", "premium": 0.25}]),
            "day_credit": f"{rng.randint(1, 3)}h",
        }

    contracts = {"x": contract(), "y": contract()}

    def employee(name):
        change = {
            "from": str(rng.choice(dates)),
            **sometimes(0.6, hourly_cost=rng.randint(2, 8)),
            **sometimes(0.5, contract=rng.choice("xy")),
            **sometimes(0.4, skills=rng.choice([["work"], ["work", "key"], ["key"]])),
        }
        return {
            "id": name,
            "contract": rng.choice("xy"),
            "skills": rng.choice([["work"], ["work", "key"], ["work", "key"]]),
            "hourly_cost": rng.randint(2, 8),
            **sometimes(0.4, changes=[change]),
            **sometimes(0.15, starts_on=str(rng.choice(dates[:6]))),
            **sometimes(0.15, leaves_on=str(rng.choice(dates[6:]))),
        }

    names = ["p0", "p1", "p2"][: rng.randint(2, 3)]
    availability = []
    for name in names:
        if rng.random() < 0.4:
            begins = rng.choice(dates)
            times = {"start": str(begins), "end": str(begins + rng.randint(1, 3) * DAY)}
            availability.append({"id": f"leave-{name}", "employee": name, "kind": "leave", **times})
        for day in rng.sample(dates, rng.choice([0, 0, 1, 2])):
            hour = rng.choice([3, 9, 17])
            times = {"start": f"{day}T{hour:02}:00", "end": f"{day}T{hour + 3:02}:00"}
            availability.append({"id": f"away-{name}-{day}", "employee": name, "kind": "elsewhere", **times})
    holiday, short_day = rng.sample(dates, 2)
    special = [
        {"date": str(holiday), "holiday": True, **sometimes(0.5, hours=[])},
        {"date": str(short_day), "hours": ["09:00-12:00"]},
    ]
    premiums = [{"hours": "11:00-09:00", "premium": 0.25}, {"days": ["sun", "holiday"], "premium": 0.5}]
    key = {"skill": "key", "hours": "10:00-11:00", "days": rng.sample(open_on, 2), "at_work": {"min": 1}}
    site = {
        "id": "mixed",
        "timezone": "UTC",
        "period": "1h",
        "week_start": WEEKDAYS[first],
        "opening_hours": {day: [f"{OPENS}:00-{CLOSES}:00"] for day in open_on},
        "activities": [{"id": "work", "under_cost": rng.randint(7, 16), "over_cost": rng.randint(0, 2)}],
        "skills": ["key"],
        "shift_rules": {"short": {"work": {"min": "2h", "max": "3h"}}, "long": {"work": {"min": "3h", "max": "5h"}}},
        "contracts": contracts,
        **sometimes(0.6, dates=special),
        **sometimes(0.6, premiums=premiums),
        **sometimes(0.35, staffing=[key]),
        **sometimes(0.35, apart=[names[:2]]),
        **sometimes(0.35, budget={"week": rng.randint(25, 45) * len(names)}),
    }
    demand = [
        {"activity": "work", "start": f"{day}T08:00", "step": "1h", "staff": rng.choices([0, 1, 1, 2], k=5)}
        for day in dates
    ]
    employees = [employee(name) for name in names]
    horizon = {"start": str(start), "days": len(dates)}
    return {"site": site, "horizon": horizon, "employees": employees, "availability": availability, "demand": demand}


def _hours(text):
    return int(text.removesuffix("h"))


def _limits(contract, field, read=_hours):
    limits = contract.get(field, {})
    return read(limits["min"]) if "min" in limits else 0, read(limits["max"]) if "max" in limits else None


class Mip:
    """A Boolean for each person, date, start and end. Times are hours from the horizon's first midnight."""

    def __init__(self, document):
        self.document, self.site, self.model = document, document["site"], cp_model.CpModel()
        self.start, self.days = date.fromisoformat(document["horizon"]["start"]), document["horizon"]["days"]
        self.weeks = [range(first, first + 7) for first in range(0, self.days, 7)]
        self.special = {self.day_of(one["date"]): one for one in self.site.get("dates", [])}
        self.costs, self.wages, self.on_shift = [], defaultdict(list), defaultdict(list)
        for employee in document["employees"]:
            _Person(self, employee)
        self._join_people()

    def day_of(self, text):
        return (date.fromisoformat(text[:10]) - self.start).days

    def weekday(self, day):
        return WEEKDAYS[(self.start + day * DAY).weekday()]

    def usually_opens(self, day):
        return self.weekday(day) in self.site["opening_hours"]

    def open_hours(self, day):
        if (hours := self.special.get(day, {}).get("hours")) is not None:
            return range(9, 12) if hours else range(0)
        return range(OPENS, CLOSES) if self.usually_opens(day) else range(0)

    def premium(self, day, hour):
        holiday = self.weekday(day) == "sun" or self.special.get(day, {}).get("holiday", False)
        return 0.25 * (hour >= 11 or hour < 9) + 0.5 * holiday if "premiums" in self.site else 0

    def beyond(self, amount):
        """A variable that costs make equal to `amount`, or to 0 if that is more."""
        excess = self.model.new_int_var(0, 999, "")
        self.model.add(excess >= amount)
        return excess

    def _join_people(self):
        activity = self.site["activities"][0]
        for day, series in enumerate(self.document["demand"]):
            for hour, wanted in enumerate(series["staff"], OPENS):
                present = self.on_shift[24 * day + hour]
                cover = sum(chosen for _, _, chosen in present)
                self.costs.append(QUARTERS * activity["under_cost"] * self.beyond(wanted - cover))
                self.costs.append(QUARTERS * activity["over_cost"] * self.beyond(cover - wanted))
                for group in self.site.get("apart", []):
                    self.model.add_at_most_one(chosen for name, _, chosen in present if name in group)
                for rule in self.site.get("staffing", []):
                    if hour == 10 and self.weekday(day) in rule["days"] and hour in self.open_hours(day):
                        self.model.add_bool_or(chosen for _, skills, chosen in present if "key" in skills)
        for week in range(len(self.weeks)) if "budget" in self.site else ():
            self.model.add(sum(self.wages[week]) <= self.site["budget"]["week"])

    def optimum(self):
        """`None` if some minimum is out of reach."""
        self.model.minimize(sum(self.costs))
        solver = cp_model.CpSolver()
        solver.parameters.num_workers, solver.parameters.linearization_level = 1, 2
        status = solver.solve(self.model)
        assert status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
        return solver.objective_value / QUARTERS if status == cp_model.OPTIMAL else None


class _Person:
    def __init__(self, mip, employee):
        self.mip, self.model, self.employee = mip, mip.model, employee
        own = [entry for entry in mip.document["availability"] if entry["employee"] == employee["id"]]
        leave = (entry for entry in own if entry["kind"] == "leave")
        self.leave = {day for entry in leave for day in range(mip.day_of(entry["start"]), mip.day_of(entry["end"]))}
        self.away = {
            mip.day_of(entry["start"]): 24 * mip.day_of(entry["start"]) + datetime.fromisoformat(entry["start"]).hour
            for entry in own
            if entry["kind"] == "elsewhere"
        }
        self.shifts = {day: list(self._shifts_on(day)) for day in range(mip.days)}
        self.works = {day: sum(chosen for *_, chosen in shifts) for day, shifts in self.shifts.items()}
        self._rest_and_runs()
        paid = [self._week(week) for week in mip.weeks]
        self._cycles(paid)

    def terms(self, day):
        changes = [one for one in self.employee.get("changes", []) if self.mip.day_of(one["from"]) <= day]
        return self.employee | (changes[0] if changes else {})

    def contract(self, day):
        return self.mip.site["contracts"][self.terms(day)["contract"]]

    def employed(self, days):
        first, last = (
            self.mip.day_of(self.employee.get(*one))
            for one in (("starts_on", "2000-01-01"), ("leaves_on", "2100-01-01"))
        )
        return [day for day in days if first <= day <= last]

    def lead(self, week):
        """The day whose terms rule a week."""
        return (self.employed(week) or week)[0]

    def _shifts_on(self, day):
        mip, terms, hours = self.mip, self.terms(day), self.mip.open_hours(day)
        if day in self.leave or day in self.away or not self.employed([day]) or "work" not in terms["skills"]:
            return
        contract = self.contract(day)
        least, most = _limits(mip.site["shift_rules"][contract["shift_rules"]], "work")
        for first, length in ((first, length) for first in hours for length in range(least, most + 1)):
            if first + length <= hours.stop:
                chosen, worked = self.model.new_bool_var(""), range(first, first + length)
                daily = sum(
                    one["premium"] * max(0, length - _hours(one["over"])) for one in contract.get("daily_overtime", [])
                )
                hours_of_pay = length + daily + sum(mip.premium(day, hour) for hour in worked)
                mip.costs.append(round(QUARTERS * terms["hourly_cost"] * hours_of_pay) * chosen)
                mip.wages[day // 7].append(terms["hourly_cost"] * length * chosen)
                for hour in worked:
                    mip.on_shift[24 * day + hour].append((terms["id"], terms["skills"], chosen))
                yield 24 * day + first, 24 * day + first + length, chosen

    def _rest_and_runs(self):
        model, elsewhere = self.model, {day: [(start, start + 3, 1)] for day, start in self.away.items()}
        everything = self.shifts | elsewhere
        for day, shifts in self.shifts.items():
            model.add_at_most_one(chosen for *_, chosen in shifts)
            rest = _hours(self.contract(day).get("rest", "0h"))
            for _, end, one in everything[day]:
                for start, _, other in (shift for later in (day + 1, day + 2) for shift in everything.get(later, [])):
                    if start - end < rest and not (isinstance(one, int) and isinstance(other, int)):
                        model.add(one + other <= 1)
            if shifts and (most := self.contract(day).get("max_consecutive_days")):
                last = next(later for later in range(day, 99) if later + 1 not in self.away)
                run = [n for n in range(min(day, last - most), day + 1) if n not in self.away]
                model.add(sum(self.works.get(n, 0) for n in run) <= len(run) - 1)

    def _blend(self, week, field, read):
        """A week's limits, from those of the contract on each date of the employment."""
        employed = self.employed(week)
        least, most = zip(*(_limits(self.contract(day), field, read) for day in employed or week[:1]), strict=True)
        top = None if None in most else math.ceil(Fraction(sum(most), len(most)))
        return Fraction(sum(least) // len(least) * len(employed), 7), top

    def _week(self, week):
        """Keep a week's rules, and return the hours that it counts as."""
        mip, model, contract = self.mip, self.model, self.contract(self.lead(week))
        (least, most), (fewest, most_days) = self._blend(week, "week", _hours), self._blend(week, "days", int)
        closed = {day for day in week if mip.special.get(day, {}).get("holiday") and not mip.open_hours(day)}
        credited = [
            day
            for day in self.employed(week)
            if day in self.leave | closed and mip.usually_opens(day) and day not in self.away
        ]
        owed = least or Fraction(_limits(contract.get("cycle", {}), "paid")[0], len(mip.weeks))
        credit = min(sum(_hours(self.contract(day)["day_credit"]) for day in credited), owed or 99)
        away, shifts = (
            [day for day in self.away if day in week],
            [(day, *one) for day in week for one in self.shifts[day]],
        )
        worked = sum((end - start) * chosen for _, start, end, chosen in shifts)
        days = sum(self.works[day] for day in week)
        model.add(worked + 3 * len(away) + math.ceil(credit) >= math.ceil(least))
        model.add(days + len(away) + len(credited) >= math.ceil(fewest))
        if most is not None:
            model.add(worked <= max(0, math.floor(most - 3 * len(away) - credit)))
        if most_days is not None:
            model.add(days <= max(0, most_days - len(away) - len(credited)))
        self._overtime(week, shifts, away)
        self._time_off(week, contract, shifts)
        return worked, 3 * len(away), credit

    def _overtime(self, week, shifts, away):
        def straight(day, length):
            return min(length, 2) if "daily_overtime" in self.contract(day) else length

        for tier in self.contract(self.lead(week)).get("overtime", []):
            here = sum(straight(day, end - start) * chosen for day, start, end, chosen in shifts)
            allowed = max(0, _hours(tier["over"]) - sum(straight(day, 3) for day in away))
            rate = round(QUARTERS * tier["premium"] * self.terms(self.lead(week))["hourly_cost"])
            self.mip.costs.append(rate * self.mip.beyond(here - allowed))

    def _time_off(self, week, contract, shifts):
        def one_free_of(spans):
            free = [self.model.new_bool_var("") for _ in spans]
            self.model.add_bool_or(free)
            for (first, last), is_free in zip(spans, free, strict=True):
                for _, start, end, chosen in [
                    *shifts,
                    *((day, start, start + 3, 1) for day, start in self.away.items()),
                ]:
                    if start < last and end > first:
                        self.model.add(chosen + is_free <= 1)

        if length := _hours(contract.get("weekly_rest", "0h")):
            firsts = {24 * week.start, *(end for _, _, end, _ in shifts), *(start + 3 for start in self.away.values())}
            one_free_of(
                [
                    (first, first + length)
                    for first in sorted(firsts)
                    if 24 * week.start <= first <= 24 * week.stop - length
                ]
            )
        if contract.get("paired_days_off"):
            one_free_of([(24 * day, 24 * day + 48) for day in week[:-1]])

    def _cycles(self, paid):
        """Weeks under another cycle, or none, take their share of the limits with them."""
        cycles = [self.contract(self.lead(week)).get("cycle") for week in self.mip.weeks]
        for cycle in (cycle for n, cycle in enumerate(cycles) if cycle and cycle not in cycles[:n]):
            own, (least, most) = [n for n, one in enumerate(cycles) if one == cycle], _limits(cycle, "paid")
            employed = sum(len(self.employed(self.mip.weeks[n])) for n in own)
            worked, away, credit = (sum(paid[n][part] for n in own) for part in range(3))
            self.model.add(worked + away + math.ceil(credit) >= math.ceil(Fraction(least * employed, self.mip.days)))
            self.model.add(worked <= max(0, math.floor(Fraction(most * len(own), len(cycles)) - away - credit)))
