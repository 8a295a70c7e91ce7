"""Running `shiftloom import` in this process, on a file written for the purpose."""

import io
import json
import shlex
from datetime import UTC, datetime

import pytest
from openpyxl import Workbook
from typer.testing import CliRunner

from shiftloom_schemas.envelope import parse_event
from shiftloom_schemas.loading import InputError
from shiftloom_service.cli.imports import app


class Importer:
    def __init__(self, kind, folder):
        self.kind, self.path = kind, folder / "file"
        self.events, self.notes = [], ""

    def __call__(self, content, flags="", zone="Europe/Berlin"):
        """The data of the events, each of which the service would take."""
        self.path.write_bytes(content if isinstance(content, bytes) else content.encode())
        arguments = [self.kind, str(self.path), "--site", "mitte", "--timezone", zone, *shlex.split(flags)]
        result = CliRunner().invoke(app, arguments, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        self.events, self.notes = [json.loads(line) for line in result.stdout.splitlines()], result.stderr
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
