"""Fixtures for every test, the order of the files, and the rule that CI skips nothing."""

import os

import pytest

from harness.broker import Broker, missing_tools

SLOW_FILES = {"test_days.py", "test_minimum_first.py", "test_tours.py", "test_tree.py", "test_webhooks.py"}
"""The files in the folders of `make quick` that take too long for it. A single test can carry the marker `slow` too."""


@pytest.fixture(scope="session")
def broker():
    """Apache Kafka, one for each pytest process. Tests keep apart by topic prefix, and leave it running."""
    if missing := missing_tools():
        pytest.skip(f"APACHE KAFKA WAS NOT TESTED: install {' and '.join(missing)}")
    with Broker(secured=True) as running:
        yield running


def pytest_itemcollected(item):
    if "broker" in getattr(item, "fixturenames", ()):
        item.add_marker("kafka")
    if item.path.name in SLOW_FILES:
        item.add_marker("slow")


def pytest_collection_modifyitems(items):
    """Files that use Kafka take longest. They start first, so that no process is left with one at the end."""
    long_files = {item.path for item in items if item.get_closest_marker("kafka")}
    items.sort(key=lambda item: item.path not in long_files)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_a_skip_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_a_skip_in_ci((yield))


def _fail_a_skip_in_ci(report):
    if report.skipped and not hasattr(report, "wasxfail") and os.environ.get("CI", "").lower() in ("true", "1"):
        report.outcome = "failed"
        report.longrepr = f"CI may skip nothing. {report.longrepr[2]}"
    return report
