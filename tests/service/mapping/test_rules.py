"""Mapping files and their rules, on records that are already decoded."""

import re
import subprocess
from pathlib import Path

import pytest
import yaml

from harness.cluster import SHIFTLOOM
from shiftloom_schemas.envelope import EventError, read_event, read_json
from shiftloom_schemas.loading import InputError
from shiftloom_service.mapping.expressions import Expression
from shiftloom_service.mapping.rules import load_mapping
from shiftloom_service.mapping.translator import Translator
from shiftloom_service.site.inputs.facts import stamp_of

ROOT = Path(__file__).parents[3]
EXAMPLE = ROOT / "examples/integration/mapping.yaml"
ROW = {"absence_no": 7, "team": "desk", "login": "ana", "reason": "PTO", "status": "APPROVED"}
ROW |= {"first_day": 20878, "last_day": 20879}
REMOVAL = {"type": "employee.removed", "site": "'desk'", "data": {"id": "value.id"}}


def mapped(path, value, **fields):
    translator = Translator(load_mapping(path), None)
    record = {"topic": next(iter(translator.rules)), "partition": 0, "offset": 9, "timestamp": 1_800_000_000_123}
    return translator.mapped(record | {"key": None, "headers": {}, "value": value} | fields)


def data_of(events):
    return [read_json(event.raw)["data"] for event in events]


@pytest.fixture
def written(tmp_path):
    def written(*rules):
        (path := tmp_path / "mapping.yaml").write_text(yaml.safe_dump({"topics": {"hr": rules}}, sort_keys=False))
        return path

    return written


@pytest.mark.parametrize("wrap", [lambda value: value, lambda value: {"schema": {"type": "struct"}, "payload": value}])
def test_debeziums_insert_update_delete_and_tombstone(wrap):
    (event,) = mapped(EXAMPLE, wrap({"op": "c", "before": None, "after": ROW}))
    assert (event.site, event.source, event.time.isoformat()) == (
        "desk",
        "kafka/hr.public.absences",
        "2027-01-15T08:00:00.123000+00:00",
    )
    assert data_of([event]) == [
        {"id": 7, "employee": "ana", "kind": "leave", "start": "2027-03-01", "end": "2027-03-03"}
    ]
    assert read_event(event.raw) == event
    moved = mapped(EXAMPLE, wrap({"before": ROW, "after": ROW | {"team": 12.0, "absence_no": 7.0}}))
    assert [(event.site, event.data.id) for event in moved] == [("12", "7"), ("desk", "7")]
    for after in (None, ROW | {"status": "REFUSED"}):
        assert data_of(mapped(EXAMPLE, wrap({"before": ROW, "after": after}))) == [{"id": 7, "cancelled": True}]
    assert mapped(EXAMPLE, wrap(None)) == []


def test_of_two_records_in_one_millisecond_the_later_wins_and_a_second_reading_is_a_duplicate(written):
    ninth, again, tenth = (mapped(written(REMOVAL), {"id": "ana"}, offset=offset)[0] for offset in (9, 9, 10))
    assert stamp_of(ninth) == stamp_of(again) < stamp_of(tenth)
    assert mapped(written(REMOVAL), {"id": "ana"}, timestamp=1_800_000_000_999)[0].id != ninth.id


def test_each_makes_an_event_of_every_entry_and_a_tombstone_is_read_by_its_key(written):
    several = REMOVAL | {"each": "value.people", "when": "item.left", "data": {"id": "item.id"}}
    path = written(several, REMOVAL | {"tombstone": True, "site": "headers.store", "data": {"id": "key"}})
    people = [{"id": "ana", "left": 0}, {"id": "ben", "left": False}, {"id": "cem", "left": "yes"}]
    events = mapped(path, {"people": people})
    assert (data_of(events), len({event.id for event in events})) == ([{"id": "ana"}, {"id": "cem"}], 2)
    assert data_of(mapped(path, None, key="dev", headers={"store": "desk"})) == [{"id": "dev"}]


