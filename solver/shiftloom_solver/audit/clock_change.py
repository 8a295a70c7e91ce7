"""A fixed shift keeps its clock times when the clocks change, and so lasts less or more than its rules spell out."""

from typing import NamedTuple

from shiftloom_schemas.notation import parse_grammar
from shiftloom_schemas.rules import ShiftRules
from shiftloom_solver.audit.workplace import Workplace


class Jump(NamedTuple):
    """As `period` opens, the clocks skip so many periods. The number is negative when they go back."""

    period: int = 0
    skipped: int = 0


def jump_in(place: Workplace, rules: ShiftRules, start: int, end: int) -> Jump:
    """The change of the clocks during a shift, if that shift is fixed. Otherwise nothing is skipped.

    A shift is fixed if it starts as hours that the rules or the site name open, and ends as such hours close.
    """
    timeline = place.timeline
    period = next((period for period in timeline.clock_changes if start <= period <= end), None)
    if period is None:
        return Jump()
    hours = [*(rules.within or ())]
    for windows in (place.site.opening_hours or {}).values():
        hours += windows
    if rules.grammar:
        productions = parse_grammar(rules.grammar, tuple(place.activities), place.site.period)
        hours += [production.window for production in productions if production.window]
    opens = timeline.shows(start, [window.start for window in (*hours, *(rules.starts or ()))])
    closes = timeline.shows(end, [window.end for window in hours])
    return Jump(period, timeline.clock_changes[period]) if opens and closes else Jump()
