"""A plain reason for each change to a shift."""

from collections.abc import Iterable
from datetime import date

from shiftloom_schemas.served import Change
from shiftloom_service.site.schedule.agenda import Reason
from shiftloom_service.site.schedule.plan import Pair, PlannedShift

FIRST_PLAN = "The week's first plan."
KNOCK_ON = {
    "added": "Called in",
    "cancelled": "No longer needed",
    "moved": "Moved",
    "rearranged": "Activities or breaks changed",
}


def explain(pairs: Iterable[Pair], reasons: list[Reason], *, first: bool) -> list[Change]:
    """Describe each changed shift, given as a pair of what it was and what it is."""
    changes = []
    for before, after in pairs:
        shift = after or before
        assert shift
        kind = _kind(before, after)
        changes.append(
            Change.model_validate(
                {
                    "shift": shift.id,
                    "employee": shift.employee,
                    "kind": kind,
                    "reason": FIRST_PLAN if first else _why(kind, shift.employee, shift.day, reasons),
                    "previous_start": before.start if before else None,
                    "previous_end": before.end if before else None,
                }
            )
        )
    return changes


def _kind(before: PlannedShift | None, after: PlannedShift | None) -> str:
    if before is None or after is None:
        return "added" if after else "cancelled"
    return "rearranged" if (before.start, before.end) == (after.start, after.end) else "moved"


def _why(kind: str, person: str, day: date, reasons: list[Reason]) -> str:
    """Give the closest cause: one that names the person on that day, or else the day, or the person, or any."""
    if not reasons:
        return "A better plan was found for the draft."
    that_day = [reason for reason in reasons if reason.days is None or day in reason.days]
    if own := [reason for reason in that_day if person in reason.people]:
        return f"{kind.capitalize()} because {_spell(own)}."
    if that_day:
        return f"{KNOCK_ON[kind]} because {_spell(that_day)}."
    own = [reason for reason in reasons if person in reason.people]
    return f"{kind.capitalize()} to balance the week's hours, rest and cover, after {_spell(own or reasons)}."


def _spell(reasons: list[Reason]) -> str:
    others = len(reasons) - 1
    return reasons[-1].cause.summary + (f", and {others} other change{'s' * (others > 1)}" if others else "")
