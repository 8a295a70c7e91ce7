"""Real time as numbered periods. Period 0 opens at local midnight on the horizon's first date."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import UTC, date, datetime, time, timedelta, timezone
from functools import cached_property, lru_cache
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from shiftloom_schemas.almanac import Almanac
from shiftloom_schemas.problem import Horizon
from shiftloom_schemas.rules import ShiftRules
from shiftloom_schemas.site import Site
from shiftloom_schemas.times import DAY, HOUR, MINUTE, MINUTES_A_DAY, WEEKDAYS, Weekday, Window, resolve


class Timeline:
    """The horizon's periods, then a tail: those after its last midnight that a shift can still reach.

    Periods count elapsed time, so a date on which the clocks change has more or fewer of them. `day_start` holds the
    first period of each day, and lastly `end`, where the tail begins. `periods` counts them all, `charged` counts those
    whose demand is priced, and `hours` is the length of one.
    """

    def __init__(self, site: Site, horizon: Horizon) -> None:
        self.zone, self.step, self.week_start = site.zone, site.period, site.week_start
        self.almanac = Almanac(site)
        self.hours = site.period / HOUR
        self.dates = [horizon.start + n * DAY for n in range(horizon.days)]
        self.origin = self._midnight(horizon.start)
        self.day_start = np.array([self.ceil(self._midnight(horizon.start + n * DAY)) for n in range(horizon.days + 1)])
        self.end = int(self.day_start[-1])
        reach = self.end + max(self._longest(rules) for rules in site.shift_rules.values()) - 1
        self._instants = _instants(self.origin, self.step, self.zone, reach + 1)
        self._minute = np.array([when.hour * 60 + when.minute for when in self._instants[:reach]])
        self._date = np.array([when.toordinal() for when in self._instants[:reach]]) - horizon.start.toordinal()
        self._weekday = (self._date + horizon.start.weekday()) % 7
        # The tail goes as far as the longest shift can reach, unless the site closes before that.
        self.periods = reach
        is_open = self.share_inside(self.almanac.hours) == 1
        closed = np.flatnonzero(~is_open[self.end - 1 :])
        self.periods = max(self.end, self.end - 1 + int(closed[0])) if len(closed) else reach
        self.open = is_open[: self.periods]
        self.charged = self.periods if horizon.charge_tail else self.end

    def _longest(self, rules: ShiftRules) -> int:
        """The most periods in a shift, with each break rounded up."""
        takes = ([self.periods_up(b.max_length or b.length) for b in tier.take] for tier in rules.breaks)
        rounded = self.periods_down(rules.work.max) + max(map(sum, takes), default=0)
        widest = self.periods_down(min(rules.span.max or DAY, DAY))
        return max(self.periods_up(rules.longest), min(rounded, widest))

    def _midnight(self, day: date) -> datetime:
        return datetime.combine(day, time(), self.zone).astimezone(UTC)

    @cached_property
    def day_of(self) -> NDArray[np.int64]:
        """The day of each period. The tail belongs to the last."""
        return np.searchsorted(self.day_start[1:-1], np.arange(self.periods), side="right")

    @property
    def date_of(self) -> NDArray[np.int64]:
        """The local date of each period, in days after the horizon's first. The tail has its own."""
        return np.asarray(self._date[: self.periods])

    @cached_property
    def clock_changes(self) -> dict[int, int]:
        """For each period that opens as the clocks change, the periods that they skip, negative if they go back."""
        offsets = [when.utcoffset() or timedelta(0) for when in self._instants]
        jumps = enumerate((later - earlier for earlier, later in pairwise(offsets)), 1)
        return {period: jump // self.step for period, jump in jumps if jump and not jump % self.step}

    def shows(self, period: int, minutes: Iterable[int]) -> bool:
        """Whether the clock shows one of these minutes after midnight as `period` opens, or skips it just then."""
        when, skipped = self.time(period), max(0, self.clock_changes.get(period, 0)) * (self.step // MINUTE)
        return any((when.hour * 60 + when.minute - minute) % MINUTES_A_DAY <= skipped for minute in minutes)

    @cached_property
    def opens_on(self) -> NDArray[np.bool_]:
        """Whether the site is open at some time of each day."""
        return np.logical_or.reduceat(self.open[: self.end], self.day_start[:-1])

    def date_at(self, day: int) -> date:
        """The date that is so many days after the horizon's first."""
        return self.dates[0] + day * DAY

    def floor(self, when: datetime) -> int:
        """The period that holds `when`. It may lie outside the horizon."""
        return (resolve(when, self.zone) - self.origin) // self.step

    def ceil(self, when: datetime) -> int:
        """The first period that opens at or after `when`."""
        return -((self.origin - resolve(when, self.zone)) // self.step)

    def day(self, when: datetime) -> int:
        """The local date of `when`, in days after the horizon's first. It may lie outside the horizon."""
        return (resolve(when, self.zone).astimezone(self.zone).date() - self.dates[0]).days

    def time(self, period: int) -> datetime:
        """When `period` opens, with the site's offset. The offset is fixed, so arithmetic counts elapsed time."""
        return (
            self._instants[period]
            if 0 <= period < len(self._instants)
            else _local(self.origin + period * self.step, self.zone)
        )

    def periods_up(self, duration: timedelta) -> int:
        """A duration in whole periods, rounded up, as a minimum or a break must be."""
        return -(-duration // self.step)

    def periods_down(self, duration: timedelta) -> int:
        """A duration in whole periods, rounded down, as a maximum must be."""
        return duration // self.step

    def touched(self, start: datetime, end: datetime) -> slice:
        """The periods of the timeline that overlap an interval."""
        return slice(*(min(max(period, 0), self.periods) for period in (self.floor(start), self.ceil(end))))

    def weekly(self, hours: Mapping[Weekday, Sequence[Window]] | None) -> NDArray[np.bool_]:
        """Which periods lie wholly inside these weekly hours. `None` means always."""
        if hours is None:
            return np.ones(self.periods, dtype=bool)
        week = np.zeros(8 * MINUTES_A_DAY, dtype=bool)
        for name, windows in hours.items():
            midnight = WEEKDAYS.index(name) * MINUTES_A_DAY
            for window in windows:
                week[midnight + window.start : midnight + window.end] = True
        # The eighth day holds Sunday's hours after midnight, which belong to Monday.
        week[:MINUTES_A_DAY] |= week[7 * MINUTES_A_DAY :]
        first = (self._weekday * MINUTES_A_DAY + self._minute)[: self.periods]
        inside: NDArray[np.bool_] = week[first[:, None] + np.arange(self.step // MINUTE)].all(axis=1)
        return inside

    def share_inside(self, hours_on: Callable[[date], Iterable[Window]]) -> NDArray[np.float64]:
        """How much of each period lies inside the hours that begin on each date, from 0 to 1."""
        days = int(self._date.max()) + 2  # The first is the date before the horizon, whose hours may reach into it.
        inside = np.zeros((days + 2) * MINUTES_A_DAY, dtype=bool)
        for day in range(days):
            for window in hours_on(self.dates[0] + (day - 1) * DAY):
                inside[day * MINUTES_A_DAY + window.start : day * MINUTES_A_DAY + window.end] = True
        first = ((self._date + 1) * MINUTES_A_DAY + self._minute)[: self.periods]
        return np.asarray(inside[first[:, None] + np.arange(self.step // MINUTE)].mean(axis=1))

    def daily(self, windows: Sequence[Window] | None) -> NDArray[np.bool_]:
        """Which periods lie wholly inside these hours of any day. `None` means always."""
        return self.weekly(None if windows is None else dict.fromkeys(WEEKDAYS, windows))

    def opening_in(self, windows: Iterable[Window]) -> NDArray[np.bool_]:
        """Which periods open inside these hours of any day, both ends included."""
        found = np.zeros(self.periods, dtype=bool)
        for window in windows:
            found |= (self._minute[: self.periods] - window.start) % MINUTES_A_DAY <= window.end - window.start
        return found


@lru_cache(maxsize=64)
def _instants(origin: datetime, step: timedelta, zone: ZoneInfo, count: int) -> tuple[datetime, ...]:
    """Each re-plan of a week gets the very same objects, by which the auditor knows the times of earlier shifts."""
    return tuple(_local(origin + period * step, zone) for period in range(count))


def _local(instant: datetime, zone: ZoneInfo) -> datetime:
    when = instant.astimezone(zone)
    return when.replace(tzinfo=timezone(when.utcoffset() or timedelta(0)), fold=0)
