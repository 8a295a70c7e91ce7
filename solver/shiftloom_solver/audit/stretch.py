"""Rules on lengths, and on unbroken work."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

from shiftloom_schemas.rules import ShiftRules
from shiftloom_schemas.times import format_duration
from shiftloom_solver.audit.duty import WORK, Fault, Run
from shiftloom_solver.audit.workplace import Workplace

INSTANT = 1e-3  # seconds; history is counted in fractions of a period, which floats do not hold exactly


def misfit(place: Workplace, periods: float, least: timedelta | None, most: timedelta | None) -> str | None:
    """How a length misses its limits, if it does."""
    length = periods * place.seconds
    if least is not None and length < least.total_seconds() - INSTANT:
        return f"{place.length(periods)}, under the minimum of {format_duration(least)}"
    if most is not None and length > most.total_seconds() + INSTANT:
        return f"{place.length(periods)}, over the maximum of {format_duration(most)}"
    return None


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
    if how := misfit(place, sum(run[2] for run in stretch), rules.stretch.min, rules.stretch.max):
        yield "stretch", f"unbroken work lasts {how}"
    yield from run_faults(place, rules, stretch)
