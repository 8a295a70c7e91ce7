"""From a volume of work to the staff that it needs."""

import math
from dataclasses import dataclass
from datetime import timedelta

from shiftloom_schemas import limits
from shiftloom_schemas.times import HOUR


@dataclass(frozen=True)
class ServiceLevel:
    """This share of calls is answered within this many seconds."""

    share: float = 0.8
    seconds: float = 20


@dataclass(frozen=True)
class Workload:
    """How volume becomes staff. With a `rate` it is divided by that rate, and without one it queues, by Erlang C."""

    rate: float | None = None
    """Units that one person handles in an hour."""
    handle_seconds: float | None = None
    """For rows that give none."""
    service_level: ServiceLevel | None = None
    shrinkage: float = 0
    """The share of scheduled time that is lost to other things than the work."""

    @property
    def converts(self) -> bool:
        return any(value is not None for value in (self.rate, self.handle_seconds, self.service_level))

    def staff(self, volume: float, handle_seconds: float, interval: timedelta) -> float:
        if self.rate is not None:
            return volume / (interval / HOUR) / self.rate
        erlangs = volume * handle_seconds / interval.total_seconds()
        return agents_needed(erlangs, handle_seconds, self.service_level or ServiceLevel())


def agents_needed(erlangs: float, handle_seconds: float, target: ServiceLevel) -> int:
    """Return the fewest agents who meet `target` in an M/M/n queue.

    Erlang C is computed from the recursion for Erlang B, which does not overflow.
    """
    if erlangs <= 0 or erlangs > limits.STAFF:
        return math.ceil(min(erlangs, 1e12))
    agents, blocked = 0, 1.0
    while True:
        agents += 1
        blocked = erlangs * blocked / (agents + erlangs * blocked)
        spare = agents - erlangs
        if spare > 0:
            queued = agents * blocked / (spare + erlangs * blocked)
            if 1 - queued * math.exp(-spare * target.seconds / handle_seconds) >= target.share:
                return agents
