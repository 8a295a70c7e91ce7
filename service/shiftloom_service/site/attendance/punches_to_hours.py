"""What one person's punches say that they worked. Nothing else pairs punches.

1. Repeated taps are dropped, and the rest are cut into stints, each from an `in` to its `out`. A stint that lacks
   either, or that nobody can have worked, is marked as broken.
2. Each stint joins the date of a shift: the planned one that it overlaps or adjoins, or else the work just before it.
3. Each date is read twice. Payroll gets the times as they were punched. The rules get those times with the site's
   grace applied, and wherever the punches cannot be trusted, or the shift is not over, the plan stands in for them.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Literal, NamedTuple

from shiftloom_schemas.events import Actual, Punch
from shiftloom_schemas.site import PunchRules, Site
from shiftloom_schemas.times import DAY, HOUR, MINUTE, Weekday, first_of_week
from shiftloom_service.site.schedule.plan import PlannedShift
from shiftloom_service.site.times import Span

NO_TIME = timedelta(0)
DOUBLE_TAP = 5 * MINUTE  # The same key again this soon is a repeat, and a lone stint this short is a stray tap.
NEARBY = 4 * HOUR  # A stint this near to a shift, or to other work, is a part of it.
USUAL_SHIFT = 8 * HOUR  # Even where shifts are shorter, a stint of this length surprises nobody.
UNUSUAL = 6 * HOUR  # Work that outlasts the longest shift by more than this is flagged.
INCREDIBLE = 17 * HOUR  # An unusual stint that is also longer than this is two missed punches, not work.
GRAMMAR_BREAKS = 2 * HOUR  # A grammar does not say how long its breaks can be in all, so this is assumed.
PUNCHES_LISTED = 12

ORDER_AT_ONE_INSTANT = {"break_end": 0, "out": 1, "in": 2, "break_start": 3}
LEAVING, RETURNING = ("out", "break_start"), ("in", "break_end")

Doubt = Literal["missed_punch", "long_shift", "future_punch"]


class PunchContext(NamedTuple):
    """All that one person's punches are read against."""

    rules: PunchRules
    longest_shift: timedelta
    date_of: Callable[[datetime], date]
    shift_on: Callable[[date], PlannedShift | None]
    now: datetime
    week_start: Weekday = "mon"

    @property
    def usual(self) -> timedelta:
        return max(self.longest_shift, USUAL_SHIFT)

    def shifts_around(self, when: datetime) -> list[PlannedShift]:
        day = self.date_of(when)
        return [shift for n in (-1, 0, 1) if (shift := self.shift_on(day + n * DAY))]


@dataclass(frozen=True, slots=True)
class Hours:
    """A date's work as the rules on rest and weekly hours count it."""

    start: datetime
    end: datetime
    paid: timedelta

    @classmethod
    def of(cls, shift: PlannedShift) -> "Hours":
        return cls(shift.start, shift.end, shift.paid())


@dataclass(frozen=True, slots=True)
class Attendance:
    """One person's punches for the shift of one date."""

    punches: tuple[Punch, ...]
    actual: Actual | None
    """From the first `in` to the last `out`, for payroll. With a `missed_punch` doubt it is only an estimate."""
    counted: Hours | None
    """What the rules count in place of the planned shift, or `None` where the plan stands."""
    doubt: Doubt | None = None
    open_until: datetime | None = None
    """If more punches are expected, the time at which we stop waiting for them."""
    unpunched_breaks: timedelta = NO_TIME
    """Planned unpaid breaks that the punches do not show. The rules take them as taken, and payroll does not."""

    def spell_punches(self) -> str:
        listed = [f"{punch.kind.replace('_', ' ')} {punch.at:%H:%M}" for punch in self.punches[:PUNCHES_LISTED]]
        return ", ".join(listed) + (", and more" if len(self.punches) > PUNCHES_LISTED else "")


def read_attendance(punches: Iterable[Punch], context: PunchContext) -> dict[date, Attendance]:
    """Turn one person's punches, in any order and with repeats, into their attendance on each shift's date."""
    stints = _credible(_pair(_without_repeats(punches)), context)
    _mark_stray_taps(stints, context)
    return {day: _read_date(day, own, context) for day, own in _by_date(stints, context).items()}


def longest_shift(site: Site) -> timedelta:
    rule_sets = site.shift_rules.values()
    return max(min(one.longest, one.work.max + GRAMMAR_BREAKS) if one.grammar else one.longest for one in rule_sets)


