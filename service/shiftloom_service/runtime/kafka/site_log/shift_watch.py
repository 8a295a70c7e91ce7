"""Keeping the compacted `shifts` topic right.

A worker that wakes from a pause may write an old version of a shift, and compaction would keep that one. So a site's
owner reads the topic back, and writes such a shift again.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from shiftloom_service.site.fold import SiteState
from shiftloom_service.site.output.effects import VERSION_HEADER, Message


class ShiftWatch:
    """Reads back one partition. A record is stale if its version is below one that its site is known to have had."""

    def __init__(self, versions: Mapping[str, int]) -> None:
        """Start from each site's present version, since the records that are not read again may reach that high."""
        self._highest = dict(versions)
        self.stale: set[str] = set()
        """The ids of shifts whose last record may be out of date."""
        self.position: int | None = None

    def see(self, records: Sequence[Any]) -> None:
        for record in records:
            version = dict(record.headers).get(VERSION_HEADER)
            if not (record.key and version and version.isdigit()):
                continue
            shift = record.key.decode(errors="replace")
            site = shift.partition("/")[0]
            if int(version) < self._highest.get(site, 0):
                self.stale.add(shift)
            else:
                self._highest[site] = int(version)
                self.stale.discard(shift)
        self.position = records[-1].offset + 1

    def repairs(self, sites: Mapping[str, SiteState]) -> Iterator[Message]:
        """Yield the present record of each stale shift, unless its site is still catching up with its log."""
        for shift in sorted(self.stale):
            site = sites.get(shift.partition("/")[0])
            if site is not None and site.version >= self._highest.get(site.id, 0):
                self.stale.discard(shift)
                if message := site.shift_record(shift):
                    yield message
