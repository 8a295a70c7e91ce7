"""What a problem file says that a service has no horizon for."""

from datetime import date

import pytest

from shiftloom_schemas import Problem, load_problem
from shiftloom_schemas.envelope import EventError
from shiftloom_schemas.loading import InputError
from shiftloom_schemas.problem import Horizon
from shiftloom_service.client.problem_events import problem_events, send_warnings
from shiftloom_service.site.steps.preview import Preview
from tests.support.cases import CASES
from tests.support.desk import Desk, at

FORTNIGHT = load_problem(CASES / "fortnight-hours.yaml")


def contract_sent(day, days):
    problem = FORTNIGHT.model_copy(update={"horizon": Horizon(start=date(2027, 3, day), days=days)})
    return problem_events(problem, at(0))[0]["data"]["contracts"]["c"]


def test_a_total_over_whole_weeks_becomes_a_week_or_a_cycle():
    exact, rest = {"min": "80h", "max": "80h"}, {"shift_rules": "std", "rest": "11h"}
    assert contract_sent(8, 7) == rest | {"week": exact}
    assert contract_sent(8, 21) == rest | {"cycle": {"weeks": 3, "from": "2027-03-08", "paid": exact}}


@pytest.mark.parametrize(("day", "days"), [(8, 10), (9, 14)])
def test_a_total_over_other_dates_cannot_be_sent(day, days):
    with pytest.raises(InputError, match=r"site\.contracts\.c\.total: .* use `week` or a `cycle`"):
        contract_sent(day, days)


def test_the_service_refuses_a_total():
    desk = Desk(id="fortnight")
    event = desk.event("site.configured", FORTNIGHT.site)
    with pytest.raises(EventError, match=r"data\.contracts\.c\.total: .* use `week`, or a `cycle`"):
        Preview({}, desk.now).check(event)
    assert desk.deliver(event) == "rejected"


def test_paid_weeks_are_left_out_with_a_warning():
    paid_weeks = [{"employee": "cam", "week": "2027-03-01", "paid": "30h"}]
    problem = Problem.model_validate(FORTNIGHT.model_dump(mode="json") | {"paid_weeks": paid_weeks})
    assert list(send_warnings(FORTNIGHT, at(0))) == []
    assert ["`paid_weeks` are not sent" in warning for warning in send_warnings(problem, at(0))] == [True]
