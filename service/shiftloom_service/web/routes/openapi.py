"""`GET /openapi.json`, built from the router and from what each handler declares."""

import re
from collections.abc import Iterator
from functools import cache
from http import HTTPStatus
from importlib.metadata import version
from typing import Any

from aiohttp import web
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from shiftloom_schemas.envelope import STRUCTURED
from shiftloom_schemas.events import INBOUND, Cancellation, Envelope, full_type
from shiftloom_schemas.generate import opened
from shiftloom_service.web.bodies import ErrorDetails
from shiftloom_service.web.context import json_response
from shiftloom_service.web.operations import OPERATIONS, Access, Operation, Parameter

Json = dict[str, Any]
SCHEMAS = "#/components/schemas/"
PATH_PARAMETERS = {"site": "The site's id.", "employee": "The person's id.", "name": "The file's name."}
BEARER: Json = {"bearer": []}
SECURITY = {Access.OPEN: [], Access.METRICS: [BEARER, {}], Access.FEED: [BEARER, {}]}
ABOUT = (
    "Events in, schedules out. A service with no tokens lets everyone do everything. "
    "Each GET but the stream also answers HEAD, and later releases may add fields to any answer."
)
BINARY_MODE = "One CloudEvent or an array of them. With `ce-` headers, the body may instead be one event's `data`."


def install(app: web.Application) -> None:
    app.router.add_get("/openapi.json", get_openapi)


@Operation("This document", ["application/json"], Access.OPEN)
async def get_openapi(request: web.Request) -> web.Response:
    paths: dict[str, Json] = {}
    for route in request.app.router.routes():
        if route.resource and route.method != "HEAD":
            path = route.resource.canonical
            operation = _operation(path, OPERATIONS[route.handler]) | {"operationId": route.handler.__name__}
            paths.setdefault(path, {})[route.method.lower()] = operation
    bearer = {"type": "http", "scheme": "bearer", "description": "A static token, or the identity provider's JWT."}
    return json_response(
        {
            "openapi": "3.1.0",
            "info": {"title": "Shiftloom", "version": version("shiftloom"), "description": ABOUT},
            "paths": paths,
            "components": {"schemas": _schemas(), "securitySchemes": {"bearer": bearer}},
        }
    )


def _operation(path: str, operation: Operation) -> Json:
    declared = {parameter.name for parameter in operation.parameters}
    names = [name for name in re.findall(r"{(\w+)}", path) if name not in declared]
    parameters = [Parameter(name, PATH_PARAMETERS[name], required=True, place="path") for name in names]
    answers = {operation.status: {"description": HTTPStatus(operation.status).phrase, "content": _content(operation)}}
    for status, cause in sorted(dict(_errors(path, operation)).items()):
        answers[status] = {"description": cause, "content": {"application/problem+json": _body(ErrorDetails)}}
    described: Json = {
        "summary": operation.summary,
        "description": operation.access.value,
        "security": SECURITY.get(operation.access, [BEARER]),
        "parameters": [_parameter(one) for one in (*parameters, *operation.parameters)],
        "responses": {str(status): answer for status, answer in answers.items()},
    }
    return described | ({"requestBody": _events_body()} if operation.takes_events else {})


def _errors(path: str, operation: Operation) -> Iterator[tuple[int, str]]:
    yield 403, "The caller may not do this. With no tokens set, the request's host or origin is refused."
    if operation.access is not Access.OPEN:
        yield 401, "The token is missing, or not valid."
        yield 503, "It cannot be answered just now. Try again."
    if "{" in path:
        yield 404, "Something that the request names is not known."
    if operation.parameters or operation.takes_events:
        yield 422, "A parameter or an event is at fault. No event was taken."
    if operation.takes_events:
        yield 400, "The body cannot be read."
        yield 413, "The request is too large."
        yield 415, "The body is not declared as JSON."
    yield from operation.errors.items()


def _parameter(one: Parameter) -> Json:
    return {"name": one.name, "in": one.place, "description": one.about, "required": one.required, "schema": one.schema}


def _content(operation: Operation) -> Json:
    if isinstance(operation.answer, type):
        return {"application/json": _body(operation.answer)}
    return {media_type.partition(";")[0]: {} for media_type in operation.answer}


def _body(model: type[BaseModel]) -> Json:
    return {"schema": _reference(model)}


def _reference(model: type[BaseModel]) -> Json:
    return {"$ref": SCHEMAS + model.__name__}


def _events_body() -> Json:
    event = {"$ref": SCHEMAS + "Event"}
    body = {"schema": {"anyOf": [event, {"type": "array", "items": event}]}}
    return {"required": True, "description": BINARY_MODE, "content": {"application/json": body, STRUCTURED: body}}


@cache
def _schemas() -> Json:
    answers = [one.answer for one in OPERATIONS.values() if isinstance(one.answer, type)]
    models: list[type[BaseModel]] = [*answers, ErrorDetails, Envelope, Cancellation]
    models += [kind.data for kind in INBOUND.values()]
    _, found = models_json_schema([(model, "validation") for model in models], ref_template=SCHEMAS + "{model}")
    schemas: Json = opened(found["$defs"])
    events = {full_type(kind): _event(kind, schemas["Envelope"]) for kind in INBOUND}
    return schemas | events | {"Event": {"oneOf": [{"$ref": SCHEMAS + name} for name in events]}}


def _event(kind: str, envelope: Json) -> Json:
    data = _reference(INBOUND[kind].data)
    own = {
        "type": {"const": full_type(kind)},
        "time": {"type": "string", "format": "date-time"},
        "data": {"anyOf": [data, _reference(Cancellation)]} if INBOUND[kind].cancellable else data,
    }
    return {
        "description": INBOUND[kind].summary,
        "type": "object",
        "properties": envelope["properties"] | own,
        "required": [*envelope["required"], "data"],
    }
