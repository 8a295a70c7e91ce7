"""An event's sender goes with it through the log and the stored state, from which the desk folds each entry again."""

from dataclasses import replace

from tests.support.desk import Desk, absence, at, person

MIA = "user:mia"


def post(desk, kind, data):
    return desk.deliver(replace(desk.event(kind, data), sender=MIA))


def test_a_held_event_keeps_its_sender_until_it_is_the_cause_of_an_update():
    desk = Desk().open(staff=1, days=[0])
    assert post(desk, "availability.changed", absence("new", at(0), at(1))) == "held"
    assert [one.sender for one in desk.served.waiting] == [MIA]
    desk.send("employee.upserted", person("new"))
    senders = {cause.type.split(".")[1]: cause.sender for cause in desk.settle().updates[-1].causes}
    assert (senders["availability"], senders["employee"]) == (MIA, None)


def test_a_dead_letter_names_the_sender_whether_it_is_rejected_at_once_or_after_waiting():
    desk = Desk().open(staff=1, days=[0])
    assert post(desk, "week.released", {"week": "2027-03-03"}) == "rejected"
    post(desk, "availability.changed", absence("nobody", at(0), at(1)))
    desk.go_to(at(40))
    assert [letter.sender for letter in desk.rejections] == [MIA, MIA]
