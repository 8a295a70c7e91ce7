"""Imports into, and exports out of, a real service process that wants tokens."""

import asyncio
import csv
import io
import json
import os
import urllib.request
from email.message import Message
from types import SimpleNamespace
from urllib.parse import quote

import pytest
import vobject
from aiohttp.test_utils import TestClient, TestServer
from python_calamine import CalamineWorkbook
from typer.testing import CliRunner

from harness.cluster import Worker
from harness.waiting import wait_until
from shiftloom_schemas.envelope import new_event
from shiftloom_schemas.loading import InputError
from shiftloom_service.cli import app
from shiftloom_service.client.remote import send
from shiftloom_service.settings import Settings
from shiftloom_service.web import forwarding
from shiftloom_service.web.server import create_app
from tests.support.importing import STEADY
from tests.support.shop import Shop

SITE, ZOE = 'Süd "1"; {a}', "zoë #1?"
PATH = f"/v1/sites/{quote(SITE)}"
TOKENS = {"SHIFTLOOM_WRITE_TOKEN": "may-write", "SHIFTLOOM_READ_TOKEN": "may-read"}


class Service:
    def __init__(self, worker, folder):
        self.worker, self.folder, self.shop = worker, folder, Shop(SITE, staff=0, days=0)
        self.monday = self.shop.monday

    def run(self, *arguments):
        result = CliRunner().invoke(app, [*arguments, "--url", self.worker.url, "--site", SITE], catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result.stdout_bytes

    def load(self, kind, content):
        (self.folder / "file.csv").write_text(content, "utf-8")
        self.run("import", kind, str(self.folder / "file.csv"), "--timezone", "UTC")
        return wait_until(lambda: not (served := self.get("/schedule", json.load))["pending"] and served, "a schedule")

    def forecast(self, *levels):
        rows = (f"till,{self.monday} {hour}:00,{staff}" for hour, staff in enumerate(levels, 8))
        return self.load("forecast", "\n".join(["activity,start,staff", *rows]))

    def get(self, path, read):
        request = urllib.request.Request(self.worker.url + PATH + path, headers={"Authorization": "Bearer may-read"})
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=60) as response:
            return read(response)


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    folder = tmp_path_factory.mktemp("service")
    with pytest.MonkeyPatch.context() as patch:
        for name, value in TOKENS.items():
            patch.setenv(name, value)
        worker = Worker(
            os.environ | {f"SHIFTLOOM_{name.upper()}": str(value) for name, value in STEADY.items()}, folder
        )
        try:
            wait_until(worker.ready, "the service", 300)
            running = Service(worker, folder)
            send(running.shop.opening, url=worker.url)
            running.load(
                "employees",
                f"id,name,contract,skills,hourly_cost,sun\n{ZOE},=SUM(A1),casual,till,10,\nben,,casual,till,20,yes",
            )
            running.forecast(1, 1, 1, 1)
            yield running
        finally:
            worker.stop()


