"""Reading an event as the release of format 1 did. It ignored the fields that came later, whatever they held."""

import base64
from typing import Any

from shiftloom_schemas.envelope import Event, parse_event, read_json
from shiftloom_schemas.events import full_type

LATER_FIELDS = {
    full_type("site.configured"): (
        "punches",
        "week_start",
        "currency",
        "holidays",
        "dates",
        "apart",
        "premiums",
        "budget",
    ),
    full_type("employee.upserted"): ("changes",),
    full_type("availability.changed"): ("credit",),
}
LATER_IN_A_CONTRACT: dict[str, object] = {"cycle": None, "day_credit": None, "daily_overtime": []}
"""These are overridden rather than left out, because a preset would fill them in."""


def read_format_1_event(raw: bytes) -> Event:
    """Read an event that the release of format 1 found to be valid."""
    document = read_json(raw)
    if document["type"] not in LATER_FIELDS:
        return parse_event(document, raw)
    data = document.get("data") or read_json(base64.b64decode(document["data_base64"]))
    data = _without(data, *LATER_FIELDS[document["type"]])
    if document["type"] == full_type("site.configured"):
        data["uncertainty"] = _without(data.get("uncertainty", {}), "forecast_error")
        data["staffing"] = [_without(limit, "skill") for limit in data.get("staffing", ())]
        data["contracts"] = {name: contract | LATER_IN_A_CONTRACT for name, contract in data["contracts"].items()}
    return parse_event(document | {"data": data}, raw)


def _without(fields: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if name not in names}