def last_punch(punches: Iterable[Punch], start: datetime, end: datetime) -> Punch | None:
    """The latest of the punches that can belong to a shift."""
    return next(reversed(_without_repeats(one for one in punches if start - NEARBY <= one.at < end + NEARBY)), None)


def arrival(punches: Iterable[Punch], start: datetime, end: datetime) -> datetime | None:
    """When someone came to a shift, or `None` if no punch shows them there.

    Where the `in` is missing but a later punch is not, the plan stands in for it, and they came on time.
    """
    ordered = _without_repeats(punch for punch in punches if start - 3 * NEARBY <= punch.at < end + NEARBY)
    earlier = [punch for punch in ordered if punch.at < start - HOUR]
    if earlier and earlier[-1].kind != "out":  # They came early, and have not left since.
        return start
    first = next((punch for punch in ordered if punch.at >= start - HOUR), None)
    if first is None or (first.kind == "in" and first.at >= end):
        return None
    return max(first.at, start) if first.kind == "in" else start


# Step 1: from punches to stints.


@dataclass
class _Stint:
    """A sequence of punches that should go from an `in` to an `out`."""

    punches: list[Punch] = field(default_factory=list)
    muddled: bool = False
    """Whether its breaks do not pair up, or it is a stray tap."""

    @property
    def start(self) -> datetime:
        return self.punches[0].at

    @property
    def end(self) -> datetime:
        return self.punches[-1].at

    @property
    def has_in(self) -> bool:
        return self.punches[0].kind == "in"

    @property
    def has_out(self) -> bool:
        return self.punches[-1].kind == "out"

    @property
    def whole(self) -> bool:
        return self.has_in and self.has_out and not self.muddled

    def add(self, punch: Punch) -> None:
        if self.punches and (self.punches[-1].kind == "break_start") != (punch.kind in RETURNING):
            self.muddled = True
        self.punches.append(punch)

    def overlap(self, shift: PlannedShift) -> timedelta:
        """How long the stint and a shift overlap. If they do not meet, it is minus the distance between them."""
        return min(self.end, shift.end) - max(self.start, shift.start)


def _without_repeats(punches: Iterable[Punch]) -> list[Punch]:
    kept: list[Punch] = []
    for punch in sorted(punches, key=lambda punch: (punch.at, ORDER_AT_ONE_INSTANT[punch.kind])):
        if not (kept and kept[-1].kind == punch.kind and punch.at - kept[-1].at <= DOUBLE_TAP):
            kept.append(punch)
    return kept


def _pair(punches: list[Punch]) -> list[_Stint]:
    """Cut punches into stints. An `in` opens one and an `out` closes it, but an `in` that ends a break opens none."""
    stints: list[_Stint] = []
    last: Punch | None = None
    for punch in punches:
        on_break = last is not None and last.kind == "break_start" and punch.at - last.at <= NEARBY
        if last is None or last.kind == "out" or (punch.kind == "in" and not on_break):
            stints.append(_Stint())
        stints[-1].add(punch)
        last = punch
    return stints


def _credible(stints: list[_Stint], context: PunchContext) -> list[_Stint]:
    """Return the stints, with any that nobody could have worked cut in two at its longest gap between punches."""
    found: list[_Stint] = []
    waiting = stints[::-1]
    while waiting:
        stint = waiting.pop()
        if not found or stint.start - found[-1].end > NEARBY:
            began = stint.start  # The stints that follow after a meal, or on another job, go on from here.
        is_long = stint.end - stint.start > context.usual
        if _is_credible(stint.start, stint.end, context) and (not is_long or _is_credible(began, stint.end, context)):
            found.append(stint)
            continue
        punches = stint.punches
        cut = max(range(1, len(punches)), key=lambda n: punches[n].at - punches[n - 1].at)
        waiting += [_Stint(punches[cut:], stint.muddled), _Stint(punches[:cut], stint.muddled)]
    return found


def _is_credible(start: datetime, end: datetime, context: PunchContext) -> bool:
    """Whether somebody could really have worked from `start` to `end`.

    A missed `out` joins two days' punches, and a clock that alternates in and out then records the nights as work.
    """
    if end - start <= NEARBY:
        return True
    shifts = context.shifts_around(start)
    for earlier, later in pairwise(shifts):
        fills_time_off = start <= earlier.end + HOUR and end >= later.start - HOUR
        if fills_time_off and later.start - earlier.end > NEARBY + 2 * HOUR:
            return False
    if end - start <= context.usual + UNUSUAL:
        return True
    overnight = context.date_of(start) != context.date_of(end)
    planned = any(min(end, shift.end) - max(start, shift.start) > HOUR for shift in shifts)
    return end - start <= INCREDIBLE and (planned or not overnight)


