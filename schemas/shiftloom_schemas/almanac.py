"""What kind of day each date is at a site, and when the site is open on it."""

from collections.abc import Sequence
from datetime import date

from shiftloom_schemas.public_holidays import public_holidays
from shiftloom_schemas.site import Site
from shiftloom_schemas.times import ALL_DAY, WEEKDAYS, Window


class Almanac:
    def __init__(self, site: Site) -> None:
        self._region, self._dates = site.holidays, {one.date: one for one in site.dates}
        self._hours = site.opening_hours or {}
        self._always_open = site.opening_hours is None or self._hours.keys() == {"holiday"}

    @property
    def has_special_dates(self) -> bool:
        return bool(self._region or self._dates)

    def holiday(self, day: date) -> str | None:
        """The name of the date's holiday, if it is one. The site's own `dates` come before the public calendar."""
        public = public_holidays(self._region, day.year).get(day) if self._region else None
        if (own := self._dates.get(day)) is None or own.holiday is None:
            return public
        return (own.name or public or "Holiday") if own.holiday else None

    def usual_hours(self, day: date) -> Sequence[Window]:
        """The opening hours of the date's weekday."""
        return (ALL_DAY,) if self._always_open else self._hours.get(WEEKDAYS[day.weekday()], ())

    def hours(self, day: date) -> Sequence[Window]:
        """The opening hours that begin on a date. They may run into the next."""
        if (own := self._dates.get(day)) and own.hours is not None:
            return own.hours
        return self._hours["holiday"] if "holiday" in self._hours and self.holiday(day) else self.usual_hours(day)

    def closes_for_holiday(self, day: date) -> bool:
        """Whether a holiday shuts the site on a day on which it would usually open."""
        return bool(self.has_special_dates and self.usual_hours(day) and not self.hours(day) and self.holiday(day))
