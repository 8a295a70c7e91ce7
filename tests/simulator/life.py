"""One seeded run: a workplace lives through some days that hold a change of the clocks."""

from collections import Counter
from dataclasses import dataclass

from tests.simulator.checks.finding import Finding
from tests.simulator.happenings import HAPPENINGS
from tests.simulator.happenings.staffing import open_site
from tests.simulator.service import ServiceError
from tests.simulator.workplaces import DAY, WORKPLACES
from tests.simulator.world import World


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
        for happening in HAPPENINGS:
            world.start(happening(world))
        world.run(until=world.now + days * DAY)
    except ServiceError as error:
        world.find([Finding("service", "", world.today, str(error))])
    return Life(
        title=f"seed {seed}, the {world.workplace.name} for {days} days from {first_day}",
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
    return World(workplace, seed, workplace.clock_changes[season] - lead * DAY)
