"""The routes that take events and list dead letters."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from urllib.parse import unquote_to_bytes

from aiohttp import web

from shiftloom_schemas import limits
from shiftloom_schemas.envelope import Event, EventError, parse_event, read_event, read_json
from shiftloom_service.site.steps.preview import Preview
from shiftloom_service.web.access.callers import CALLER
from shiftloom_service.web.bodies import Accepted, DeadLetters
from shiftloom_service.web.context import RUNTIME, HttpError, engine_of, json_response, number_of
from shiftloom_service.web.operations import WHOLE_NUMBER, Access, Operation, Parameter

BATCH_EVENTS = 50_000
DEAD_LETTERS, MOST_DEAD_LETTERS = 100, 1_000
LIMIT = Parameter("limit", f"{DEAD_LETTERS} unless given, and {MOST_DEAD_LETTERS} at most.", WHOLE_NUMBER)
QUOTED, ESCAPED = re.compile(r'"((?:[^"\\]|\\.)*)"'), re.compile(r"\\(.)")


def install(app: web.Application) -> None:
    app.router.add_post("/v1/events", post_events)
    app.router.add_get("/v1/dead-letters", get_dead_letters)


@Operation("Send events", Accepted, Access.WRITE, status=202, takes_events=True)
async def post_events(request: web.Request) -> web.Response:
    try:
        events = await events_of(request)
    except HttpError:
        engine_of(request).metrics.count_rejected()
        raise
    await request.app[RUNTIME].submit(events)
    return json_response(Accepted(accepted=len(events)), status=202)


@Operation("The latest events that were rejected after they were accepted", DeadLetters, parameters=[LIMIT])
async def get_dead_letters(request: web.Request) -> web.Response:
    caller, asked = request[CALLER], number_of("limit", request.query.get("limit"))
    limit = DEAD_LETTERS if asked is None else min(asked, MOST_DEAD_LETTERS)
    letters = await request.app[RUNTIME].dead_letters(limit if caller.sees(None) else MOST_DEAD_LETTERS)
    return json_response(DeadLetters(dead_letters=[one for one in letters if caller.sees(one.site)][:limit]))


async def events_of(request: web.Request) -> list[Event]:
    """Read the request's event or array of events. Raises `HttpError` if any is already known to be at fault."""
    attributes = _attributes(request)
    if not attributes and not request.content_type.endswith(("/json", "+json")):
        raise HttpError(415, "send events with `Content-Type: application/json`")
    readers, many = _readers(await request.read(), attributes)
    engine, caller = engine_of(request), request[CALLER]
    preview, events = Preview(engine.sites, engine.clock.now()), []
    faults: list[tuple[str, str]] = []
    for n, read in enumerate(readers):
        try:
            events.append(replace(read(), sender=caller.name))
            caller.check_site(events[-1].site)  # This comes first, as the preview's refusals tell of the site.
            preview.check(events[-1])
        except EventError as error:
            faults += [(f"[{n}].{field}".removesuffix(".") if many else field, cause) for field, cause in error.faults]
            if len(faults) >= limits.FAULTS_REPORTED:
                break
    if faults:
        raise _refusal(EventError(*faults[: limits.FAULTS_REPORTED]))
    return events


def _attributes(request: web.Request) -> dict[str, str]:
    """Read the `ce-` headers as CloudEvents' HTTP binding says: remove any quotes, and then decode UTF-8 strictly."""
    attributes = {}
    for header, value in request.headers.items():
        if header.lower().startswith("ce-"):
            quoted = QUOTED.fullmatch(value)
            text = ESCAPED.sub(r"\1", quoted[1]) if quoted else value
            try:
                attributes[header[3:].lower()] = unquote_to_bytes(text.encode(errors="surrogateescape")).decode()
            except UnicodeDecodeError:
                raise _refusal(EventError((header.lower(), "not percent-encoded UTF-8"))) from None
    return attributes


def _readers(body: bytes, attributes: dict[str, str]) -> tuple[list[Callable[[], Event]], bool]:
    if not body.lstrip(b" \t\r\n\xef\xbb\xbf").startswith(b"["):
        return [partial(read_event, body, attributes)], False
    try:
        documents = read_json(body)
    except EventError as error:
        raise _refusal(error) from None
    if len(documents) > BATCH_EVENTS:
        raise HttpError(413, f"the request has {len(documents)} events, and the limit is {BATCH_EVENTS}")
    return [partial(parse_event, document) for document in documents], True


def _refusal(error: EventError) -> HttpError:
    return HttpError(422, str(error), errors=[{"field": field, "message": cause} for field, cause in error.faults])
