"""Days worked in a week, and days in a row, less those that fixed shifts have used."""

from itertools import count

from shiftloom_solver.pricing.arrays import FAR, LEAST_DAYS, MOST_DAYS
from shiftloom_solver.rules.automaton import State
from shiftloom_solver.rules.sheet import Sheet


def limit_days(sheet: Sheet) -> None:
    contract, first_day, weeks = sheet.contract, sheet.first_day, sheet.setting.weeks
    for limits, week in zip(sheet.week_limits, weeks, strict=True):
        used = len({stint.day for stint in sheet.stints_in(week)})
        limits[LEAST_DAYS] = max(0, (contract.days.min or 0) - used) if week.whole else 0
        limits[MOST_DAYS] = 7 if contract.days.max is None else max(0, contract.days.max - used)

    worked = {stint.day for stint in sheet.stints}
    run_before = next(n for n in count() if first_day - 1 - n not in worked)
    run_after = next(n for n in count() if len(sheet.timeline.dates) + n not in worked)
    was_off = first_day - 1 not in worked and any(first_day in week.days[1:] for week in weeks)
    state = State(in_a_row=run_before, days_off=int(was_off))
    sheet.first_state = sheet.setting.automata[sheet.employee.contract].number(state)
    sheet.last_run = max(0, (contract.max_consecutive_days or FAR) - run_after)
