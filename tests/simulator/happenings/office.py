"""The planner sends forecasts and releases weeks, and the payroll clerk reads the hours."""

from tests.simulator.checks.earnings import earnings_faults
from tests.simulator.checks.payroll import payroll_faults
from tests.simulator.workplaces import DAY, HOUR, WEEK, dates_of

REVISION_EVERY = 4 * DAY  # on average
PAYROLL_DELAY = 3 * DAY  # by then every late upload and correction has arrived


def weekly_planning(world):
    """Each week is forecast five days before it begins, and most are released two days later."""
    dice, week = world.dice("planning"), world.workplace.week_of(world.today)
    while True:
        yield world.at(week - 5 * DAY, 10)
        days = dates_of(week)
        world.tell(("forecast.updated", {"demand": [one for day in days for one in demand(world, day, dice)]}))
        world.counts["weekly forecasts"] += 1
        yield world.at(week - 3 * DAY, 15)
        if dice.random() < 0.8:
            world.tell(("week.released", {"week": str(week)}), harmless="releasing a week")
        week += WEEK


def revised_forecasts(world):
    dice = world.dice("revisions")
    while True:
        yield world.now + dice.expovariate(1) * REVISION_EVERY
        day = world.today + dice.randrange(4) * DAY
        series = demand(world, day, dice, dice.uniform(0.7, 1.5))
        if world.workplace.uncertain:
            for name, chance, level in (("calm", 0.7, 0.9), ("busy", 0.3, 1.5)):
                series += [one | {"scenario": name, "probability": chance} for one in demand(world, day, dice, level)]
        world.tell(("forecast.updated", {"demand": series}))
        world.counts["revised forecasts"] += 1


def demand(world, day, dice, level=1.0):
    """A series for each activity, from the date's first midnight to its last."""
    hours = [world.at(day) + n * HOUR for n in range((world.at(day, 24) - world.at(day)) // HOUR)]
    clocks = [when.astimezone(world.workplace.zone).hour for when in hours]
    series = []
    for activity, usual in world.workplace.demand.items():
        busy = level * dice.uniform(0.85, 1.15)
        needs = [
            max((n for span, n in usual.items() if hour in span or hour + 24 in span), default=0) for hour in clocks
        ]
        staff = [round(n * busy, 1) for n in needs]
        series.append({"activity": activity, "start": hours[0].isoformat(), "step": "1h", "staff": staff})
    return series


def payroll_runs(world):
    day = world.today
    while True:
        yield world.at(day + PAYROLL_DELAY, 12)
        rows = world.service.payroll(day)
        world.find(payroll_faults(world.record, day, rows))
        world.find(earnings_faults(world.record, world.service.version, world.now, day, rows))
        world.counts["payroll rows"] += len(rows)
        world.counts["payroll rows with a note"] += sum(bool(row["note"]) for row in rows)
        day += DAY
