"""Time zones come from the pinned `tzdata`, also on a machine whose own zone files say something else.

Vancouver stays on UTC-7 from 2026, so 08:00 on 2027-01-11 is 15:00Z. Older files give 16:00Z.
"""

import json
import os
import subprocess
import sys
from importlib.resources import files

import pytest

from harness.cluster import SHIFTLOOM

ZONE = "America/Vancouver"
EIGHT = "2027-01-11T08:00:00-07:00"


@pytest.fixture
def run(tmp_path):
    """Runs a command where the machine's Vancouver still changes its clocks, as Los Angeles does."""
    stale = tmp_path / "zoneinfo" / ZONE
    stale.parent.mkdir(parents=True)
    stale.write_bytes(files("tzdata").joinpath("zoneinfo/America/Los_Angeles").read_bytes())
    environment = os.environ | {"PYTHONTZPATH": str(tmp_path / "zoneinfo")}
    return lambda *command: subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)


def test_a_zone_that_was_loaded_earlier_from_the_machine_is_not_reused(run):
    script = f"""
from datetime import datetime
from zoneinfo import ZoneInfo
machine = ZoneInfo({ZONE!r})
from shiftloom_schemas.site import Site
for zone in (machine, Site.model_construct(timezone={ZONE!r}).zone):
    print(datetime(2027, 1, 11, 8, tzinfo=zone).isoformat())
"""
    assert run(sys.executable, "-c", script).split() == ["2027-01-11T08:00:00-08:00", EIGHT]


def test_an_imported_forecast_starts_at_the_pinned_instant(run, tmp_path):
    (tmp_path / "till.csv").write_text("start,activity,staff\n2027-01-11 08:00,till,1\n2027-01-11 09:00,till,2\n")
    event = json.loads(run(SHIFTLOOM, "import", "forecast", "till.csv", "--site", "s", "--timezone", ZONE))
    assert event["data"]["demand"][0]["start"] == EIGHT


@pytest.mark.parametrize(
    ("header", "start"),
    [("VERSION:2.0", f"DTSTART;TZID={ZONE}:20270111T080000"), (f"X-WR-TIMEZONE:{ZONE}", "DTSTART:20270111T080000")],
)
def test_the_calendar_libraries_read_the_pinned_zones_too(run, tmp_path, header, start):
    lines = f"BEGIN:VCALENDAR {header} BEGIN:VEVENT UID:a {start} DURATION:PT1H END:VEVENT END:VCALENDAR".split()
    (tmp_path / "away.ics").write_text("\r\n".join(lines))
    flags = ["--site", "s", "--timezone", "UTC", "--employee", "ana", "--time", "2027-01-01T00:00Z"]
    event = json.loads(run(SHIFTLOOM, "import", "absences", "away.ics", *flags))
    assert event["data"]["start"].startswith("2027-01-11T15:00:00")
