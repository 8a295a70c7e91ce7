"""Cycles across the service's weeks. Each week is solved alone, and is told what the rest of its block holds.

To the week that is being solved, an earlier week is *settled* once it has a plan, and a later one once it is released
as well. So drafts are planned in order: each takes what it needs, and leaves the later ones hours that can be worked.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta
from math import ceil, floor

from shiftloom_schemas.people import Availability, PaidWeek
from shiftloom_schemas.rules import Cycle
from shiftloom_schemas.times import WEEK, dates_from
from shiftloom_service.site.inputs.inputs import present
from shiftloom_service.site.planning.late_start import is_late
from shiftloom_service.site.tables import SiteTables
from shiftloom_service.site.times import midnight
from shiftloom_solver.employment import Employment, allowances
from shiftloom_solver.employment.cycles import SLACK, block_of

NO_TIME = timedelta(0)


@dataclass(frozen=True)
class Account:
    """One person's paid time in the weeks that have been planned, as it stood when the account was drawn up."""

    person: str
    employment: Employment = field(compare=False)
    paid: dict[date, timedelta]
    released: frozenset[date]

    def paid_weeks(self, week: date) -> list[PaidWeek]:
        """The other weeks of a week's block, as its problem has them."""
        block = block_of(self.employment, week)
        return [
            PaidWeek.model_construct(
                employee=self.person,
                week=other,
                paid=self.paid.get(other) if other < week or other in self.released else None,
            )
            for other in (block.weeks if block else ())
            if other != week
        ]

    def absences_after(self, week: date) -> list[Availability]:
        """Those in the later weeks of a week's block, which bear on the hours that those can hold."""
        if (block := block_of(self.employment, week)) is None:
            return []
        opens, closes = (midnight(day, self.employment.site.zone) for day in (week + WEEK, block.end))
        return [
            one for one in self.employment.availability if one.end > opens and one.start < closes and opens < closes
        ]

    def allowed(self, week: date) -> set[int] | None:
        """The totals of paid periods that a week may have, or `None` if the cycle allows all that its own limits do."""
        own, period = self.employment, self.employment.site.period
        told = Employment(own.site, own.almanac, own.employee, [*own.availability, *self.paid_weeks(week)])
        limits = own.week(week).paid
        least = (limits.min or NO_TIME) // period
        most = (7 * own.rules(week).longest if limits.max is None else limits.max) // period
        for one in allowances(told, dates_from(week, 7)):
            totals = range(min(max(least, ceil(one.least - SLACK)), most), floor(min(most, one.most + SLACK)) + 1)
            allowed = set(filter(one.leaves_workable, totals))
            if len(allowed) <= most - least or one.least > most:
                return allowed or {-floor(one.most + SLACK)}  # Nothing fits, and what is left may still change.
        return None


def accounts(site: SiteTables, people: Iterable[str], week: date | None = None) -> dict[str, Account]:
    """The accounts of those among `people` whom a cycle ever binds. With a `week`, they hold its block alone."""
    inputs, found = site.inputs, {}
    if not any(terms.contract.binding_cycle for terms in present(inputs.terms)):
        return {}
    rows = site.plan.weeks
    late = {one for one, row in rows.items() if row.planned_from and is_late(inputs, one, row.planned_from)}
    released = frozenset(filter(site.is_released, rows))
    for person in sorted(people):
        employment = inputs.employment(person)
        if employment is None or not any(contract.binding_cycle for contract in employment.contracts):
            continue
        own, weeks = block_of(employment, week) if week else None, rows.keys() | site.timesheet.weeks_with_news(person)
        paid = {date.fromisoformat(one): kept.paid for one, kept in site.expired_hours.get(person, {}).items()}
        for one in weeks.intersection(own.weeks if own else ()) if week else weeks:
            if block := block_of(employment, one):
                total = site.timesheet.paid(person, employment, one)
                is_whole = one in rows and one not in late and not _joined_after(site, person, employment, one)
                if is_whole or total > _even_share(block.cycle):
                    paid[one] = total
        found[person] = Account(person, employment, paid, released)
    return found


def _joined_after(site: SiteTables, person: str, employment: Employment, week: date) -> bool:
    """Whether someone was employed on a date of the week before the service knew of them."""
    return site.inputs.joined.get(person, date.min) > max(week, employment.employee.starts_on or week)


def _even_share(cycle: Cycle) -> timedelta:
    """A week that the service did not plan whole counts as its even share, unless it is known to have had more."""
    return (cycle.paid.max or cycle.paid.min or NO_TIME) / cycle.weeks
