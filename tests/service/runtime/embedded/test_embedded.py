"""`shiftloom serve` and `send` as real processes on real SQLite: what survives, and what is refused."""

import json
import sqlite3
import subprocess
from datetime import date

import psutil
import pytest

from harness.cluster import SHIFTLOOM
from harness.embedded import embedded, environment, settled
from harness.waiting import wait_until
from shiftloom_schemas.loading import InputError
from shiftloom_service.runtime.embedded.store import FILE, Store
from tests.support.shop import Shop

QUICK = {"solve_iterations": 60, "solver_processes": 1}


def run(*arguments, text=None, folder=None):
    command = [SHIFTLOOM, *map(str, arguments)]
    return subprocess.run(
        command, input=text, capture_output=True, text=True, cwd=folder, env=environment(), timeout=400
    )


def post(worker, events):
    assert worker.request("/v1/events", events)[0] == 202


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def next_of(stream, kind):
    """The data of the next server-sent event of this kind."""
    while (line := stream.readline()) != f"event: {kind}\n".encode():
        assert line, "the stream ended"
    return next(json.loads(line[6:]) for line in stream if line.startswith(b"data: "))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("service")


@pytest.fixture(scope="module")
def worker(folder):
    with embedded(folder, **QUICK) as worker:
        yield worker


def test_a_problem_file_is_sent_and_served_and_sending_it_again_changes_nothing(worker, tmp_path):
    shop, path = Shop("from-file"), tmp_path / "problem.json"
    shop.forecast(1, 2)
    path.write_text(shop.problem.model_dump_json(exclude_none=True))
    for _ in range(2):
        assert run("send", path, "--url", worker.url).stderr == "Sent 8 events.\n"
        served = settled(worker, shop.id)
        assert (served["version"], shop.violations(served["shifts"], served["cost"])) == (1, [])


def test_sending_a_problem_of_the_past_says_why_nothing_is_planned(worker, tmp_path):
    shop, path = Shop("bygone", monday=date(2024, 1, 8)), tmp_path / "problem.json"
    path.write_text(shop.problem.model_dump_json(exclude_none=True))
    sent = run("send", path, "--url", worker.url)
    assert (sent.returncode, worker.get("/v1/sites/bygone/schedule")["pending"]) == (0, False)
    assert f"warning: {path}: all of its demand is before the service's clock" in sent.stderr
    assert "--now 2024-01-07T00:00+00:00" in sent.stderr


def test_events_from_standard_input_are_sent_only_if_all_can_be_read(worker):
    shop = Shop("from-lines")
    lines = "".join(json.dumps(event) + "\n" for event in shop.opening)
    refused = run("send", "-", "--url", worker.url, text=lines + json.dumps(shop.opening[1] | {"data": {}}))
    assert (refused.returncode, worker.request(f"/v1/sites/{shop.id}/waiting")[0]) == (2, 404)
    assert refused.stderr.startswith("error: standard input, line 9: data.id: ")
    assert run("send", "-", "--url", worker.url, text=lines).stderr == "Sent 8 events.\n"
    assert settled(worker, shop.id)["shifts"]


def test_the_stream_and_the_history_carry_the_same_updates_and_logs_name_nobody(worker):
    shop = Shop("streamed")
    post(worker, [*shop.opening, shop.hire("very-private-name", 1), shop.release()])
    served = settled(worker, shop.id)
    with worker.open(f"/v1/sites/{shop.id}/stream") as stream:
        assert next_of(stream, "status") == {"version": served["version"], "pending": False, "waiting": 0}
        post(worker, call := shop.sick_call(next(s for s in served["shifts"] if "private" in s["employee"])))
        update = next_of(stream, "update")
    assert [cause["id"] for cause in update["data"]["causes"]] == [call["id"]]
    assert worker.get(f"/v1/sites/{shop.id}/updates?since={served['version']}")["updates"] == [update]
    assert worker.metric("shiftloom_solve_duration_seconds_count", "start")["warm"] >= 1
    assert "private" not in worker.log + worker.request("/metrics")[1].decode()
    assert "published" in [json.loads(line)["event"] for line in worker.log.splitlines()]


