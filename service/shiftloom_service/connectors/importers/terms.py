"""Several rows of a staff list for one person, each with the date from which it holds, as one employee's `changes`."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from typing import Any, NamedTuple

from shiftloom_schemas.people import Terms
from shiftloom_service.connectors.reading.table import Row

SINCE = "effective_from"


class DatedRow(NamedTuple):
    since: date
    """`date.min` where the cell is blank."""
    row: Row
    values: dict[str, Any]
    """The employee's fields that the row fills in."""


def joined_terms(rows: Sequence[DatedRow]) -> dict[str, Any]:
    """One employee's fields. The earliest row gives the first terms, and in a later one a blank changes nothing."""
    first, *later = ordered = sorted(rows, key=lambda one: one.since)
    for before, after in pairwise(ordered):
        _check_order(before, after)
    fields, terms, changes = dict(first.values), dict(first.values), []
    for since, row, values in later:
        for field in (field for field in values if field not in Terms._fields):
            if field != "name" and fields.get(field, values[field]) != values[field]:
                cause = f"{row['id']!r} has another `{field}` on an earlier row"
                raise row.error(field, f"{cause}; only the contract, skills and hourly cost can change from a date")
            fields[field] = values[field]
        if changed := {key: values[key] for key in Terms._fields if key in values and values[key] != terms.get(key)}:
            changes.append({"from": since, **changed})
            terms |= changed
    return fields | {"changes": changes}


def _check_order(before: DatedRow, after: DatedRow) -> None:
    person = after.row["id"]
    if before.since == after.since and before.values != after.values:
        cause = f"{person!r} is also on {before.row.label}, with other values from the same date"
        raise after.row.error(SINCE, f"{cause}; give each row its own date, or choose among them with --where")
    if before.values.get("leaves_on", date.max) < after.since:
        cause = f"{person!r} leaves before the terms on {after.row.label} begin"
        raise before.row.error("leaves_on", f"{cause}; if this only ends the row's terms, pass --column leaves_on=")
