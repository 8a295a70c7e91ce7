"""The README's commands and other pages' short snippets run, and the manual's links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def printed_by(script, folder):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(["bash", "-e", "-c", script], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_readmes_solve_and_check_run(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    [script] = re.findall(r"```sh\n(shiftloom .*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
    assert "Every rule holds" in printed_by(script, tmp_path)


def test_a_generated_store_is_solved_and_judged_as_the_benchmarks_page_shows(tmp_path):
    (tmp_path / "benchmarks").symlink_to(ROOT / "benchmarks")
    [script] = re.findall(r"```sh\n(python .*?)```", (ROOT / "docs/benchmarks.md").read_text("utf-8"), re.DOTALL)
    assert re.search(r"\ncost [\d.]+\n$", printed_by(script, tmp_path))


def test_the_python_snippet_runs(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    [snippet] = re.findall(r"```python\n(.*?)```", (ROOT / "docs/architecture.md").read_text("utf-8"), re.DOTALL)
    exec(snippet, {})
    assert re.fullmatch(r"\d+\.\d\d, proven within \d+\.\d%\n", capsys.readouterr().out)


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))], ids=lambda page: page.name)
def test_every_link_inside_the_project_leads_to_a_file_and_a_heading(page):
    broken = []
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE) if anchor and path.exists() else []
        if not path.exists() or anchor not in {
            "",
            *(re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings),
        }:
            broken.append(f"{target}#{anchor}")
    assert broken == []
