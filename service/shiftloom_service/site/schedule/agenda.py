"""The agenda: which weeks need solving, and why. It is part of the state, so it outlives a crash.

Each change to the inputs takes the next revision number. A result names the revision that it started from, and settles
every change up to that.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date, datetime

from shiftloom_schemas.served import Cause
from shiftloom_service.site import quotas
from shiftloom_service.site.inputs.facts import Impact
from shiftloom_service.site.storage.records import Records, Table

AFRESH_WEIGHT = 0.5  # A draft is planned from nothing again once this share of its inputs has changed.
MAX_DISCARDS = 2  # After this many of a week's results are discarded in a row, the next is repaired instead.
PEOPLE_NAMED = 20


@dataclass(slots=True)
class Todo:
    """One week's unsettled changes.

    `revision` is that of the latest. `days` gives the latest revision that touched each date. `everything`, `rules` and
    `urgent` give the latest that touched all dates, changed the site's rules, or was an absence from a shift, or else
    0.
    """

    since: datetime
    revision: int = 0
    days: dict[date, int] = field(default_factory=dict)
    everything: int = 0
    rules: int = 0
    urgent: int = 0
    weight: float = 0
    """The share of the week's inputs that has changed."""
    discards: int = 0
    """How many results in a row were discarded."""
    first_reason: int = 0
    next_reason: int = 0
    failure: str | None = None
    given_up: int = 0
    """The last revision whose inputs could not be solved. The week is tried again only after a newer one."""
    follow_up: bool = False
    """Whether every event is answered, so that only what is `owed` is left to do."""
    owed: tuple[date, ...] = ()
    """The dates that had a quick repair, and have had no master since."""
    owed_to: str = ""
    """The summary of the latest news that had such a repair."""


@dataclass(slots=True)
class Reason:
    """One change on the agenda: its cause, and the people and the dates that it touched."""

    revision: int
    cause: Cause
    people: tuple[str, ...] = ()
    days: tuple[date, ...] | None = None


class Agenda:
    def __init__(self, records: Records) -> None:
        self.weeks: Table[Todo] = records.table("todo", Todo)
        self._reasons: Table[Reason] = records.table("reason", Reason)
        self._touched: Table[int] = records.table("touched", int)

    def get(self, week: date) -> Todo | None:
        return self.weeks.get(str(week))

    @property
    def has_news(self) -> bool:
        """Whether some event has had no answer at all."""
        return any(not todo.follow_up for todo in self.weeks.values())

    def amend(self, week: date, todo: Todo) -> None:
        self.weeks[str(week)] = todo

    def add(self, week: date, reason: Reason, impact: Impact, weight: float, *, urgent: bool) -> None:
        key, revision = week.isoformat(), reason.revision
        todo = self.weeks.get(key) or Todo(reason.cause.received)
        if todo.follow_up:  # News goes first, and by itself. The follow-up is queued again once it is answered.
            self.settle(week, todo.revision, 0)
            todo = replace(todo, since=reason.cause.received, days={}, first_reason=0, next_reason=0)
        self._reasons[f"{key}/{todo.next_reason}"] = reason
        first_reason = max(todo.first_reason, todo.next_reason + 1 - quotas.CAUSES)
        self._reasons.discard(f"{key}/{first_reason - 1}")
        for person in impact.people:
            self._touched[f"{key}/person/{person}"] = revision
            if impact.withdrawal:
                self._touched[f"{key}/withdrawal/{person}"] = revision
            if impact.hours:
                self._touched[f"{key}/hours/{person}"] = revision
        if impact.task:
            self._touched[f"{key}/task/{impact.task}"] = revision
        self.weeks[key] = Todo(
            since=todo.since,
            revision=revision,
            days=todo.days | dict.fromkeys(reason.days or (), revision),
            everything=revision if reason.days is None else todo.everything,
            rules=revision if impact.rules else todo.rules,
            urgent=revision if urgent else todo.urgent,
            weight=todo.weight + weight,
            first_reason=first_reason,
            next_reason=todo.next_reason + 1,
            discards=todo.discards,
            failure=todo.failure,
            given_up=todo.given_up,
            owed=todo.owed,
            owed_to=todo.owed_to,
        )

    def touched_since(self, week: date, kind: str, revision: int) -> set[str]:
        """The names that changed after `revision`. The `kind` is `person`, `withdrawal`, `hours` or `task`."""
        prefix = f"{week}/{kind}/"
        return {key.removeprefix(prefix) for key in self._touched.under(prefix) if self._touched[key] > revision}

    def reasons(self, week: date) -> list[Reason]:
        todo = self.get(week)
        return [self._reasons[f"{week}/{n}"] for n in range(todo.first_reason, todo.next_reason)] if todo else []

    def settle(self, week: date, revision: int, weight_left: float) -> list[Reason]:
        """Strike off the changes up to `revision`, and return their reasons."""
        todo, reasons = self.weeks[str(week)], self.reasons(week)
        settled = [reason for reason in reasons if reason.revision <= revision]
        self._discard_reasons(week, range(todo.first_reason, todo.first_reason + len(settled)))
        self._touched.drop(lambda key, touched: touched <= revision and key.startswith(str(week)))
        if todo.revision <= revision and weight_left < AFRESH_WEIGHT:
            self.weeks.discard(str(week))
            return settled
        self.weeks[str(week)] = Todo(
            since=reasons[len(settled)].cause.received if len(settled) < len(reasons) else todo.since,
            revision=todo.revision,
            days={day: touched for day, touched in todo.days.items() if touched > revision},
            everything=todo.everything if todo.everything > revision else 0,
            rules=todo.rules if todo.rules > revision else 0,
            urgent=todo.urgent if todo.urgent > revision else 0,
            weight=weight_left,
            first_reason=todo.first_reason + len(settled),
            next_reason=todo.next_reason,
        )
        return settled

    def _discard_reasons(self, week: date, numbers: Iterable[int]) -> None:
        for n in numbers:
            self._reasons.discard(f"{week}/{n}")
