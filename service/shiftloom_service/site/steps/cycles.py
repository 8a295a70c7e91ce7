"""What a change in one week of a cycle does to the others, and what a cycle keeps of the weeks that expire."""

from collections.abc import Iterable
from datetime import date
from math import ceil

from shiftloom_schemas.people import Availability, Employee
from shiftloom_schemas.served import Cause
from shiftloom_service.site.inputs.facts import Impact
from shiftloom_service.site.planning.cycles import Account, accounts
from shiftloom_service.site.planning.legality import MINIMUM_UNMET
from shiftloom_service.site.tables import ExpiredHours, SiteTables
from shiftloom_solver.employment.cycles import block_of

CYCLE_REPLANNED = "cycle_replanned"  # The type of cause for a week that answers a result in another.


class Watch:
    """Some people's accounts from before a change, to tell afterwards which weeks that change bears on."""

    def __init__(self, site: SiteTables, people: Iterable[str]) -> None:
        self._site, self._revision, self._before = site, site.head.revision, accounts(site, people)

    def queue(self, cause: Cause, *, solved: date | None = None, is_knock_on: bool = False) -> None:
        """Put on the agenda each open week in which someone now may or must have other hours.

        After the result for the week `solved`, a later week always answers. If that result was itself a knock-on, an
        earlier week answers only if it must. So two weeks never keep trading hours.
        """
        site, after = self._site, accounts(self._site, self._before)
        pairs = [(self._before[name], now) for name, now in after.items() if _differ(self._before[name], now)]
        for week in filter(site.is_open, site.weeks if pairs else ()):
            todo = site.agenda.get(week)
            if week == solved or (solved and site.plan.week(week) is None):
                continue
            if not solved and todo and todo.revision > self._revision:  # The same event has put it there.
                continue
            only_if_broken = is_knock_on and solved is not None and week < solved
            people = [
                now.person
                for before, now in pairs
                if _differ_for(before, now, week)
                and (allowed := now.allowed(week)) != before.allowed(week)
                and not (only_if_broken and self._stands(now, week, allowed))
            ]
            if people:
                site.add_to_agenda(week, cause, Impact(cause.summary, people=people), None)

    def _stands(self, account: Account, week: date, allowed: set[int] | None) -> bool:
        """Whether a person's published hours are still allowed, or have their warning already."""
        row, paid = self._site.plan.week(week), self._site.timesheet.paid(account.person, account.employment, week)
        warnings = row.outline.warnings if row else ()
        warned = any(one.code == MINIMUM_UNMET and one.employee == account.person for one in warnings)
        return allowed is None or warned or ceil(paid / account.employment.site.period) in allowed


def _differ(one: Account, other: Account) -> bool:
    return one != other or _stated(one) != _stated(other)


def _differ_for(one: Account, other: Account, week: date) -> bool:
    """Whether a week's problem would tell the two apart. That is far quicker to find than what it allows."""
    return _stated(one) != _stated(other) or one.paid_weeks(week) != other.paid_weeks(week)


def _stated(account: Account) -> tuple[Employee, list[Availability]]:
    return account.employment.employee, account.employment.availability


def keep_expiring_hours(site: SiteTables) -> None:
    """Put on record the paid time of the weeks that are about to expire, and forget blocks that no kept week is in."""
    first_week, people = site.first_week(), site.inputs.everybody()
    site.expired_hours.drop(lambda person, _: person not in people)
    if all(week >= first_week for week in (*site.plan.weeks, *site.timesheet.weeks_with_news())):
        people = {}
    for person, account in accounts(site, people).items():
        blocks = ((week, block_of(account.employment, week)) for week in sorted(account.paid) if week < first_week)
        kept = {str(week): ExpiredHours(account.paid[week], block.end) for week, block in blocks if block}
        site.expired_hours[person] = kept
    for person, weeks in list(site.expired_hours.items()):
        site.expired_hours.put(person, {week: one for week, one in weeks.items() if one.until > first_week} or None)
