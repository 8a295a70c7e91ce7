"""The fields of a real workplace: what they mean, and what a mistake in each is told."""

from datetime import date, timedelta

import pytest
from pydantic import ValidationError

from shiftloom_schemas import Problem
from shiftloom_schemas.almanac import Almanac
from shiftloom_schemas.loading import describe
from tests.support.kiosk import document, entry, kiosk, person

LEAVE = {"id": "trip", "employee": "ana", "kind": "leave", "start": "2027-03-01", "end": "2027-03-03"}
FORTNIGHT = {"weeks": 2, "paid": {"min": "70h", "max": "80h"}}
CYCLE = "site.contracts.all.cycle"


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"site": {"holidays": "Germany"}}, "site.holidays", "two capital letters, here DE,"),
        ({"site": {"holidays": "UK"}}, "site.holidays", "here GB,"),
        ({"site": {"holidays": "us-ca"}}, "site.holidays", "here US,"),
        ({"site": {"holidays": "XX"}}, "site.holidays", "two capital letters, as in"),
        ({"site": {"holidays": "DE-"}}, "site.holidays", "BY"),
        ({"site": {"holidays": "DE-XX"}}, "site.holidays", "BY"),
        ({"site": {"currency": "€"}}, "site.currency", "three capital letters"),
        ({"site": {"dates": [{"date": "2027-03-01"}] * 2}}, "site.dates[0].date", "twice"),
        ({"site": {"apart": [["ana", "benn"]]}}, "site.apart[0][1]", "did you mean 'ben'"),
        ({"site": {"staffing": [{"skill": "tills"}]}}, "site.staffing[0].skill", "did you mean 'till'"),
        ({"contract": {"cycle": FORTNIGHT | {"from": "2027-02-28"}}}, f"{CYCLE}.from", "begin on Monday"),
        ({"contract": {"cycle": FORTNIGHT | {"form": "2027-03-01"}}}, f"{CYCLE}.form", "did you mean 'from'"),
        ({"contract": {"cycle": FORTNIGHT, "week": {"min": "41h"}}}, f"{CYCLE}.paid.max", "`week.min` of 41h"),
        ({"contract": {"cycle": FORTNIGHT, "week": {"max": "30h"}}}, f"{CYCLE}.paid.min", "`week.max` of 30h"),
        ({"contract": {"cycle": FORTNIGHT, "total": {"max": "80h"}}}, CYCLE, "`total`"),
        ({"availability": [LEAVE | {"end": "2027-03-02T12:00"}]}, "availability[0].end", "whole dates"),
        ({"availability": [LEAVE | {"end": "2027-03-01"}]}, "availability[0].end", "the first date back"),
        ({"availability": [LEAVE | {"credit": "49h"}]}, "availability[0].credit", "more than"),
        ({"availability": [LEAVE | {"kind": "elsewhere"}]}, "availability[0].end", "one shift"),
        ({"availability": [entry("unavailable", "08:00", "12:00", credit="4h")]}, "availability[0].credit", "`leave`"),
        ({"paid_weeks": [{"employee": "ana", "week": "2027-02-23"}]}, "paid_weeks[0].week", "2027-02-22"),
        (
            {"employees": [person("ana", changes=[{"from": "2027-03-02", "contract": "al"}])]},
            "employees[0].changes[0].contract",
            "did you mean 'all'",
        ),
        (
            {"employees": [person("ana", changes=[{"from": "2027-03-02"}] * 2)]},
            "employees[0].changes[1].from",
            "join the two",
        ),
    ],
)
def test_a_mistake_is_named_with_its_place(changes, field, words):
    with pytest.raises(ValidationError) as caught:
        Problem.model_validate(document(**changes))
    place, cause = describe(caught.value)[0]
    assert (place, words in cause) == (field, True), cause


def test_changes_come_in_any_order_and_keep_what_they_leave_out():
    changes = [{"from": "2027-05-01", "skills": []}, {"from": "2027-04-01", "hourly_cost": 0}]
    problem = kiosk(employees=[person("ana", changes=changes)])
    terms = [problem.employees[0].terms_on(date(2027, month, 1)) for month in (3, 4, 5)]
    assert terms == [("all", 10, ["till", "floor"]), ("all", 0, ["till", "floor"]), ("all", 0, [])]
    assert Problem.model_validate_json(problem.model_dump_json()) == problem


def test_a_sites_own_dates_come_before_the_public_calendar():
    dates = [{"date": "2027-03-29", "holiday": False}, {"date": "2027-05-06", "hours": ["10:00-12:00"]}]
    almanac = Almanac(kiosk(site={"holidays": "DE-BY", "opening_hours": {"holiday": []}, "dates": dates}).site)
    days = [date(2027, 1, 6), date(2027, 1, 7), date(2027, 3, 29), date(2027, 5, 6)]
    assert [almanac.holiday(day) for day in days] == ["Epiphany", None, None, "Ascension Day"]
    assert [list(map(str, almanac.hours(day))) for day in days] == [
        [],
        ["00:00-24:00"],
        ["00:00-24:00"],
        ["10:00-12:00"],
    ]


def test_a_total_takes_the_place_of_a_presets_cycle():
    contract = {"preset": "eu-wtd", "week": {"max": None}, "total": {"max": "100h"}}
    assert kiosk(contract=contract).site.contracts["all"].cycle is None


@pytest.mark.parametrize(
    ("cycle", "hours"),
    [
        ({"from": "2027-03-01"}, 17 * 48),
        ({"weeks": 26}, 26 * 48),
        ({"weeks": "4"}, 4 * 48),
        ({"weeks": 52, "paid": {"min": "1600h"}}, 52 * 48),
        ({"weeks": 4, "paid": {"max": "160h"}}, 160),
    ],
)
def test_a_presets_average_holds_over_another_number_of_weeks(cycle, hours):
    problem = kiosk(contract={"preset": "uk-wtr", "week": {"max": "60h"}, "cycle": cycle})
    assert problem.site.contracts["all"].cycle.paid.max == timedelta(hours=hours)