def _mark_stray_taps(stints: list[_Stint], context: PunchContext) -> None:
    """Mark the stints that pair up, but whose `out` may be a stray tap.

    One kind lasts only moments, and no work follows it. The other ends in mid-shift, and the next punch is not an `in`.
    """
    for stint, following in zip(stints, [*stints[1:], None], strict=False):
        if not stint.whole:
            continue
        silence = following.start - stint.end if following else timedelta.max
        if stint.end - stint.start < DOUBLE_TAP:
            stint.muddled = silence > HOUR
        elif following and not following.has_in and silence <= DAY:
            shifts = context.shifts_around(stint.end)
            stint.muddled = any(shift.start < stint.end < shift.end - context.rules.grace for shift in shifts)


# Step 2: from stints to the dates of shifts.


def _by_date(stints: list[_Stint], context: PunchContext) -> dict[date, list[_Stint]]:
    found: dict[date, list[_Stint]] = {}
    day: date | None = None
    for stint in stints:
        shift = max(context.shifts_around(stint.start), key=stint.overlap, default=None)
        to_shift = -stint.overlap(shift) if shift else timedelta.max
        if day is None or not _continues(stint, found[day], to_shift, context):
            day = shift.day if shift and to_shift <= NEARBY else context.date_of(stint.start)
        found.setdefault(day, []).append(stint)
    return found


def _continues(stint: _Stint, earlier: list[_Stint], to_shift: timedelta, context: PunchContext) -> bool:
    """Whether a stint belongs with the work before it, given how far it is from the nearest planned shift."""
    gap, together = stint.start - earlier[-1].end, stint.end - earlier[0].start
    if gap <= NEARBY:
        return gap < to_shift and together <= DAY
    lacks_partner = not (stint.has_in and earlier[-1].has_out)
    return lacks_partner and to_shift > NEARBY and together <= context.usual + NEARBY


# Step 3: what a date's stints mean for payroll and for the rules.


def _read_date(day: date, stints: list[_Stint], context: PunchContext) -> Attendance:
    punches, last, shift = tuple(punch for one in stints for punch in one.punches), stints[-1], context.shift_on(day)
    if _would_close_open_dates(day, punches[0], context):
        return Attendance(punches, None, None, "future_punch", punches[0].at - HOUR)
    open_until = _expects_more_until(last, shift, context)
    still_in = open_until is not None and last.has_in and not last.has_out and not last.muddled
    missed = not all(stint.whole for stint in (stints[:-1] if still_in else stints))
    work = _work(punches)
    if missed and not all(_is_credible(first.at, last.at, context) for first, last in work):
        work = []
    actual = _actual(work, shift) if work else None
    doubt: Doubt | None = "missed_punch" if missed else None
    if actual is None or missed or open_until:
        certain = [pair for stint in stints for pair in _certain_work(stint)]
        return Attendance(punches, actual, _plan_and_more(certain, shift, context), doubt, open_until)
    if actual.paid_minutes * MINUTE > context.usual + UNUSUAL:
        doubt = "long_shift"
    counted, unpunched = _with_grace(work, shift, context.rules.grace) if shift else (_unplanned(work), NO_TIME)
    return Attendance(punches, actual, counted, doubt, None, unpunched)


def _would_close_open_dates(day: date, first: Punch, context: PunchContext) -> bool:
    """Whether a punch from the future would make shifts that are still ahead count as past.

    Work on a date makes the week's earlier dates past, so a clock with the wrong date could cancel their shifts.
    """
    if first.at - HOUR <= context.now:
        return False
    days_before = (day - first_of_week(day, context.week_start)).days
    earlier = (context.shift_on(day - n * DAY) for n in range(1, days_before + 1))
    return any(shift and shift.start > context.now for shift in earlier)


def _expects_more_until(last: _Stint, shift: PlannedShift | None, context: PunchContext) -> datetime | None:
    """Return how long to wait for more punches, or `None` if the wait is over.

    Someone who is punched in is expected to punch out, and someone who is out in mid-shift to come back.
    """
    grace = context.rules.grace
    patience = max(context.rules.overrun, grace)
    if last.has_out:
        until = shift.end + grace if shift and last.end < shift.end - grace else None
    elif shift and last.start < shift.end:
        until = max(shift.end, last.end) + patience
    else:
        until = last.start + context.usual + patience
    return until if until and context.now < until else None


