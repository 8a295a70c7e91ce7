"""Each preset at its thresholds, judged by the auditor, and how a site extends one."""

import pytest
from pydantic import ValidationError

from shiftloom_schemas import Problem
from shiftloom_schemas.envelope import new_event, parse_event
from shiftloom_schemas.loading import describe
from shiftloom_schemas.presets import preset_names, read_preset
from shiftloom_schemas.rules import Contract
from shiftloom_schemas.site import Site
from shiftloom_schemas.times import DAY
from tests.support.kiosk import broken, cost, document, kiosk, shift


def under(preset, period="15m", **more):
    return kiosk(site={"period": period, "shift_rules": {"all": {"preset": preset, **more}}})


def days(*numbers, length="8h"):
    return [shift("08:00", f"till {length}", day) for day in numbers]


REST, MEAL = "paid 15m", "break 30m"
MORNING = f"till 2h, {REST}, till 2h, {MEAL}, till 3h, {REST}"


@pytest.mark.parametrize(
    ("preset", "legal", "illegal", "rules"),
    [
        ("eu-wtd", "till 6h", "till 6h15m", "breaks"),
        ("eu-wtd", "till 6h, break 15m, till 6h", "till 6h, break 15m, till 6h15m", "work"),
        ("uk-wtr", "till 6h", "till 6h15m", "breaks"),
        ("uk-wtr", "till 3h, break 30m, till 3h15m", "till 3h, break 15m, till 3h15m", "breaks"),
        ("de-arbzg", "till 6h", "till 6h15m", "breaks stretch"),
        ("de-arbzg", "till 3h, break 15m, till 3h, break 15m, till 15m", "till 3h, break 15m, till 3h15m", "breaks"),
        ("de-arbzg", "till 6h, break 30m, till 2h", "till 6h15m, break 30m, till 1h", "stretch"),
        ("de-arbzg", "till 5h, break 30m, till 4h", "till 5h, break 30m, till 4h15m", "breaks"),
        ("de-arbzg", "till 5h, break 45m, till 5h", "till 5h, break 45m, till 5h15m", "work"),
        ("de-minors", "till 4h30m", "till 4h45m", "breaks stretch"),
        ("de-minors", "till 3h, break 30m, till 3h", "till 3h, break 30m, till 3h15m", "breaks"),
        ("de-minors", "till 4h, break 1h, till 4h", "till 4h, break 1h, till 4h15m", "work"),
        ("de-minors", "till 1h, break 30m, till 4h", "till 45m, break 30m, till 4h", "stretch"),
        ("de-minors", "till 4h, break 30m, till 1h", "till 4h, break 30m, till 45m", "stretch"),
        ("us-california", "till 3h15m", "till 3h30m", "breaks"),
        ("us-california", f"till 2h, {REST}, till 1h30m", "till 2h, break 15m, till 1h30m", "breaks"),
        ("us-california", f"till 2h, {REST}, till 2h45m", f"till 2h, {REST}, till 3h", "breaks"),
        (
            "us-california",
            f"till 2h, {REST}, till 2h45m, {MEAL}, till 1h",
            f"till 2h, {REST}, till 3h, {MEAL}, till 30m",
            "starts_after",
        ),
        (
            "us-california",
            f"till 2h, {REST}, till 2h, {MEAL}, till 2h",
            f"till 2h, {REST}, till 2h, {MEAL}, till 2h15m",
            "breaks",
        ),
        ("us-california", f"{MORNING}, till 2h30m", f"{MORNING}, till 2h45m", "breaks"),
        ("us-california", f"{MORNING}, till 2h, {MEAL}, till 1h", f"{MORNING}, till 2h, {MEAL}, till 1h15m", "breaks"),
        (
            "us-california",
            f"{MORNING}, till 2h, {MEAL}, till 1h, {REST}, till 1h",
            f"{MORNING}, till 2h15m, {MEAL}, till 1h, {REST}, till 1h",
            "starts_after",
        ),
    ],
)
def test_shift_thresholds(preset, legal, illegal, rules):
    assert broken(under(preset), shift("08:00", legal)) == []
    assert broken(under(preset), shift("08:00", illegal)) == rules.split()


