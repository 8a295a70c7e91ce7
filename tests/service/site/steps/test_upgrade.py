"""Data of format 1 carries on under format 2, and data of format 2 opens."""

import hashlib
import json
from base64 import b64decode

import pytest

from shiftloom_schemas.envelope import new_event
from shiftloom_service.runtime.embedded.store import Store
from shiftloom_service.site.fold import SiteState
from shiftloom_service.site.output import views
from shiftloom_service.site.storage.entries import Format1, Tick, decode_entry
from tests.support import stored
from tests.support.cases import berlin, warnings
from tests.support.desk import MONDAY, SITE, Desk, absence, at, person

RANDOM_LOGS = stored.read(stored.FORMAT_1_LIVED / "random-logs.json.gz")


def resumed(folder, name):
    """A site of the database in `folder`, with a consumer that had applied every update."""
    store = Store(folder)
    desk = Desk(id=name, iterations=20)
    desk.stored = store.records(name)
    store.close()
    desk.site = SiteState(name, desk.stored)
    desk.now, desk.replica = desk.site.now, {shift.id: shift for shift in desk.served.shifts}
    return desk


@pytest.fixture
def format_1(tmp_path):
    stored.restore_database(tmp_path, stored.read(stored.FORMAT_1_LIVED / "database.sql.gz"))
    return tmp_path


@pytest.mark.parametrize("life", RANDOM_LOGS, ids=range(len(RANDOM_LOGS)))
def test_a_log_of_format_1_gives_the_bytes_that_its_own_release_gave(life):
    site, output = SiteState("shop"), []
    for entry in life["log"]:
        for message in site.apply(decode_entry(b64decode(entry))).messages():
            output.append([message.topic, hashlib.sha256(message.value or b"").hexdigest()[:16]])
    assert output == life["output"]


@pytest.mark.parametrize(
    ("name", "shifts"),
    [
        ("lunch-punch", [("ada", "01T14:00", "01T22:00")]),
        ("late-sync", [("nia", "01T08:00", "01T16:00")]),
        ("recovery", [("ida", f"0{day}T08:00", f"0{day}T16:00") for day in (2, 3, 4)]),
    ],
)
def test_a_database_of_format_1_carries_on_and_its_wrong_schedules_are_put_right(format_1, name, shifts):
    desk = resumed(format_1, name)
    version, published = desk.site.version, desk.site.updates.since(0)
    assert desk.site.due == desk.now
    found = [(shift.employee, shift.start, shift.end) for shift in desk.settle().shifts()]
    assert found == [(person, berlin(start), berlin(end)) for person, start, end in shifts]
    assert warnings(desk) == ([("missed_punch", "nia", 1)] if name == "late-sync" else [])  # She never punched out.
    assert (desk.violations(), desk.updates[0].previous_version) == ([], version)
    assert desk.site.updates.since(0)[: len(published)] == published
    assert desk.replica == {shift.id: shift for shift in desk.served.shifts}


def test_a_result_that_was_solved_from_a_problem_of_format_1_is_not_published_after_the_upgrade(format_1):
    desk = resumed(format_1, "recovery")
    result = desk.solve()
    desk.fold(Tick(desk.now))
    assert desk.site.apply(Format1(result)).solves[0].outcome == "discarded"


def test_an_entry_of_format_1_is_read_without_the_fields_that_its_release_ignored():
    contracts = {
        "casual": {"shift_rules": "plain", "preset": "us-california"},
        "eu": {"shift_rules": "plain", "preset": "eu-wtd"},
    }
    known = SITE | {"contracts": contracts, "staffing": [{"hours": "08:00-12:00"}]}
    ignored = {"week_start": "sun", "currency": "euro", "holidays": ["2027-01-01"], "budget": 5, "apart": 1}
    ignored["staffing"] = [{"hours": "08:00-12:00", "skill": "keyholder"}]
    site = SiteState("shop")
    for kind, data in [
        ("employee.upserted", person("ana", changes=[{"from": "2027-03-02", "contract": "unknown"}])),
        ("site.configured", known | ignored),
        ("availability.changed", absence("ana", at(0), at(1), credit="8h")),
    ]:
        event = json.dumps(new_event(kind, "shop", data, time=at(-5)))
        site.apply(decode_entry(f"1:a{json.dumps([at(-5).isoformat(), 'http'])}\n{event}".encode()))
    problem = views.week_problem(site, MONDAY)
    assert (site.upgraded, problem.people["ana"].changes, problem.availability[0].credit) == (False, [], None)
    assert (problem.site.week_start, problem.site.currency, problem.site.staffing[0].skill) == ("mon", None, None)
    assert [(one.cycle, one.daily_overtime) for one in problem.site.contracts.values()] == [(None, [])] * 2


def test_an_opened_database_says_that_it_has_format_2(format_1):
    store = Store(format_1)
    assert store.connection.execute("PRAGMA user_version").fetchone() == (2,)
    store.close()


def as_found(site):
    problem = views.week_problem(site, MONDAY).model_dump(mode="json", exclude_none=True)
    return {"served": json.loads(views.served_json(site)), "problem": problem}


def test_a_log_of_format_2_folds():
    fixture, site = stored.read(stored.FORMAT_2 / "site.json.gz"), SiteState("shop")
    for _, entry in fixture["log"]:
        site.apply(decode_entry(b64decode(entry)))
    assert stored.within(fixture["expected"], as_found(site))


def test_a_database_of_format_2_opens_and_remembers_what_is_outstanding(tmp_path):
    stored.restore_database(tmp_path, stored.read(stored.FORMAT_2 / "database.sql.gz"))
    desk = resumed(tmp_path, "shop")
    assert stored.within(stored.read(stored.FORMAT_2 / "site.json.gz")["expected"], as_found(desk.site))
    desk.go_to(at(2, 18))
    desk.send("availability.changed", {"id": "away-4", "cancelled": True}, id="recovered")
    assert [shift.employee for shift in desk.settle().shifts()] == ["ana"] * 4
    flagged = [(one.employee, one.date.day) for one in desk.served.warnings]
    assert flagged == [("ana", 3), ("ben", 1), ("ben", 2)]
    observed = desk.served.shortfalls[0]
    assert (observed.start, observed.staff, desk.served.shortfalls[-1].start.day) == (at(2, 8), 0.5, 3)
