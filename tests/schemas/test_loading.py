"""Problem files read the same however they were saved, and a bad one is refused with its place and cause."""

import json
import random
from pathlib import Path

import pytest

from shiftloom_schemas import limits
from shiftloom_schemas.loading import InputError, load_problem, load_schedule
from shiftloom_schemas.times import Window
from shiftloom_solver.audit import audit
from shiftloom_solver.errors import ProblemError
from tests.support.fuzz import mutated_document, mutated_text
from tests.support.kiosk import document, entry, kiosk, need, scheduled, shift

EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.yaml"))
YAML = """\
site:
  id: no
  name: Café
  timezone: Europe/Berlin
  activities: [{id: 1.10, under_cost: 60}]
  shift_rules:
    early: &early
      work: {min: 4h, max: 8h}
      starts: [08:00, 10:30]
    late: {<<: *early, starts: [14:00]}
  contracts:
    on: {shift_rules: early}
horizon: {start: 2027-03-01, days: 7}
employees:
  - id: 007
    contract: on
    skills: [1.10]
    hourly_cost: 15
availability:
  - {id: a, employee: 007, kind: unavailable, start: 2027-03-02 08:00, end: 2027-03-02T12:00}
"""
JSON = json.dumps(document(site={"name": "Café"}, demand=[need("08:00", [1])]), indent="\t", ensure_ascii=False)


@pytest.fixture
def load(tmp_path):
    def saved(content, name="site.yaml"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_problem(tmp_path / name)

    return saved


def test_unquoted_values_stay_as_written(load):
    problem = load(YAML)
    assert (problem.site.id, problem.employees[0].id, problem.site.activities[0].id) == ("no", "007", "1.10")
    assert problem.site.shift_rules["early"].starts == [Window(480, 480), Window(630, 630)]
    assert problem.site.shift_rules["late"].work == problem.site.shift_rules["early"].work


SAVED = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "two marks": lambda text: ("\ufeff" + text).encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs after colons": lambda text: text.replace(": ", ":\t"),
    "blank lines and trailing blanks": lambda text: "\n\n" + text.replace("\n", "  \n") + "\n\x1a",
}


