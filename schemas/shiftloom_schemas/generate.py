"""Write the JSON Schemas and the AsyncAPI document: `python -m shiftloom_schemas.generate FOLDER`."""

import json
import sys
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any, get_args

import yaml
from pydantic import BaseModel

from shiftloom_schemas import Problem, Schedule
from shiftloom_schemas.envelope import STRUCTURED
from shiftloom_schemas.events import INBOUND, Cancellation, Envelope, Topic, full_type
from shiftloom_schemas.served import OUTBOUND, ScheduleReset, ServedSchedule

DRAFT = "http://json-schema.org/draft-07/schema#"  # the one that AsyncAPI tools read
DOCUMENTS: dict[str, type[BaseModel]] = {"problem": Problem, "schedule": Schedule, "served-schedule": ServedSchedule}
RESET = "schedule.reset"  # sent to webhooks alone, so it has no topic
Schema = dict[str, Any]


def generated() -> dict[str, str]:
    """Each file's text, by its path in the folder."""
    schemas = {f"json/{name}.json": _schema(model) for name, model in DOCUMENTS.items()}
    schemas |= {f"json/events/{kind}.json": _event_schema(kind, model) for kind, model, _, _ in _events()}
    schemas[f"json/events/{RESET}.json"] = _event_schema(RESET, ScheduleReset)
    files = {path: json.dumps({"$schema": DRAFT} | schema, indent=1) + "\n" for path, schema in schemas.items()}
    return files | {"asyncapi.yaml": yaml.safe_dump(_asyncapi(), sort_keys=False, width=120)}


def _events() -> Iterator[tuple[str, type[BaseModel], Topic, str]]:
    yield from ((kind, spec.data, spec.topic, spec.summary) for kind, spec in INBOUND.items())
    yield from ((kind, *spec) for kind, spec in OUTBOUND.items())


def _schema(model: type[BaseModel]) -> Schema:
    schema = model.model_json_schema(ref_template="#/definitions/{model}")
    if definitions := schema.pop("$defs", None):
        schema["definitions"] = definitions
    return schema


def opened(node: Any) -> Any:
    """A schema that allows unknown fields, as events and answers do."""
    if isinstance(node, dict):
        return {key: opened(value) for key, value in node.items() if (key, value) != ("additionalProperties", False)}
    return [opened(item) for item in node] if isinstance(node, list) else node


def _event_schema(kind: str, model: type[BaseModel]) -> Schema:
    envelope, data = _schema(Envelope), opened(_schema(model))
    definitions = {"definitions": data.pop("definitions")} if "definitions" in data else {}
    if kind in INBOUND and INBOUND[kind].cancellable:
        data = {"anyOf": [data, opened(_schema(Cancellation))]}
    properties = envelope["properties"] | {"type": {"const": full_type(kind)}, "data": data}
    properties["time"] = {"type": "string", "format": "date-time"}
    if kind not in INBOUND:
        properties["id"] = {"type": "string", "description": "The same whenever the event is delivered again."}
    required = [name for name in (*envelope["required"], "data") if (kind, name) != ("event.rejected", "subject")]
    return {"title": full_type(kind), "type": "object", "properties": properties, "required": required} | definitions


def _message(kind: str, summary: str) -> Schema:
    return {"name": full_type(kind), "summary": summary, "payload": {"$ref": f"json/events/{kind}.json"}}


def _webhooks() -> Schema:
    summaries = {"schedule.updated": "What changed in one version.", RESET: "Updates were missed; fetch the schedule."}
    return {
        "address": None,
        "description": "A POST to each address in SHIFTLOOM_WEBHOOKS, signed as Standard Webhooks specifies.",
        "servers": [{"$ref": "#/servers/receiver"}],
        "messages": {
            kind: _message(kind, text) | {"contentType": "application/json"} for kind, text in summaries.items()
        },
    }


def _asyncapi() -> Schema:
    channels: Schema = {
        topic: {"address": f"shiftloom.{topic}", "servers": [{"$ref": "#/servers/local"}], "messages": {}}
        for topic in get_args(Topic)
    }
    messages, operations = {}, {}
    for kind, _, topic, summary in _events():
        messages[kind] = _message(kind, summary)
        channels[topic]["messages"][kind] = {"$ref": f"#/components/messages/{kind}"}
        action = "receive" if kind in INBOUND else "send"
        operations[f"{action}-{topic}"] = {"action": action, "channel": {"$ref": f"#/channels/{topic}"}}
    channels["shifts"]["bindings"] = {"kafka": {"topicConfiguration": {"cleanup.policy": ["compact"]}}}
    channels["webhooks"] = _webhooks()
    operations["send-webhooks"] = {"action": "send", "channel": {"$ref": "#/channels/webhooks"}}
    about = "CloudEvents 1.0. Events in may use structured or binary mode. Events out are delivered at least once."
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "Shiftloom", "version": version("shiftloom"), "description": about},
        "defaultContentType": STRUCTURED,
        "servers": {
            "local": {"host": "localhost:9092", "protocol": "kafka"},
            "receiver": {"host": "localhost:9000", "protocol": "http"},
        },
        "channels": channels,
        "operations": operations,
        "components": {"messages": messages},
    }


if __name__ == "__main__":
    for name, text in generated().items():
        path = Path(sys.argv[1]) / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8")
