"""Name the hard rule that a pin breaks, before any search."""

from collections.abc import Iterator

from shiftloom_schemas import Problem
from shiftloom_schemas.people import Pin
from shiftloom_schemas.references import time_faults, unknown_names
from shiftloom_schemas.rules import ShiftRules
from shiftloom_solver.audit.duty import Duty, Fault
from shiftloom_solver.audit.heads import HeadLimit, head_limits
from shiftloom_solver.audit.lengths import jump_in, misfit, span_faults, work_faults
from shiftloom_solver.audit.placement import presence_faults, skills_during, start_faults, within_faults
from shiftloom_solver.audit.shape import break_lengths, break_options
from shiftloom_solver.audit.tour import maximum_faults
from shiftloom_solver.audit.workplace import Workplace
from shiftloom_solver.errors import ONE_SHIFT_A_DAY


def pin_conflict(problem: Problem, pin: Pin) -> str | None:
    """Name a rule that no schedule with this pin can keep, given the problem's other pins.

    `None` is no promise: the search may still find that the pin cannot be kept, and warn of it.
    """
    return conflict_in(Workplace(problem), pin)


def conflict_in(place: Workplace, pin: Pin) -> str | None:
    """Do the same as `pin_conflict` for a caller that checks many pins against one workplace."""
    known = {*place.people, *(employee.id for employee in place.problem.employees)}
    for _, cause in (*unknown_names(pin, place.site, known), *time_faults(pin, place.site)):
        return cause
    if 0 <= (day := place.pin_day(pin)) < len(place.timeline.dates):
        for name, person in place.people.items():
            binds = pin.employee in (name, person.id) and day > place.last_recorded(name)
            for rule, cause in pin_faults(place, name, pin, day) if binds else ():
                return f"pin {pin.id} breaks `{rule}` for {name} on {place.date_of(day)}: {cause}"
    return None


def _periods(place: Workplace, pin: Pin) -> range:
    if pin.kind == "day_off" or pin.start is None or pin.end is None:
        return range(0)
    return range(place.timeline.floor(pin.start), place.timeline.ceil(pin.end))


def pin_faults(place: Workplace, name: str, pin: Pin, day: int) -> Iterator[Fault]:
    """Yield the rules that every shift which keeps this pin would break for this person."""
    others = [other for other in place.pins.get(name, ()) if other.id != pin.id]
    for other in others:
        if place.pin_day(other) == day and _are_two_shifts(place, pin, other):
            yield "pins", f"the pin {other.id} is on the same date, and {ONE_SHIFT_A_DAY}"
        elif place.pin_day(other) == day and _clash(place, pin, other):
            yield "pins", f"it contradicts the pin {other.id}"
    pieces = place.pieces.get(name, {}).get(day)
    if pin.kind == "day_off":
        if pieces:
            yield "piece", f"that date has the piece of work {pieces[0].id}"
        return
    periods, day_start = _periods(place, pin), place.timeline.day_start
    if periods.start < day_start[day] or (pin.kind == "shift" and periods.start >= day_start[day + 1]):
        yield "date", "a shift of that date cannot hold those times"
        return
    if not pieces:
        yield from _length_faults(place, place.rules(name, day), pin, periods)
        yield from within_faults(place, name, day, periods.start, periods.stop)
    yield from presence_faults(place, name, day, periods.start, periods.stop)
    if pin.kind == "shift" and not pieces:
        yield from start_faults(place, name, day, periods.start)
    if pin.kind == "activity" and pin.activity not in skills_during(place, name, periods.start, periods.stop):
        yield "skills", f"lacks the skill {pin.activity}"
    yield from _head_faults(place, pin)
    before = set(_tour_faults(place, name, others))
    yield from (fault for fault in _tour_faults(place, name, [*others, pin]) if fault not in before)


def _head_faults(place: Workplace, pin: Pin) -> Iterator[Fault]:
    """Whether the pins alone break a limit on heads, or put together people who are kept apart."""
    names = [name for name, person in place.people.items() if pin.employee in (name, person.id)]
    for limit in head_limits(place):
        held = {name: _certain(place, limit, name, pin) for name in names}
        if not (periods := sorted(set().union(*held.values()))):
            continue
        for name, pins in place.pins.items():
            for other in (one for one in pins if one.id != pin.id):
                held.setdefault(name, set()).update(_certain(place, limit, name, other))
        for period in (period for period in periods if period < len(limit.most)):
            if (heads := sum(period in own for own in held.values())) > limit.most[period]:
                cause = f"pins put {heads} {limit.what} at {place.clock(period)}"
                yield limit.rule, f"{cause}, over the maximum of {limit.most[period]:g}"


