"""Whether published shifts still fit a site's grid, which is its time zone and period, after that has changed."""

from collections.abc import Iterable
from datetime import timedelta
from math import gcd

from shiftloom_schemas.schedule import Shift
from shiftloom_schemas.site import Site
from shiftloom_schemas.times import MINUTE


def grid_of(site: Site) -> str:
    return f"{site.timezone} {site.period // MINUTE}"


def common_period(site: Site, shifts: Iterable[Shift]) -> timedelta:
    """The longest period that divides the site's, and on whose boundaries all of `shifts` lie."""
    edges = (edge for shift in shifts for segment in shift.segments for edge in (segment.start, segment.end))
    return gcd(site.period // MINUTE, *(edge.astimezone(site.zone).minute for edge in edges)) * MINUTE


def keeps_date(site: Site, shift: Shift) -> bool:
    return shift.id.endswith(str(shift.start.astimezone(site.zone).date()))


def fits(site: Site, shift: Shift) -> bool:
    return keeps_date(site, shift) and common_period(site, [shift]) == site.period
