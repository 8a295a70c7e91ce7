"""People call in sick, and some are back sooner than they said."""

from dataclasses import replace

from tests.simulator.record import Absence
from tests.simulator.workplaces import DAY, HOUR, MINUTE

CALL_EVERY = 3 * DAY  # on average


def sick_calls(world):
    dice = world.dice("sick calls")
    while True:
        yield world.now + round(dice.expovariate(1) * CALL_EVERY / MINUTE) * MINUTE
        if at_home := [person.id for person in world.record.employed(world.today) if person.id not in world.at_work]:
            fall_sick(world, dice.choice(at_home), dice)


def fall_sick(world, person, dice):
    name = f"sick-{world.counts['sick calls']}"
    world.counts["sick calls"] += 1
    absence = Absence(person, world.now, world.at(world.today + dice.randint(1, 4) * DAY))
    report(world, name, absence)
    if dice.random() < 0.5:
        world.start(recovery(world, name, absence, dice))


def recovery(world, name, absence, dice):
    """The absence is withdrawn, or ends early."""
    yield min(world.now + dice.randint(1, 30) * HOUR, absence.end - MINUTE)
    world.counts["recoveries"] += 1
    if world.now > absence.start and dice.random() < 0.5:
        report(world, name, replace(absence, end=world.now))
    else:
        del world.record.absences[name]
        world.tell(("availability.changed", {"id": name, "cancelled": True}))


def report(world, name, absence):
    world.record.absences[name] = absence
    times = {"start": absence.start.isoformat(), "end": absence.end.isoformat()}
    world.tell(("availability.changed", {"id": name, "employee": absence.person, "kind": "unavailable", **times}))
