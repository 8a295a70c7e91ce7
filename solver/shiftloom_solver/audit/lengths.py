"""The rules on how long work, a shift, a stretch and a run may last.

A fixed shift keeps its clock times when the clocks change, so on that night it lasts less or more than its rules say.
`jump_in` recognises such a shift, and the rules on work and span allow for it.
"""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import NamedTuple

from shiftloom_schemas.notation import parse_grammar
from shiftloom_schemas.rules import ShiftRules
from shiftloom_schemas.times import DAY, format_duration
from shiftloom_solver.audit.duty import WORK, Duty, Fault, Run
from shiftloom_solver.audit.workplace import Workplace

# Lengths that differ by fewer seconds than this are equal. History is counted in fractions of a period, which floats
# do not hold exactly.
INSTANT = 1e-3


def misfit(place: Workplace, periods: float, least: timedelta | None, most: timedelta | None) -> str | None:
    """Say how a length of so many periods misses its limits, or return `None` if it keeps them."""
    length = periods * place.seconds
    if least is not None and length < least.total_seconds() - INSTANT:
        return f"{place.length(periods)}, under the minimum of {format_duration(least)}"
    if most is not None and length > most.total_seconds() + INSTANT:
        return f"{place.length(periods)}, over the maximum of {format_duration(most)}"
    return None


class Jump(NamedTuple):
    """A change of the clocks: as `period` opens, they skip `skipped` periods, a negative number if they go back."""

    period: int = 0
    skipped: int = 0


def jump_in(place: Workplace, rules: ShiftRules, start: int, end: int) -> Jump:
    """The change of the clocks during a fixed shift. Any other shift gets a jump that skips nothing.

    A shift is fixed if it starts exactly when a window of the rules or of the opening hours opens, and ends exactly
    when such a window closes.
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


def work_faults(place: Workplace, rules: ShiftRules, worked: int, skipped: int = 0) -> Iterator[Fault]:
    """Check the time worked in a shift.

    `skipped` is the number of periods that the clocks skip during a fixed shift. They may count toward the minimum and
    the steps, but the time really worked must still keep the maximum.
    """
    work = rules.work
    within_maximum = not misfit(place, worked, None, work.max)
    if skipped and within_maximum and not any(work_faults(place, rules, worked + skipped)):
        return
    if how := misfit(place, worked, work.min, work.max):
        yield "work", f"work lasts {how}"
    elif work.step and (worked * place.timeline.step - work.min) % work.step:
        steps = f"{format_duration(work.min)} plus whole steps of {format_duration(work.step)}"
        yield "work", f"work lasts {place.length(worked)}, which is not {steps}"


def span_faults(place: Workplace, rules: ShiftRules, periods: int, skipped: int) -> Iterator[Fault]:
    """Check the time from a shift's start to its end. Periods that the clocks skip count toward the minimum."""
    least = rules.span.min and rules.span.min - max(0, skipped) * place.timeline.step
    if how := misfit(place, periods, least, min(rules.span.max or DAY, DAY)):
        yield "span", f"the shift spans {how}"


def length_faults(place: Workplace, rules: ShiftRules, duty: Duty, jump: Jump) -> Iterator[Fault]:
    yield from work_faults(place, rules, duty.worked, jump.skipped)
    yield from span_faults(place, rules, duty.end - duty.start, jump.skipped)


def periods_in(runs: Sequence[Run]) -> int:
    return sum([length for _, _, length in runs])


def run_faults(place: Workplace, rules: ShiftRules, stretch: Sequence[Run]) -> Iterator[Fault]:
    if rules.max_runs is not None and len(stretch) > rules.max_runs:
        yield "max_runs", f"{len(stretch)} runs with no break between, over the maximum of {rules.max_runs}"
    for kind, name, length in stretch:
        if kind == WORK and (activity := place.activities.get(name)):
            if how := misfit(place, length, activity.min_run, None):
                yield "min_run", f"a run of {name} lasts {how}"
            if how := misfit(place, length, None, activity.max_run):
                yield "max_run", f"a run of {name} lasts {how}"


def stretch_faults(place: Workplace, rules: ShiftRules, stretch: Sequence[Run]) -> Iterator[Fault]:
    if how := misfit(place, periods_in(stretch), rules.stretch.min, rules.stretch.max):
        yield "stretch", f"unbroken work lasts {how}"
    yield from run_faults(place, rules, stretch)
