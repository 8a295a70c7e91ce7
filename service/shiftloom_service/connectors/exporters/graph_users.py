"""Replacing employee ids by the user ids that Microsoft Graph knows people by."""

import json
from pathlib import Path

from shiftloom_schemas.loading.text import read_bytes
from shiftloom_service.connectors.reading.header import Field
from shiftloom_service.connectors.reading.options import ReadOptions
from shiftloom_service.connectors.reading.table import read_table

FIELDS = {"employee": Field("employee id", "id"), "user_id": Field("object id")}


def with_user_ids(shifts: bytes, path: Path) -> bytes:
    """Replace each `userId` by the one that the table in `path` gives for that employee."""
    options = ReadOptions()
    table = read_table(path, read_bytes(path), FIELDS, options)
    if any(field not in table for field in FIELDS):
        raise table.error("--users needs the columns `employee` and `user_id`")
    users: dict[str, str] = {}
    for row in table.rows:
        if row["user_id"] and users.setdefault(row.name("employee"), row["user_id"]) != row["user_id"]:
            raise row.error("user_id", f"{row['employee']!r} has another user id above")
    document = json.loads(shifts)
    if missing := sorted({shift["userId"] for shift in document["value"]} - set(users)):
        raise table.error(f"no `user_id` for {', '.join(map(repr, missing[:20]))}")
    for shift in document["value"]:
        shift["userId"] = users[shift["userId"]]
    return json.dumps(document, indent=2).encode() + b"\n"
