"""What an event does to a site: it is dropped as a duplicate, held, rejected, or applied to the inputs.

`receive` is the way in. Each type of event has a function in `_TAKERS`, which changes the inputs and says what that
touches, so that those dates go on the agenda.
"""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import Any, Literal, NamedTuple

from shiftloom_schemas.demand import Series, Task
from shiftloom_schemas.envelope import Event, EventError, read_event
from shiftloom_schemas.events import Cancellation, ForecastUpdate, Observation, Punch, Release, Removal, full_type
from shiftloom_schemas.people import Availability, Employee, Pin
from shiftloom_schemas.served import Cause
from shiftloom_schemas.site import Site
from shiftloom_schemas.times import DAY, HOUR, WEEK, spell_weekday
from shiftloom_service.site import format_1, quotas
from shiftloom_service.site.attendance.no_shows import excuse_no_shows
from shiftloom_service.site.inputs.demand.forecasts import dates_of
from shiftloom_service.site.inputs.facts import Fact, Impact, stamp_of
from shiftloom_service.site.inputs.holding import HeldEvent, digest
from shiftloom_service.site.inputs.inputs import CURRENT, Inputs
from shiftloom_service.site.inputs.punches import punch_key
from shiftloom_service.site.output.effects import Effects
from shiftloom_service.site.steps import admission, calendar, impacts
from shiftloom_service.site.steps.cycles import Watch
from shiftloom_service.site.steps.week_start import move_weeks
from shiftloom_service.site.storage.entries import Arrival
from shiftloom_service.site.storage.format_1_events import read_format_1_event
from shiftloom_service.site.storage.records import Table
from shiftloom_service.site.tables import SiteTables
from shiftloom_service.site.times import Span, midnight


class _Taken(NamedTuple):
    outcome: Literal["applied", "unchanged", "stale"]
    impact: Impact | None = None
    supplies: str | None = None
    """The need of held events that this one may have met."""
    punch: Punch | None = None
    """The punch that it recorded or withdrew, with the site's offset."""


def receive(site: SiteTables, arrival: Arrival, effects: Effects) -> None:
    """Take an event, and then the held events that it frees."""
    key = digest(arrival.event)
    if key in site.seen or key in site.held or _was_undone(site, arrival.event):
        effects.outcomes.append((arrival.event.kind, "duplicate"))
        return
    if not site.upgraded:
        arrival = replace(arrival, event=read_format_1_event(arrival.event.raw))
    queue = deque([arrival])
    while queue:
        one = queue.popleft()
        try:
            outcome, supplies = _take_or_hold(site, one, key if one is arrival else digest(one.event), effects)
        except Exception as error:  # Whatever stops one event must not lose the rest of the queue.
            effects.reject(one, str(error) if isinstance(error, EventError) else effects.defect(error))
            continue
        if one is arrival or outcome != "held":
            effects.outcomes.append((one.event.kind, outcome))
        for held in site.held.release(supplies) if supplies else ():
            queue.append(Arrival(held.at, replace(_read_held(site, held.raw), sender=held.sender), held.origin))


def _was_undone(site: SiteTables, event: Event) -> bool:
    """Whether this very event was overridden, for an entity whose removal is no longer remembered."""
    entity = _entity_of(event)
    return (
        site.upgraded and entity is not None and not _known(site.inputs, event) and site.superseded.holds(entity, event)
    )


def _read_held(site: SiteTables, raw: bytes) -> Event:
    """An event that has waited since format 1 may have a field that was ignored then, and would be refused now."""
    if site.upgraded:
        with suppress(EventError):
            return read_event(raw)
    return read_format_1_event(raw)