def rows(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def test_a_corrected_forecast_wins_and_so_does_going_back(service):
    def plan(*levels):
        return [(shift["employee"], shift["end"][11:16]) for shift in service.forecast(*levels)["shifts"]]

    assert plan(1, 1, 1, 0) == [(ZOE, "11:00")]
    assert plan(1, 1, 1, 1) == [(ZOE, "12:00")]


def test_the_roster_has_names_as_text(service):
    (row,) = rows(service.run("export", "roster", "--week", str(service.monday)))
    assert (row["employee"], row["name"], row["paid_hours"], row["status"]) == (ZOE, "'=SUM(A1)", "4.0", "draft")
    book = CalamineWorkbook.from_filelike(io.BytesIO(service.run("export", "roster", "--format", "xlsx")))
    assert book.get_sheet_by_name("Shifts").to_python()[1][:2] == [ZOE, "=SUM(A1)"]
    assert rows(service.run("export", "roster", "--status", "released")) == []
    (shift,) = json.loads(service.run("export", "graph-shifts", "--group", "TAG 1"))["value"]
    assert (shift["userId"], shift["schedulingGroupId"]) == (ZOE, "TAG 1")


def test_payroll_has_the_imported_punches(service):
    day = service.monday.fromordinal(service.monday.toordinal() - 16)
    service.load("punches", f"employee,date,in,out\nben,{day},08:00,10:30")
    (row,) = rows(service.run("export", "payroll", "--employee", "ben"))
    assert (row["date"], row["actual_hours"], row["note"]) == (str(day), "2.5", "unplanned")


def test_a_feeds_key_opens_that_feed_and_nothing_else(service):
    paths = {row["employee"]: row["path"] for row in rows(service.get("/exports/calendars.csv", lambda r: r.read()))}
    status, body = service.worker.request(paths[ZOE])
    (event,) = vobject.readOne(body.decode()).vevent_list
    (fetched,) = vobject.readOne(service.run("export", "calendar", "--employee", ZOE).decode()).vevent_list
    assert (status, event.dtstart.value.hour, event.uid.value) == (200, 8, fetched.uid.value)
    feed, _, key = paths["ben"].partition("?")
    assert b"VEVENT" not in service.worker.request(f"{feed}?{key}&employee={quote(ZOE)}")[1]
    for path in (feed, f"{paths[ZOE].partition('?')[0]}?{key}", f"{PATH}/exports/roster.csv?{key}"):
        assert service.worker.request(path)[0] == 401


def test_a_feeds_entry_is_revised_only_when_its_own_shift_changes(service):
    def revision():
        (event,) = vobject.readOne(service.run("export", "calendar", "--employee", ZOE).decode()).vevent_list
        return int(event.sequence.value), event.dtstamp.value

    before = revision()
    elsewhere = service.load("employees", "id,contract,skills,hourly_cost,sun\nben,casual,till,21,yes")
    assert (elsewhere["version"] > before[0], revision()) == (True, before)
    assert service.forecast(1, 1, 1, 0)["version"] == revision()[0]
    assert service.forecast(1, 1, 1, 1)["version"] == revision()[0]


def test_a_feed_with_no_shifts_still_has_a_component(service):
    calendar = vobject.readOne(service.run("export", "calendar", "--employee", "ben").decode())
    assert [component.name for component in calendar.components()] == ["VTIMEZONE"]


def test_exports_feeds_and_answers_come_through_another_worker_however_slow(service, monkeypatch):
    async def owner(_):
        return service.worker.url

    async def relayed(method, path, **options):
        front = create_app(SimpleNamespace(owner=owner, engine=SimpleNamespace(settings=Settings())))
        async with TestClient(TestServer(front)) as client, client.request(method, path, **options) as answer:
            assert answer.status == 200, await answer.text()
            return answer.headers, await answer.read()

    def ask(method, path, **options):
        return asyncio.run(relayed(method, PATH + path, headers={"Authorization": "Bearer may-read"}, **options))

    feeds = {row["employee"]: row["path"] for row in rows(ask("GET", "/exports/calendars.csv")[1])}
    assert b"BEGIN:VEVENT" in asyncio.run(relayed("GET", feeds[ZOE]))[1]
    monkeypatch.setattr(forwarding, "READ_SECONDS", 0)
    headers, body = ask("GET", "/exports/roster.xlsx")
    assert "roster.xlsx" in headers["Content-Disposition"]
    assert CalamineWorkbook.from_filelike(io.BytesIO(body)).get_sheet_by_name("Shifts").to_python()[1][0] == ZOE
    who = json.loads(ask("GET", "/answers/who", params={"shift": f"{ZOE}/{service.monday}"})[1])
    assert [one["rule"] for one in who["refused"]] == ["weekly_availability"]
    leaving = new_event("employee.removed", SITE, {"id": ZOE})
    assert json.loads(ask("POST", "/answers/what-if", json=leaving)[1])["removed"] == [who["shift"]["id"]]


def test_an_id_cannot_break_out_of_the_file_name(service):
    message = Message()
    header = service.get(f"/exports/roster.csv?employee={quote(ZOE)}", lambda r: r.headers["Content-Disposition"])
    message["Content-Disposition"] = header
    assert header.isascii()
    assert [name for name, _ in message.get_params(header="Content-Disposition")] == ["attachment", *["filename"] * 2]
    assert message.get_filename() == "S_d_1_a_-zo_1_-roster.csv"


@pytest.mark.parametrize(
    ("path", "status", "cause"),
    [
        ("/exports/rooster.csv", 404, "did you mean 'roster.csv'"),
        ("/exports/roster.csv?from=soon", 422, "from"),
        ("/exports/roster.csv?from=2027-03-02&until=2027-03-01", 422, "before"),
        ("/employees/nobody/calendar.ics", 404, "unknown employee"),
    ],
)
def test_a_bad_request_is_told_why(service, path, status, cause):
    with pytest.raises(urllib.error.HTTPError) as caught:
        service.get(path, json.load)
    with caught.value as answer:
        assert (answer.code, cause in json.load(answer)["detail"]) == (status, True)


def test_the_command_names_the_token_that_it_lacks(service, monkeypatch):
    for name in TOKENS:
        monkeypatch.delenv(name)
    with pytest.raises(InputError, match="SHIFTLOOM_READ_TOKEN"):
        service.run("export", "roster")
