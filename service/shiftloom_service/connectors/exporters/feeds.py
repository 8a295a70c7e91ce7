"""Shifts for other programs: iCalendar, and Microsoft Graph's Shifts."""

import json
from datetime import UTC, datetime, timedelta
from typing import Any
from uuid import UUID, uuid5

from shiftloom_schemas.schedule import Segment, Shift
from shiftloom_service.connectors.exporters.roster import Roster, duties, in_utc, is_paid, label, segment_lines
from shiftloom_service.site.schedule.revisions import Revision

UID_NAMESPACE = UUID("6f1b7c0e-52d4-4a57-9c1e-3b8a41d7e5a2")  # If this changed, subscribers would see each shift twice.
REFRESH = timedelta(hours=1)


def to_icalendar(roster: Roster, employee: str, now: datetime) -> bytes:
    """Write one person's calendar. A shift keeps its UID when it moves within its date.

    Times are in UTC, which every calendar program reads alike.
    """
    from icalendar import Calendar, Event, Timezone, vDuration

    calendar = Calendar()
    title = f"{roster.names.get(employee) or employee} at {roster.site}"
    for name, text in {"prodid": "-//Shiftloom//EN", "version": "2.0", "name": title, "x-wr-calname": title}.items():
        calendar.add(name, text)
    calendar.add("refresh-interval", vDuration(REFRESH), parameters={"VALUE": "DURATION"})
    for shift in roster.shifts:
        event, revision = Event(), roster.revisions.get(shift.start.date(), Revision(roster.version, now))
        for name, value in {
            "uid": str(uuid5(UID_NAMESPACE, shift.id)),
            "dtstamp": revision.at.astimezone(UTC),
            "sequence": revision.version,
            "dtstart": shift.start.astimezone(UTC),
            "dtend": shift.end.astimezone(UTC),
            "summary": ("Draft shift: " if shift.status == "draft" else "Shift: ") + duties(shift),
            "description": "\n".join(segment_lines(shift)),
            "location": roster.site,
            "status": "TENTATIVE" if shift.status == "draft" else "CONFIRMED",
        }.items():
            event.add(name, value)
        calendar.add_component(event)
    if not roster.shifts:  # RFC 5545 wants a component, and this one shows nothing.
        calendar.add_component(Timezone.from_tzinfo(UTC, "UTC"))
    return bytes(calendar.to_ical())


def to_graph_shifts(roster: Roster, group: str | None) -> bytes:
    """Write shifts for Microsoft Graph. Each item of `value` is a body for `POST /teams/{team}/schedule/shifts`."""
    shifts = [
        {
            "userId": shift.employee,
            **({"schedulingGroupId": group} if group else {}),
            "draftShift" if shift.status == "draft" else "sharedShift": _graph_item(shift),
        }
        for shift in roster.shifts
    ]
    return json.dumps({"value": shifts}, indent=2).encode() + b"\n"


def _graph_item(shift: Shift) -> dict[str, Any]:
    activities = [
        {"isPaid": is_paid(segment), **_graph_times(segment), "code": segment.kind, "displayName": label(segment)}
        for segment in shift.segments
    ]
    return {
        "displayName": duties(shift),
        "notes": shift.id,
        **_graph_times(shift),
        "theme": "blue",
        "activities": activities,
    }


def _graph_times(span: Shift | Segment) -> dict[str, str]:
    return {"startDateTime": in_utc(span.start), "endDateTime": in_utc(span.end)}
