"""A tiny site that makes events, and keeps its own account of the problem that they add up to."""

from datetime import UTC, date, datetime, timedelta
from itertools import count
from typing import Any

from shiftloom_schemas import Problem, Schedule
from shiftloom_schemas.envelope import new_event
from shiftloom_solver.audit import audit

Json = dict[str, Any]
OPENS, HOURS = 8, 10


class Shop:
    """Its week is a future one, unless `monday` says otherwise."""

    def __init__(self, id: str, staff: int = 4, days: int = 3, monday: date | None = None) -> None:
        today = datetime.now(UTC).date()
        self.id, self.days, self.monday = id, days, monday or today + timedelta(14 - today.weekday())
        self.site: Json = {
            "id": id,
            "timezone": "UTC",
            "period": "1h",
            "opening_hours": {day: ["08:00-18:00"] for day in ("mon", "tue", "wed", "thu", "fri", "sat", "sun")},
            "activities": [{"id": "till", "under_cost": 60, "over_cost": 2}],
            "shift_rules": {"plain": {"work": {"min": "3h", "max": "6h"}}},
            "contracts": {"casual": {"shift_rules": "plain", "rest": "11h"}},
        }
        self.employees: dict[str, Json] = {}
        self.availability: dict[str, Json] = {}
        self.demand: dict[int, list[Json]] = {}
        self._serial = count()
        self._began = min(datetime.now(UTC), datetime.fromisoformat(self.at(-7, 0))) - timedelta(minutes=10)
        self.opening = [
            self.event("site.configured", self.site),
            *(self.hire(f"p{number}", 14 + number % 5) for number in range(staff)),
            *(self.forecast(day, max(1, staff // 4)) for day in range(days)),
        ]
        """The events that set the site up."""

    def at(self, day: int, hour: int) -> str:
        return f"{self.monday + timedelta(day)}T{hour:02}:00:00+00:00"

    def event(self, kind: str, data: Json) -> Json:
        """Each is dated later than the one before, so the last one made wins."""
        serial = next(self._serial)
        time = self._began + timedelta(milliseconds=serial)
        return new_event(kind, self.id, data, source="tests", id=f"{self.id}-{serial}", time=time)

    def hire(self, name: str, hourly_cost: float) -> Json:
        self.employees[name] = {"id": name, "contract": "casual", "skills": ["till"], "hourly_cost": hourly_cost}
        return self.event("employee.upserted", self.employees[name])

    def forecast(self, day: int, *levels: float) -> Json:
        """One level is a point forecast. Any more are equally likely scenarios."""
        series = [
            {"activity": "till", "start": self.at(day, OPENS), "step": "1h", "staff": [n] * HOURS} for n in levels
        ]
        for number, scenario in enumerate(series[1:]):
            scenario |= {"scenario": f"case-{number}", "probability": 1 / (len(levels) - 1)}
        self.demand[day] = series
        return self.event("forecast.updated", {"demand": series})

    def quantiles(self, day: int, p10: float, p50: float, p90: float) -> Json:
        levels = {"p10": [p10] * HOURS, "p50": [p50] * HOURS, "p90": [p90] * HOURS}
        self.demand[day] = [{"activity": "till", "start": self.at(day, OPENS), "step": "1h", **levels}]
        return self.event("forecast.updated", {"demand": self.demand[day]})

    def absence(self, employee: str, day: int, start: int = OPENS, end: int = OPENS + HOURS) -> Json:
        name = f"absence-{next(self._serial)}"
        times = {"start": self.at(day, start), "end": self.at(day, end)}
        self.availability[name] = {"id": name, "employee": employee, "kind": "unavailable", **times}
        return self.event("availability.changed", self.availability[name])

    def sick_call(self, shift: Json) -> Json:
        return self.absence(shift["employee"], (datetime.fromisoformat(shift["start"]).date() - self.monday).days)

    def withdraw(self, absence: str) -> Json:
        return self.event("availability.changed", self.availability.pop(absence) | {"cancelled": True})

    def release(self) -> Json:
        return self.event("week.released", {"week": str(self.monday)})

    @property
    def problem(self) -> Problem:
        document = {
            "site": self.site,
            "horizon": {"start": self.monday, "days": 7},
            "employees": list(self.employees.values()),
            "availability": list(self.availability.values()),
            "demand": [series for day in self.demand.values() for series in day],
        }
        return Problem.model_validate(document)

    def violations(self, shifts: list[Json], cost: float) -> list[str]:
        """What the auditor finds wrong with `shifts`, and with `cost`, given every event made so far."""
        schedule = Schedule.model_validate({"site": self.id, "cost": cost, "shifts": shifts})
        return [violation.message for violation in audit(self.problem, schedule).violations]

    def differences(self, inputs: Json) -> list[str]:
        """What the problem that a worker holds lacks, or has too much of. Demand shows in the audited cost."""
        ours, theirs = self.problem, Problem.model_validate(inputs)
        parts = [{repr(part) for part in (*problem.employees, *problem.availability)} for problem in (ours, theirs)]
        return sorted(parts[0] ^ parts[1])