def test_a_list_that_is_missing_is_a_fault_unless_the_rule_does_not_apply(written):
    path = written(REMOVAL | {"each": "value.people", "when": "value.kind == 'leavers'"})
    assert mapped(path, {"kind": "joiners"}) == []
    with pytest.raises(EventError, match="rule 1, each: it does not give a list"):
        mapped(path, {"kind": "leavers"})


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"login": None}, "rule 1, data.employee: "),
        ({"team": None}, "rule 1, site: "),
        ({"reason": "SICK2"}, "rule 1, data.kind: unknown code 'SICK2'; did you mean 'SICK'?"),
        ({"first_day": "2027-03-01"}, "rule 1, data.start: epoch_date() needs number, and got string"),
        ({"last_day": 1_803_859_200_000}, "rule 1, data.end: "),
        ({"last_day": float("nan")}, "rule 1, data.end: "),
    ],
)
def test_a_record_that_does_not_map_names_the_rule_and_the_field(change, fault):
    with pytest.raises(EventError, match=re.escape(fault)):
        mapped(EXAMPLE, {"after": ROW | change})


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"type": "employee.remove"}, ":3: topics.hr[0].type: unknown event type 'employee.remove'; did you mean"),
        ({"site": "desk"}, """:4: topics.hr[0].site: unknown name 'desk': an expression starts from value"""),
        ({"site": "value.["}, ":4: topics.hr[0].site: not JMESPath"),
        ({"site": ["value.team"]}, "topics.hr[0].site: a JMESPath expression is required"),
        ({"data": {"id": "after.id || value.id"}}, ":6: topics.hr[0].data.id: unknown name 'after'"),
        ({"data": {"id": "epoch_day(value.id)"}}, "unknown function 'epoch_day'; did you mean 'epoch_date'?"),
        ({"data": {"ids": "value.id"}}, "topics.hr[0].data.ids: unknown field of employee.removed 'ids'"),
        ({"when": "value.list[?active == true]"}, "goes in backticks"),
        ({"when": "value.on == 1"}, "goes in backticks"),
        ({"time": "epoch_time(value.at)"}, "epoch_time() takes 2 arguments, and has 1"),
        ({"time": "epoch_time(value.at, 'millis')"}, "the unit 'millis' is not one of"),
        ({"site": "item.store"}, "topics.hr[0].each: the rule uses `item`"),
        ({"type": "punch.recorded", "data": {"employee": "value.id"}}, "punch.recorded needs the field kind"),
        ({"if": "value.id"}, "topics.hr[0].if: "),
    ],
)
def test_a_fault_in_the_file_is_refused_with_its_line(written, change, fault):
    with pytest.raises(InputError, match=re.escape(fault)):
        load_mapping(written(REMOVAL | change))


@pytest.mark.parametrize(
    ("expression", "value", "expected"),
    [
        ("epoch_time(value, 's')", 1_803_891_600, "2027-03-01T09:00:00+00:00"),
        ("epoch_local(value, 'ns')", 1_803_891_600_000_001_999, "2027-03-01T09:00:00.000001"),
        ("add_days(epoch_date(value), `1`)", None, None),
        ("to_string(value)", None, None),
        ("to_string(value)", 7, "7"),
        ("18.5", None, 18.5),
        ('lookup(value, `{"3": "in"}`)', 3, "in"),
        ("sort_by(value[?n > `0`], &n)[:1].{id: name}", [{"n": 2, "name": "b"}, {"n": 1, "name": "a"}], [{"id": "a"}]),
        ("value[].a[] | [0]", [{"a": [1]}], 1),
    ],
)
def test_expressions(expression, value, expected):
    assert Expression(expression)({"value": value}) == expected


def test_the_manuals_example_maps(tmp_path):
    (text,) = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/mapping.md").read_text("utf-8"), re.DOTALL)
    (tmp_path / "taps.yaml").write_text(text)
    tap = {"direction": "O", "store": 12, "badge": "ana", "tapped_ms": 1_803_891_600_000}
    (event,) = mapped(tmp_path / "taps.yaml", tap)
    assert (event.site, data_of([event])) == (
        "12",
        [{"employee": "ana", "kind": "out", "at": "2027-03-01T09:00:00+00:00"}],
    )


def test_the_command_prints_what_maps_and_names_the_line_of_what_does_not(written):
    samples = '{"id": "ana"}\n{\n "value": {"id": "ben"}, "offset": 5}\nnull\n{"name": "cem"}\n'
    done = subprocess.run([SHIFTLOOM, "map", written(REMOVAL), "-"], input=samples, capture_output=True, text=True)
    assert [read_event(line.encode()).data.id for line in done.stdout.splitlines()] == ["ana", "ben"]
    assert "Records mapped: 2. Matching no rule: 1. Failed: 1." in done.stderr
    assert (done.returncode, "error: standard input, line 5: rule 1, data.id: " in done.stderr) == (2, True)


def test_the_command_finds_a_misspelt_field_that_an_expression_makes(written):
    path = written(REMOVAL | {"data": "{id: value.id, reson: value.why, until: value.never}"})
    samples = '[{"id": "ana"}, {"topic": "hr", "value": {"id": "ben", "why": "moved"}}]'
    done = subprocess.run([SHIFTLOOM, "map", path, "-"], input=samples, capture_output=True, text=True)
    assert data_of([read_event(done.stdout.encode())]) == [{"id": "ana"}]
    assert "line 1, record 2: a worker would ignore the unknown field data.reson" in done.stderr
