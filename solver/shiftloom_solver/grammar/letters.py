"""The alphabet: a shift is a word with one letter a period."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Letters:
    """Activities come first, then the first period of each task, then `busy`, `pause` and `paid_pause`."""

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
