"""The three workplaces. Their rules are stated once, here and in `agreements.py`, for the service and the checks."""

from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

MINUTE, HOUR, DAY = timedelta(minutes=1), timedelta(hours=1), timedelta(days=1)
WEEK = 7 * DAY
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
GRACE = 15 * MINUTE  # the service's default: a punch this near its planned time counts as on time


def spelled(duration):
    return f"{duration // MINUTE}m"


def spelled_hours(hours):
    return f"{hours[0]:02}:00-{hours[1] if hours[1] == 24 else hours[1] % 24:02}:00"


def dates_of(week):
    return [week + n * DAY for n in range(7)]


def given(**fields):
    """A workplace sends only the fields that it uses."""
    return {name: value for name, value in fields.items() if value}


@dataclass(frozen=True)
class Cycle:
    weeks: int
    since: date
    least_hours: float
    most_hours: float

    def block_of(self, day):
        return day - (day - self.since) % (self.weeks * WEEK)

    def document(self):
        paid = {"min": spelled(self.least_hours * HOUR), "max": spelled(self.most_hours * HOUR)}
        return {"weeks": self.weeks, "from": str(self.since), "paid": paid}


@dataclass(frozen=True)
class Premium:
    fraction: float
    hours: tuple[int, int] = (0, 24)
    """After the midnight that opens one of `days`."""
    days: tuple[str, ...] = WEEKDAYS

    def document(self):
        return {"premium": self.fraction, "hours": spelled_hours(self.hours), "days": list(self.days)}


@dataclass(frozen=True)
class Contract:
    most_hours: int
    least_hours: float = 0
    most_days: int = 5
    most_in_a_row: int = 6
    rest: timedelta = 11 * HOUR
    weekly_rest: timedelta | None = None
    day_credit: timedelta | None = None
    cycle: Cycle | None = None
    overtime: tuple[tuple[int, float], ...] = ()
    """For each tier, the hours beyond which it is earned, and its premium."""
    daily_overtime: tuple[tuple[int, float], ...] = ()

    @property
    def usual_week(self):
        """The weekly minimum, or else an even share of the cycle's."""
        return (self.least_hours or (self.cycle.least_hours / self.cycle.weeks if self.cycle else 0)) * HOUR

    def document(self):
        return {
            "shift_rules": "usual",
            "week": {"min": spelled(self.least_hours * HOUR), "max": f"{self.most_hours}h"},
            "days": {"max": self.most_days},
            "max_consecutive_days": self.most_in_a_row,
            "rest": spelled(self.rest),
        } | given(
            weekly_rest=self.weekly_rest and spelled(self.weekly_rest),
            day_credit=self.day_credit and spelled(self.day_credit),
            cycle=self.cycle and self.cycle.document(),
            overtime=[{"over": f"{over}h", "premium": premium} for over, premium in self.overtime],
            daily_overtime=[{"over": f"{over}h", "premium": premium} for over, premium in self.daily_overtime],
        )


