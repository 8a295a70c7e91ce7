"""A problem file as the judge of workplaces reads it: its clock and calendar, and each person's terms on each date."""

import re
from collections import defaultdict
from collections.abc import Callable
from datetime import UTC, date, datetime, time, timedelta
from itertools import groupby
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import holidays

from benchmarks.judges.roster import PERIOD, Json, Shift

WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
DURATION = re.compile(r"p?(?:(\d+)d)?t?(?:(\d+)h)?(?:(\d+)m)?")
ALL_DAY = "00:00-24:00"
DAY = timedelta(days=1)

Demand = dict[tuple[int, str], float]  # the staff wanted, by period and activity


class Stint(NamedTuple):
    """A shift here or elsewhere, in periods."""

    start: float
    end: float
    day: date
    paid: float


def periods(duration: str | Json) -> int:
    """The length of a duration such as `7h30m`, or of a break that has a `length`."""
    text = duration["length"] if isinstance(duration, dict) else duration
    if not (parts := DURATION.fullmatch(text.lower())):
        raise ValueError(f"{text} is not a duration")
    days, hours, minutes = (int(part or 0) for part in parts.groups())
    return (days * 1440 + hours * 60 + minutes) // 15


def within(value: int, limits: Json, convert: Callable[[Any], int] = periods) -> bool:
    too_low = "min" in limits and value < convert(limits["min"])
    too_high = "max" in limits and value > convert(limits["max"])
    return not too_low and not too_high


def worked(shift: Shift) -> int:
    return sum(job is not None for job in shift.word)


def dates_from(first: date, count: int) -> list[date]:
    return [first + n * DAY for n in range(count)]


