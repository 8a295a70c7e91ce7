"""The auditor checks and prices any schedule, straight from the rules of its problem.

It shares no logic with the grammar, the model or the search, so a mistake in those cannot hide itself.

Each kind of rule has one home:
- `lengths.py`: how long work, a shift, a stretch and a run may last, also when the clocks change.
- `shape.py`: the breaks of a shift, and the cost of its switches. `recogniser.py` checks a grammar given as text.
- `placement.py`: opening hours, start times, availability, leave, skills, pins and pieces of work.
- `tour.py`: the contract's rules across one person's shifts, such as rest and days off.
- `hours.py`: its limits on paid time and days, with credit for leave and holidays.
- `joint.py`: the rules that join people: limits on heads, which `heads.py` counts, the budget and tasks.
- `pay.py`: wages, premiums and overtime.
- `cost.py`: the sum of those, preferences, fairness, work costs, undone tasks, and missed demand with `minimum_first`.

`check.py` applies them all to a schedule and its recourse, and `pin_conflict.py` applies them to a pin before any
search. `duty.py` reads shifts and `workplace.py` indexes the problem for the other files.
"""

from shiftloom_solver.audit.check import Report, audit
from shiftloom_solver.audit.cost import Assessment, assess
from shiftloom_solver.audit.duty import Violation
from shiftloom_solver.audit.pin_conflict import pin_conflict

__all__ = ["Assessment", "Report", "Violation", "assess", "audit", "pin_conflict"]
