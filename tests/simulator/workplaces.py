"""The three workplaces. Their rules are stated once, here, for both the service and the checks."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from zoneinfo import ZoneInfo

MINUTE, HOUR, DAY = timedelta(minutes=1), timedelta(hours=1), timedelta(days=1)
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
GRACE = 15 * MINUTE  # the service's default: a punch this near its planned time counts as on time


def spelled(duration):
    return f"{duration // MINUTE}m"


def monday_of(day):
    return day - day.weekday() * DAY


@dataclass(frozen=True)
class Contract:
    most_hours: int
    least_hours: int = 0
    most_days: int = 5
    most_in_a_row: int = 6
    rest: timedelta = 11 * HOUR
    weekly_rest: timedelta | None = None

    def document(self):
        return {
            "shift_rules": "usual",
            "week": {"min": f"{self.least_hours}h", "max": f"{self.most_hours}h"},
            "days": {"max": self.most_days},
            "max_consecutive_days": self.most_in_a_row,
            "rest": spelled(self.rest),
        } | ({"weekly_rest": spelled(self.weekly_rest)} if self.weekly_rest else {})


@dataclass(frozen=True)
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
            opens, closes = self.hours
            document["opening_hours"] = {day: [f"{opens:02}:00-{closes % 24:02}:00"] for day in WEEKDAYS}
        return document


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
