"""State and log as bytes: small pieces, written only when they change, and readable by later releases."""

import base64
import json
import random
import sqlite3
from datetime import timedelta
from pathlib import Path

import pytest

from shiftloom_schemas.schedule import Segment, Shift, shift_id
from shiftloom_service.runtime.embedded.store import FILE, Store
from shiftloom_service.site import quotas
from shiftloom_service.site.fold import SiteState
from shiftloom_service.site.output import views
from shiftloom_service.site.planning.jobs import next_job
from shiftloom_service.site.schedule.plan import shift_text
from shiftloom_service.site.storage.entries import Arrival, Effort, Outline, Solved, decode_entry, encode_entry
from shiftloom_service.site.storage.records import FormatError, Records
from tests.support.desk import Desk, absence, at, person, series
from tests.support.stored import within

FORMAT_1 = Path(__file__).parents[1] / "format-1"
KAFKA_MESSAGE = 1_000_000


def test_an_event_writes_few_records_however_large_the_site():
    desk = Desk(paranoid=False).open(staff=300)
    desk.site.apply(Arrival(desk.now, desk.event("availability.changed", absence("p7", at(1), at(2)))))
    changes = desk.site.records.take_changes()
    assert len(changes) <= 7
    assert sum(len(value or b"") for value in changes.values()) < 2_000


def test_a_site_of_5000_needs_no_message_near_a_megabyte():
    desk, rng = Desk(paranoid=False).open(staff=0), random.Random(0)
    desk.send("employee.upserted", person("staff", count=5_000))
    shifts = []
    for name, day in ((name, day) for name in desk.site.inputs.people for day in range(5)):
        edges = [at(day, 8, minute) for minute in sorted(rng.sample(range(700), 4))]
        segments = [Segment(kind="work", activity="till", start=edges[n], end=edges[n + 1]) for n in range(3)]
        name_and_id = {"id": shift_id("shop", name, at(day).date()), "employee": name}
        shifts.append(shift_text(Shift(**name_and_id, start=edges[0], end=edges[-1], segments=segments)))
    fragments = encode_entry(
        Solved(desk.now, next_job(desk.site, desk.now).basis, Outline(1), Effort(), tuple(shifts), ())
    )
    assert len(fragments) > 1
    desk.fold(decode_entry(fragments[0]))
    desk.site = SiteState("shop", desk.stored)  # a crash between two fragments loses nothing
    for fragment in fragments[1:]:
        desk.fold(decode_entry(fragment))
    assert (len(desk.replica), {update.parts for update in desk.updates}) == (25_000, {len(desk.updates)})
    sizes = map(len, [*fragments, *desk.stored.values(), *(message.value for message in desk.messages)])
    assert max(sizes) < 0.8 * KAFKA_MESSAGE


def test_a_large_record_is_stored_in_chunks_that_leave_with_it():
    records, value = Records({}), random.Random(0).randbytes(1_200_000)
    records.table("big", bytes)["one"] = value
    stored = records.take_changes()
    assert max(map(len, stored.values())) < 0.6 * KAFKA_MESSAGE
    restored = Records(stored)
    table = restored.table("big", bytes)
    assert table["one"] == value
    table.discard("one")
    assert restored.take_changes() == dict.fromkeys(stored)


def test_the_history_of_updates_is_bounded(monkeypatch):
    monkeypatch.setattr(quotas, "UPDATES", 3)
    desk = Desk().open(days=[0])
    for level in range(5):
        desk.forecast(series(0, [level] * 8))
        desk.settle()
    assert [json.loads(part)["data"]["version"] for part in desk.site.updates.since(2)] == [3, 4, 5]
    assert desk.site.updates.since(1) is None


def test_a_copy_can_be_changed_without_touching_the_site():
    desk = Desk().open().settle()
    served, twin = desk.served, desk.site.copy()
    twin.apply(Arrival(desk.now + timedelta(1), desk.event("employee.removed", {"id": "p0"})))
    assert (twin.pending, desk.served, desk.site.records.take_changes()) == (True, served, {})


def test_a_newer_format_is_refused_by_number():
    for read in (decode_entry, lambda value: SiteState("shop", {"head/current": value})):
        with pytest.raises(FormatError, match="format 3, and this release reads 2"):
            read(b"3:j{}")


def expected_of_format_1():
    return json.loads((FORMAT_1 / "expected.json").read_text())


def as_expected(site):
    problem = views.week_problem(site, at(0).date()).model_dump(mode="json", exclude_none=True)
    return within(expected_of_format_1(), {"served": json.loads(views.served_json(site)), "problem": problem})


def test_a_database_of_format_1_opens(tmp_path):
    connection = sqlite3.connect(tmp_path / FILE)
    connection.executescript((FORMAT_1 / "database.sql").read_text())
    connection.close()
    store = Store(tmp_path)
    site, (letter,) = SiteState("shop", store.records("shop")), store.dead_letters(5)
    store.close()
    assert as_expected(site)
    assert "ahead" in letter.reason
    assert len(site.updates.since(0)) == site.version


def test_a_log_of_format_1_folds():
    site = SiteState("shop")
    for line in (FORMAT_1 / "log.base64").read_text().split():
        site.apply(decode_entry(base64.b64decode(line)))
    assert as_expected(site)
