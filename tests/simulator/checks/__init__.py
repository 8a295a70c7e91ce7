"""What the service is held to. Each check is a plain function of the record and of what was published."""

from tests.simulator.checks.money import money_faults
from tests.simulator.checks.rules import unwarned_breaches
from tests.simulator.checks.together import nobody_with_the_skill, not_kept_apart

FOR_EACH_VERSION = (unwarned_breaches, not_kept_apart, nobody_with_the_skill, money_faults)


def version_faults(record, version, now):
    return [finding for check in FOR_EACH_VERSION for finding in check(record, version, now)]
