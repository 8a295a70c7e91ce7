"""A week's latest updates, cut down to what the board lists."""

from datetime import date
from itertools import groupby

from pydantic_core import from_json

from shiftloom_service.site.output.reasons import FIRST_PLAN
from shiftloom_service.web.board.view import Json

VERSIONS = 30
CHANGES = 100
CAUSES = 10
KINDS_BY_IMPORTANCE = ("cancelled", "added", "moved", "rearranged")


def feed(updates: list[bytes], week: date) -> list[Json]:
    """Turn `schedule.updated` events into one entry for each of the week's versions, newest first."""
    events = [event for event in map(from_json, updates) if event["data"]["week"] == week.isoformat()]
    return [_entry(list(parts)) for _, parts in groupby(events, lambda event: event["data"]["version"])][::-1]


def _entry(parts: list[Json]) -> Json:
    def joined(name: str) -> list[Json]:
        return [item for part in parts for item in part["data"][name]]

    causes = joined("causes")
    spans = {shift["id"]: {"start": shift["start"], "end": shift["end"]} for shift in joined("upserted")}
    changes = [change for kind in KINDS_BY_IMPORTANCE for change in joined("changes") if change["kind"] == kind]
    first = any(change["reason"] == FIRST_PLAN for change in changes)
    return {
        "version": parts[0]["data"]["version"],
        "time": parts[0]["time"],
        "first": first,
        "causes": [cause["summary"] for cause in causes[-CAUSES:]],
        "cause_count": len(causes),
        "changes": [] if first else [change | spans.get(change["shift"], {}) for change in changes[:CHANGES]],
        "change_count": len(changes),
        "could_save": _could_save(parts[0]["data"]) if changes and not first else None,
    }


def _could_save(update: Json) -> float | None:
    """The most that any other re-plan of the same days could have saved."""
    week: Json = next((week for week in update["weeks"] if week["start"] == update["week"]), {})
    return max(0, week["objective"] - week["objective_bound"]) if "objective_bound" in week else None
