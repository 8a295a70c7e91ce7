"""The site opens, people leave with notice or without, and others join in their place."""

from dataclasses import replace
from datetime import date

from tests.simulator.record import Person
from tests.simulator.workplaces import DAY, HOUR, MINUTE

LEAVER_EVERY = 12 * DAY  # on average
TREES = ("Alder", "Birch", "Cedar", "Elm", "Fir", "Hazel", "Larch", "Maple", "Oak", "Rowan", "Willow", "Yew")


def open_site(world):
    dice = world.dice("opening")
    no_show_after = dice.choice([None, 15 * MINUTE, 30 * MINUTE])
    staff = [hire(world, contract, skills, dice) for contract, skills in world.workplace.staff]
    world.tell(("site.configured", world.workplace.document(world.service.id, no_show_after)), *staff)


def hire(world, contract, skills, dice, first_day=date.min):
    number = len(world.record.people)
    name = f"{TREES[number % len(TREES)]} Example"
    return upserted(world, Person(f"p{number}", name, contract, skills, dice.randint(14, 24), first_day))


def upserted(world, person):
    """Put the person in the record, and return the event that says so."""
    world.record.people[person.id] = person
    terms = person.on(person.entered_from)
    data = {"id": person.id, "name": person.name, "contract": terms.contract, "skills": list(person.skills)}
    data["hourly_cost"] = terms.wage
    if later := [one for one in person.changes if one.since > person.entered_from]:
        data["changes"] = [{"from": str(one.since), "contract": one.contract, "hourly_cost": one.wage} for one in later]
    if person.first_day != date.min:
        data["starts_on"] = str(person.first_day)
    if person.last_day != date.max:
        data["leaves_on"] = str(person.last_day)
    return "employee.upserted", data


def someone(world, dice):
    """Anyone but those whose shift is about to start, since that shift is frozen and could not give way to news."""
    soon = {shift.person for shift in world.service.version.shifts if world.now < shift.start <= world.now + HOUR}
    return dice.choice([person for person in world.record.employed(world.today) if person.id not in soon])


def turnover(world):
    dice = world.dice("turnover")
    while True:
        yield world.now + dice.uniform(0.2, 1.8) * LEAVER_EVERY
        leaver = dice.choice([person for person in world.record.employed(world.today) if person.last_day == date.max])
        if dice.random() < 0.5:
            leaver = replace(leaver, last_day=world.today + dice.randint(1, 6) * DAY)
            world.tell(upserted(world, leaver))
        world.start(removal(world, leaver))
        yield world.now + dice.randint(1, 48) * HOUR
        world.tell(hire(world, leaver.contract, leaver.skills, dice, world.today + dice.randint(0, 4) * DAY))
        world.counts["joiners"] += 1


def removal(world, person):
    """The day after their last, or at once if they gave no notice, but not in the middle of a shift."""
    if person.last_day != date.max:
        yield world.at(person.last_day + DAY, 11)
    while person.id in world.at_work:
        yield world.now + HOUR
    world.record.people[person.id] = replace(world.record.people[person.id], removed=world.today)
    world.tell(("employee.removed", {"id": person.id}))
    world.counts["leavers"] += 1