class Document:
    """Periods count from the first midnight of the horizon."""

    def __init__(self, problem: Json) -> None:
        self.problem, self.site = problem, problem["site"]
        self.zone = ZoneInfo(self.site["timezone"])
        self.days = dates_from(date.fromisoformat(problem["horizon"]["start"]), problem["horizon"]["days"])
        self.origin = datetime.combine(self.days[0], time(), self.zone).astimezone(UTC)
        self.weeks = sorted(set(map(self.week_of, self.days)))
        self.activities = {a["id"]: a for a in self.site["activities"]}
        self.people = {
            f"{e['id']}#{n + 1}" if "count" in e else e["id"]: e
            for e in problem["employees"]
            for n in range(e.get("count", 1))
        }
        self._entries: dict[tuple[str, str], list[Json]] = defaultdict(list)
        for entry in problem.get("availability", []):
            self._entries[entry["employee"], entry["kind"]].append(entry)
        self._dates = {date.fromisoformat(one["date"]): one for one in self.site.get("dates", [])}
        country, _, region = self.site.get("holidays", "").partition("-")
        self._public = holidays.country_holidays(country, subdiv=region or None) if country else set[date]()

    def period(self, text: str) -> float:
        when = datetime.fromisoformat(text)
        return (when.replace(tzinfo=when.tzinfo or self.zone) - self.origin) / PERIOD

    def local(self, period: float) -> datetime:
        return (self.origin + period * PERIOD).astimezone(self.zone)

    def day(self, period: float) -> date:
        return self.local(period).date()

    def week_of(self, day: date) -> date:
        return day - (day.weekday() - WEEKDAYS.index(self.site.get("week_start", "mon"))) % 7 * DAY

    def is_holiday(self, day: date) -> bool:
        return bool(self._dates.get(day, {}).get("holiday", day in self._public))

    def usual_hours(self, day: date) -> list[str]:
        weekly: dict[str, list[str]] = self.site.get("opening_hours", {"holiday": []})
        return [ALL_DAY] if weekly.keys() == {"holiday"} else weekly.get(WEEKDAYS[day.weekday()], [])

    def opening_hours(self, day: date) -> list[str]:
        hours = self.usual_hours(day)
        if self.is_holiday(day):
            hours = self.site.get("opening_hours", {}).get("holiday", hours)
        return list(self._dates.get(day, {}).get("hours", hours))

    def is_during(self, period: int, hours_on: Callable[[date], list[str]]) -> bool:
        """Whether a period lies in hours that begin on its own date, or that run on from the date before."""
        local = self.local(period)
        clock = f"{local:%H:%M}"
        today, yesterday = ([hours.split("-") for hours in hours_on(local.date() - back * DAY)] for back in (0, 1))
        began_today = any(opens <= clock and (clock < closes or closes <= opens) for opens, closes in today)
        return began_today or any(clock < closes <= opens for opens, closes in yesterday)

    def is_open(self, period: int) -> bool:
        return self.is_during(period, self.opening_hours)

    def applies(self, rule: Json, period: int) -> bool:
        """Whether a period lies in the `hours` and `days` of a premium or a limit on heads."""

        def hours_on(day: date) -> list[str]:
            days = rule.get("days", WEEKDAYS)
            is_named = WEEKDAYS[day.weekday()] in days or ("holiday" in days and self.is_holiday(day))
            return [rule.get("hours", ALL_DAY)] if is_named else []

        return self.is_during(period, hours_on)

    def demand(self, scenario: str | None = None) -> Demand:
        """The point forecast, overlaid with the series of `scenario`."""
        cells: Demand = {}
        for wanted in (None, scenario):
            for series in (s for s in self.problem["demand"] if s.get("scenario") == wanted):
                start, step = int(self.period(series["start"])), periods(series["step"])
                for i in range(step * len(series["staff"])):
                    cells[start + i, series["activity"]] = series["staff"][i // step]
        return cells

    def terms(self, name: str, day: date) -> Json:
        """A person's entry, with the changes up to a date made to it."""
        terms: Json = self.people[name]
        for change in sorted(terms.get("changes", []), key=lambda change: change["from"]):
            if date.fromisoformat(change["from"]) <= day:
                terms = terms | change
        return terms

    def contract(self, name: str, day: date) -> Json:
        contract: Json = self.site["contracts"][self.terms(name, day)["contract"]]
        return contract

    def rules(self, name: str, shift: Shift) -> Json:
        rules: Json = self.site["shift_rules"][self.contract(name, self.day(shift.start))["shift_rules"]]
        return rules

    def is_employed(self, name: str, day: date) -> bool:
        person, today = self.people[name], day.isoformat()
        return bool(person.get("starts_on", today) <= today <= person.get("leaves_on", today))

    def employed_dates(self, name: str, week: date) -> list[date]:
        return [day for day in dates_from(week, 7) if self.is_employed(name, day)]

    def week_terms(self, name: str, week: date) -> Json:
        """Overtime and the cycle follow the terms of a person's first date in the week."""
        return self.terms(name, min(self.employed_dates(name, week), default=week))

    def entries(self, name: str, kind: str) -> list[Json]:
        """A person's availability of one kind."""
        return [entry for key in {name, self.people[name]["id"]} for entry in self._entries.get((key, kind), [])]

    def is_on_leave(self, name: str, day: date) -> bool:
        spans = ([self.day(self.period(one[edge])) for edge in ("start", "end")] for one in self.entries(name, "leave"))
        return any(first <= day < end for first, end in spans)

    def breaks_taken(self, name: str, shift: Shift) -> list[str | Json] | None:
        """The `take` list that the shift follows, or None if it follows none."""
        tiers = [tier for tier in self.rules(name, shift).get("breaks", []) if worked(shift) > periods(tier["over"])]
        top = max((periods(tier["over"]) for tier in tiers), default=None)
        allowed = [tier["take"] for tier in tiers if periods(tier["over"]) == top] or [[]]
        lengths = [len(list(run)) for job, run in groupby(shift.word) if job is None]
        return next((take for take in allowed if list(map(periods, take)) == lengths), None)

    def paid_periods(self, name: str, shift: Shift) -> list[int]:
        breaks, paid = iter(self.breaks_taken(name, shift) or []), []
        for resting, block in groupby(enumerate(shift.word, shift.start), lambda letter: letter[1] is None):
            if not resting or (isinstance(one := next(breaks, None), dict) and one.get("paid")):
                paid += [period for period, _ in block]
        return paid

    def here(self, name: str, shifts: list[Shift]) -> list[Stint]:
        return [Stint(s.start, s.end, self.day(s.start), len(self.paid_periods(name, s))) for s in shifts]

    def elsewhere(self, name: str) -> list[Stint]:
        found = []
        for entry in self.entries(name, "elsewhere"):
            start, end = self.period(entry["start"]), self.period(entry["end"])
            paid = periods(entry["credit"]) if "credit" in entry else end - start
            found.append(Stint(start, end, self.day(start), paid))
        return found
