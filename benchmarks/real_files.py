"""Real demand files and calendars through `shiftloom import`, and the bank's calls on to a served schedule.

Each result is compared with figures taken from the file by other means: its own totals, the generator's
Erlang C, or the occurrences that its lines spell out.
"""

import csv
import json
import os
import re
import shlex
import subprocess
import tempfile
import time
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

from benchmarks import public_data
from benchmarks.common import judged, print_table
from benchmarks.generators import sites
from harness.cluster import SHIFTLOOM, Worker
from harness.waiting import wait_until
from shiftloom_schemas.times import HOUR, parse_duration

Json = dict[str, Any]
Row = tuple[str, str, str, bool]

MONDAY = date(2027, 3, 1)
BANK = "--activity calls --handle-time 120 --service-level 80/20 --until 2003-03-07 --move-to 2027-03-01"
SUPERMARKET = "--activity till --column volume=customer-transaction-count --rate 60 --stamp middle"
CAFE = "--activity till --column 'volume=# Trans' --rate 20 --fill-down --where 'Table Type!=---' --sum"

CALENDARS = {  # starts in Berlin, and minutes
    "each_week_but_one_deleted": [
        (f"2019-{day}T00:30", 30) for day in ("03-04", "03-18", "03-25", "04-01", "04-08", "04-15", "04-22")
    ],
    "issue_18_cancel_status": [("2020-01-28T22:00", 60), ("2020-01-30T22:00", 60)],
    "issue_48_daylight_aware_repeats": [(f"{date(2020, 9, 21) + timedelta(weeks=n)}T12:30", 90) for n in range(15)],
    "one_day_event": [("2019-03-04T00:00", 1440)],
    "recurring_events_moved": [
        (f"2019-03-{start}:00", 60) for start in ("07T02", "08T01", "09T03", "10T02", "18T04", "19T04", "20T04")
    ],
}
REFUSED = {"end_before_start_event": "before it starts", "no_events": "no events"}


def run(data: Path | None, quick: bool = False) -> None:
    bank = public_data.BANK_CALLS.require(data)
    supermarket = public_data.SUPERMARKET_TRANSACTIONS.require(data)
    cafe = public_data.CAFE_TILL_REPORT.require(data)
    calendars = public_data.CALENDARS.require(data)
    print_table(
        ["file", "expected", "imported", "correct"], [*_demand(bank, supermarket, cafe), *_calendars(calendars)]
    )
    header = ["the bank's first week, served", "shifts", "cost", "judge's cost", "seconds from import", "accepted"]
    print_table(header, [_bank_to_schedule(bank, quick)])


