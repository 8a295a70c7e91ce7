"""The benchmarks in a bare clone: what is missing is named and skipped, and generated problems do not drift."""

import hashlib
import json
from datetime import date

import pytest

from benchmarks import __main__ as runner
from benchmarks.generators.sites import store
from harness import first_release


@pytest.mark.parametrize("suite", ["closed_loop", "out_of_sample", "real_files", "records", "served"])
def test_without_its_public_data_a_suite_skips_and_says_where_to_get_it(suite):
    output = runner.output_of(suite, None, quick=True)
    assert output.startswith("Skipped this suite.")
    assert "github.com/" in output


def test_without_the_first_release_in_the_clone_its_comparison_skips(monkeypatch):
    monkeypatch.setattr(first_release, "FIRST_RELEASE", "0000000")
    assert "git fetch --unshallow" in runner.output_of("added_cost", None, quick=True)


def test_a_run_that_skipped_something_leaves_the_written_figures_alone(monkeypatch, tmp_path):
    monkeypatch.setattr(runner, "PAGES", tmp_path)
    runner.write_page("records", "| all the figures |\n")
    runner.write_page("records", runner.output_of("records", None, quick=False))
    assert (tmp_path / "records.md").read_text("utf-8").endswith("\n| all the figures |\n")


def test_the_generated_store_is_the_one_that_the_published_figures_were_measured_on():
    problem = json.dumps(store(50, 5, date(2027, 3, 1), scenarios=11))
    assert hashlib.sha256(problem.encode()).hexdigest()[:16] == "b94d1d553c8012e4"
