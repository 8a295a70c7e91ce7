"""Shifts stay as they are unless something really happened, and someone who is at work has one."""

from tests.simulator.checks.finding import Finding


def moved_shifts(cause, before, after, now):
    """Each shift that was added, cancelled or changed, and was not yet over."""
    changed = set() if before is after else set(before.shifts) ^ set(after.shifts)
    return [
        Finding(f"moved by {cause}", person, day, f"in versions {before.number + 1} to {after.number}")
        for person, day in sorted({(shift.person, shift.day) for shift in changed if shift.end > now})
    ]


def at_work_with_no_shift(plan, published, now):
    """For someone who came on time for `plan`, once the service has their punch and has come to rest."""
    if now < plan.end and (published is None or published.end <= now):
        return [Finding("at work with no shift", plan.person, plan.day, "their punch has arrived")]
    return []
