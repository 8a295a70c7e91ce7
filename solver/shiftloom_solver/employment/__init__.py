"""What a person's contracts ask of them on given dates, once leave, holidays, changes and cycles are allowed for.

Like the timeline and the forecast, this only reads the problem. The solver and the auditor each hold shifts to it in
their own way.
"""

from shiftloom_solver.employment.apart import groups_apart
from shiftloom_solver.employment.cycles import Allowance, allowances
from shiftloom_solver.employment.weeks import Employment, WeekTerms, employments

__all__ = ["Allowance", "Employment", "WeekTerms", "allowances", "employments", "groups_apart"]