@dataclass(frozen=True, eq=False)
class Workplace:
    name: str
    zone: ZoneInfo
    clock_changes: tuple[date, date]
    period: timedelta
    hours: tuple[int, int] | None
    """When it opens and closes each day, in hours after midnight by the clock. `None` is round the clock."""
    least_work: timedelta
    most_work: timedelta
    most_unbroken: timedelta
    shift_rules: dict
    """The rest of the shift rules, as the service reads them."""
    contracts: dict[str, Contract]
    staff: list[tuple[str, tuple[str, ...]]]
    """The contract and the skills of each person on the first day."""
    demand: dict[str, dict[range, float]]
    """For each activity, the people that it usually needs in some hours after midnight."""
    uncertain: bool = False
    """Whether revised forecasts come as scenarios."""
    activity_rules: dict = field(default_factory=dict)
    plain: bool = True
    """It uses none of the fields below, and has no leave, work elsewhere or changes of terms."""
    week_start: str = "mon"
    region: str | None = None
    holidays: frozenset[date] = frozenset()
    """Those of `region`."""
    closes_on_holidays: bool = False
    other_hours: dict[date, tuple[int, int]] = field(default_factory=dict)
    premiums: tuple[Premium, ...] = ()
    always_present: str | None = None
    """A skill that someone at work must hold whenever the site is open."""
    apart: tuple[tuple[str, str], ...] = ()
    budget: int | None = None

    def at(self, day, hour=0):
        """The instant at which the site's clock shows that hour, which may be 24 or more."""
        return datetime.combine(day + hour // 24 * DAY, time(hour % 24), self.zone).astimezone(UTC)

    def week_of(self, day):
        return day - (day.weekday() - WEEKDAYS.index(self.week_start)) % 7 * DAY

    def is_closed(self, day):
        return self.closes_on_holidays and day in self.holidays

    def opening(self, day):
        """When a workplace with `hours` opens and closes, on a date on which it does."""
        return tuple(self.at(day, hour) for hour in self.other_hours.get(day, self.hours))

    def premium_at(self, clock):
        """The sum of the premiums at a local time. Hours belong to the day on which they begin."""
        return sum(
            premium.fraction
            for premium in self.premiums
            for day, hour in ((clock.date(), clock.hour), (clock.date() - DAY, clock.hour + 24))
            if premium.hours[0] <= hour < premium.hours[1]
            if WEEKDAYS[day.weekday()] in premium.days or ("holiday" in premium.days and day in self.holidays)
        )

    def document(self, site, no_show_after):
        work = {"min": spelled(self.least_work), "max": spelled(self.most_work), "step": "30m"}
        document = {
            "id": site,
            "timezone": self.zone.key,
            "period": spelled(self.period),
            "activities": [
                {"id": name, "under_cost": 80, "over_cost": 2} | self.activity_rules for name in self.demand
            ],
            "shift_rules": {"usual": {"work": work, "stretch": {"min": "2h", "max": spelled(self.most_unbroken)}}},
            "contracts": {name: contract.document() for name, contract in self.contracts.items()},
            "replanning": {"no_show_after": spelled(no_show_after)} if no_show_after else {},
        }
        document["shift_rules"]["usual"] |= self.shift_rules
        if self.hours:
            document["opening_hours"] = {day: [spelled_hours(self.hours)] for day in WEEKDAYS}
        if self.closes_on_holidays:
            document["opening_hours"]["holiday"] = []
        return document | given(
            week_start=not self.plain and self.week_start,
            holidays=self.region,
            dates=[{"date": str(day), "hours": [spelled_hours(hours)]} for day, hours in self.other_hours.items()],
            premiums=[premium.document() for premium in self.premiums],
            staffing=self.always_present and [{"skill": self.always_present, "at_work": {"min": 1}}],
            apart=[list(pair) for pair in self.apart],
            budget=self.budget and {"week": self.budget},
        )


SHOP = Workplace(
    name="shop",
    zone=ZoneInfo("Europe/Berlin"),
    clock_changes=(date(2027, 3, 28), date(2027, 10, 31)),
    period=15 * MINUTE,
    hours=(7, 22),
    least_work=4 * HOUR,
    most_work=8 * HOUR,
    most_unbroken=6 * HOUR,
    shift_rules={"breaks": [{"over": "6h", "take": ["30m"]}]},
    contracts={"full": Contract(most_hours=40, least_hours=36), "part": Contract(most_hours=20, most_days=4)},
    staff=[("full", ("till", "floor"))] * 2 + [("part", ("till",))] * 3 + [("part", ("till", "floor"))] * 2,
    demand={"till": {range(7, 22): 1, range(16, 19): 1.6}, "floor": {range(9, 14): 1}},
    activity_rules={"min_run": "1h"},
)

WARD = Workplace(
    name="ward",
    zone=ZoneInfo("Europe/London"),
    clock_changes=(date(2027, 3, 28), date(2027, 10, 31)),
    period=30 * MINUTE,
    hours=None,
    least_work=7.5 * HOUR,
    most_work=8.5 * HOUR,
    most_unbroken=5 * HOUR,
    shift_rules={
        "grammar": """
            Shift -> Early | Late | Night
            Early [8h, 8h] within 06:00-14:00 -> stretch break stretch
            Late [8h, 8h] within 14:00-22:00 -> stretch break stretch
            Night [8h, 8h] within 22:00-06:00 -> stretch break stretch
        """
    },
    contracts={
        "nurse": Contract(most_hours=38, least_hours=30, most_in_a_row=5, weekly_rest=35 * HOUR),
        "bank": Contract(most_hours=23, most_days=3, most_in_a_row=3),
    },
    staff=[("nurse", ("care",))] * 4 + [("bank", ("care",))] * 3,
    demand={"care": {range(24): 1, range(6, 14): 1.4}},
)

CALL_CENTRE = Workplace(
    name="call-centre",
    zone=ZoneInfo("America/Chicago"),
    clock_changes=(date(2027, 3, 14), date(2027, 11, 7)),
    period=30 * MINUTE,
    hours=(6, 25),
    least_work=4 * HOUR,
    most_work=8 * HOUR,
    most_unbroken=4 * HOUR,
    shift_rules={
        "breaks": [
            {"over": "4h", "take": ["30m"]},
            {"over": "7h", "take": ["30m", {"length": "30m", "paid": True}]},
        ]
    },
    contracts={
        "agent": Contract(most_hours=40, least_hours=32, rest=12 * HOUR),
        "student": Contract(most_hours=16, most_days=3, rest=12 * HOUR),
    },
    staff=[("agent", ("calls",))] * 4 + [("student", ("calls",))] * 3,
    demand={"calls": {range(6, 25): 1, range(10, 18): 2}},
    uncertain=True,
)

WORKPLACES = (SHOP, WARD, CALL_CENTRE)