def _take_or_hold(site: SiteTables, arrival: Arrival, key: str, effects: Effects) -> tuple[str, str | None]:
    event, entity = arrival.event, _entity_of(arrival.event)
    admission.check_time(event, arrival.at)
    if entity and is_stale(site.inputs, event):
        return "stale", None
    if need := next(admission.needs(site.inputs, event.data), None):
        held = HeldEvent(
            stamp_of(event), event.kind, arrival.at, arrival.origin, event.raw, *need, entity, event.sender
        )
        site.held.hold(key, held)
        return "held", None
    watch = Watch(site, _people_in(site.inputs, event))
    week_start, before = site.inputs.week_start, _known(site.inputs, event)
    taken = _take(site, event)
    site.seen.add(key)
    if entity:
        overridden = [held.stamp for held in site.held.supersede(entity, stamp_of(event))]
        for stamp in [*overridden, before.stamp] if before else overridden:
            site.superseded.add(entity, stamp, site.now)
    if site.inputs.week_start != week_start:
        first_day = spell_weekday(site.inputs.week_start)
        move_weeks(site, _cause(site, event, f"the site's weeks now begin on {first_day}"), effects)
    if taken.impact:
        site.note_change(_cause(site, event, taken.impact.summary), taken.impact)
    if punch := taken.punch:
        day = site.inputs.date_of(punch.at)
        cause = _cause(site, event, _spell_punch(punch))
        site.read_punches(punch.employee, day - 2 * DAY, day + 2 * DAY, cause)
    if site.upgraded and taken.impact and taken.impact.rules:
        for person, first, last in site.punched_dates():
            site.read_punches(person, first, last, _cause(site, event, taken.impact.summary))
    if summary := _spell_punch(punch) if punch else taken.impact.summary if taken.impact else None:
        watch.queue(_cause(site, event, summary))
    if isinstance(event.data, Release):
        week = event.data.week
        calendar.release(site, week, _cause(site, event, f"the week of {week} was released"), effects)
    return taken.outcome, taken.supplies


def _people_in(inputs: Inputs, event: Event) -> set[str]:
    """Those whose paid time, absences or terms an event may change."""
    data = event.data
    names = (
        [data.id] if isinstance(data, Employee) else [data.employee] if isinstance(data, Availability | Punch) else []
    )
    known = inputs.availability.get(getattr(data, "id", "")) if event.kind == "availability.changed" else None
    names += [known.value.employee] if known and known.value else []
    return {person for name in names for person in inputs.names_of(name)}


def _cause(site: SiteTables, event: Event, summary: str) -> Cause:
    kind = full_type(event.kind)
    return Cause(id=event.id, source=event.source, type=kind, received=site.now, summary=summary, sender=event.sender)


def _entity_of(event: Event) -> str | None:
    """The name of the one entity that an event writes, if it has an id."""
    name = getattr(event.data, "id", None)
    return f"{event.kind.partition('.')[0]}/{name}" if name and not isinstance(event.data, Site) else None


def _known(inputs: Inputs, event: Event) -> Fact[Any] | None:
    """What the site holds for the entity that an event writes."""
    return _table(inputs, event).get(getattr(event.data, "id", "")) if _entity_of(event) else None


def is_stale(inputs: Inputs, event: Event) -> bool:
    known = _known(inputs, event)
    return known is not None and known.stamp >= stamp_of(event)


def _take(site: SiteTables, event: Event) -> _Taken:
    """Take an event that is not stale and needs nothing. Raises `EventError`, having changed nothing."""
    return _TAKERS[event.kind](site, event, event.data)


def _table(inputs: Inputs, event: Event) -> Table[Fact[Any]]:
    tables: dict[str, Table[Fact[Any]]] = {
        "availability.changed": inputs.availability,
        "task.upserted": inputs.tasks,
        "shift.pinned": inputs.pins,
    }
    return tables.get(event.kind, inputs.employees)


def _check_room(table: Table[Any], key: str) -> None:
    if key not in table and len(table) >= quotas.ENTRIES:
        raise EventError(("data", f"the site holds {quotas.ENTRIES} entries of this kind, which is the limit"))


def _configure(site: SiteTables, event: Event, data: Site) -> _Taken:
    inputs, stamp = site.inputs, stamp_of(event)
    if site.upgraded:
        admission.check_no_total(data)
    admission.check_site(inputs, data)
    before = inputs.configuration.get(CURRENT)
    rezoned = before is not None and before.stamp < stamp and inputs.site.timezone != data.timezone
    if rezoned:
        admission.check_zone(site, data)
    inputs.learn_names(data, stamp, site.now)
    if before and before.stamp >= stamp:
        return _Taken("stale", None, admission.SITE)
    inputs.configure(Fact(stamp, site.now, data))
    if before and before.value == data:
        return _Taken("unchanged")
    if rezoned:
        inputs.forecasts.move_to(data.zone)
        inputs.observations.move_to(data.zone)
    cosmetic = {"name", "replanning"}
    if before and before.value and before.value.model_dump(exclude=cosmetic) == data.model_dump(exclude=cosmetic):
        return _Taken("applied")
    return _Taken("applied", Impact("the site's rules changed", everything=True, rules=True, weight=1), admission.SITE)


