"""Released shifts that people lost to news about themselves, and the shifts of those who stood in for them.

Each is kept as it was before, so that `planning/giving_back.py` can undo the change if the news is withdrawn.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Literal

from shiftloom_service.site.schedule.plan import Pair, PlannedShift, overlap
from shiftloom_service.site.storage.records import Records, Table

Loss = Literal["absence", "no_show", "punches", "left"]
"""`punches` stands for all hours that leave no room for a shift: also credit for leave, and work elsewhere."""


@dataclass(frozen=True, slots=True)
class FormerShift:
    """What one person's date held before a change."""

    employee: str
    day: date
    text: bytes
    """The shift as JSON. It is empty for a day off."""
    version: int
    """The version that changed it."""
    lost: Loss | None = None
    """Why the person lost it. With `None`, it changed to make up for someone else's loss."""
    stood_in: bool = False
    """Whether the shift that they lost was itself one in which they stood in."""

    @property
    def shift(self) -> PlannedShift | None:
        return PlannedShift.read(self.text) if self.text else None


class Displaced:
    """What each displaced shift was before, by the shift's id."""

    def __init__(self, records: Records, week_of: Callable[[date], date]) -> None:
        self._week_of = week_of
        self._formers: Table[FormerShift] = records.table("displaced", FormerShift)

    def in_week(self, week: date) -> dict[str, FormerShift]:
        return {name: former for name, former in sorted(self._formers.items()) if self._week_of(former.day) == week}

    def lost_in(self, week: date) -> list[PlannedShift]:
        return [shift for former in self.in_week(week).values() if former.lost and (shift := former.shift)]

    def lost(self, name: str, *, but_to: Loss | None = None) -> PlannedShift | None:
        former = self._formers.get(name)
        return former.shift if former and former.lost not in (None, but_to) else None

    def lost_to_no_show(self, name: str) -> PlannedShift | None:
        former = self._formers.get(name)
        return former.shift if former and former.lost == "no_show" else None

    def remember(self, week: date, version: int, pairs: Iterable[Pair], lost: Mapping[str, Loss]) -> None:
        """Take note of one version's changes, in which the shifts whose ids are in `lost` gave way to news."""
        gaps = self.lost_in(week)
        for before, after in pairs:
            shift = after or before
            assert shift
            known, text = self._formers.get(shift.id), before.text if before else b""
            if shift.id in lost and not (known and known.lost == lost[shift.id]):
                stood_in = known is not None and (known.stood_in or not known.text)
                self._formers[shift.id] = FormerShift(
                    shift.employee, shift.day, text, version, lost[shift.id], stood_in
                )
            elif known is None and (lost or any(_fills(before, after, gap) for gap in gaps)):
                self._formers[shift.id] = FormerShift(shift.employee, shift.day, text, version)

    def settle(self, week: date, undone: Collection[str], restored: Collection[bytes]) -> None:
        """Forget the changes that were undone, and those that only made sense beside them.

        A shift that came back only in part is still lost, since an earlier punch may yet bring back the rest.
        """
        returned = [shift for name in undone if (shift := self.lost(name))]
        for name, former in self.in_week(week).items():
            shift = former.shift
            if name in undone and former.lost and former.text not in restored:
                continue
            if name in undone or (former.stood_in and shift and any(overlap(shift, one) for one in returned)):
                self._formers.discard(name)
        if not self.lost_in(week):
            self.forget(week)

    def write_off(self, week: date, names: Collection[str]) -> None:
        """Forget lost shifts that will not come back, since their people were given other hours on those dates."""
        for name in names:
            self._formers.discard(name)
        if names and not self.lost_in(week):
            self.forget(week)

    def forget(self, week: date) -> None:
        self._formers.drop(lambda _, former: self._week_of(former.day) == week)


def _fills(before: PlannedShift | None, after: PlannedShift | None, gap: PlannedShift) -> bool:
    """Whether a change puts someone on shift for more of a lost shift's time."""
    return after is not None and (overlap(after, gap) > overlap(before, gap) if before else bool(overlap(after, gap)))
