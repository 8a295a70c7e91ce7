"""The terms that an employee had on dates that have gone by, which no later event can change.

The latest `employee.upserted` says what holds from the date on which it was taken. What held until then is kept
beside it, and readers get the two as one employee with `changes`.
"""

from dataclasses import dataclass
from datetime import date

from shiftloom_schemas.people import Employee, TermsChange


@dataclass(frozen=True, slots=True)
class PastTerms:
    employee: Employee
    until: date
    """The first date on which they no longer hold."""

    def followed_by(self, stated: Employee, oldest: date = date.min) -> Employee:
        """The employee as `stated`, but with these terms before `until`. Changes up to `oldest` are merged."""
        earlier = (change.since for change in self.employee.changes if oldest < change.since < self.until)
        later = (change.since for change in stated.changes if change.since > self.until)
        first = terms = self.employee.terms_on(oldest)
        changes = []
        for day in sorted([*earlier, self.until, *later]):
            before, terms = terms, (self.employee if day < self.until else stated).terms_on(day)
            if fields := {name: value for name, value in terms._asdict().items() if value != getattr(before, name)}:
                changes.append(TermsChange.model_validate({"from": day, **fields}))
        return stated.model_copy(update={**first._asdict(), "changes": changes})


def first_difference(one: Employee, other: Employee, since: date = date.min) -> date | None:
    """The first date, from `since` on, on which the two have different terms."""
    dates = sorted({since, *(change.since for change in (*one.changes, *other.changes) if change.since > since)})
    return next((day for day in dates if one.terms_on(day) != other.terms_on(day)), None)
