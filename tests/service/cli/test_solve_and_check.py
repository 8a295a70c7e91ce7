"""`solve`, `check` and their kin, as a user runs them."""

import errno
import json
import os
import pty
import select
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from shiftloom_schemas.loading import InputError, load_problem, load_schedule
from shiftloom_service.cli import main
from shiftloom_service.cli.files import write_whole
from shiftloom_solver.audit import audit
from tests.support.kiosk import at, document, entry, kiosk, need, person, scheduled, shift

SHIFTLOOM = Path(sys.executable).with_name("shiftloom")
SHOP = Path(__file__).parents[3] / "examples" / "shop.yaml"
QUICK = ("--iterations", "20")
BUSY = {"demand": [need("08:00", [1, 3, 1])], "days": 1}


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """Runs a command in a folder that holds `site.json`, and gives its status, output and errors."""

    def command(*words, **changes):
        monkeypatch.chdir(tmp_path)
        (tmp_path / "site.json").write_text(json.dumps(document(**BUSY | changes), indent=1))
        monkeypatch.setattr(sys, "argv", ["shiftloom", *words])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return command


def test_solve_prints_the_week_and_check_accepts_what_it_writes(run, tmp_path):
    status, out, err = run("solve", "site.json", *QUICK, "--out", "week.json", "--html", "week.html")
    assert status == 0
    for expected in ("Mon 01 Mar", "Shortfalls: 1.00 staff-hours", "09:00-10:00  till  1 short", "Cost 100.00, bound "):
        assert expected in out
    assert "Solved after" in err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["site.json", "week.html", "week.json"]
    assert run("check", "site.json", "week.json")[:2] == (0, "Every rule holds. Cost 100.00.\n")

    status, out, _ = run("check", "site.json", "week.json", availability=[entry("unavailable", "09:00", "10:00")])
    assert (status, out.splitlines()[0][:32]) == (1, "availability: ana on 2027-03-01:")


def test_check_gives_the_currency_and_the_parts_of_the_cost(run):
    site = {"currency": "GBP", "premiums": [{"premium": 0.5}]}
    run("solve", "site.json", *QUICK, "--out", "week.json", site=site)
    verdict, parts = run("check", "site.json", "week.json", site=site)[1].splitlines()
    assert (verdict[:22], verdict[-4:]) == ("Every rule holds. Cost", "GBP.")
    assert parts.startswith("Of that: wages ")
    assert ", premiums " in parts
    asked = run("ask", "who", "site.json", "week.json", "--shift", "ana/2027-03-01", site=site)[1]
    assert asked.splitlines()[-1] == "Amounts are in GBP."


def test_json_alone_goes_to_standard_output_and_a_seed_repeats(run):
    first, again = (run("solve", "site.json", *QUICK, "--seed", "7", "--out", "-")[1] for _ in range(2))
    assert json.loads(first)["cost"] == 100
    assert first == again


def test_an_expected_cost_is_verified_only_with_recourse(run):
    demand = [need("08:00", [n] * 2, scenario=f"s{n}", probability=0.5) for n in (1, 2)]
    for flags, verdict in (((), "not verified"), (("--recourse", "--vss"), "Cost 40.00")):
        assert "Expected cost 40.00" in run("solve", "site.json", *QUICK, *flags, "--out", "w.json", demand=demand)[1]
        status, out, _ = run("check", "site.json", "w.json", demand=demand)
        assert (status, verdict in out) == (0, True)


def test_names_are_neither_markup_nor_escape_codes(run):
    out = run("solve", "site.json", *QUICK, site={"name": "a\x1b[2Jb"}, employees=[person("[bold]:smile:")])[1]
    assert "[bold]:smile:" in out
    assert out.startswith("a\\x1b[2Jb")


STRANGER = {"availability": [entry("unavailable", "08:00", "09:00", employee="anna")]}


@pytest.mark.parametrize(
    ("words", "changes", "message"),
    [
        ("solve absent.yaml", {}, "absent.yaml: No such file"),
        ("solve site.json", STRANGER, "availability[0].employee: unknown employee 'anna'; did you mean 'ana'?"),
        ("solve site.json", {"pins": [entry("shift", "08:00", "20:00")]}, "pin shift-ana-0-08:00 breaks `work`"),
        ("solve site.json", {"demand": [need("08:00", [1], scenario="a", probability=0.5)]}, "demand[0].probability"),
        ("solve site.json --out no/week.json", {}, "no/week.json: cannot be written"),
        ("solve site.json --out .", {}, "this is a folder"),
        ("solve site.json --out ./site.json", {}, "already uses this file"),
        ("solve site.json --time-limit inf", {}, "not a finite number"),
        ("solve site.json --format boyer", {}, "site.json:1: expected the number of periods"),
        ("check site.json site.json", {}, "cost: this field is required"),
        ("presets germany", {}, "unknown preset 'germany'"),
        ("ask who site.json --shift x", {}, "give either FILE and SCHEDULE.json, or --url and --site"),
    ],
)
def test_bad_input_is_status_2_with_its_cause_and_no_result(run, words, changes, message):
    status, out, err = run(*words.split(), **changes)
    assert (status, out) == (2, "")
    assert message in err
    assert "Solved" not in err


def test_check_says_how_many_shifts_it_did_not_hold_to_the_rules(run, tmp_path):
    shifts = [shift("06:00", "till 12h"), shift("09:00", "till 2h", employee="ben")]
    (tmp_path / "week.json").write_text(scheduled(kiosk(**BUSY), shifts, fixed_until=at("07:00")).model_dump_json())
    status, out, _ = run("check", "site.json", "week.json")
    assert (status, "`fixed_until`: 1 of 2 shifts" in out) == (0, True)


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(errno.ENOSPC, "No space left")

    (path := tmp_path / "week.json").write_text("old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(InputError, match="cannot be written: No space left"):
        write_whole(path, "new")
    assert [(one.name, one.read_text()) for one in tmp_path.iterdir()] == [("week.json", "old")]


def test_help_and_version_load_nothing_heavy(run):
    code = "import sys, shiftloom_service.cli; print({'pydantic', 'numpy', 'aiohttp', 'faust'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
    assert run("--version")[1].startswith("shiftloom 0.")


def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_schedule(tmp_path):
    """Thirty people with wages all their own are too many for the search to end by itself."""
    problem = load_problem(SHOP).model_dump(mode="json")
    problem["employees"] += [person(f"p{n}", contract="part_time", hourly_cost=14 + n / 7) for n in range(24)]
    problem["demand"] = [{**series, "staff": [4.3 * n for n in series["staff"]]} for series in problem["demand"]]
    (tmp_path / "site.json").write_text(json.dumps(problem))
    screen, terminal = pty.openpty()
    words = [SHIFTLOOM, "solve", "site.json", "--time-limit", "500", "--out", "week.json"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    with subprocess.Popen(words, cwd=tmp_path, env=environment, stdout=subprocess.PIPE, stderr=terminal) as process:
        os.close(terminal)
        try:
            shown = b""
            for awaited in (b"best ", b"Interrupted"):
                while awaited not in shown:
                    assert select.select([screen], [], [], 400)[0]
                    shown += os.read(screen, 4096)
                if awaited == b"best ":
                    process.send_signal(signal.SIGINT)
            assert b"Cost " in process.communicate(timeout=100)[0]
        finally:
            process.kill()
            os.close(screen)
    assert process.returncode == 0
    assert audit(load_problem(tmp_path / "site.json"), load_schedule(tmp_path / "week.json")).violations == []
