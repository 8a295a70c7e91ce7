"""One seeded run: a workplace lives through some days that hold a change of the clocks."""

from collections import Counter
from dataclasses import dataclass

from tests.simulator.agreements import with_agreements
from tests.simulator.checks.finding import Finding
from tests.simulator.happenings import HAPPENINGS, UNDER_AGREEMENTS
from tests.simulator.happenings.staffing import open_site
from tests.simulator.service import ServiceError
from tests.simulator.workplaces import DAY, WORKPLACES
from tests.simulator.world import World

PLAIN_EVERY = 5  # lives; this shares no factor with 6, so each workplace has plain lives in each season


@dataclass(frozen=True)
class Life:
    title: str
    findings: list[str]
    """In the order in which they arose."""
    failed: Counter
    """How many findings each check has."""
    counts: Counter
    """How often each kind of thing happened."""
    diary: list[str]


def live(seed, days):
    """Any six seeds in a row take each workplace through each change of the clocks."""
    world = begin(seed, days)
    first_day = world.today
    try:
        open_site(world)
        for happening in HAPPENINGS if world.workplace.plain else HAPPENINGS + UNDER_AGREEMENTS:
            world.start(happening(world))
        world.run(until=world.now + days * DAY)
    except ServiceError as error:
        world.find([Finding("service", "", world.today, str(error))])
    name = "plain " * world.workplace.plain + world.workplace.name
    return Life(
        title=f"seed {seed}, the {name} for {days} days from {first_day}",
        findings=list(world.findings.values()),
        failed=Counter(finding.check for finding in world.findings),
        counts=world.counts + Counter(solves=world.service.solves, days=(world.today - first_day).days),
        diary=world.diary,
    )


def begin(seed, days):
    """The site opens on any day of the week, with the change of the clocks in the middle third of its life."""
    season, place = divmod(seed % (2 * len(WORKPLACES)), len(WORKPLACES))
    workplace = WORKPLACES[place]
    lead = days // 3 + seed % (days // 3 + 1)
    opened = workplace.clock_changes[season] - lead * DAY
    return World(with_agreements(workplace, opened, seed) if seed % PLAIN_EVERY else workplace, seed, opened)
