"""Shifts as a schedule writes them, for the judges to read."""

from datetime import datetime, timedelta

MIDNIGHT = datetime.fromisoformat("2027-03-01T00:00+01:00")


def shift(hour, *parts, employee="ana"):
    """A shift from `hour` of the week. Each part is an activity, or `None` for a break, and its hours."""
    segments = []
    for activity, hours in parts:
        start, end = ((MIDNIGHT + timedelta(hours=edge)).isoformat() for edge in (hour, hour + hours))
        segments.append({"activity": activity, "start": start, "end": end})
        hour += hours
    return {"id": "one", "employee": employee, "start": segments[0]["start"], "end": end, "segments": segments}