@pytest.mark.parametrize("how", SAVED)
@pytest.mark.parametrize(
    ("text", "name"), [(YAML, "a.yaml"), (JSON, "a.json"), (JSON, "a.txt")], ids=["yaml", "json", "txt"]
)
def test_the_way_of_saving_does_not_matter(load, text, name, how):
    assert load(SAVED[how](text), name) == load(text, name)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "hourly_cost",
            "hourly_cots",
            r"site.yaml:18: employees\[0\].hourly_cots: unknown field .* did you mean 'hourly_cost'\?$",
        ),
        ("max: 8h", "maks: 8h", r":8: site.shift_rules.early.work.maks: .* did you mean 'max'"),
        (
            "employee: 007",
            "employee: 07",
            r":20: availability\[0\].employee: unknown employee '07'; did you mean '007'",
        ),
        ("hourly_cost: 15", "hourly_cost: 15,5", r":18: .* expected a number, as in 12.5, not '15,5'"),
        ("    hourly_cost: 15\n", "", r":15: employees\[0\].hourly_cost: this field is required"),
        ("2027-03-02 08:00", "2027-03-28T02:30", ":20: .* daylight saving skips"),
        ("2027-03-02 08:00", "08:00", ":20: .* expected a date and a time"),
        ("    contract: on\n", "    contract: on\n    id: 8\n", ":17: 'id' is given twice, first on line 15"),
        ("  timezone", "\ttimezone", ":4: the line is indented with a tab"),
        ("days: 7}", "days: 7", ":14: not valid YAML: .* from line 13"),
        ("Café", "!!python/object/apply:os.getcwd []", ":3: the tag .* is not allowed"),
        ("Café", "&me [*me]", r":3: the alias \*me has no finished anchor"),
        ("Café", "Caf\x07", ":3: a control character"),
        ("Café", "[" * 5000, ":3: nested more than 32 deep"),
        ("contract: on", "contract: ON", ":16: .* did you mean 'on'"),
        ("timezone: ", "timezone:\xa0", ":4: the line has a no-break space"),
        ("min: 4h", "min: ", ":8: .* an empty value is not a duration"),
        ("site:", "```yaml\nsite:", "Markdown fence"),
        ("horizon", "---\nhorizon", ":14: a second document"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_in_yaml_names_its_line_and_cause(load, old, new, message):
    with pytest.raises(InputError, match=message):
        load(YAML.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"timezone"', '"timezon"', "a.json:4: site.timezon: .* did you mean 'timezone'"),
        ('"id": "kiosk",', '"id": "kiosk", "id": "b",', ":3: 'id' is given twice"),
        ('"id": "kiosk",', '"id": "kiosk", // ours', ":3: .* JSON has no comments"),
        ('{\n\t"site"', '// ours\n{\n\t"site"', ":1: .* JSON has no comments"),
        (JSON, "7", "expected fields"),
        ('"days": 7', '"days": 7,', "a comma comes before the closing bracket"),
        ('"days": 7', '"days": ' + "7" * 5000, "digits"),
        ('"days": 7', '"days": ' + "[" * 50000 + "]" * 50000, "nested more than 32 deep"),
        ('"under_cost": 60', '"under_cost": NaN', "finite number"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_in_json_names_its_line_and_cause(load, old, new, message):
    with pytest.raises(InputError, match=message):
        load(JSON.replace(old, new), "a.json")


def test_a_file_that_is_no_document_is_refused(load, tmp_path, monkeypatch):
    refused = {
        b" \n": "is empty",
        b"PK\3\4\0\0\x14" + b"x" * 50: "binary",
        b"a,b\n1,2": "expected fields",
        b"# no": "no value",
    }
    for content, message in (refused | {YAML.encode("cp1252"): "line 3: the byte 0xe9 is not UTF-8"}).items():
        with pytest.raises(InputError, match=message):
            load(content)
    with pytest.raises(InputError, match="No such file"):
        load_problem(tmp_path / "absent.yaml")
    monkeypatch.setattr(limits, "FILE_BYTES", 100)
    with pytest.raises(InputError, match="larger than the limit"):
        load(YAML)


def test_aliases_cannot_multiply_a_file(load):
    lines = ["a0: &a0 [x]", *(f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 12))]
    with pytest.raises(InputError, match="aliases repeat more than the limit"):
        load("\n".join(lines))


def test_a_schedule_is_read_as_solved_or_as_served(tmp_path):
    schedule = scheduled(kiosk(), [shift("08:00", "till 1h")])
    for more in ({}, {"version": 3, "pending": False, "weeks": []}):
        (tmp_path / "s.json").write_text(json.dumps(schedule.model_dump(mode="json") | more))
        assert load_schedule(tmp_path / "s.json").shifts == schedule.shifts


def check_damaged_problems(folder, seed, rounds):
    """What loads must also be fit for the timeline, the forecast and the auditor."""
    rng, path, refused = random.Random(seed), folder / "damaged", 0
    texts = [YAML, JSON, *(example.read_text("utf-8") for example in EXAMPLES)]
    past = kiosk(history=[{"employee": "ana", "start": "2027-02-28T22:00", "end": "2027-03-01T06:00"}])
    pieces = kiosk(availability=[entry("piece", "08:00", "12:00")], pins=[entry("break", "10:00", "10:15", 1)])
    documents = [one.model_dump(mode="json") for one in (past, pieces, *map(load_problem, EXAMPLES))]
    schedule = scheduled(kiosk(), [shift("08:00", "till 1h")])
    for n in range(rounds):
        text = (
            mutated_text(rng, rng.choice(texts)) if n % 2 else json.dumps(mutated_document(rng, rng.choice(documents)))
        )
        path.write_text(text, "utf-8")
        try:
            assert audit(load_problem(path), schedule).cost is not None
        except (InputError, ProblemError):
            refused += 1
    assert 0 < refused < rounds


def test_a_damaged_problem_loads_or_is_refused_cleanly(tmp_path):
    check_damaged_problems(tmp_path, seed=0, rounds=300)


@pytest.mark.parametrize(
    ("right", "slip", "cause"),
    [
        ("hourly_cost: 15", "hourly_cost: 15,50", "decimal point"),
        ("min: 4h", "min:4h", "a space must follow the colon"),
        ("start: 2027-03-01", "start: 01.03.2027", "expected a date"),
        ("id: s", "id: s, preset: de-arbzg", "on a contract"),
    ],
)
def test_a_slip_of_the_pen_is_told_for_what_it_is(tmp_path, right, slip, cause):
    text = """
site: {id: s, timezone: UTC, activities: [{id: till, under_cost: 9}],
       shift_rules: {day: {work: {min: 4h, max: 8h}}}, contracts: {all: {shift_rules: day}}}
horizon: {start: 2027-03-01, days: 1}
employees: [{id: ana, contract: all, skills: [till], hourly_cost: 15}]
"""
    (path := tmp_path / "site.yaml").write_text(text.replace(right, slip))
    with pytest.raises(InputError, match=cause) as caught:
        load_problem(path)
    assert "\n" not in str(caught.value)