def _work(punches: Iterable[Punch]) -> list[tuple[Punch, Punch]]:
    """The time from the first `in` to the last `out`, less each absence that was punched at both of its ends."""
    listed = list(punches)
    first = next((n for n, punch in enumerate(listed) if punch.kind == "in"), len(listed))
    last = max((n for n, punch in enumerate(listed) if punch.kind == "out"), default=-1)
    if last < first:
        return []
    edges = [listed[first]]
    for left, back in pairwise(listed[first : last + 1]):
        if left.kind in LEAVING and back.kind in RETURNING:
            edges += [left, back]
    edges.append(listed[last])
    return list(zip(edges[::2], edges[1::2], strict=True))


def _certain_work(stint: _Stint) -> list[tuple[Punch, Punch]]:
    """All of a whole stint. Of one that lacks only its `in`, the time from its last break to its `out`."""
    if stint.whole:
        return _work(stint.punches)
    if stint.has_out and not stint.muddled and len(stint.punches) > 1:
        return [(stint.punches[-2], stint.punches[-1])]
    return []


def _total(spans: Iterable[Span]) -> timedelta:
    return sum((max(end - start, NO_TIME) for start, end in spans), NO_TIME)


def _gaps(work: list[tuple[Punch, Punch]]) -> list[Span]:
    return [(left.at, back.at) for (_, left), (back, _) in pairwise(work) if left.at < back.at]


def _actual(work: list[tuple[Punch, Punch]], shift: PlannedShift | None) -> Actual:
    first, last, breaks = work[0][0], work[-1][1], _total(_gaps(work))
    unpaid = max(breaks - shift.paid_breaks(), NO_TIME) if shift else breaks
    paid = last.at - first.at - unpaid
    return Actual(
        employee=first.employee, start=first.at, end=last.at, break_minutes=breaks / MINUTE, paid_minutes=paid / MINUTE
    )


def _unplanned(work: list[tuple[Punch, Punch]]) -> Hours:
    return Hours(work[0][0].at, work[-1][1].at, _total((first.at, last.at) for first, last in work))


def _plan_and_more(work: list[tuple[Punch, Punch]], shift: PlannedShift | None, context: PunchContext) -> Hours | None:
    """The whole planned shift, with the work that was certainly done before or after it."""
    if not work or shift is None:
        return _unplanned(work) if work else None
    punched, grace = _unplanned(work), context.rules.grace
    start = punched.start if punched.start < shift.start - grace else shift.start
    end = punched.end if punched.end > shift.end + grace else shift.end
    if (start, end) == (shift.start, shift.end):
        return None
    before = _total((max(first.at, start), min(last.at, shift.start)) for first, last in work)
    after = _total((max(first.at, shift.end), min(last.at, end)) for first, last in work)
    return Hours(start, end, before + shift.paid() + after)


def _with_grace(work: list[tuple[Punch, Punch]], shift: PlannedShift, grace: timedelta) -> tuple[Hours, timedelta]:
    """Count a finished shift, taking each punch within `grace` of its planned time as on time.

    Returns the hours, and the length of the planned unpaid breaks that were not punched.
    """

    def on_time(punched: datetime, planned: datetime) -> datetime:
        return planned if abs(punched - planned) <= grace else punched

    start, end = on_time(work[0][0].at, shift.start), on_time(work[-1][1].at, shift.end)
    if end <= start:
        start, end = work[0][0].at, work[-1][1].at
    gaps = _gaps(work)
    planned = [pause for pause in shift.breaks() if start <= pause.start and pause.end <= end]
    planned_unpaid = _total((pause.start, pause.end) for pause in planned if not pause.paid)
    unpaid = max(_total(gaps) - shift.paid_breaks(), NO_TIME)
    unpunched = max(planned_unpaid - unpaid, NO_TIME) if len(gaps) < len(planned) else NO_TIME
    punctual = len(gaps) == len(planned) and all(
        (on_time(left, pause.start), on_time(back, pause.end)) == (pause.start, pause.end)
        for (left, back), pause in zip(gaps, planned, strict=True)
    )
    if unpunched or punctual or abs(unpaid - planned_unpaid) <= grace:
        unpaid = planned_unpaid
    return Hours(start, end, max(end - start - unpaid, NO_TIME)), unpunched if unpunched > DOUBLE_TAP else NO_TIME
