"""What goes into a solve besides the problem, and what comes out."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Literal, NamedTuple

from shiftloom_schemas import Schedule

Method = Literal["auto", "greedy", "diving", "branch-and-price", "benders", "l-shaped"]


@dataclass(frozen=True, kw_only=True)
class Stop:
    """The search ends at the first of these. With neither limit it takes 10 seconds.

    With `iterations` and no `time_limit`, a seed gives the same schedule every time.
    """

    time_limit: float | None = None
    iterations: int | None = None
    gap: float = 0.0
    interrupt: Callable[[], bool] | None = None
    """Polled often. Once it returns true, the best legal schedule so far comes back."""


@dataclass(frozen=True, kw_only=True)
class Replan:
    """Re-solve from a published schedule, rather than from nothing."""

    previous: Schedule
    """Shifts of people who are not in the problem are left out, past ones too. Keep leavers, with `leaves_on`."""
    days: frozenset[date] | None = None
    """The dates that events touched, or `None` for all. Others change only if the result says that it widened."""
    released: bool = False
    """Whether changes to `previous` have a price."""
    now: datetime | None = None
    """Notice is counted from here."""
    fixed_until: datetime | None = None
    """Time before this stays as in `previous`, except where an absence cancels a shift or cuts it short."""
    repair_only: bool = False
    """Answer with what descent finds, and do not wait for the master. A second re-plan of the same days can run it."""


class Progress(NamedTuple):
    phase: str
    seconds: float
    done: float  # the share of the limit that is spent
    objective: float | None  # of the best legal schedule so far
    bound: float | None


@dataclass(kw_only=True)
class Statistics:
    method: str = "descent"
    """The method that really ran. It is `descent` where there was no need or no time for a master."""
    warm: bool = False
    seconds: float = 0.0
    first_schedule_seconds: float = 0.0
    iterations: int = 0
    nodes: int = 0
    master_solves: int = 0
    cuts: int = 0
    """The cuts that a master held."""
    cuts_reused: int = 0
    """Those of them that came from the warm start."""
    pool_size: int = 0
    """The columns that the new warm start holds."""
    pool_reused: int = 0
    """The columns that a master took from the warm start."""
    demand_hours: float = 0.0
    short_hours: float = 0.0
    widened: list[date] = field(default_factory=list)
    """Dates outside `Replan.days` on which a shift changed."""


class WarmStart:
    """What one solve leaves for the next of the same site and horizon. It pickles; losing it costs time only."""


@dataclass(frozen=True, kw_only=True)
class Result:
    schedule: Schedule
    """The auditor has accepted it."""
    statistics: Statistics
    warm_start: WarmStart