def test_a_site_may_hold_german_days_to_eight_hours():
    problem = under("de-arbzg", work={"max": "8h"})
    assert broken(problem, shift("08:00", "till 4h, break 30m, till 4h")) == []
    assert broken(problem, shift("08:00", "till 4h, break 30m, till 4h15m")) == ["work"]


def test_minors_work_from_six_to_eight():
    starts = ("05:45", "06:00", "16:00", "16:15")
    assert [broken(under("de-minors"), shift(start, "till 4h")) for start in starts] == [["within"], [], [], ["within"]]


def test_a_break_is_rounded_up_only_if_it_does_not_fit_the_period():
    assert broken(under("uk-wtr", "5m"), shift("08:00", "till 3h, break 20m, till 3h5m")) == []


@pytest.mark.parametrize(
    ("preset", "hours"), [("eu-wtd", 11), ("de-arbzg", 11), ("de-minors", 12), ("uk-wtr", 11), ("fair-workweek", 10)]
)
def test_daily_rest(preset, hours):
    problem, late = kiosk(contract={"preset": preset}), shift("20:00", "till 4h")
    assert broken(problem, late, shift(f"{hours}:00", "till 4h", 1)) == []
    assert broken(problem, late, shift(f"{hours - 1:02}:45", "till 4h", 1)) == ["rest"]


@pytest.mark.parametrize(("preset", "hours"), [("eu-wtd", 48), ("de-arbzg", 48), ("de-minors", 40), ("uk-wtr", 48)])
def test_weekly_hours(preset, hours):
    problem, four = kiosk(contract={"preset": preset}), days(0, 1, 2, 3, length=f"{(hours - 8) // 4}h")
    assert broken(problem, *four, *days(4)) == []
    assert broken(problem, *four, *days(4, length="8h15m")) == ["week"]


def test_minors_work_five_days():
    assert broken(kiosk(contract={"preset": "de-minors"}), *days(*range(6), length="4h")) == ["days"]


@pytest.mark.parametrize(("preset", "latest", "later"), [("eu-wtd", "12:00", "12:15"), ("uk-wtr", "23:00", "23:15")])
def test_weekly_rest(preset, latest, later):
    """The rest runs from the end of Saturday's shift to the end of the week."""
    problem, weekdays = kiosk(contract={"preset": preset}), [shift("23:00", "till 2h", day) for day in range(5)]
    assert broken(problem, *weekdays, shift(latest, "till 1h", 5)) == []
    assert broken(problem, *weekdays, shift(later, "till 1h", 5)) == ["weekly_rest"]


def test_california_pays_half_as_much_again_beyond_forty_hours():
    problem = kiosk(contract={"preset": "us-california"})
    assert cost(problem, *days(*range(5))) == 400
    assert cost(problem, *days(*range(5)), *days(5, length="1h")) == 415


def test_fair_workweek_prices_changes_and_leaves_the_rest_to_the_site():
    replanning = kiosk(site={"replanning": {"preset": "fair-workweek", "prices": {"cancel": 3}}}).site.replanning
    prices = replanning.prices
    assert (prices.notice, prices.add, prices.move, prices.hour_cut, prices.cancel) == (14 * DAY, 1, 1, 0.5, 3)


def test_an_override_survives_being_stored_even_if_it_is_the_default():
    problem = kiosk(contract={"preset": "de-arbzg", "rest": "0m"})
    stored = problem.model_dump_json(exclude_defaults=True)
    assert "preset" not in stored
    assert Problem.model_validate_json(stored) == problem


def test_an_event_takes_a_preset_as_a_file_does():
    site = document(contract={"preset": "uk-wtr"})["site"]
    event = parse_event(new_event("site.configured", "kiosk", site))
    assert (event.data, event.ignored) == (Site.model_validate(site), ())


@pytest.mark.parametrize("name", preset_names())
def test_a_preset_says_what_it_does_not_cover(name):
    assert all(isinstance(gap, str) for gap in read_preset(name)["not_covered"])
    assert len(read_preset(name)["not_covered"]) >= 3


def test_an_unknown_or_misplaced_preset_is_refused():
    with pytest.raises(ValidationError) as caught:
        Contract(shift_rules="all", preset="de-arbzgg")
    assert describe(caught.value)[0][0] == "preset"
    assert "did you mean 'de-arbzg'" in describe(caught.value)[0][1]
    with pytest.raises(ValidationError, match="has no `shift_rules`"):
        under("fair-workweek")
