"""People's contracts and wages change: from a date that is given ahead, or by a rise that is simply entered."""

from dataclasses import replace

from tests.simulator.happenings.staffing import someone, upserted
from tests.simulator.record import Terms
from tests.simulator.workplaces import DAY

CHANGE_EVERY, RISE_EVERY = 7 * DAY, 9 * DAY  # on average


def dated_changes(world):
    """Someone who has left their first contract goes back to it, so that the mix of staff stays about the same."""
    dice = world.dice("changes")
    while True:
        yield world.now + dice.uniform(0.2, 1.8) * CHANGE_EVERY
        person, since = someone(world, dice), world.today + dice.randint(1, 12) * DAY
        if is_changing(person, world.today):
            continue
        terms = person.on(since)
        if terms.contract != person.contract or dice.random() < 0.5:
            (other,) = world.workplace.contracts.keys() - {terms.contract}
            terms, kind = Terms(since, other, terms.wage + dice.choice([0, 1])), "changes of contract"
        else:
            terms, kind = Terms(since, terms.contract, terms.wage + dice.randint(1, 4)), "changes of wage"
        world.counts[kind] += 1
        world.tell(upserted(world, replace(person, changes=(*person.changes, terms))))


def plain_rises(world):
    """The office overwrites the wage, and sends no date and no earlier terms. It holds from that date's start."""
    dice = world.dice("rises")
    while True:
        yield world.at(world.today + dice.uniform(0.2, 1.8) * RISE_EVERY, dice.randint(9, 17))
        person = someone(world, dice)
        if is_changing(person, world.today):
            continue
        terms = person.on(world.today)
        rise = Terms(world.today, terms.contract, terms.wage + dice.randint(1, 4))
        world.counts["plain rises"] += 1
        world.tell(upserted(world, replace(person, changes=(*person.changes, rise), entered_from=world.today)))


def is_changing(person, today):
    return any(terms.since >= today for terms in person.changes)
