"""The shape of one shift is the order and length of its runs and breaks. This file checks and prices it."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from shiftloom_schemas.people import Availability
from shiftloom_schemas.rules import Break, ShiftRules
from shiftloom_schemas.times import DAY, format_duration
from shiftloom_solver.audit.duty import AT_WORK, BREAK, PAID_BREAK, Duty, Fault, Run, Shape
from shiftloom_solver.audit.lengths import Jump, jump_in, length_faults, misfit, periods_in, run_faults, stretch_faults
from shiftloom_solver.audit.recogniser import derivation_cost
from shiftloom_solver.audit.workplace import Workplace

Part = tuple[bool, tuple[Run, ...]]  # A stretch or a break: whether it is at work, and its runs.


def shape(place: Workplace, duty: Duty) -> Shape:
    """Check and price a shift's shape. Many shifts have the same shape, so the answer is remembered."""
    name = place.contract(duty.employee, duty.day).shift_rules
    rules, pieced = place.site.shift_rules[name], is_pieced(place, duty)
    jump = jump_in(place, rules, duty.start, duty.end)
    key = (name, duty.runs, pieced, jump, duty.start if rules.grammar else None)
    if (known := place.shapes.get(key)) is None:
        known = place.shapes[key] = _shape(place, name, duty, pieced, jump)
    return known


def is_pieced(place: Workplace, duty: Duty) -> bool:
    """Whether the shift is made of its date's given pieces of work, which then stand in for the shift rules."""
    if duty.employee not in place.pieces or not (pieces := place.pieces[duty.employee].get(duty.day)):
        return False
    return fills(place, duty, pieces)


def fills(place: Workplace, duty: Duty, pieces: Iterable[Availability]) -> bool:
    """Whether the shift works every period of these pieces of work, and no other."""
    offered = {t for piece in pieces for t in range(*place.timeline.touched(piece.start, piece.end).indices(2**31))}
    if duty.worked != len(offered) or not _has_work_at_both_ends(duty):
        return False
    return all(offered.issuperset(range(start, end)) for kind, _, start, end in duty.placed() if kind in AT_WORK)


def break_options(place: Workplace, rules: ShiftRules, worked: int) -> list[list[Break]]:
    """The lists of breaks that so many periods of work may take. Only the highest tier that they exceed applies."""
    exceeded = [tier for tier in rules.breaks if worked * place.timeline.step > tier.over]
    highest = max((tier.over for tier in exceeded), default=None)
    return [tier.take for tier in exceeded if tier.over == highest] or [[]]


def break_lengths(place: Workplace, pause: Break) -> range:
    shortest = place.timeline.periods_up(pause.length)
    return range(shortest, max(shortest, place.timeline.periods_down(pause.max_length or pause.length)) + 1)


def _shape(place: Workplace, rules_name: str, duty: Duty, pieced: bool, jump: Jump) -> Shape:
    """Check a shape that has not been seen before.

    Many shapes share a stretch, or a frame, which is the same lengths of work between the same breaks. The faults of
    each stretch and frame are remembered, so each is checked only once.
    """
    rules = place.site.shift_rules[rules_name]
    if duty.end - duty.start > DAY // place.timeline.step:
        return Shape([("span", "the shift spans more than 24h")], 0.0)
    parts = [(at_work, tuple(runs)) for at_work, runs in groupby(duty.runs, _is_at_work)]
    stretches = [runs for at_work, runs in parts if at_work]
    switch_cost = rules.switch_cost * sum(len(stretch) - 1 for stretch in stretches)
    if pieced:
        faults = [fault for stretch in stretches for fault in run_faults(place, rules, stretch)]
        if duty.paid != duty.worked:
            faults.append(("breaks", "a break between pieces of work is unpaid"))
        return Shape(faults, switch_cost)
    if rules.grammar:
        faults, cost = list(length_faults(place, rules, duty, jump)), derivation_cost(place, rules, duty, jump)
        if cost is None:
            return Shape([*faults, ("grammar", "the grammar has no such shift")], switch_cost)
        return Shape(faults, cost)
    frame = rules_name, jump, *[periods_in(runs) if at_work else runs for at_work, runs in parts]
    if frame not in place.frames:
        place.frames[frame] = [*length_faults(place, rules, duty, jump), *_break_faults(place, rules, duty, parts)]
    faults = list(place.frames[frame])
    for stretch in stretches:
        if (rules_name, stretch) not in place.stretches:
            place.stretches[rules_name, stretch] = list(stretch_faults(place, rules, stretch))
        faults += place.stretches[rules_name, stretch]
    return Shape(faults, switch_cost)


def _is_at_work(run: Run) -> bool:
    kind, _, _ = run
    return kind in AT_WORK


def _has_work_at_both_ends(duty: Duty) -> bool:
    return _is_at_work(duty.runs[0]) and _is_at_work(duty.runs[-1])


def _break_faults(place: Workplace, rules: ShiftRules, duty: Duty, parts: list[Part]) -> Iterator[Fault]:
    """Check that the shift takes one of the lists of breaks that its work calls for, and at allowed times."""
    if not _has_work_at_both_ends(duty):
        yield "breaks", "the shift begins or ends with a break"
        return
    options = break_options(place, rules, duty.worked)
    taken = [runs for at_work, runs in parts if not at_work]
    as_many = [take for take in options if len(take) == len(taken)]
    matching = [take for take in as_many if all(_is_break(place, *pair) for pair in zip(take, taken, strict=True))]
    lengths = [periods_in(runs) for _, runs in parts]
    if not matching:
        wanted = " or ".join(" + ".join(map(_spell, take)) or "no break" for take in options)
        had = [place.length(n) + " paid" * (kind == PAID_BREAK) for runs in taken for kind, _, n in runs]
        yield "breaks", f"{place.length(duty.worked)} of work takes {wanted}, but has {' + '.join(had) or 'none'}"
    elif all(misplaced := [list(_placing_faults(place, take, lengths)) for take in matching]):
        yield from misplaced[0]


def _is_break(place: Workplace, pause: Break, runs: Sequence[Run]) -> bool:
    kind, _, length = runs[0]
    return len(runs) == 1 and kind == (PAID_BREAK if pause.paid else BREAK) and length in break_lengths(place, pause)


def _spell(pause: Break) -> str:
    longest = f" to {format_duration(pause.max_length)}" if pause.max_length else ""
    return format_duration(pause.length) + longest + " paid" * pause.paid


def _placing_faults(place: Workplace, take: list[Break], lengths: list[int]) -> Iterator[Fault]:
    """Check when each break starts. `lengths` holds the periods of the shift's stretches and breaks, by turns."""
    for n, pause in enumerate(take):
        before, length, after = lengths[2 * n : 2 * n + 3]
        if how := misfit(place, sum(lengths[: 2 * n + 1]), pause.starts_after.min, pause.starts_after.max):
            yield "starts_after", f"break {n + 1} starts after {how}"
        if pause.middle_third and 3 * min(before, after) < before + length + after:
            yield "middle_third", f"break {n + 1} is not in the middle third"
