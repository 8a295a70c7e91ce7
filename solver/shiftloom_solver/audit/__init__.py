"""The auditor: checks and prices any schedule, straight from the rules. It shares no logic with the grammar."""

from shiftloom_solver.audit.assessment import Assessment, assess
from shiftloom_solver.audit.check import Report, audit
from shiftloom_solver.audit.duty import Violation
from shiftloom_solver.audit.pin_conflict import pin_conflict

__all__ = ["Assessment", "Report", "Violation", "assess", "audit", "pin_conflict"]
