"""`/openapi.json` is valid, and Schemathesis finds no answer that it does not describe."""

import json
import subprocess
import sys
from pathlib import Path

from jsonschema import Draft202012Validator
from schemathesis.openapi import from_dict

from tests.support.fetching import fetch

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


def spec_of(company):
    return json.loads(fetch(f"{company.url}/openapi.json").text)


def test_the_document_is_valid_and_describes_the_events_that_are_taken(company):
    spec = spec_of(company)
    from_dict(spec).validate()
    events = Draft202012Validator({"$ref": "#/components/schemas/Event", "components": spec["components"]})
    shop = company.mitte
    sound = [*shop.opening, shop.absence("p0", 0), shop.event("task.upserted", {"id": "t", "cancelled": True})]
    assert [error.message for event in sound for error in events.iter_errors(event)] == []
    assert not events.is_valid(shop.opening[0] | {"data": shop.opening[1]["data"]})


def schemathesis(company, folder, config, *arguments):
    (folder / "schemathesis.toml").write_text(config)
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{company.url}/openapi.json", "--checks", CHECKS]
    limits = ["--seed", "1", "--max-examples", "15", "--phases", "examples,fuzzing", "--suppress-health-check", "all"]
    done = subprocess.run([*command, *limits, *arguments], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-8000:] + done.stderr[-2000:]


def test_schemathesis_at_sites_that_do_not_exist(company, tmp_path):
    schemathesis(company, tmp_path, "", "--header", "Authorization: Bearer writer")


def test_schemathesis_at_a_planned_site(company, tmp_path):
    """The stream of a site that exists never ends, so it is left out here."""
    config = '[parameters]\n"path.site" = "nord"\n"path.employee" = "p0"\nactivity = "till"\n'
    only = ["--include-path-regex", "{site}", "--exclude-operation-id", "get_stream"]
    schemathesis(company, tmp_path, config, "--header", "Authorization: Bearer writer", *only)


def test_the_answers_to_sound_requests_fit_the_document(company):
    """Random requests seldom name a shift that exists, or hold an event that a site takes."""
    spec, shop = spec_of(company), company.nord
    shift = json.loads(fetch(f"{company.url}/v1/sites/nord/schedule", token="reader").text)["shifts"][0]
    query = f"?activity=till&at={shop.at(0, 9)[:16]}&shift={shift['id']}"
    faults, checked = [], set()
    for route, methods in spec["paths"].items():
        ((method, operation),) = methods.items()
        content = next(iter(operation["responses"].values()))["content"]
        if schema := content.get("application/json", {}).get("schema"):
            url = company.url + route.format(site="nord", employee=shift["employee"]) + query
            answer = fetch(url, shop.sick_call(shift) if method == "post" else None, "writer")
            assert str(answer.status) == next(iter(operation["responses"])), answer.text
            validator = Draft202012Validator(schema | {"components": spec["components"]})
            faults += [(route, error.message) for error in validator.iter_errors(json.loads(answer.text))]
            checked.add(operation["operationId"])
    assert faults == []
    assert {"get_why", "get_who", "post_what_if", "get_inputs", "get_updates", "post_events"} <= checked
