"""The price of changing a released shift.

It is a discount on that shift's own shell and letters, so the same kernels price disruption.
"""

from datetime import datetime

import numpy as np

from shiftloom_schemas.schedule import Shift
from shiftloom_solver.model.model import Model
from shiftloom_solver.model.rows import UNKNOWN
from shiftloom_solver.pricing.arrays import ANY_SHIFT, DAY_OFF, PUBLISHED_SHIFT, PUBLISHED_START, Floats


def _rates(model: Model, now: datetime | None) -> Floats:
    """What an hour of pay is worth in changes, for each [person, day]. Notice counts to the day's first opening."""
    prices, timeline = model.problem.site.replanning.prices, model.timeline
    urgency = np.zeros(model.days)
    if now is not None and prices.notice:
        notice = (model.rules.calendar.first_open - timeline.floor(now)) * (timeline.step / prices.notice)
        urgency = np.clip(1 - notice, 0, 1)
    hourly = np.where(model.wages > 0, model.wages, model.scale) / timeline.hours
    return hourly * (1 + (prices.short_notice_factor - 1) * urgency)


def with_change_prices(model: Model, now: datetime | None) -> Model:
    """Only what is published can change. A scenario's activities are not, so they adapt at no price."""
    prices, timeline, staff = model.problem.site.replanning.prices, model.timeline, model.rules.staff
    rates = _rates(model, now)
    day_cost, day_limits = staff.day_cost.copy(), staff.day_limits.copy()
    own = np.full((len(model.people), timeline.periods), UNKNOWN - 1)  # the letter that is released for each period
    each = rates[:, timeline.day_of] * timeline.hours
    day_cost[:, :, ANY_SHIFT] += prices.add * rates
    for n, person in enumerate(model.people):
        for day, shift in person.published.items():
            if day < person.first_day:
                continue
            start, end, rate = timeline.floor(shift.start), timeline.ceil(shift.end), rates[n, day]
            word = model.rows.word_of(shift)[: timeline.periods - start]
            own[n, start : start + len(word)] = word
            each[n, start:end] = rate * timeline.hours
            cut = prices.hour_cut * (end - start) * timeline.hours
            day_cost[n, day, DAY_OFF] += rate * (prices.cancel + cut)
            day_cost[n, day, ANY_SHIFT] += rate * (prices.move + cut - prices.add)
            day_cost[n, day, PUBLISHED_SHIFT] -= rate * prices.move
            day_limits[n, day, PUBLISHED_START:] = start, end
    inside, activity = own >= UNKNOWN, prices.activity * model.penalties.weight[0]
    letter_cost = staff.letter_cost + (each * np.where(inside, activity - prices.hour_cut, prices.hour_added))[:, None]
    people, periods = np.nonzero(own > UNKNOWN)
    letter_cost[people, own[people, periods], periods] -= activity[periods] * each[people, periods]
    return model.with_staff(staff._replace(letter_cost=letter_cost, day_cost=day_cost, day_limits=day_limits))


def change_cost(model: Model, shifts: list[Shift], now: datetime | None, *, fitting: bool = True) -> float:
    """What it costs to go from the published shifts to these.

    Without `fitting`, that leaves out new activities and breaks on days with scenarios, as `with_change_prices` does.
    """
    rates, timeline = _rates(model, now), model.timeline
    current = {shift.id: shift for shift in shifts}
    published = {shift.id: shift for person in model.people for shift in person.published.values()}
    number = {person.name: n for n, person in enumerate(model.people)}
    total = 0.0
    for name in sorted(current.keys() | published.keys()):
        old, new = published.get(name), current.get(name)
        if old is not new and (either := old or new):
            day = timeline.day(either.start)
            activities = fitting or not model.forecast.names[day]
            total += rates[number[either.employee], day] * _hours_of_pay(model, old, new, activities=activities)
    return float(total)


def _hours_of_pay(model: Model, old: Shift | None, new: Shift | None, *, activities: bool) -> float:
    prices = model.problem.site.replanning.prices
    before, after = (
        dict(enumerate(model.rows.word_of(shift), model.timeline.floor(shift.start))) if shift else {}
        for shift in (old, new)
    )
    moved = prices.move * (before.keys() != after.keys())
    periods = (
        prices.hour_cut * len(before.keys() - after.keys())
        + prices.hour_added * len(after.keys() - before.keys())
        + activities * prices.activity * sum(before[period] != after[period] for period in before.keys() & after.keys())
    )
    return (prices.add if old is None else prices.cancel if new is None else moved) + periods * model.timeline.hours
