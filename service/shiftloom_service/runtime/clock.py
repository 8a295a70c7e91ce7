"""The service's clock."""

from datetime import UTC, datetime, timedelta


class Clock:
    """Real time, or time that runs at the real rate from `start`."""

    def __init__(self, start: datetime | None = None) -> None:
        self._offset = start - datetime.now(UTC) if start else timedelta(0)

    def now(self) -> datetime:
        return datetime.now(UTC) + self._offset

    def catch_up(self, when: datetime) -> None:
        """Jump forward to `when`, if it is ahead."""
        self._offset += max(when - self.now(), timedelta(0))