def test_a_second_process_on_the_folder_is_refused(worker, folder):
    second = run("serve", "--port", 0, folder=folder)
    assert (second.returncode, "another Shiftloom process" in second.stderr, worker.ready()) == (2, True, True)


def test_a_hung_and_then_a_crashed_solver_are_replaced_while_the_last_schedule_stays(tmp_path):
    shop = Shop("faulty")
    with embedded(tmp_path, **QUICK, replan_seconds=0.5, solver_grace_seconds=3) as worker:
        post(worker, shop.opening)
        first = settled(worker, shop.id)
        (hung,) = worker.solvers()
        hung.suspend()
        post(worker, shop.forecast(0, 2))
        failing = wait_until(lambda: worker.get(f"/v1/sites/{shop.id}/updates?since=1")["updates"], "a warning")[0]
        assert ("hung" in failing["data"]["warnings"][0]["message"], failing["data"]["cost"]) == (True, first["cost"])
        assert settled(worker, shop.id)["warnings"] == []
        worker.solvers()[0].kill()
        post(worker, shop.forecast(1, 2))
        served = settled(worker, shop.id)
        assert (is_gone(hung), shop.violations(served["shifts"], served["cost"])) == (True, [])
        assert worker.metric("shiftloom_solver_restarts_total")[""] >= 2


def test_a_202_survives_kill_9_and_sigterm_ends_streams_and_solvers(tmp_path):
    shop = Shop("killed")
    with embedded(tmp_path, **QUICK) as worker:
        post(worker, [*shop.opening, shop.release()])
        before, solvers = settled(worker, shop.id), worker.solvers()
        post(worker, shop.sick_call(before["shifts"][0]))
    wait_until(lambda: all(map(is_gone, solvers)), "the solver to follow its parent")
    with embedded(tmp_path, **QUICK) as worker:
        after, solvers = settled(worker, shop.id), worker.solvers()
        assert (after["version"], shop.violations(after["shifts"], after["cost"])) == (before["version"] + 1, [])
        with worker.open(f"/v1/sites/{shop.id}/stream?since=1") as stream:
            assert next_of(stream, "update")["data"]["version"] == 2
            assert worker.stop() == 0
        assert (all(map(is_gone, solvers)), "Traceback" in worker.log) == (True, False)


def test_an_absence_interrupts_a_solver_process_that_was_given_an_hour(tmp_path):
    shop = Shop("large", staff=40, days=7)
    shop.site |= {"period": "15m", "activities": [{"id": "till", "under_cost": 60, "over_cost": 2, "min_run": "1h"}]}
    with embedded(tmp_path, solver_processes=1, solve_seconds=3600, solve_gap=0) as worker:
        post(worker, [*shop.opening, shop.event("site.configured", shop.site), shop.forecast(0, 9.3, 4.1, 13.7)])
        wait_until(lambda: not worker.metric("shiftloom_solve_queue_depth")[""], "the long solve to begin")
        post(worker, shop.absence("p0", 2))
        rough = wait_until(lambda: worker.get("/v1/sites/large/updates")["updates"], "a rough draft")[0]["data"]
        assert (rough["pending"], bool(rough["upserted"])) == (True, True)
        assert "large/p0/" + shop.at(2, 0)[:10] not in [shift["id"] for shift in rough["upserted"]]


def test_a_database_of_a_newer_format_or_of_another_program_is_refused(tmp_path):
    Store(tmp_path).close()
    for pragma, cause in (("user_version = 3", "format 3"), ("application_id = 7", "not Shiftloom's")):
        connection = sqlite3.connect(tmp_path / FILE)
        connection.execute(f"PRAGMA {pragma}")
        connection.close()
        with pytest.raises(InputError, match=cause):
            Store(tmp_path)


def test_the_demo_shows_the_week_and_what_changed_and_leaves_nothing_behind(tmp_path):
    demo = run("demo", folder=tmp_path)
    assert (demo.returncode, list(tmp_path.iterdir())) == (0, [])
    assert all(text in demo.stdout for text in ("Sample store", "because the forecast", "Cancelled because"))


def test_a_commit_waits_for_the_drive(tmp_path):
    store = Store(tmp_path)
    assert [store.connection.execute(f"PRAGMA {name}").fetchone()[0] for name in ("synchronous", "fullfsync")] == [2, 1]
    store.close()
