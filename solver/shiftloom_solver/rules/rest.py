"""Rest between shifts, the weekly rest and paired days off, as far as fixed shifts and work elsewhere bear on them.

Between the solver's own shifts, the tour kernel keeps these rules by the person's regime. The rest after a shift is
that of the contract on its date.
"""

from datetime import timedelta
from itertools import pairwise

import numpy as np

from shiftloom_schemas.rules import Contract
from shiftloom_solver.model.calendar import Week
from shiftloom_solver.pricing.arrays import FIRST_START, LAST_END, PAIRED, RESTED, RESTS_NEEDED
from shiftloom_solver.rules.sheet import Sheet


def keep_rest(sheet: Sheet) -> None:
    timeline, limits = sheet.timeline, sheet.day_limits
    rests = [contract.rest for contract in sheet.contracts]
    sheet.rest = [timeline.periods_up(rest) for rest in rests]
    for stint in (*sheet.stints, *sheet.away):
        rested = timeline.ceil(stint.end + sheet.employment.contract(timeline.date_at(stint.day)).rest)
        if stint.day < sheet.first_day:
            sheet.ready = max(sheet.ready, rested)
            continue
        before, after = limits[: stint.day], limits[stint.day + 1 :]
        last_ends = [timeline.floor(stint.start - rest) for rest in rests[: stint.day]]
        before[:, LAST_END] = np.minimum(before[:, LAST_END], last_ends)
        after[:, FIRST_START] = np.maximum(after[:, FIRST_START], rested)
        if stint.day >= len(rests):
            sheet.barred[:, max(0, *last_ends) :] = True


def keep_weekly_rests(sheet: Sheet) -> None:
    """A week whose contract has no weekly rest is given the length of another week's, but does not need one."""
    timeline = sheet.timeline
    longest = max(terms.contract.weekly_rest or timedelta(0) for terms in sheet.weeks)
    for limits, week, terms in zip(sheet.week_limits, sheet.setting.weeks, sheet.weeks, strict=True):
        contract, length = terms.contract, terms.contract.weekly_rest or longest
        sheet.weekly_rest[week.days.start : week.days.stop] = [timeline.periods_up(length)] * len(week.days)
        if week.whole and (contract.weekly_rest or contract.paired_days_off):
            limits[RESTS_NEEDED] = _rests_needed(sheet, week, contract)
        if length and sheet.first_day in week.days:
            opens, closes = timeline.day_start[[week.days.start, week.days.stop]]
            ends = [stint.end for stint in sheet.stints if stint.day < len(timeline.dates)]
            over = timeline.ceil(max([timeline.time(opens), *ends]) + length)
            fits = over <= min([closes, *(timeline.floor(stint.start) for stint in sheet.away)])
            sheet.long_rest_over = over if fits else -1


def _rests_needed(sheet: Sheet, week: Week, contract: Contract) -> int:
    """The rests that a week must hold, less those that its fixed days already give it."""
    timeline, worked = sheet.timeline, {stint.day for stint in sheet.stints}
    past = range(week.days.start, min(sheet.first_day, week.days.stop))
    paired = any(a not in worked and b not in worked for a, b in pairwise(past))
    opens, closes = (timeline.time(timeline.day_start[day]) for day in (week.days.start, week.days.stop))
    free, longest = opens, timedelta(0)
    for stint in sheet.stints:
        if stint.day < past.stop:
            free, longest = max(free, stint.end), max(longest, stint.start - free)
    if len(past) == 7:
        longest = max(longest, closes - free)
    rested = longest >= (contract.weekly_rest or timedelta(0))
    return RESTED * (not rested) + PAIRED * (contract.paired_days_off and not paired)
