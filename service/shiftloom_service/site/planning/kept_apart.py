"""Warning of people who are kept apart, but whose shifts meet in time that no solve may change."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import combinations

from shiftloom_schemas import Problem
from shiftloom_schemas.schedule import Notice
from shiftloom_service.site.inputs.inputs import Inputs
from shiftloom_service.site.schedule.plan import PlannedShift
from shiftloom_service.site.times import local
from shiftloom_solver.employment import groups_apart

NOT_KEPT_APART = "not_kept_apart"


def meetings(problem: Problem, inputs: Inputs, fixed: Iterable[PlannedShift], now: datetime) -> Iterator[Notice]:
    """That happens when someone turns up after all, and their substitute can no longer be sent home."""
    pairs = {frozenset(pair) for group in groups_apart(problem) for pair in combinations(group, 2)}
    unfinished = sorted((shift for shift in fixed if pairs and shift.end > now), key=lambda shift: shift.id)
    for one, other in combinations(unfinished, 2):
        people, start, end = (one.employee, other.employee), max(one.start, other.start), min(one.end, other.end)
        if frozenset(people) in pairs and start < end and not any(inputs.is_away(who, start, end) for who in people):
            span = " to ".join(f"{local(when, inputs.site.zone):%H:%M}" for when in (start, end))
            message = f"{' and '.join(people)} are kept apart, but both have fixed shifts from {span}"
            for shift in (one, other):
                week = problem.horizon.start
                yield Notice(code=NOT_KEPT_APART, employee=shift.employee, week=week, date=shift.day, message=message)
