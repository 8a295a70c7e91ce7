"""People take paid leave, and are lent to another site."""

from tests.simulator.happenings.staffing import someone
from tests.simulator.record import Leave, Segment, Shift
from tests.simulator.workplaces import DAY, HOUR

LEAVE_EVERY, LOAN_EVERY = 4 * DAY, 6 * DAY  # on average
NOTICE = {"leave booked ahead": (6, 16), "leave at short notice": (0, 2)}  # in days


def paid_leave(world):
    dice = world.dice("leave")
    while True:
        yield world.now + dice.uniform(0.2, 1.8) * LEAVE_EVERY
        person, kind = someone(world, dice).id, dice.choice(list(NOTICE))
        first = world.today + dice.randint(*NOTICE[kind]) * DAY
        if (person, first) in world.record.worked or (first == world.today and person in world.at_work):
            first += DAY
        leave = Leave(person, first, first + dice.choice([1, 1, 2, 3, 5, 9]) * DAY)
        if not any(is_away(world, person, first + n * DAY) for n in range((leave.end - first).days)):
            name = f"leave-{sum(world.counts[one] for one in NOTICE)}"
            world.record.leave[name] = leave
            world.counts[kind] += 1
            dates = {"start": str(leave.first), "end": str(leave.end)}
            world.tell(("availability.changed", {"id": name, "employee": person, "kind": "leave", **dates}))
            if first > world.today + DAY and dice.random() < 0.4:
                world.start(withdrawal(world, world.record.leave, name, world.at(first), "leave withdrawn", dice))


def work_elsewhere(world):
    """A shift at another site may be by day or through the night, and a long one has an unpaid break."""
    dice = world.dice("elsewhere")
    while True:
        yield world.now + dice.uniform(0.2, 1.8) * LOAN_EVERY
        person, day = someone(world, dice).id, world.today + dice.randint(2, 10) * DAY
        start, hours = world.at(day, dice.choice([6, 9, 14, 21])), dice.choice([4, 6, 8])
        segments = [Segment(start, start + hours * HOUR, "work")]
        if hours > 6:
            segments.append(Segment(segments[0].end, segments[0].end + HOUR / 2, None, paid=False))
        if not any(is_away(world, person, day + n * DAY) for n in (-1, 0, 1)):
            name, shift = f"loan-{world.counts['shifts elsewhere']}", Shift(person, day, tuple(segments), True)
            world.record.elsewhere[name] = shift
            world.counts["shifts elsewhere"] += 1
            data = {"id": name, "employee": person, "kind": "elsewhere"} | (
                {"credit": f"{hours}h"} if hours > 6 else {}
            )
            world.tell(("availability.changed", data | {"start": start.isoformat(), "end": shift.end.isoformat()}))
            if dice.random() < 0.2:
                world.start(withdrawal(world, world.record.elsewhere, name, start, "shifts elsewhere withdrawn", dice))


def is_away(world, person, day):
    lent = any((shift.person, shift.day) == (person, day) for shift in world.record.elsewhere.values())
    return lent or world.record.is_on_leave(person, day)


def withdrawal(world, entries, name, before, label, dice):
    yield world.now + dice.uniform(0.1, 0.9) * (before - world.now)
    del entries[name]
    world.counts[label] += 1
    world.tell(("availability.changed", {"id": name, "cancelled": True}))
