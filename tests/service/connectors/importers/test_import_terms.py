"""Staff lists with a row for each change of terms."""

import pytest

from tests.support.importing import Importer

HEADER = "id,name,contract,skills,hourly_cost,Effective date,End date\n"
FIRST = "ria,Ria Old,full,till;bar,20,2026-01-01,\n"


@pytest.fixture
def employees(tmp_path):
    return Importer("employees", tmp_path)


def test_rows_in_any_order_become_the_changes_between_them(employees):
    rows = "ria,Ria New,half,till;bar,22,2027-04-01,2027-12-31\nben,,full,till,15,2026-05-01,\nria,,,,22,2027-03-14,\n"
    ria, ben = employees(HEADER + rows + FIRST + FIRST)
    assert ria == {
        "id": "ria",
        "name": "Ria New",
        "contract": "full",
        "skills": ["till", "bar"],
        "hourly_cost": 20,
        "leaves_on": "2027-12-31",
        "changes": [{"from": "2027-03-14", "hourly_cost": 22}, {"from": "2027-04-01", "contract": "half"}],
    }
    assert ben == {"id": "ben", "contract": "full", "skills": ["till"], "hourly_cost": 15}


def test_a_row_with_no_date_gives_the_first_terms(employees):
    (ria,) = employees(HEADER + "ria,,,bar,,2027-03-14,\nria,,full,till,20,,\n")
    assert (ria["skills"], ria["changes"]) == (["till"], [{"from": "2027-03-14", "skills": ["bar"]}])


def test_with_one_row_each_the_dates_are_not_read(employees):
    assert "changes" not in employees(HEADER + "ria,,full,till,20,01/02/2027,\n")[0]
    assert "holds before its 'Effective date' too" in employees.notes


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (FIRST + "ria,,half,till,20,2026-01-01,", ["line 3", "line 2", "same date"]),
        ("ria,,,till,20,2026-01-01,\nria,,half,,,2027-01-01,", ["line 2", "`contract` is blank"]),
        (FIRST.strip() + "2026-12-31\nria,,half,,,2027-01-01,", ["line 2", "--column leaves_on="]),
        (FIRST.strip() + "2028-01-01\nria,,half,,,2027-01-01,2029-01-01", ["line 3", "another `leaves_on`"]),
    ],
)
def test_rows_that_contradict_each_other_are_refused(employees, rows, words):
    employees.refuses(HEADER + rows, *words)


def test_a_list_with_changes_replaces_another(employees, tmp_path):
    raised = HEADER + FIRST + "ria,,,,22,2027-03-14,\n"
    (tmp_path / "old.csv").write_text(raised + "ben,,full,till,15,,\nben,,,,16,2027-03-14,\n")
    ria, ben = employees(raised, f"--replaces {tmp_path / 'old.csv'}")
    assert (len(ria["changes"]), ben) == (1, {"id": "ben"})
