"""The operations page names every setting and metric."""

import re
from pathlib import Path

from shiftloom_service.runtime.metrics import Metrics
from shiftloom_service.settings import Settings

PAGE = (Path(__file__).parents[2] / "docs/operations.md").read_text("utf-8")
NAMED = set(re.findall(r"`([^`\n]+)`", PAGE))


def test_every_setting_is_named():
    assert {name.upper() for name in Settings.model_fields} - NAMED == set()


def test_every_metric_is_named():
    families = [family for family in Metrics(list).registry.collect() if family.name.startswith("shiftloom_")]
    names = {family.name.removeprefix("shiftloom_") + "_total" * (family.type == "counter") for family in families}
    assert names
    assert names - NAMED == set()
