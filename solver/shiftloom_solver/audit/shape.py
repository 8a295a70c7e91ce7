"""The shape of one shift: its work, breaks, stretches and runs, and what that shape costs."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from shiftloom_schemas.people import Availability
from shiftloom_schemas.rules import Break, BreakTier, ShiftRules
from shiftloom_schemas.times import DAY, format_duration
from shiftloom_solver.audit.clock_change import Jump, jump_in
from shiftloom_solver.audit.duty import AT_WORK, BREAK, PAID_BREAK, Duty, Fault, Run
from shiftloom_solver.audit.recogniser import derivation_cost
from shiftloom_solver.audit.stretch import misfit, run_faults, stretch_faults
from shiftloom_solver.audit.workplace import Workplace


def shape(place: Workplace, duty: Duty) -> tuple[list[Fault], float]:
    """The faults in a shift's shape, and the cost of its switches and productions."""
    name = place.contract(duty.employee).shift_rules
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
    offered = {t for piece in pieces for t in range(*place.timeline.touched(piece.start, piece.end).indices(2**31))}
    if duty.worked != len(offered) or duty.runs[0][0] not in AT_WORK or duty.runs[-1][0] not in AT_WORK:
        return False
    return all(offered.issuperset(range(start, end)) for kind, _, start, end in duty.placed() if kind in AT_WORK)


def tiers_for(place: Workplace, rules: ShiftRules, worked: int) -> list[BreakTier]:
    """The alternatives that apply to so many periods of work. None means that it takes no break."""
    exceeded = [tier for tier in rules.breaks if worked * place.timeline.step > tier.over]
    highest = max((tier.over for tier in exceeded), default=None)
    return [tier for tier in exceeded if tier.over == highest]


def break_lengths(place: Workplace, pause: Break) -> range:
    shortest = place.timeline.periods_up(pause.length)
    return range(shortest, max(shortest, place.timeline.periods_down(pause.max_length or pause.length)) + 1)


def work_faults(place: Workplace, rules: ShiftRules, worked: int, skipped: int = 0) -> Iterator[Fault]:
    """`skipped` is what the clocks skip in a fixed shift. It may count toward the minimum and the steps."""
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
    least = rules.span.min and rules.span.min - max(0, skipped) * place.timeline.step
    if how := misfit(place, periods, least, min(rules.span.max or DAY, DAY)):
        yield "span", f"the shift spans {how}"


def _shape(place: Workplace, name: str, duty: Duty, pieced: bool, jump: Jump) -> tuple[list[Fault], float]:
    """`name` is that of the shift rules.

    Many shapes share a stretch, or a frame: the same lengths of work between the same breaks. Each is checked once.
    """
    rules = place.site.shift_rules[name]
    if duty.end - duty.start > DAY // place.timeline.step:
        return [("span", "the shift spans more than 24h")], 0.0
    blocks = [tuple(block) for _, block in groupby(duty.runs, lambda run: run[0] in AT_WORK)]
    stretches = [block for block in blocks if block[0][0] in AT_WORK]
    switches = rules.switch_cost * sum(len(stretch) - 1 for stretch in stretches)
    if pieced:
        faults = [fault for stretch in stretches for fault in run_faults(place, rules, stretch)]
        if duty.paid != duty.worked:
            faults.append(("breaks", "a break between pieces of work is unpaid"))
        return faults, switches
    if rules.grammar:
        faults, cost = _length_faults(place, rules, duty, jump), derivation_cost(place, rules, duty, jump)
        return ([*faults, ("grammar", "the grammar has no such shift")], switches) if cost is None else (faults, cost)
    frame = name, jump, *[sum([run[2] for run in block]) if block[0][0] in AT_WORK else block for block in blocks]
    if frame not in place.frames:
        place.frames[frame] = [
            *_length_faults(place, rules, duty, jump),
            *_break_faults(place, rules, duty.worked, blocks),
        ]
    faults = list(place.frames[frame])
    for stretch in stretches:
        if (name, stretch) not in place.stretches:
            place.stretches[name, stretch] = list(stretch_faults(place, rules, stretch))
        faults += place.stretches[name, stretch]
    return faults, switches


def _length_faults(place: Workplace, rules: ShiftRules, duty: Duty, jump: Jump) -> list[Fault]:
    return [
        *work_faults(place, rules, duty.worked, jump.skipped),
        *span_faults(place, rules, duty.end - duty.start, jump.skipped),
    ]


def _break_faults(place: Workplace, rules: ShiftRules, worked: int, blocks: list[tuple[Run, ...]]) -> Iterator[Fault]:
    """`blocks` are stretches and breaks by turns."""
    if blocks[0][0][0] not in AT_WORK or blocks[-1][0][0] not in AT_WORK:
        yield "breaks", "the shift begins or ends with a break"
        return
    options = [tier.take for tier in tiers_for(place, rules, worked)] or [[]]
    taken = blocks[1::2]
    matching = [
        take
        for take in options
        if len(take) == len(taken) and all(_is(place, pause, block) for pause, block in zip(take, taken, strict=True))
    ]
    lengths = [sum(run[2] for run in block) for block in blocks]
    if not matching:
        wanted = " or ".join(" + ".join(map(_spell, take)) or "no break" for take in options)
        had = [place.length(n) + " paid" * (kind == PAID_BREAK) for block in taken for kind, _, n in block]
        yield "breaks", f"{place.length(worked)} of work takes {wanted}, but has {' + '.join(had) or 'none'}"
    elif all(misplaced := [list(_placing_faults(place, take, lengths)) for take in matching]):
        yield from misplaced[0]


def _is(place: Workplace, pause: Break, block: Sequence[Run]) -> bool:
    kind, _, length = block[0]
    return len(block) == 1 and kind == (PAID_BREAK if pause.paid else BREAK) and length in break_lengths(place, pause)


def _spell(pause: Break) -> str:
    longest = f" to {format_duration(pause.max_length)}" if pause.max_length else ""
    return format_duration(pause.length) + longest + " paid" * pause.paid


def _placing_faults(place: Workplace, take: list[Break], lengths: list[int]) -> Iterator[Fault]:
    for n, pause in enumerate(take):
        before, length, after = lengths[2 * n : 2 * n + 3]
        if how := misfit(place, sum(lengths[: 2 * n + 1]), pause.starts_after.min, pause.starts_after.max):
            yield "starts_after", f"break {n + 1} starts after {how}"
        if pause.middle_third and 3 * min(before, after) < before + length + after:
            yield "middle_third", f"break {n + 1} is not in the middle third"
