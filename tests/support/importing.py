"""Running `shiftloom import` in this process, on a file written for the purpose."""

import io
import json
import shlex
from contextlib import redirect_stderr, redirect_stdout
from datetime import UTC, datetime

import pytest
from openpyxl import Workbook
from typer.main import get_command

from harness.cluster import QUICK
from shiftloom_schemas.envelope import parse_event
from shiftloom_schemas.loading import InputError
from shiftloom_service.cli.imports import app

COMMAND = get_command(app)
STEADY = QUICK | {"solve_iterations": 60}
"""A service's settings under which schedules do not depend on the machine's load."""


class Importer:
    def __init__(self, kind, folder):
        self.kind, self.path = kind, folder / "file"
        self.events, self.notes = [], ""

    def __call__(self, content, flags="", zone="Europe/Berlin"):
        """The data of the events, each of which the service would take."""
        self.path.write_bytes(content if isinstance(content, bytes) else content.encode())
        arguments = [self.kind, str(self.path), "--site", "mitte", "--timezone", zone, *shlex.split(flags)]
        with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
            COMMAND.main(arguments, standalone_mode=False)
        self.events, self.notes = [json.loads(line) for line in out.getvalue().splitlines()], err.getvalue()
        assert not any(parse_event(event).ignored for event in self.events)
        return [event["data"] for event in self.events]

    def refuses(self, content, *words, flags=""):
        with pytest.raises(InputError) as caught:
            self(content, flags)
        assert [word for word in words if word not in str(caught.value)] == [], str(caught.value)


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def instant(text):
    return datetime.fromisoformat(text).astimezone(UTC)
