"""What a change to an employee, an absence, a task or a pin touches, and how it is put in words."""

from datetime import date, timedelta

from shiftloom_schemas.demand import Task
from shiftloom_schemas.people import Availability, Employee, Pin, Terms
from shiftloom_schemas.times import DAY
from shiftloom_service.site.inputs.facts import Impact
from shiftloom_service.site.inputs.inputs import ABSENCES, COUNTED, Inputs
from shiftloom_service.site.inputs.past_terms import first_difference
from shiftloom_service.site.planning.task_order import followers
from shiftloom_service.site.tables import SiteTables
from shiftloom_service.site.times import spell_span

Entry = Availability | Task | Pin

AVAILABILITY = {
    "unavailable": "is unavailable",
    "preferred": "prefers to work",
    "undesired": "prefers not to work",
    "piece": "has fixed work",
    "leave": "is on leave",
    "elsewhere": "works elsewhere",
}


def of_employee(inputs: Inputs, name: str, before: Employee | None, after: Employee | None) -> Impact | None:
    """A new name touches nothing, and new terms touch no week that ends before they begin."""
    since, summary = date.min, f"{name} {'joined' if after else 'left'}"
    if before and after:
        summary, dated = f"{name}'s terms changed", {"name", "changes", *Terms._fields}
        if before.model_dump(exclude=dated) == after.model_dump(exclude=dated):
            if (first := first_difference(before, after)) is None:
                return None
            since = first
            if since > date.min and inputs.overnight and before.terms_on(since).skills != after.terms_on(since).skills:
                since -= DAY  # Skills change at midnight, in the middle of the night shift.
    people = sorted({person for one in (before, after) if one for person in one.people})
    weight, site = len(people) / max(len(inputs.people), 1), inputs.site
    # One person's wage or skills can make other people's shifts illegal, where those are added up.
    joins_people = site.budget or any(
        one.skill and (one.at_work.max, one.on_break.max) != (None, None) for one in site.staffing
    )
    rules = bool(before and after and joins_people and first_difference(before, after))
    return Impact(summary, everything=True, since=since, rules=rules, people=people, weight=weight)


def of_entry(site: SiteTables, before: Entry | None, after: Entry | None) -> Impact:
    inputs, entries = site.inputs, [entry for entry in (before, after) if entry]
    impact = Impact(_spell(entries[-1], withdrawn=after is None))
    for entry in entries:
        if isinstance(entry, Availability) and entry.kind in COUNTED:
            impact.dates.append(_dates_counted(inputs, entry))
        else:
            impact.spans.append(inputs.span_of(entry))
    if isinstance(entries[0], Task):
        impact.task = entries[0].id
        weeks = {inputs.week_of(entry) for entry in entries if isinstance(entry, Task)}
        later = followers(inputs, [impact.task]) if site.upgraded else []
        impact.spans += [inputs.span_of(task) for task in later if {inputs.week_of(task)} != weeks]
    else:
        named = (entry.employee for entry in entries if not isinstance(entry, Task))
        impact.people = sorted({name for employee in named for name in inputs.names_of(employee)})
    if isinstance(after, Availability) and after.kind in ABSENCES:
        impact.absence, impact.hours = after, after.kind in COUNTED
    impact.withdrawal = site.upgraded and isinstance(before, Availability) and before.kind in ABSENCES
    return impact


def _dates_counted(inputs: Inputs, entry: Availability) -> tuple[date, date]:
    """The whole weeks whose hours it counts toward. Work elsewhere also bears on rest and runs to either side."""
    first = last = inputs.date_of(entry.start)
    margin = timedelta(0)
    if entry.kind == "leave":
        last = inputs.date_of(entry.end - timedelta.resolution)
    elif employment := inputs.employment(inputs.names_of(entry.employee)[0]):
        margin = max(max(2 + one.rest.days, one.max_consecutive_days or 0) for one in employment.contracts) * DAY
    return min(inputs.first_of_week(first), first - margin), max(inputs.first_of_week(last) + 6 * DAY, last + margin)


def _spell(entry: Entry, *, withdrawn: bool) -> str:
    if isinstance(entry, Task):
        return f"the task {entry.id} {'was withdrawn' if withdrawn else 'was set'}"
    if isinstance(entry, Pin):
        when = spell_span(entry.start, entry.end) if entry.start and entry.end else f"on {entry.date:%a %d %b}"
        what = f"work on {entry.activity}" if entry.kind == "activity" else entry.kind.replace("_", " ")
        return f"{entry.employee}'s {what} {when} was {'unpinned' if withdrawn else 'pinned'}"
    when = spell_span(entry.start, entry.end)
    if withdrawn and entry.kind == "unavailable":
        return f"{entry.employee} is available again {when}"
    if withdrawn and entry.kind == "leave":
        return f"{entry.employee} is no longer on leave {when}"
    return f"{entry.employee} {'no longer ' * withdrawn}{AVAILABILITY[entry.kind]} {when}"
