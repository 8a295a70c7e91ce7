"""The checks on who is there at the same time can fail."""

from dataclasses import replace

import pytest

from tests.simulator.checks.together import nobody_with_the_skill, not_kept_apart
from tests.simulator.record import Version, Week
from tests.simulator.sketches import ANA, MONDAY, at, days, record_of, shift, with_a_break
from tests.simulator.workplaces import DAY


def bens(own):
    return replace(own, person="ben")


@pytest.mark.parametrize(("start", "faults"), [(14, 0), (13.75, 1)])
def test_people_who_are_kept_apart_may_hand_over_but_not_overlap(start, faults):
    record, version = record_of(site={"apart": [("ana", "ben")]}), Version(1, (shift(0), bens(shift(0, start))))
    assert len(list(not_kept_apart(record, version, at(0, 0)))) == faults


@pytest.mark.parametrize(
    ("tuesday", "warned_week", "gaps"),
    [
        (shift(1), None, []),
        (shift(1, hours=4.75), None, [MONDAY + DAY]),
        (with_a_break(1, 3, 3), None, [MONDAY + DAY]),
        (bens(shift(1)), None, [MONDAY + DAY]),
        (bens(shift(1)), MONDAY, []),
        (bens(shift(1)), MONDAY + 7 * DAY, [MONDAY + DAY]),
    ],
)
def test_a_keyholder_is_at_work_in_all_opening_hours_or_that_week_has_a_warning(tuesday, warned_week, gaps):
    record = record_of(replace(ANA, skills=("till", "keys")), site={"always_present": "keys", "hours": (9, 14)})
    warnings = frozenset({("staffing_minimum_unmet", None, warned_week)})
    version = Version(1, (tuesday, *days(0, 2, 3, 4, 5, 6)), warnings, weeks=(Week(MONDAY, 0, None),))
    assert [finding.day for finding in nobody_with_the_skill(record, version, at(0, 0))] == gaps
