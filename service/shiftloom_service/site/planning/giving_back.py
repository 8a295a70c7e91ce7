"""Giving a lost shift back, once the news that took it is withdrawn.

This changes only the schedule that a solve starts from. The solver then keeps what was given back as it keeps any
released shift, and the auditor checks the outcome. Four rules decide:

- The shift must be possible: legal for the person, and either still ahead or one that they are known to be at.
- A substitute is released only if their shift is not fixed yet and they keep their pins and their minimum.
- If a substitute has to stay, the shift goes back only to someone who is at work already or under their minimum.
- Unless they are at work, it must not break a rule that joins people, such as `apart`. But a person's minimum goes
  before the budget.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import cache

from shiftloom_schemas.schedule import Notice, Segment
from shiftloom_schemas.times import DAY, HOUR
from shiftloom_service.site.attendance.punches_to_hours import arrival, last_punch
from shiftloom_service.site.planning.legality import MINIMUM_UNMET
from shiftloom_service.site.planning.problems import build_problem
from shiftloom_service.site.schedule.displaced import FormerShift
from shiftloom_service.site.schedule.plan import PlannedShift, overlap, shift_text
from shiftloom_service.site.storage.entries import Undo
from shiftloom_service.site.tables import SiteTables
from shiftloom_service.site.times import midnight, period_end, period_start
from shiftloom_solver.audit.check import person_violations
from shiftloom_solver.audit.cost import Outcome
from shiftloom_solver.audit.joint import JointRules, Plan, week_wages
from shiftloom_solver.audit.workplace import Excuses, Workplace

SINGLE_TRIES = 20  # Each prices the whole week. The solver deals with the substitutes that are left.
CENT = 0.01
BREACH = 1e7  # The price of one head over or under a limit for a period, which outweighs any saving.

Changes = Mapping[str, PlannedShift | None]
"""Shifts by id, where `None` is a day off."""


def give_back(site: SiteTables, week: date, now: datetime) -> Undo | None:
    """Work out what to undo in a week, for the people about whom there is news since its last solve."""
    people = site.agenda.touched_since(week, "person", 0) & site.inputs.people.keys()
    corrected = site.agenda.touched_since(week, "withdrawal", 0) & people
    formers = (
        former
        for former in site.displaced.in_week(week).values()
        if former.lost and former.employee in (corrected if former.lost == "punches" else people)
    )
    offers = [offer for former in formers if (offer := _offer(site, former, now))]
    return _Undoing(site, week, now, offers).undo() if offers else None


@dataclass(frozen=True)
class _Offer:
    whole: PlannedShift
    shift: PlannedShift
    """What is given back. For someone who came late, it is only the rest of `whole`."""
    at_work: bool = False
    was_no_show: bool = False


def _offer(site: SiteTables, former: FormerShift, now: datetime) -> _Offer | None:
    """The part of a lost shift that the person is free to work again, if there is one."""
    inputs, rules, person, lost = site.inputs, site.inputs.site, former.employee, PlannedShift.read(former.text)
    if inputs.is_away(person, lost.start, lost.end):
        return None
    current, no_show = site.plan.shift_of(person, lost.day), inputs.no_shows.get(f"{person}/{lost.day}")
    came = arrival(inputs.punches.of(person), lost.start, lost.end) if lost.start <= now else None
    if came is not None and (former.lost == "no_show" or _works_it_anyway(site, former, lost, now)):
        late = no_show is not None if former.lost == "no_show" else came > lost.start + rules.punches.grace
        last_start = midnight(lost.day + DAY, rules.zone) - rules.period  # A shift stays on the date of its id.
        shift = _from(lost, period_start(min(came, last_start), rules.zone, rules.period)) if late else lost
        if shift == current and shift != lost:
            return None  # They have all of it that they came for.
        return _Offer(lost, shift, at_work=True, was_no_show=former.lost == "no_show")
    still_there = current is not None and current.start == lost.start <= now <= current.end
    if no_show is None and (still_there or lost.start >= period_end(now, rules.zone, rules.period)):
        return _Offer(lost, lost, at_work=still_there)
    return None


def _works_it_anyway(site: SiteTables, former: FormerShift, lost: PlannedShift, now: datetime) -> bool:
    """Whether punches show someone at a shift that they had lost, rather than at what was published in its place."""
    current = site.plan.shift_of(lost.employee, lost.day)
    last = last_punch(site.inputs.punches.of(lost.employee), lost.start, lost.end)
    if former.lost == "punches" or last is None or (current and current.start != lost.start):
        return False
    if last.kind != "out":
        return now < lost.end
    return current is None or last.at > current.end + site.inputs.site.punches.grace


def _from(shift: PlannedShift, start: datetime) -> PlannedShift:
    """The rest of a shift, for someone who came late."""
    if start <= shift.start:
        return shift
    whole = shift.shift()
    segments = [
        part.model_copy(update={"start": max(part.start, start)}) for part in whole.segments if part.end > start
    ]
    return PlannedShift.read(shift_text(whole.model_copy(update={"start": start, "segments": segments})))


@dataclass
class _Undoing:
    site: SiteTables
    week: date
    now: datetime
    offers: list[_Offer]
    changes: dict[str, PlannedShift | None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        site = self.site
        self.published, self.formers = site.plan.shifts_in(self.week), site.displaced.in_week(self.week)
        self.fixed_until = site.fixed_until(self.now)
        hoped_for = self._shifts({offer.shift.id: offer.shift for offer in self.offers})
        self.place = Workplace(build_problem(site, self.week, now=self.now, shifts=hoped_for).problem)
        self.joint_rules = JointRules(self.place)
        self.limits = [
            one for one in self.joint_rules.limits if one.doing != "on break"
        ]  # The solver can move a break.
        self._parsed = cache(PlannedShift.shift)  # The auditor reads each object only once.
        row = site.plan.week(self.week)
        self.warnings = list(row.outline.warnings) if row else []

    def undo(self) -> Undo | None:
        if not self._try(self.offers):
            taken = [offer for offer in self.offers if offer.at_work]
            for offer in (offer for offer in self.offers if not offer.at_work):
                taken += [offer] if self._try([*taken, offer]) else []
            self._try(taken)
        if not self.changes:
            return None
        return Undo(
            restored=tuple(shift.text for _, shift in sorted(self.changes.items()) if shift),
            cancelled=tuple(name for name, shift in sorted(self.changes.items()) if shift is None),
            price=sum(self._price(self.published.get(name), shift) for name, shift in self.changes.items()),
        )

    def _try(self, offers: list[_Offer]) -> bool:
        """Make `changes` the outcome of these offers, and return whether that keeps the rules that join people."""
        self.changes = {}
        for offer in offers:
            if offer.at_work or not self._substitute_stays(offer.shift) or self._is_owed_hours(offer.shift):
                self._take(offer)
        if not self.changes:
            return True
        self.changes |= self._released_substitutes()
        optional = [offer for offer in offers if not offer.at_work and offer.shift.id in self.changes]
        if not optional:
            return True
        after, before = self._plan({}), self._plan(self._as_published(offers))
        if self._heads_over(after) > self._heads_over(before):
            return False
        is_owed = all(self._is_owed_hours(offer.shift) for offer in optional)
        return is_owed or self._over_budget(after) <= self._over_budget(before) + CENT

    def _shifts(self, more: Changes) -> dict[str, PlannedShift]:
        shifts = {**self.published, **self.changes, **more}
        return {name: shift for name, shift in sorted(shifts.items()) if shift}

    def _take(self, offer: _Offer) -> None:
        """Give a shift back if that is legal.

        Other hours that the person got in its place may have to be taken away.
        """
        whole = offer.whole
        own = self._reversals(name for name, former in self.formers.items() if former.employee == whole.employee)
        fixed_until = min(self.fixed_until, whole.start)  # The shift is held to the rules even if it has begun.
        for instead in ({}, own):
            if self._is_legal(whole.employee, {**instead, whole.id: whole}, fixed_until, keep_minimum=False):
                self.changes |= {**instead, whole.id: offer.shift}
                return
        if offer.was_no_show:  # They are working it, so it is the rest of their week that has to give way.
            self.changes[whole.id] = offer.shift

    def _is_owed_hours(self, shift: PlannedShift) -> bool:
        warned = any(one.code == MINIMUM_UNMET and one.employee == shift.employee for one in self.warnings)
        return warned and shift.start >= self.fixed_until

    def _substitute_stays(self, lost: PlannedShift) -> bool:
        for name, former in self.formers.items():
            shift, before = self.published.get(name), former.shift
            if former.lost or shift is None or former.employee == lost.employee:
                continue
            if overlap(shift, lost) > (overlap(before, lost) if before else timedelta(0)):
                own = (other for other in self.formers if self.formers[other].employee == former.employee)
                if not self._legal_reversals([name]) and name not in self._legal_reversals(own):
                    return True
        return False

    def _released_substitutes(self) -> Changes:
        """Undo all the changes that the loss set off, or else as many of them as leave the week no dearer."""
        returned = [shift for shift in self.changes.values() if shift and self.formers[shift.id].lost]
        versions, days = {self.formers[shift.id].version for shift in returned}, {shift.day for shift in returned}

        def is_near(name: str, former: FormerShift) -> bool:
            shift = self.published.get(name)
            return former.day in days or any(shift and overlap(shift, one) for one in returned)

        near = [name for name, former in self.formers.items() if is_near(name, former)]
        everything = self._legal_reversals(
            name for name, one in self.formers.items() if name in near or one.version in versions
        )
        cost = self._cost({})
        others_lost = any(former.lost and name not in self.changes for name, former in self.formers.items())
        if not others_lost and self._cost(everything) <= cost + CENT:
            return everything
        singly: dict[str, PlannedShift | None] = {}
        for name in list(self._reversals(near))[:SINGLE_TRIES]:
            own = [one for one in singly if self.formers[one].employee == self.formers[name].employee]
            if (more := self._legal_reversals([*own, name])) and (
                lower := self._cost({**singly, **more})
            ) < cost - CENT:
                singly, cost = {**singly, **more}, lower
        return min(everything, self._legal_reversals(near), singly, key=lambda changes: round(self._cost(changes), 2))

    def _reversals(self, names: Iterable[str]) -> dict[str, PlannedShift | None]:
        """Map each knock-on change among `names` to its earlier shift, if both lie wholly in time that is not fixed."""
        found = {}
        for name in names:
            former, current = self.formers[name], self.published.get(name)
            ahead = all(shift.start >= self.fixed_until for shift in (former.shift, current) if shift)
            if ahead and not former.lost and name not in self.changes and former.shift != current:
                found[name] = former.shift
        return found

    def _legal_reversals(self, names: Iterable[str]) -> dict[str, PlannedShift | None]:
        """Return the reversals among `names`, but only for the people whom they leave with a legal week."""
        by_person: dict[str, dict[str, PlannedShift | None]] = {}
        for name, shift in self._reversals(names).items():
            by_person.setdefault(self.formers[name].employee, {})[name] = shift
        legal = (own for person, own in by_person.items() if self._is_legal(person, own, self.fixed_until))
        return {name: shift for own in legal for name, shift in own.items()}

    def _is_legal(self, person: str, more: Changes, fixed_until: datetime, *, keep_minimum: bool = True) -> bool:
        """Whether `more` breaks none of a person's rules that was not broken already."""
        place = self.place
        if person not in self.site.inputs.people:
            return False
        lifted = [] if keep_minimum else [Notice(code=MINIMUM_UNMET, employee=person, message="")]
        excuses = Excuses([*self.warnings, *lifted], place.position(fixed_until))

        def broken(changes: Changes) -> set[str]:
            own = [self._parsed(shift) for shift in self._shifts(changes).values() if shift.employee == person]
            duties, unreadable = place.reader.read_all(own)
            return {one.message for one in (*unreadable, *person_violations(place, person, duties, excuses))}

        return broken(more) <= broken({})

    def _cost(self, more: Changes) -> float:
        plan = self._plan(more)
        breaches = self._heads_over(plan) + self._heads_under(plan) + bool(self._over_budget(plan))
        return Outcome(self.joint_rules, plan, {}).cost + BREACH * breaches

    def _plan(self, more: Changes) -> Plan:
        return Plan(self.place, map(self._parsed, self._shifts(more).values()))

    def _as_published(self, offers: list[_Offer]) -> Changes:
        """What would take back every change, but for the shifts of those who are at work."""
        certain = {offer.shift.id for offer in offers if offer.at_work}
        return {name: self.published.get(name) for name in self.changes.keys() - certain}

    def _heads_over(self, plan: Plan) -> float:
        rules = self.joint_rules
        return sum(float((rules.count(one, plan) - one.most).clip(min=0).sum()) for one in self.limits)

    def _heads_under(self, plan: Plan) -> float:
        rules = self.joint_rules
        return sum(float((one.least - rules.count(one, plan)).clip(min=0).sum()) for one in self.limits)

    def _over_budget(self, plan: Plan) -> float:
        budget = self.place.site.budget
        return max(round(week_wages(plan, self.place.weeks[0]) - budget.week, 2), 0) if budget else 0

    def _price(self, before: PlannedShift | None, after: PlannedShift | None) -> float:
        """What the site's prices ask for this change, as the solver would count it. A corrected record is free."""
        shift, timeline = after or before, self.place.timeline
        assert shift
        if shift.start < self.now:
            return 0
        prices, day = self.place.site.replanning.prices, timeline.day(shift.start)
        opening = timeline.day_start[day] + timeline.open[timeline.day_start[day] :].argmax()
        notice = float(opening - timeline.floor(self.now)) * timeline.step
        urgency = min(max(1 - notice / prices.notice, 0), 1) if prices.notice else 0
        old, new = (self._contents_by_period(one.shift().segments) if one else {} for one in (before, after))
        hours = (
            prices.hour_cut * len(old.keys() - new.keys())
            + prices.hour_added * len(new.keys() - old.keys())
            + prices.activity * sum(old[period] != new[period] for period in old.keys() & new.keys())
        ) * (timeline.step / HOUR)
        hours += prices.add if not old else prices.cancel if not new else prices.move * (old.keys() != new.keys())
        return (
            hours * self.place.terms(shift.employee, day).hourly_cost * (1 + (prices.short_notice_factor - 1) * urgency)
        )

    def _contents_by_period(self, segments: list[Segment]) -> dict[int, tuple[object, ...]]:
        """What is done in each period of a shift."""
        floor = self.place.timeline.floor
        return {
            period: (part.kind, part.activity, part.task, bool(part.paid))
            for part in segments
            for period in range(floor(part.start), floor(part.end))
        }
