"""How the release that wrote format 1 read punches, and what its state lacks.

A worker of that release may have published versions beyond its last checkpoint. The next worker folds the same log
entries again, and must give those versions the same contents. So a site keeps to the rules of format 1 until its log
holds an entry of format 2, which no older worker can have read past. `SiteTables.upgraded` tells the two apart.

Nothing here may be corrected, although it is wrong in the ways that `attendance/punches_to_hours.py` is right.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, datetime, timedelta
from itertools import groupby
from typing import NamedTuple

from pydantic_core import from_json

from shiftloom_schemas.events import Punch, full_type
from shiftloom_schemas.people import Worked
from shiftloom_schemas.served import ScheduleUpdate
from shiftloom_schemas.times import DAY, HOUR, MINUTE
from shiftloom_service.site.inputs.inputs import Inputs
from shiftloom_service.site.schedule.displaced import Displaced, Loss
from shiftloom_service.site.schedule.plan import Plan, PlannedShift, shift_text
from shiftloom_service.site.schedule.recent_updates import RecentUpdates
from shiftloom_service.site.times import Span, local, midnight

ORDER = {"break_end": 0, "out": 1, "in": 2, "break_start": 3}
REPEAT = 4 * HOUR
EARLY = 4 * HOUR
NO_TIME = timedelta(0)
LOSSES: dict[str, Loss] = {"no_show": "no_show", full_type("availability.changed"): "absence"}


class Stint(NamedTuple):
    start: datetime
    end: datetime
    breaks: timedelta


def stints(punches: Iterable[Punch]) -> Iterator[Stint]:
    start: datetime | None = None
    paused: datetime | None = None
    breaks = NO_TIME
    for punch in sorted(punches, key=lambda punch: (punch.at, ORDER[punch.kind])):
        is_repeat = start is not None and punch.at - start <= REPEAT
        if punch.kind == "in" and not is_repeat:
            start, paused, breaks = punch.at, None, NO_TIME
        elif punch.kind == "break_start":
            paused = paused or punch.at
        elif paused:
            breaks += punch.at - paused
            paused = None
        if punch.kind == "out" and start:
            if punch.at - start <= DAY:
                yield Stint(start, punch.at, breaks)
            start = None


def punch_spans(inputs: Inputs, punch: Punch, before: Iterable[Punch]) -> list[Span]:
    """Return the spans of time that a punch touched, given the person's punches `before` it.

    It also ends or withdraws their no-show.
    """
    changed = set(stints(before)).symmetric_difference(stints(inputs.punches.of(punch.employee)))
    spans = sorted((stint.start, stint.end + DAY) for stint in changed)
    day, wait = inputs.date_of(punch.at), inputs.site.replanning.no_show_after or NO_TIME
    for key in (f"{punch.employee}/{day + n * DAY}" for n in (-1, 0, 1)):
        absence = inputs.no_shows.get(key)
        if absence and punch.kind == "in" and not punch.cancelled and absence.start - EARLY <= punch.at < absence.end:
            spans.append((absence.start, absence.end))
            late = punch.at > absence.start + wait
            inputs.no_shows.put(key, absence.model_copy(update={"end": punch.at}) if late else None)
    return spans


def has_come(inputs: Inputs, shift: PlannedShift) -> bool:
    recent = [punch for punch in inputs.punches.of(shift.employee) if shift.start - EARLY <= punch.at < shift.end]
    return any(punch.kind != "out" for punch in recent)


def history(inputs: Inputs, plan: Plan, person: str, first: date, last: date) -> Iterator[Worked]:
    """One record for each date from `first` to `last`, with the gaps between its stints as breaks."""

    def overlap(stint: Stint, day: date) -> timedelta:
        shift = plan.shift_of(person, day)
        return max(min(shift.end, stint.end) - max(shift.start, stint.start), NO_TIME) if shift else NO_TIME

    by_date: dict[date, list[Stint]] = defaultdict(list)
    for stint in stints(inputs.punches.of(person)):
        day = inputs.date_of(stint.start)
        by_date[max((day, day - DAY, day + DAY), key=lambda one: overlap(stint, one))].append(stint)
    zone = inputs.site.zone
    for day, own in by_date.items():
        start, end, shift = own[0].start, own[-1].end, plan.shift_of(person, day)
        worked = sum((stint.end - stint.start - stint.breaks for stint in own), NO_TIME)
        breaks = end - start - worked
        paid = worked + (min(breaks, shift.paid_breaks()) if shift and breaks else NO_TIME)
        start = local(min(max(start, midnight(day, zone)), midnight(day + DAY, zone) - MINUTE), zone)
        if first <= day <= last and start < end:
            paid = min(round(paid / MINUTE), (end - start) // MINUTE) * MINUTE
            yield Worked(employee=person, start=start, end=end, paid=paid)


def recover_displaced(updates: RecentUpdates, displaced: Displaced, weeks: Iterable[date]) -> None:
    """Work out the displaced shifts from the site's recent updates, since format 1 did not record them."""
    events = map(from_json, updates.since(updates.oldest - 1) or [])
    open_weeks, shifts = {str(week) for week in weeks}, dict[str, PlannedShift]()
    parts = (ScheduleUpdate.model_validate(event["data"]) for event in events if event["data"]["week"] in open_weeks)
    for version, grouped in groupby(parts, lambda part: part.version):
        own = list(grouped)
        week, changes = own[0].week, [change for part in own for change in part.changes]
        after = {shift.id: PlannedShift.read(shift_text(shift)) for part in own for shift in part.upserted}
        known = [one for one in changes if one.kind == "added" or (one.kind != "released" and one.shift in shifts)]
        types = {cause.type for part in own for cause in part.causes}
        loss = next((loss for kind, loss in LOSSES.items() if kind in types), None)
        own_news = (one.shift for one in known if one.reason.startswith(("Cancelled because", "Moved because")))
        lost = dict.fromkeys(own_news, loss) if loss else {}
        if week and any(row.start == week and row.status == "released" for row in own[0].weeks):
            displaced.remember(week, version, [(shifts.get(one.shift), after.get(one.shift)) for one in known], lost)
        removed = {name for part in own for name in part.removed}
        shifts = {name: shift for name, shift in (shifts | after).items() if name not in removed}