def _import(kind: str, path: Path, flags: str, zone: str = "Europe/Berlin") -> tuple[list[Json], str]:
    """The events' data, and the refusal if there was one."""
    command = [SHIFTLOOM, "import", kind, str(path), "--site", "call-centre", "--timezone", zone, *shlex.split(flags)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode not in (0, 2):
        raise RuntimeError(done.stderr)
    return [json.loads(line)["data"] for line in done.stdout.splitlines()], done.stderr if done.returncode else ""


def _staff(path: Path, flags: str, zone: str = "Europe/Berlin") -> Iterator[tuple[datetime, timedelta, float]]:
    for event in _import("forecast", path, flags, zone)[0]:
        for series in event["demand"]:
            start, step = datetime.fromisoformat(series["start"]), parse_duration(series["step"])
            yield from ((start + n * step, step, staff) for n, staff in enumerate(series["staff"]))


def _table(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def _demand(bank: Path, supermarket: Path, cafe: Path) -> Iterator[Row]:
    for path in (bank, cafe, supermarket):
        refusal = _import("forecast", path, "")[1]
        flags = ", ".join(dict.fromkeys(re.findall(r"--[a-z-]+", refusal)))
        yield f"{path.name}, no flags", "a refusal that names flags", f"asks for {flags}", bool(flags)
    yield _bank(bank)
    yield _supermarket(supermarket)
    yield _cafe(cafe)


def _bank(path: Path) -> Row:
    quarters = dict[datetime, float]()
    for row in _table(path):
        when = datetime.fromisoformat(row["DateTime"])
        quarter = when.replace(minute=when.minute // 15 * 15)
        quarters[quarter] = quarters.get(quarter, 0) + float(row["Calls"])
    expected = {quarter: sites.agents_needed(calls * 120 / 900, 120) for quarter, calls in quarters.items()}
    staff = _staff(path, "--activity calls --handle-time 120", "America/New_York")
    return _compared(path, "quarter hours of agents", expected, {at.replace(tzinfo=None): n for at, _, n in staff})


def _supermarket(path: Path) -> Row:
    expected = {
        datetime.fromisoformat(row["timestamp"]).replace(minute=0): int(row["customer-transaction-count"])
        for row in _table(path)
    }
    found = {at.replace(tzinfo=None): round(n * 60 * (step / HOUR)) for at, step, n in _staff(path, SUPERMARKET)}
    return _compared(path, "hours of transactions", expected, found)


def _cafe(path: Path) -> Row:
    """Against the report's own daily subtotals, which the import leaves out."""
    subtotals = [row for row in _table(path) if row["Day Part"] == "---" and row["Date"].isdigit()]
    expected = {date(2022, 2, int(row["Date"])): int(row["# Trans"]) for row in subtotals}
    found = dict[date, int]()
    for at, step, staff in _staff(path, CAFE, "America/Los_Angeles"):
        found[at.date()] = found.get(at.date(), 0) + round(staff * 20 * (step / HOUR))
    return _compared(path, "days of transactions", expected, found)


def _compared(path: Path, unit: str, expected: dict[Any, Any], found: dict[Any, Any]) -> Row:
    wanted, got = (f"{len(side):,} {unit}, summing to {sum(side.values()):,}" for side in (expected, found))
    return path.name, wanted, got, bool(expected) and expected == found


def _calendars(folder: Path) -> Iterator[Row]:
    for path in sorted(folder.glob("*.ics")):
        entries, refusal = _import("absences", path, "--employee ana --until 2020-12-31")
        if path.stem in REFUSED:
            yield path.name, "a refusal", refusal.rpartition(path.name)[2].strip(":, \n"), REFUSED[path.stem] in refusal
            continue
        found = sorted((entry["start"][:16], _wall_minutes(entry)) for entry in entries if not entry.get("cancelled"))
        expected = CALENDARS.get(path.stem) or _whole_days(path)
        yield path.name, f"{len(expected)} absences", f"{len(found)} absences", bool(found) and found == expected


def _wall_minutes(entry: Json) -> int:
    start, end = (datetime.fromisoformat(entry[side][:16]) for side in ("start", "end"))
    return (end - start) // timedelta(minutes=1)


def _whole_days(path: Path) -> list[tuple[str, int]]:
    days = re.findall(r"DTSTART;VALUE=DATE:(\d+)\s+DTEND;VALUE=DATE:(\d+)", path.read_text("utf-8"))
    spans = [(date.fromisoformat(first), date.fromisoformat(last)) for first, last in days]
    return sorted((f"{first}T00:00", (last - first).days * 1440) for first, last in spans)


def _bank_to_schedule(path: Path, quick: bool) -> tuple[object, ...]:
    """The commands of docs/integration.md. The site and its staff are the generator's call centre."""
    problem = sites.call_centre(path, MONDAY)
    zone = problem["site"]["timezone"]
    settings = {"SHIFTLOOM_NOW": "2027-02-24T09:00Z"} | ({"SHIFTLOOM_SOLVE_GAP": "0.05"} if quick else {})
    with tempfile.TemporaryDirectory() as folder:
        (site := Path(folder, "site.json")).write_text(json.dumps(problem | {"demand": []}))
        worker = Worker(os.environ | settings, Path(folder))
        try:
            wait_until(worker.ready, "the service", 600)
            subprocess.run([SHIFTLOOM, "send", str(site), "--url", worker.url], check=True, capture_output=True)
            began = time.perf_counter()
            if refusal := _import("forecast", path, f"{BANK} --url {worker.url}", zone)[1]:
                raise RuntimeError(refusal)
            served = wait_until(lambda: _settled(worker), "the schedule", 600)
            seconds = time.perf_counter() - began
        finally:
            worker.stop()
    problem["demand"] = [series for event in _import("forecast", path, BANK, zone)[0] for series in event["demand"]]
    cost = judged(problem, served)
    accepted = abs(cost - served["cost"]) < 0.01
    return f"{len(problem['employees'])} agents", len(served["shifts"]), served["cost"], cost, seconds, accepted


def _settled(worker: Worker) -> Json | None:
    served: Json | None = worker.get("/v1/sites/call-centre/schedule")
    return served if served and served["shifts"] and not served["pending"] else None
