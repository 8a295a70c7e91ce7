"""The latest updates, kept so that a reader can catch up."""

import zlib
from collections import Counter

from shiftloom_service.site import quotas
from shiftloom_service.site.storage.records import Records, Table


class RecentUpdates:
    def __init__(self, records: Records) -> None:
        self._packed: Table[bytes] = records.table("update", bytes)
        self._parts = Counter(int(key.partition("/")[0]) for key in self._packed)
        self._bytes = sum(map(len, self._packed.values()))

    @property
    def oldest(self) -> int:
        """The oldest version that is kept, or 1."""
        return min(self._parts, default=1)

    def since(self, version: int) -> list[bytes] | None:
        """Every part of the versions after `version`, in order, or `None` if some are no longer kept."""
        if version + 1 < self.oldest:
            return None
        later = range(version + 1, max(self._parts, default=0) + 1)
        return [zlib.decompress(self._packed[key]) for one in later for key in self._keys(one)]

    def parts(self, version: int) -> list[bytes]:
        """One version's parts, or an empty list if it is no longer kept."""
        return [zlib.decompress(self._packed[key]) for key in self._keys(version)]

    def add(self, version: int, parts: list[bytes]) -> None:
        self._parts[version] = len(parts)
        for key, part in zip(self._keys(version), parts, strict=True):
            self._packed[key] = zlib.compress(part, 1)
            self._bytes += len(self._packed[key])
        while len(self._parts) > quotas.UPDATES or (self._bytes > quotas.UPDATE_BYTES and len(self._parts) > 1):
            for key in self._keys(self.oldest):
                self._bytes -= len(self._packed[key])
                self._packed.discard(key)
            del self._parts[self.oldest]

    def _keys(self, version: int) -> list[str]:
        return [f"{version}/{part}" for part in range(self._parts[version])]
