"""Rest between shifts, the weekly rest and paired days off, as far as fixed shifts bear on them.

Between the solver's own shifts, the tour kernel keeps these rules by the contract's automaton.
"""

from datetime import timedelta
from itertools import pairwise

from shiftloom_solver.model.calendar import Week
from shiftloom_solver.pricing.arrays import PAIRED, RESTED, RESTS_NEEDED
from shiftloom_solver.rules.sheet import Sheet


def keep_rest(sheet: Sheet) -> None:
    """Rest after the last fixed shift, and before the first one beyond the horizon."""
    timeline, rest = sheet.timeline, sheet.contract.rest
    for stint in sheet.stints:
        if stint.day < len(timeline.dates):
            sheet.ready = max(sheet.ready, timeline.ceil(stint.end + rest))
        else:
            sheet.barred[:, max(0, timeline.floor(stint.start - rest)) :] = True


def keep_weekly_rests(sheet: Sheet) -> None:
    timeline, contract = sheet.timeline, sheet.contract
    for number, week in enumerate(sheet.setting.weeks if contract.weekly_rest or contract.paired_days_off else ()):
        sheet.week_limits[number, RESTS_NEEDED] = _rests_needed(sheet, week) if week.whole else 0
        if contract.weekly_rest and sheet.first_day in week.days:
            opens, closes = timeline.day_start[[week.days.start, week.days.stop]]
            ends = [stint.end for stint in sheet.stints if stint.day < len(timeline.dates)]
            over = timeline.ceil(max([timeline.time(opens), *ends]) + contract.weekly_rest)
            sheet.long_rest_over = over if over <= closes else -1


def _rests_needed(sheet: Sheet, week: Week) -> int:
    """The rests that a week must hold, less those that its fixed days already give it."""
    timeline, contract, worked = sheet.timeline, sheet.contract, {stint.day for stint in sheet.stints}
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