def _employ(site: SiteTables, event: Event, data: Employee | Removal) -> _Taken:
    inputs, after = site.inputs, data if isinstance(data, Employee) else None
    _check_room(inputs.employees, data.id)
    if after:
        admission.check_employee(inputs, after)
    before = inputs.employees[data.id].value if data.id in inputs.employees else None
    former = inputs.people[before.people[0]] if before else None
    if after and after != before and site.upgraded and _has_a_past(site):
        inputs.keep_past(after, inputs.date_of(site.now))
    inputs.employ(data.id, Fact(stamp_of(event), site.now, after))
    supplies = admission.employee_need(data.id)
    if before == after:
        return _Taken("unchanged", None, supplies)
    known = inputs.people[after.people[0]] if after else None
    return _Taken("applied", impacts.of_employee(inputs, data.id, former, known), supplies)


def _has_a_past(site: SiteTables) -> bool:
    """Whether a date that has gone by was planned. Until then, the latest terms are the only ones."""
    today = site.inputs.date_of(site.now)
    return bool(site.expired_hours or site.inputs.past_terms) or any(week < today for week in site.plan.weeks)


def _schedule_entry(site: SiteTables, event: Event, data: Availability | Task | Pin | Cancellation) -> _Taken:
    inputs, table = site.inputs, _table(site.inputs, event)
    _check_room(table, data.id)
    before = table[data.id].value if data.id in table else None
    after = None if isinstance(data, Cancellation) else admission.localised(data, inputs.site)
    if isinstance(after, Task):
        admission.check_task(inputs, after)
    if isinstance(after, Pin) and after != before:
        admission.check_pin(site, after, site.now)
    fact: Fact[Any] = Fact(stamp_of(event), site.now, after)
    if table is inputs.availability:
        inputs.put_availability(data.id, fact)
    else:
        table[data.id] = fact
    supplies = admission.task_need(data.id) if table is inputs.tasks else None
    if before == after:
        return _Taken("unchanged", None, supplies)
    return _Taken("applied", impacts.of_entry(site, before, after), supplies)


def _forecast(site: SiteTables, event: Event, data: ForecastUpdate) -> _Taken:
    inputs, rules = site.inputs, site.inputs.site
    demand = admission.checked_demand(data, rules, site.now)
    admission.check_weeks(inputs, demand, site.now)
    known = set(inputs.forecasts.weeks)
    errors = _fresh_errors(inputs, demand)
    changed = inputs.forecasts.put(stamp_of(event), demand, rules.zone, site.first_week())
    for (activity, day), after in _fresh_errors(inputs, demand).items():
        if after != errors[activity, day]:  # The same figures, sent later, can end a correction.
            changed[activity].append(_last_period(inputs, day))
    if not changed:
        return _Taken("unchanged")
    spans = [span for own in changed.values() for span in own]
    what, when = _spell_demand(changed)
    spans += _days_that_learn_from(site, min((day for _, day in errors), default=date.max))
    weight = 1 / (7 * len(rules.activities))
    for week in sorted(set(inputs.forecasts.weeks) - known) if site.upgraded else ():
        opens = midnight(week, rules.zone)
        if any(shift.end > opens for shift in site.plan.shifts_in(week - WEEK).values()):
            spans.append((opens, opens + rules.period))  # The new week takes over the cost of that night's cover.
    return _Taken("applied", Impact(f"the forecast for {what} changed {when}", spans, weight=weight))


def _observe(site: SiteTables, event: Event, data: Observation) -> _Taken:
    inputs = site.inputs
    demand = admission.checked_demand(data, inputs.site, site.now)
    changed = inputs.observations.put(stamp_of(event), demand, inputs.site.zone, site.first_week())
    if not changed:
        return _Taken("unchanged")
    what, when = _spell_demand(changed)
    spans = [span for own in changed.values() for span in own]
    spans += _days_that_learn_from(site, inputs.date_of(min(spans)[0]))
    return _Taken("applied", Impact(f"the real demand for {what} {when} was reported", spans))


