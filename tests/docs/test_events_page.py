"""The page on events and routes names each of them, and its shell block runs."""

import os
import re
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

from harness.cluster import SHIFTLOOM
from harness.embedded import environment
from harness.ports import free_ports
from shiftloom_schemas.events import INBOUND
from shiftloom_schemas.served import OUTBOUND, ScheduleUpdate
from shiftloom_service.site.planning.problems import OWN_WARNINGS

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/events.md").read_text("utf-8")


def test_every_event_type_update_field_and_warning_is_named():
    assert [
        name for name in (*INBOUND, *OUTBOUND, *ScheduleUpdate.model_fields, *OWN_WARNINGS) if f"`{name}`" not in PAGE
    ] == []


def test_the_first_block_gets_an_update_for_its_sick_call(tmp_path):
    script = re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL)[0].replace("8080", str(free_ports(1)[0]))
    variables = environment(data_dir=tmp_path / "data", solve_iterations=30, solver_processes=1)
    variables |= {"PATH": f"{Path(SHIFTLOOM).parent}{os.pathsep}{os.environ['PATH']}", "no_proxy": "127.0.0.1"}
    command = ["bash", "-e", "-c", script]
    shell = subprocess.Popen(
        command, cwd=ROOT, env=variables, stdout=subprocess.PIPE, text=True, start_new_session=True
    )
    try:
        printed = shell.communicate(timeout=400)[0]
    finally:
        with suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)
    assert (shell.returncode, "is unavailable on Tue 02 Mar" in printed) == (0, True)
