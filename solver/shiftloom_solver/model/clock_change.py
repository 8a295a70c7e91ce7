"""The fixed shifts that a change of the clocks makes shorter or longer."""

from collections.abc import Iterator

from shiftloom_schemas.notation import parse_grammar
from shiftloom_schemas.rules import ShiftRules
from shiftloom_schemas.site import Site
from shiftloom_schemas.times import Window
from shiftloom_solver.grammar.rules import ClockChange
from shiftloom_solver.timeline import Timeline


def clock_changes(site: Site, rules: ShiftRules, timeline: Timeline) -> Iterator[ClockChange]:
    """Each change that falls in a fixed shift: one that starts as some named hours open, and ends as some close."""
    longest = timeline.periods_down(rules.longest)
    for period, skipped in timeline.clock_changes.items():
        hours = _named_hours(site, rules)
        opening = [window.start for window in (*hours, *(rules.starts or ()))]
        closing = [window.end for window in hours]
        starts = [start for start in range(max(0, period - longest), period + 1) if timeline.shows(start, opening)]
        ends = [end for end in range(period, period + longest + 1) if timeline.shows(end, closing)]
        if fixed := tuple(range(start, end) for start in starts for end in ends if 0 < end - start <= longest):
            yield ClockChange(period, skipped, fixed)


def _named_hours(site: Site, rules: ShiftRules) -> list[Window]:
    activities = tuple(activity.id for activity in site.activities)
    productions = parse_grammar(rules.grammar, activities, site.period) if rules.grammar else ()
    return [
        *(window for windows in (site.opening_hours or {}).values() for window in windows),
        *(rules.within or ()),
        *(production.window for production in productions if production.window),
    ]
