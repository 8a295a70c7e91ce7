"""Give the schedule its next version, and write that version's update in parts that each fit one message."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_json

from shiftloom_schemas.schedule import Costs, Notice
from shiftloom_schemas.served import Cause, Change, Week
from shiftloom_service.site import quotas
from shiftloom_service.site.output.effects import Effects, Update, cloud_event
from shiftloom_service.site.schedule.plan import PlannedShift
from shiftloom_service.site.schedule.revisions import Revision
from shiftloom_service.site.tables import SiteTables
from shiftloom_service.site.times import local, midnight

SPLIT_LISTS = ("causes", "upserted", "removed", "changes", "shortfalls", "warnings")


def publish(
    site: SiteTables,
    effects: Effects,
    week: date | None = None,
    causes: Sequence[Cause] = (),
    upserted: Sequence[PlannedShift] = (),
    removed: Sequence[str] = (),
    changes: Sequence[Change] = (),
    widened: Sequence[date] = (),
) -> None:
    zone = site.inputs.site.zone
    site.amend(version=site.version + 1, expired_before=local(midnight(site.first_week(), zone), zone))
    site.revisions.note(upserted, Revision(site.version, site.now))
    row = site.plan.week(week) if week else None
    texts = {shift.id: shift.served(row.status) for shift in upserted} if row else {}
    lists: dict[str, Iterable[bytes]] = {
        "causes": (dump(cause.model_copy(update={"received": local(cause.received, zone)})) for cause in causes),
        "upserted": texts.values(),
        "removed": map(to_json, removed),
        "changes": map(dump, changes),
        "shortfalls": map(dump, row.outline.shortfalls if row else ()),
        "warnings": map(dump, warnings_of(site, week) if week else ()),
    }
    shared = totals(site, site.plan.weeks) | {"previous_version": site.version - 1, "week": week}
    pending = site.agenda.has_news or site.timesheet.pending  # A follow-up may publish nothing, so none is promised.
    shared |= {"pending": pending, "widened": bool(widened), "widened_days": widened}
    contents = list(_split(lists))
    parts = [
        cloud_event(
            "schedule.updated",
            f"{site.id}/{site.version}/{n}",
            site.id,
            site.now,
            joined(shared | {"part": n, "parts": len(contents)}, content),
        )
        for n, content in enumerate(contents, 1)
    ]
    site.updates.add(site.version, parts)
    effects.updates.append(Update(site.id, site.version, site.now, parts, texts, list(removed), list(causes)))


def totals(site: SiteTables, weeks: Iterable[date]) -> dict[str, Any]:
    """The fields that the served schedule and its updates share."""
    currency = site.inputs.site.currency if site.inputs.configured else None
    rows = [
        Week(
            start=week,
            status=row.status,
            cost=row.outline.cost,
            costs=row.outline.costs,
            currency=currency,
            bound=row.outline.bound,
            change_cost=row.outline.change_cost,
            objective=row.outline.objective,
            objective_bound=row.outline.objective_bound,
        )
        for week in weeks
        if (row := site.plan.week(week))
    ]
    proven = [row.bound for row in rows if row.bound is not None]
    if_known = {"costs": _summed([row.costs for row in rows]), "currency": currency}
    return {
        "version": site.version,
        "cost": float(sum(row.cost for row in rows)),
        **{name: value for name, value in if_known.items() if value is not None},
        "bound": sum(proven) if rows and len(proven) == len(rows) else None,
        "weeks": rows,
        "fixed_until": site.head.fixed_until,
        "expired_before": site.head.expired_before,
    }


def _summed(weeks: list[Costs | None]) -> Costs | None:
    if not weeks or None in weeks:
        return None
    return Costs(**{part: sum(getattr(costs, part) for costs in weeks) for part in Costs.model_fields})


def warnings_of(site: SiteTables, week: date) -> list[Notice]:
    row, todo = site.plan.week(week), site.agenda.get(week)
    warnings = [*(row.outline.warnings if row else ()), *site.timesheet.warnings(week)]
    if todo and todo.failure:
        message = f"the week of {week} could not be planned, and stays as it was: {todo.failure}"
        warnings.append(Notice(code="planning_failed", week=week, message=message))
    return warnings


def dump(model: BaseModel) -> bytes:
    return model.model_dump_json(exclude_none=True).encode()


def joined(fields: dict[str, Any], lists: dict[str, list[bytes]]) -> bytes:
    """A JSON object of `fields`, and of `lists` whose items are JSON already."""
    spelled = (b',"%b":[%b]' % (name.encode(), b",".join(items)) for name, items in lists.items())
    return b"".join([to_json(fields)[:-1], *spelled, b"}"])


def _split(lists: dict[str, Iterable[bytes]]) -> Iterator[dict[str, list[bytes]]]:
    part: dict[str, list[bytes]] = {name: [] for name in SPLIT_LISTS}
    size = 0
    for name, items in lists.items():
        for item in items:
            if size and size + len(item) > quotas.PART_BYTES:
                yield part
                part, size = {name: [] for name in SPLIT_LISTS}, 0
            part[name].append(item)
            size += len(item) + 1
    yield part
