"""The integration guide's shell blocks, run in order as a reader would."""

import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from harness.ports import free_ports
from tests.support.registry import schema_registry

ROOT = Path(__file__).parents[2]
EMBEDDED, ON_KAFKA = (ROOT / "docs/integration.md").read_text("utf-8").split("## 5. Read your own topics")


def follow(text, tmp_path, **variables):
    """Run the text's blocks, and return what they print."""
    script = "\n".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL))
    ports = dict(zip(("8080", "9000"), map(str, free_ports(2)), strict=True))
    script = re.sub(r"\b(8080|9000)\b", lambda found: ports[found[0]], script)
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "TMPDIR": str(tmp_path),
        "no_proxy": "127.0.0.1",
        **variables,
    }
    with (tmp_path / "out").open("w+") as out:
        command = ["bash", "-e", "-c", f"{script}\nwait"]
        shell = subprocess.Popen(
            command, cwd=ROOT / "examples/integration", env=environment, stdout=out, stderr=out, start_new_session=True
        )
        try:
            shell.wait(400)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGKILL)
            printed = (tmp_path / "out").read_text("utf-8")
            print(printed)
    assert shell.returncode == 0
    return printed


def test_the_guide_goes_from_exports_to_a_verified_update(tmp_path):
    printed = follow(EMBEDDED, tmp_path)
    assert re.search(r"ana,Ana Núñez,2027-02-23,.*,7\.5333,", printed)
    roster = re.findall(r"^(\w+),[^,]+,2027-03-(0\d),[^,]+,[^,]+T(\d\d:\d\d)", printed, re.MULTILINE)
    ends = {(employee, day): end for employee, day, end in roster}
    assert {day for _, day in ends} == {"01", "02"}
    assert not {("ben", "02"), ("eli", "01")} & ends.keys()  # on leave; not yet started
    assert all(ends.get(limited, "") <= "14:00" for limited in [("cleo", "01"), ("cleo", "02"), ("dev", "01")])
    assert "/v1/sites/desk/employees/eli/calendar.ics" in printed
    assert re.search(r"desk is at version \d+, with [1-9]\d* shifts", printed)
    assert {"roster.xlsx", "ana.ics", "teams.json"} <= {path.name for path in tmp_path.glob("*/*")}


def test_the_guide_goes_from_confluents_avro_through_a_mapping_to_an_update(broker, tmp_path):
    with schema_registry() as registry:
        own = {"SHIFTLOOM_TOPIC_PREFIX": "guide.", "SHIFTLOOM_KAFKA_GROUP": "guide", "SHIFTLOOM_KAFKA_PARTITIONS": "1"}
        printed = follow(ON_KAFKA, tmp_path, BROKER=broker.address, REGISTRY=registry.url, **own)
    assert "Records mapped: 2. Matching no rule: 1. Failed: 0." in printed
    assert "ok       schema registry" in printed
    assert "Records mapped: 1. Matching no rule: 0. Failed: 0." in printed
    assert re.search(r'^"removed":.*desk/ana/2027-03-01$', printed, re.MULTILINE)
