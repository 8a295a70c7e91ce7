"""The fold: `SiteState.apply` moves a site on by one entry of its log.

The fold reads no clock and draws no random number, and a site restored from its records goes on exactly as the one that
wrote them would have. So every worker derives the same contents for a version.
"""

from datetime import UTC, date, datetime

from shiftloom_service.site.inputs.inputs import CURRENT
from shiftloom_service.site.output.effects import Effects, Message, shift_message
from shiftloom_service.site.steps import calendar, intake, results
from shiftloom_service.site.steps.upgrade import upgrade
from shiftloom_service.site.storage.entries import (
    Arrival,
    Failed,
    Format1,
    Fragment,
    Logged,
    Mark,
    Solved,
    Tick,
    join_fragments,
    unwrapped,
)
from shiftloom_service.site.tables import SiteTables


class SiteState(SiteTables):
    """A site's tables, with the fold that changes them."""

    def copy(self) -> "SiteState":
        """Return an independent copy, on which events can be tried."""
        return SiteState(self.id, self.records.fork())

    @property
    def due(self) -> datetime:
        """When the site next needs a tick."""
        return self.now if self.timesheet.pending or not (self.upgraded or self.empty) else self._next_deadline()

    def shift_record(self, shift: str) -> Message | None:
        """Return what the compacted topic should hold for a shift's id, or `None` if its week is no longer kept."""
        week = self.inputs.first_of_week(date.fromisoformat(shift[-10:]))
        if (row := self.plan.week(week)) is None:
            return None
        if (planned := self.plan.shifts_in(week).get(shift)) is None:
            return shift_message(shift, None, self.version, self.now)
        revision = self.revisions.of(planned.employee).get(planned.day)  # With its time, a repeat has the same bytes.
        return shift_message(shift, planned.served(row.status), self.version, revision.at if revision else self.now)

    def apply(self, logged: Logged, effects: Effects | None = None) -> Effects:
        """Fold one entry, and return what is to be published because of it."""
        entry = unwrapped(logged)
        since, due, configuration = self.now, self._next_deadline(), self.inputs.configuration.get(CURRENT)
        if entry.at > since:
            self.amend(now=entry.at.astimezone(UTC))
        effects = effects or Effects(self.id, self.now)
        if not (self.upgraded or isinstance(logged, Format1)):
            upgrade(self)
        if self.now >= due:
            calendar.pass_time(self, since, effects)
        if isinstance(entry, Arrival):
            intake.receive(self, entry, effects)
        elif isinstance(entry, Tick):
            calendar.review_attendance(self, effects)
        elif isinstance(entry, Solved):
            try:
                calendar.review_attendance(self, effects, but=entry.basis.week)
                results.take_result(self, entry, effects)
            except Exception as error:
                results.take_failure(self, Failed(entry.at, entry.basis, effects.defect(error), lasting=False), effects)
        elif isinstance(entry, Failed):
            results.take_failure(self, entry, effects)
        elif isinstance(entry, Mark) and self.inputs.configured:
            self.marks[entry.name] = max(entry.value, self.marks.get(entry.name, 0))
        elif isinstance(entry, Fragment):
            self._collect(entry, effects)
        if self.now >= due or isinstance(entry, Solved) or configuration is not self.inputs.configuration.get(CURRENT):
            self.cached_deadline = None
        if self.empty:
            self.forget_head()
        return effects

    def _next_deadline(self) -> datetime:
        self.cached_deadline = self.cached_deadline or calendar.next_due(self)
        return self.cached_deadline

    def _collect(self, fragment: Fragment, effects: Effects) -> None:
        """Keep a fragment of a large entry, and fold that entry once all its fragments are here."""
        self.fragments[f"{fragment.whole}/{fragment.part}"] = fragment
        keys = [f"{fragment.whole}/{part}" for part in range(fragment.parts)]
        if all(key in self.fragments for key in keys):
            bodies = [self.fragments[key].body for key in keys]
            for key in keys:
                self.fragments.discard(key)
            self.apply(join_fragments(bodies), effects)
