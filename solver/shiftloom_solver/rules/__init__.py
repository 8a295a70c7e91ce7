"""One file for each rule or price, which says how it enters the model's arrays.

Most are a function that writes on a person's `Sheet`, and are listed below in the order in which they run. The others
are not about one person: `cover.py` and `staffing.py` price the cells, and `changes.py` and `caution.py` adjust a
finished model for a re-plan. The weekly budget is in `prepare/wage_cap.py`, as it needs
everybody's minima. The shape of a shift, with its breaks and runs, is the grammar's business.
"""

from collections.abc import Callable

from shiftloom_solver.rules import (
    availability,
    days,
    fairness,
    hours,
    overtime,
    pins,
    premiums,
    rest,
    skills,
    wishes,
    work,
)
from shiftloom_solver.rules.sheet import Setting, Sheet

FOR_EVERYONE: list[Callable[[Setting], None]] = [work.price_work, work.keep_task_windows, premiums.add_up_premiums]

FOR_EACH_PERSON: list[Callable[[Sheet], None]] = [
    wishes.price_wishes,
    premiums.price_premiums,
    skills.require_skills,
    availability.keep_absences,
    availability.keep_dates_free,
    rest.keep_rest,
    rest.keep_weekly_rests,
    pins.keep_shift_under_way,  # It lifts the bars of the rules above from work that has already been done.
    pins.keep_promises,
    days.limit_days,
    days.limit_runs,
    overtime.price_daily_overtime,
    overtime.price_weekly_overtime,
    fairness.price_unfairness,
    hours.limit_hours,
    hours.limit_cycles,
    hours.tabulate_hours,  # It tabulates the prices that the rules above have put on hours.
]
