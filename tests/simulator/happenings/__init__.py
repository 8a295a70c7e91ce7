"""What goes on at a workplace. Each happening is a generator that takes the world, and yields when to wake it next."""

from tests.simulator.happenings.attendance import attendance
from tests.simulator.happenings.away import paid_leave, work_elsewhere
from tests.simulator.happenings.office import payroll_runs, revised_forecasts, weekly_planning
from tests.simulator.happenings.sickness import sick_calls
from tests.simulator.happenings.staffing import turnover
from tests.simulator.happenings.terms import dated_changes, plain_rises

HAPPENINGS = (weekly_planning, revised_forecasts, attendance, sick_calls, turnover, payroll_runs)
UNDER_AGREEMENTS = (paid_leave, work_elsewhere, dated_changes, plain_rises)
"""These do not happen at a plain workplace."""
