"""The checks that the other tests lean on can fail."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from harness.ledger import Ledger


def test_the_independent_consumer_notices_two_contents_and_a_missing_version(cluster):
    cluster.admin.create_topics({cluster.topic("schedule-updates"): {"num_partitions": 1}}, wait_for_metadata=True)
    for version, cost in [(1, 10), (1, 10), (1, 11), (3, 12)]:
        data = {"version": version, "previous_version": version - 1, "part": 1, "parts": 1, "cost": cost}
        event = {"subject": "shop", "data": data | {"upserted": [], "removed": []}}
        cluster.producer.send(cluster.topic("schedule-updates"), json.dumps(event).encode()).get(120)
    with Ledger(cluster, ("schedule-updates",)) as ledger:
        ledger.read_to_end()
    contents, order = ledger.faults
    assert "two contents" in contents
    assert order == "shop: version 3 came after 1"


@pytest.mark.parametrize(("ci", "status", "summary"), [("", 0, "1 skipped"), ("true", 1, "1 error")])
def test_without_java_a_kafka_test_skips_loudly_and_in_ci_it_fails(tmp_path, ci, status, summary):
    (tmp_path / "test_one.py").write_text("def test_one(broker): pass")
    environment = os.environ | {"CI": ci, "PATH": "", "PYTHONPATH": str(Path(__file__).parents[4])}
    command = [sys.executable, "-m", "pytest", "-p", "tests.conftest", "-ra", "test_one.py"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == status
    assert summary in done.stdout
    assert "APACHE KAFKA WAS NOT TESTED: install java" in done.stdout
