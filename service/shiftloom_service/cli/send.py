"""`shiftloom send`."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

if TYPE_CHECKING:
    from shiftloom_schemas import Problem
    from shiftloom_schemas.envelope import Event

FILES = "Problems in YAML or JSON, or events as JSON lines or a JSON array. - reads events from standard input."


def send(
    files: Annotated[list[Path], Argument(metavar="FILE...", help=FILES)],
    url: Annotated[str | None, Option(help="A service. Its token comes from SHIFTLOOM_WRITE_TOKEN.")] = None,
    broker: Annotated[str | None, Option(metavar="HOST:PORT", help="A Kafka cluster.")] = None,
) -> None:
    """Send problems or events to a service. Nothing is sent unless every file can be read."""
    from shiftloom_schemas import Problem
    from shiftloom_schemas.loading import InputError
    from shiftloom_service.client import remote
    from shiftloom_service.client.problem_events import problem_events, send_warnings
    from shiftloom_service.settings import load_settings

    if (url and broker) or not (url or load_settings(broker=broker).broker):
        raise InputError("give either --url or --broker")
    contents = [_read(path) for path in files]
    events = [
        event
        for content in contents
        for event in (problem_events(content, remote.time_to_send(url)) if isinstance(content, Problem) else content)
    ]
    warnings = [
        f"warning: {path}: {reason}"
        for path, content in zip(files, contents, strict=True)
        if isinstance(content, Problem)
        for reason in send_warnings(content, remote.service_time(url))
    ]
    count = remote.send(events, url, broker)
    print(f"Sent {count} event{'s' * (count != 1)}.", *warnings, sep="\n", file=sys.stderr)


def read_events(path: Path) -> "list[Event]":
    from shiftloom_schemas.loading import InputError

    if not isinstance(content := _read(path), list):
        raise InputError(f"{path}: this is a problem, not events")
    return content


def _read(path: Path) -> "Problem | list[Event]":
    from shiftloom_schemas.loading.text import file_text, read_bytes
    from shiftloom_service.cli.files import open_problem
    from shiftloom_solver.forecast import check_probabilities

    piped = str(path) == "-" or (path.exists() and not path.is_file() and not path.is_dir())
    text = file_text(path, sys.stdin.buffer.read() if str(path) == "-" else read_bytes(path))
    is_events = text.lstrip().startswith("[") or (text.lstrip().startswith("{") and '"specversion"' in text)
    if piped or is_events or path.suffix.lower() in (".jsonl", ".ndjson"):
        return list(_events("standard input" if str(path) == "-" else str(path), text))
    with open_problem(path, None) as problem:
        check_probabilities(problem.demand, problem.site)
        return problem


def _events(name: str, text: str) -> Iterator["Event"]:
    """Read events from text that holds JSON values one after another, each an event or an array of them."""
    import json
    import re

    from shiftloom_schemas.envelope import EventError, parse_event
    from shiftloom_schemas.loading import InputError

    decoder, end, value = json.JSONDecoder(), 0, re.compile(r"\S")
    while found := value.search(text, end):
        start, place = found.start(), ""
        try:
            document, end = decoder.raw_decode(text, start)
            for n, one in enumerate(document if isinstance(document, list) else [document], 1):
                place = f", event {n}" if isinstance(document, list) else ""
                yield parse_event(one)
        except json.JSONDecodeError as error:
            raise InputError(f"{name}, line {error.lineno}: not valid JSON: {error.msg}") from None
        except (RecursionError, ValueError) as error:
            cause = error if isinstance(error, EventError) else "JSON that is too deep, or a number too long"
            raise InputError(f"{name}, line {text.count(chr(10), 0, start) + 1}{place}: {cause}") from None