def _certain(place: Workplace, limit: HeadLimit, name: str, pin: Pin) -> set[int]:
    """The periods in which a pin leaves no doubt that the person counts toward a limit."""
    periods, day = _periods(place, pin), place.pin_day(pin)
    if not limit.counts(place, name, day) or limit.doing == ("at work" if pin.kind == "break" else "on break"):
        return set()
    rules = place.rules(name, day)
    if limit.doing == "on shift" or pin.kind != "shift" or not (rules.breaks or rules.grammar or name in place.pieces):
        return set(periods)
    return set() if rules.grammar else {periods[0], periods[-1]}


def _are_two_shifts(place: Workplace, one: Pin, other: Pin) -> bool:
    """Whether two pins on the same date ask for a whole shift, and for more work apart from it."""
    first, second = _periods(place, one), _periods(place, other)
    apart = first.stop <= second.start or second.stop <= first.start
    return apart and {one.kind, other.kind} in ({"shift"}, {"shift", "activity"})


def _clash(place: Workplace, one: Pin, other: Pin) -> bool:
    """Whether two pins on the same date contradict each other."""
    if "day_off" in (one.kind, other.kind):
        return one.kind != other.kind
    first, second = _periods(place, one), _periods(place, other)
    shared = range(max(first.start, second.start), min(first.stop, second.stop))
    if "shift" in (one.kind, other.kind):
        return (one.kind == "shift" and shared != second) or (other.kind == "shift" and shared != first)
    return bool(shared) and (one.kind, one.activity) != (other.kind, other.activity)


def _length_faults(place: Workplace, rules: ShiftRules, pin: Pin, periods: range) -> Iterator[Fault]:
    length = len(periods)
    if pin.kind == "shift":
        yield from span_faults(place, rules, length, jump_in(place, rules, periods.start, periods.stop).skipped)
        if _least_paid(place, rules, periods) is None:
            yield "work", f"no allowed work and breaks add up to a shift of {place.length(length)}"
    elif pin.kind == "activity":
        if how := misfit(place, length, None, rules.work.max):
            yield "work", f"work lasts {how}"
        if not rules.grammar and (how := misfit(place, length, None, rules.stretch.max)):
            yield "stretch", f"unbroken work lasts {how}"
        if not rules.grammar and (how := misfit(place, length, None, place.activities[pin.activity or ""].max_run)):
            yield "max_run", f"a run of {pin.activity} lasts {how}"
    elif not rules.grammar and all(length > break_lengths(place, b)[-1] for tier in rules.breaks for b in tier.take):
        yield "breaks", f"the rules have no break as long as {place.length(length)}"


def _least_paid(place: Workplace, rules: ShiftRules, periods: range) -> int | None:
    """A lower bound on the paid periods of a shift that spans `periods`, or `None` if no such shift can exist."""
    timeline, span, found = place.timeline, len(periods), []
    skipped = jump_in(place, rules, periods.start, periods.stop).skipped
    shortest = timeline.periods_up(rules.stretch.min or timeline.step)
    longest = timeline.periods_down(rules.stretch.max or rules.work.max)
    for worked in range(1, min(span, timeline.periods_down(rules.work.max)) + 1):
        if any(work_faults(place, rules, worked, skipped)):
            continue
        if rules.grammar:
            return worked
        for take in break_options(place, rules, worked):
            lengths, stretches = [break_lengths(place, pause) for pause in take], len(take) + 1
            fits = sum(map(min, lengths)) <= span - worked <= sum(map(max, lengths))
            if fits and stretches * shortest <= worked <= stretches * longest:
                found.append(worked + sum(min(n) for n, pause in zip(lengths, take, strict=True) if pause.paid))
    return min(found, default=None)


def _tour_faults(place: Workplace, name: str, pins: list[Pin]) -> Iterator[Fault]:
    """Yield the contract's rules that the pinned times break, even if the person works nothing else."""
    duties = []
    for day in range(len(place.timeline.dates)):
        if own := [pin for pin in pins if pin.kind != "day_off" and place.pin_day(pin) == day]:
            rules = place.rules(name, day)
            start, end = min(_periods(place, p).start for p in own), max(_periods(place, p).stop for p in own)
            paid = _least_paid(place, rules, range(start, end)) if any(pin.kind == "shift" for pin in own) else None
            paid = paid or place.timeline.periods_up(rules.work.min)
            duties.append(Duty(name, day, start, end, (), paid, paid))
    return maximum_faults(place, name, duties)
