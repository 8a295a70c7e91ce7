"""Preferred and undesired times: money back, or a price, for each hour on shift in them."""

import numpy as np

from shiftloom_schemas.times import resolve
from shiftloom_solver.rules.sheet import Sheet


def price_wishes(sheet: Sheet) -> None:
    timeline, costs = sheet.timeline, np.zeros(sheet.timeline.periods)
    for wish in sheet.person.availability:
        if wish.kind in ("preferred", "undesired"):
            rate = sheet.site.preference_cost if wish.cost is None else wish.cost
            start, end = ((resolve(t, timeline.zone) - timeline.origin) / timeline.step for t in (wish.start, wish.end))
            periods = np.arange(timeline.periods)
            overlap = np.clip(np.minimum(periods + 1, end) - np.maximum(periods, start), 0, None)
            costs += overlap * timeline.hours * (rate if wish.kind == "undesired" else -rate)
    sheet.letter_cost += costs
