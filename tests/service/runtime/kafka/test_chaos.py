"""The short form of `make chaos`: one fault of each kind, on three brokers and three test hosts."""

import subprocess
import sys

import pytest

from harness.broker import missing_tools
from harness.first_release import ROOT
from harness.hosts import can_make_hosts
from tests.support.chaos import FAULTS


@pytest.mark.kafka
@pytest.mark.skipif(missing_tools() or not can_make_hosts(), reason="it needs Java, Maven, `ip` and root")
def test_a_short_run_of_chaos():
    sizes = ["--seed=7", "--sites=6", "--events=200", f"--faults={len(FAULTS)}", "--no-upgrade"]
    done = subprocess.run([sys.executable, "-m", "tests.support.chaos", *sizes], cwd=ROOT, stdout=subprocess.PIPE)
    assert done.returncode == 0
    assert all(f"1 {fault}".encode() in done.stdout for fault in FAULTS)
