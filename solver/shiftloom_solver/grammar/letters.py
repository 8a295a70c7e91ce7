"""The grammar's alphabet. A shift is a word that has one letter for each period."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Letters:
    """The numbers of the letters: the activities, each task's first period, then `busy`, `pause` and `paid_pause`.

    `pause` and `paid_pause` are periods of break, a word that Python reserves.
    """

    activities: int
    task_lengths: tuple[int, ...] = ()

    @property
    def jobs(self) -> int:
        return self.activities + len(self.task_lengths)

    @property
    def busy(self) -> int:
        """Any period of a task after its first."""
        return self.jobs

    @property
    def pause(self) -> int:
        return self.jobs + 1

    @property
    def paid_pause(self) -> int:
        return self.jobs + 2

    def __len__(self) -> int:
        return self.jobs + 3