def _fresh_errors(inputs: Inputs, demand: list[Series]) -> dict[tuple[str, date], bytes]:
    """For each activity and date of a forecast that has observations, the errors by which that date is corrected."""
    covered = sorted({(series.activity, day) for series in demand for day in dates_of(series, inputs.site.zone)})
    observed = (key for key in covered if inputs.observations.pieces(key[1], key[0]))
    return {(activity, day): inputs.demand_on(day).fresh_errors(activity).tobytes() for activity, day in observed}


def _days_that_learn_from(site: SiteTables, first: date) -> list[Span]:
    """A date's errors are history to each later date that is observed in part, and so bear on its correction."""
    inputs = site.inputs
    later = (first + n * DAY for n in range(1, (inputs.date_of(site.now + quotas.AHEAD) - first).days + 1))
    return [_last_period(inputs, day) for day in later if inputs.demand_on(day).is_observed_in_part()]


def _last_period(inputs: Inputs, day: date) -> Span:
    demand = inputs.demand_on(day)
    return demand.time(demand.periods - 1), demand.time(demand.periods)


def _spell_demand(changed: dict[str, list[Span]]) -> tuple[str, str]:
    """The activities and the dates that an event changed."""
    starts = [start for spans in changed.values() for start, _ in spans]
    first, last = min(starts), max(starts)
    what = ", ".join(sorted(changed)) if len(changed) <= 3 else f"{len(changed)} activities"
    when = f"on {first:%a %d %b}" if first.date() == last.date() else f"from {first:%a %d %b} to {last:%a %d %b}"
    return what, when


def _punch(site: SiteTables, event: Event, data: Punch) -> _Taken:
    punches, punch = site.inputs.punches, admission.localised(data, site.inputs.site)
    key, after = punch_key(punch), None if punch.cancelled else punch
    known = punches.facts.get(key)
    if known and known.stamp >= stamp_of(event):
        return _Taken("stale")
    _check_room(punches.facts, key)
    before = [] if site.upgraded else list(punches.of(punch.employee))
    punches.put(key, Fact(stamp_of(event), site.now, after))
    if (known.value if known else None) == after:
        return _Taken("unchanged")
    if not site.upgraded:
        spans = format_1.punch_spans(site.inputs, punch, before)
        return _Taken("applied", Impact(_spell_punch(punch), spans, people=[punch.employee]) if spans else None)
    spans = excuse_no_shows(site.inputs, punch) or _lost_shift_worked(site, punch)
    impact = Impact(_spell_punch(punch), spans, people=[punch.employee], withdrawal=True)
    return _Taken("applied", impact if spans else None, punch=punch)


def _spell_punch(punch: Punch) -> str:
    return f"{punch.employee} punched {punch.kind.replace('_', ' ')} at {punch.at:%a %d %b %H:%M}"


def _lost_shift_worked(site: SiteTables, punch: Punch) -> list[Span]:
    """Return the span of each lost shift that a punch shows the person turning up for. They may get it back."""
    day = site.inputs.date_of(punch.at)
    lost = (site.displaced.lost(site.plan.id_of(punch.employee, day + n * DAY), but_to="punches") for n in (-1, 0, 1))
    return [
        (one.start, one.end) for one in lost if one and punch.kind == "in" and one.start - HOUR <= punch.at < one.end
    ]


def _release(site: SiteTables, _: Event, data: Release) -> _Taken:
    admission.check_release(data, site.inputs.site)
    releases, key = site.inputs.releases, str(data.week)
    if key in releases or data.week < site.first_week():
        return _Taken("unchanged")
    _check_room(releases, key)
    releases[key] = site.now
    return _Taken("applied")


_TAKERS: dict[str, Callable[[SiteTables, Event, Any], _Taken]] = {
    "site.configured": _configure,
    "employee.upserted": _employ,
    "employee.removed": _employ,
    "availability.changed": _schedule_entry,
    "task.upserted": _schedule_entry,
    "shift.pinned": _schedule_entry,
    "forecast.updated": _forecast,
    "demand.observed": _observe,
    "punch.recorded": _punch,
    "week.released": _release,
}
