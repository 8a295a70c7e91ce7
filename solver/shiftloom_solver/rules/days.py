"""Days worked in a week, and days in a row, less those that fixed shifts, leave and holidays have used."""

from itertools import count

from shiftloom_solver.model.calendar import SATURDAY
from shiftloom_solver.pricing.arrays import FAR, LEAST_DAYS, MOST_DAYS
from shiftloom_solver.rules.automaton import Automaton, State
from shiftloom_solver.rules.sheet import Sheet


def limit_days(sheet: Sheet) -> None:
    for limits, week, terms in zip(sheet.week_limits, sheet.setting.weeks, sheet.weeks, strict=True):
        counted = sheet.counted(week.all_days)
        used = len({stint.day for stint in counted.stints}) + counted.credited_days
        limits[LEAST_DAYS] = max(0, (terms.days.min or 0) - used) if week.whole else 0
        limits[MOST_DAYS] = 7 if terms.days.max is None else max(0, terms.days.max - used)


def limit_runs(sheet: Sheet) -> None:
    """A shift must leave room for the days that are fixed right after it: elsewhere, or beyond the horizon."""
    first_day, worked = sheet.first_day, {stint.day for stint in (*sheet.stints, *sheet.away)}
    for day, contract in enumerate(sheet.contracts):
        following = next(n for n in count() if day + 1 + n not in worked) if day >= first_day else 0
        sheet.longest_run[day] = contract.max_consecutive_days - following if contract.max_consecutive_days else FAR
    run_before = next(n for n in count() if first_day - 1 - n not in worked)
    was_off = first_day - 1 not in worked and any(first_day in week.days[1:] for week in sheet.setting.weeks)
    sheet.automaton = _automaton(sheet)
    sheet.first_state = sheet.automaton.number(State(in_a_row=run_before, days_off=int(was_off)))


def _automaton(sheet: Sheet) -> Automaton:
    """Each counter goes only as far as some rule needs it, since the tour table grows with their product."""
    dates, problem = sheet.timeline.dates, sheet.setting.problem
    caps = [min(7 if week.days.max is None else week.days.max, 7) for week in sheet.weeks]
    days_capped = max(caps) < 7
    telling = [*(week.days.min or 0 for week in sheet.weeks), *(cap + 1 for cap in caps if cap < 7)]
    runs = [contract.max_consecutive_days for contract in sheet.contracts if contract.max_consecutive_days]
    can_bind = runs and (problem.history or sheet.employment.elsewhere or min(runs) < min(len(dates), sum(caps)))
    weekends = sum(day.weekday() >= SATURDAY for day in dates) if problem.site.fairness.weekends else 0
    most = State(
        days=max(caps if days_capped else telling),
        in_a_row=max(runs) if can_bind else 0,
        weekends=max(0, weekends - 1),
        days_off=2 * any(week.contract.paired_days_off for week in sheet.weeks),
        rested=int(any(week.contract.weekly_rest for week in sheet.weeks)),
    )
    return Automaton(most, days_capped)
