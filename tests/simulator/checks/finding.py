"""What a check reports."""

from dataclasses import dataclass, field
from datetime import date


@dataclass(frozen=True)
class Finding:
    """A fault counts once for each check, person and date, however many versions repeat it."""

    check: str
    person: str
    day: date
    detail: str = field(compare=False)

    def __str__(self):
        return f"{self.check}: {self.person} on {self.day}: {self.detail}"
