"""Old input that is read again, long after its removals and its ids have left the site's memory."""

import pytest

from shiftloom_service.site import quotas
from tests.support.desk import Desk, absence, at, person


@pytest.fixture
def desk(monkeypatch):
    monkeypatch.setattr(quotas, "DUPLICATE_IDS", 0)
    return Desk().open(staff=1, days=[0])


def let_weeks_pass(desk):
    for n in range(70):
        desk.send("employee.upserted", person("p0", 15 + n))
    desk.go_to(at(33))


def test_a_person_stays_removed_whichever_of_their_events_come_again(desk):
    hired, promoted = (desk.event("employee.upserted", person("gone", wage)) for wage in (11, 12))
    assert [desk.deliver(event) for event in (hired, promoted)] == ["applied"] * 2
    desk.send("employee.removed", {"id": "gone"})
    let_weeks_pass(desk)
    assert [desk.deliver(event) for event in (hired, promoted)] == ["duplicate"] * 2
    assert list(desk.site.inputs.people) == ["p0"]


def test_withdrawn_leave_stays_withdrawn(desk):
    desk.deliver(booked := desk.event("availability.changed", absence("p0", at(60), at(62), id="summer")))
    desk.send("availability.changed", {"id": "summer", "cancelled": True})
    let_weeks_pass(desk)
    assert (desk.deliver(booked), desk.site.inputs.absences_of("p0")) == ("duplicate", [])


def test_an_old_event_that_was_never_seen_is_taken_as_new(desk):
    unseen = desk.event("employee.upserted", person("gone"))
    desk.send("employee.upserted", person("gone", 20))
    desk.send("employee.removed", {"id": "gone"})
    let_weeks_pass(desk)
    assert desk.deliver(unseen) == "applied"


def test_a_person_whom_a_daily_feed_sent_many_times_stays_removed(desk):
    sent = [desk.event("employee.upserted", person("gone", 10 + n)) for n in range(quotas.SUPERSEDED_IDS + 5)]
    for event in sent:
        desk.deliver(event)
    desk.send("employee.removed", {"id": "gone"})
    let_weeks_pass(desk)
    assert {desk.deliver(event) for event in sent} == {"duplicate"}
    assert desk.send("employee.upserted", person("gone")) == "applied"


def test_a_held_event_that_a_removal_overrode_does_not_wait_again(desk):
    assert desk.deliver(hired := desk.event("employee.upserted", person("gone") | {"contract": "new"})) == "held"
    desk.send("employee.removed", {"id": "gone"})
    let_weeks_pass(desk)
    assert desk.deliver(hired) == "duplicate"
