"""Tasks in descent. Each is booked for a start and a team, and only that team is offered it.

Between sweeps, trials add, move and drop bookings, and whatever a sweep has broken is mended or dropped.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from shiftloom_solver import params
from shiftloom_solver.core.search import Search
from shiftloom_solver.heuristics.turns import take_turns
from shiftloom_solver.lagrangian.task_prices import BEYOND, task_penalties
from shiftloom_solver.model.tasks import UNDONE
from shiftloom_solver.pricing.arrays import FREE, OFF, PERSON, POINT, Floats, Ints, Roster
from shiftloom_solver.pricing.cover import NEXT_PERSON, TRUE_MARGINS, PricedCover, set_prices


class Booking(NamedTuple):
    start: int
    team: tuple[int, ...]


class Proposer:
    """Guesses where tasks would cost least, from what people are doing now."""

    def __init__(self, search: Search, roster: Roster, worth: Floats) -> None:
        """`worth` [row, period] is what is lost with one person fewer."""
        self.model = model = search.model
        self.tasks, self.random, letters = model.tasks, search.random, model.rows.letters
        dearest = params.TAKING_ON_TASK * model.scale
        by_letter = np.full((len(letters), worth.shape[1]), dearest)
        by_letter[: letters.activities] = worth[: letters.activities].clip(-dearest, dearest)
        by_letter[letters.pause :] = params.TAKING_ON_BREAK * model.scale
        loss = np.tile(model.wages.max(axis=1, keepdims=True) + params.TAKING_OFF_SHIFT * model.scale, worth.shape[1])
        people, days, offsets = np.nonzero(np.arange(model.longest) < model.lengths(roster)[:, :, None])
        periods = roster.start[people, days] + offsets
        loss[people, periods] = by_letter[roster.word[people, days, POINT, offsets], periods]
        self.lost = np.pad(np.cumsum(loss, axis=1), ((0, 0), (1, 0)))  # [person, period], in all earlier periods

    def propose(
        self, moving: list[int], starts: Ints, kept: dict[int, Booking], modes: Ints | None
    ) -> dict[int, Booking] | None:
        """A booking for each of `moving`, predecessors first, that fits the other tasks' `starts`.

        Those in `kept` stay as they are if they can. With `modes`, only days that are free are used.
        """
        tasks, starts = self.tasks, starts.copy()
        costs = {task: self._costs(task, kept.get(task), modes) for task in moving}
        latest: dict[int, int] = {}
        for task in reversed(moving):
            later = [latest.get(n, starts[n]) for n in tasks.before[task] if n in latest or starts[n] != UNDONE]
            own = tasks.candidates[task].starts
            own = own[np.isfinite(costs[task][1]) & (own + tasks.length[task] <= min(later, default=np.inf))]
            if not len(own):
                return None
            latest[task] = own[-1]
        bookings = {}
        for task in moving:
            (each, total), (people, own, _) = costs[task], tasks.candidates[task]
            ready = max((starts[n] + tasks.length[n] for n in tasks.after[task]), default=0)
            total = np.where((own >= ready) & (own <= latest[task]), total, np.inf)
            if total[best := int(total.argmin())] == np.inf:
                return None
            starts[task] = own[best]
            team = people[np.argsort(each[:, best], kind="stable")[: tasks.need[task, own[best]]]]
            bookings[task] = Booking(int(own[best]), tuple(team.tolist()))
        return bookings

    def _costs(self, task: int, kept: Booking | None, modes: Ints | None) -> tuple[Floats, Floats]:
        """Of each [candidate, start], and of each start's cheapest team."""
        tasks, model = self.tasks, self.model
        (people, starts, able), length = tasks.candidates[task], tasks.length[task]
        if modes is not None:
            able = able & (modes[people][:, model.timeline.day_of[starts]] == FREE)
        spread = params.BOOKING_NOISE * model.scale * np.sqrt(length)
        lost = self.lost[people]
        each = lost[:, starts + length] - lost[:, starts] + self.random.normal(0, spread, (len(people), 1))
        each = np.where(able & tasks.possible[task, starts], each + self.random.normal(0, spread, len(starts)), np.inf)
        if kept:
            as_before = np.isin(people, kept.team)[:, None] & (starts == kept.start) & tasks.candidates[task].able
            each[as_before] = -params.TAKING_ON_TASK * model.scale * length
        teams = np.cumsum(np.sort(each, axis=0), axis=0)
        return each, teams[tasks.need[task, starts] - 1, np.arange(len(starts))]


class TaskBookings:
    """Keeps the bookings during a descent.

    A task's cells get an extreme `base`, which makes their price constant: a reward where it is on offer, and a bar
    everywhere else.
    """

    def __init__(self, search: Search, roster: Roster, modes: Ints) -> None:
        self.search, self.model, self.tasks = search, search.model, search.model.tasks
        self.roster, self.modes = roster, modes
        tasks = self.tasks
        at_stake = [tasks.undone_cost[tasks.family(task, tasks.before)].sum() for task in range(len(tasks))]
        self.penalties = task_penalties(self.model, at_stake + 8 * self.model.scale * tasks.length)
        self.penalties.base[:, tasks.rows] = -BEYOND
        self.booked: dict[int, Booking] = {}
        self.priced: PricedCover
        self.barred: Floats

    def sweep(self, priced: PricedCover, turns: Ints, least_gain: float) -> int:
        """`descend`, and then the trials. Return how many people or tasks moved."""
        self.priced = priced = priced._replace(penalties=self.penalties)
        self.barred = self.penalties.price[self.penalties.shape[POINT, self.tasks.rows, -1], 1]
        priced.price[:, self.tasks.rows] = self.barred[:, None]
        priced.price[:, self.tasks.rows, : self.model.free] = 0
        self._read_bookings()
        holders = np.flatnonzero(
            np.isin(turns[:, PERSON], [p for booking in self.booked.values() for p in booking.team])
        )
        moved, done = 0, 0
        for turn in (*holders, len(turns)):
            moved += self._descend(turns[done:turn], least_gain) if turn > done else 0
            moved += self._turn(turns[turn : turn + 1], least_gain) if turn < len(turns) else 0
            done = turn + 1
        worth = np.empty_like(priced.price)
        rule = min(priced.stiffness, self.model.scale), -NEXT_PERSON
        set_prices(self.model.penalties, priced.cover, priced.multipliers, rule, worth)
        proposer = Proposer(self.search, self.roster, worth[POINT])
        return moved + self._mend(proposer) + self._trials(proposer, max(least_gain, 0.0))

    def _held(self, people: Ints) -> list[tuple[int, int, int]]:
        """Each (task, start, person) that is not in fixed time, in any scenario."""
        roster, rules, rows = self.roster, self.model.rules, self.tasks.rows
        words = roster.word[people]
        n, day, scenario, offset = np.nonzero((words >= rows.start) & (words < rows.stop))
        person = people[n]
        shell, start = roster.shell[person, day], roster.start[person, day] + offset
        inside = (shell != OFF) & (offset < rules.graphs.shell_length[rules.staff.graph[person], shell])
        found = np.column_stack([words[n, day, scenario, offset] - rows.start, start, person])
        found = found[inside & (scenario < rules.calendar.scenarios[day]) & (start >= self.model.free)]
        return sorted({(task, start, person) for task, start, person in found.tolist()})

    def _read_bookings(self) -> None:
        self.booked = {}
        for task, start, person in self._held(self.model.everyone):
            booking = self.booked.setdefault(task, Booking(start, ()))
            if booking.start == start:
                self.booked[task] = Booking(start, (*booking.team, person))

    def _descend(self, turns: Ints, least_gain: float) -> int:
        return take_turns(self.search, self.priced, turns, self.roster, self.modes, least_gain)

    def _turn(self, turn: Ints, least_gain: float) -> int:
        """One person's turn, in which they are offered the tasks that they are booked for."""
        person, priced, first = int(turn[0, PERSON]), self.priced, self.tasks.rows.start
        slots = {task: self._slot(task) for task, booking in self.booked.items() if person in booking.team}
        for task, slot in slots.items():
            self.penalties.base[:, first + task, slot] = BEYOND
            priced.price[:, first + task, slot] = self.penalties.price[self.penalties.shape[POINT, first + task, -1], 0]
        moved = self._descend(turn, least_gain)
        for task, slot in slots.items():
            self.penalties.base[:, first + task, slot] = -BEYOND
            priced.price[:, first + task, slot] = self.barred[task]
            taken = priced.cover[POINT, first + task, slot] > self.model.fixed_cover[first + task, slot]
            if len(slot) > 1 and taken.any():
                self.booked[task] = Booking(int(slot[taken.argmax()]), (person,))
        return moved

    def _slot(self, task: int) -> Ints:
        """The starts on offer. Someone alone may slide a task, but by less than its length, lest they do it twice."""
        tasks, booked = self.tasks, self.booked
        (start, team), length = booked[task], tasks.length[task]
        earlier, later = ([n for n in links[task] if n in booked] for links in (tasks.after, tasks.before))
        if len(team) > 1 or self.model.forecast.uncertain or any(team[0] in booked[n].team for n in earlier + later):
            return np.array([start])[tasks.possible[task, [start]]]
        first = start - int(self.search.random.integers(length))
        low = max(first, 0, *(booked[n].start + tasks.length[n] for n in earlier))
        high = min(first + length, tasks.need.shape[1], *(booked[n].start - length + 1 for n in later))
        slot = np.arange(low, high)
        return np.asarray(slot[tasks.possible[task, slot] & (tasks.need[task, slot] == 1)])

    def _rebook(self, bookings: dict[int, Booking], dropped: Iterable[int], holders: set[int]) -> None:
        """Let everyone concerned respond. The days concerned are free for this, whatever their mode."""
        modes, day_of = self.modes, self.model.timeline.day_of
        self.modes = modes.copy()
        changed = {*bookings, *dropped}
        for task, start, person in self._held(np.array(sorted(holders), dtype=np.int64)):
            if task in changed:
                self.modes[person, np.flatnonzero(self._began_by(person, start))[-1]] = FREE
        for start, team in bookings.values():
            self.modes[list(team), day_of[start]] = FREE
        self.booked = {task: booking for task, booking in self.booked.items() if task not in changed} | bookings
        takers = {person for booking in bookings.values() for person in booking.team}
        for people in (holders - takers, takers):
            for turn in self.search.turns(np.array(sorted(people), dtype=np.int64)):
                self._turn(turn[None], 1e-6 * self.model.scale)
        self.modes = modes

    def _began_by(self, person: int, period: int) -> Ints:
        return np.asarray((self.roster.shell[person] != OFF) & (self.roster.start[person] <= period))

    def _starts(self) -> Ints:
        starts = self.tasks.settled.copy()
        for task, booking in self.booked.items():
            starts[task] = booking.start if starts[task] == UNDONE else starts[task]
        return starts

    def _proposal(self, proposer: Proposer, task: int, *, mending: bool) -> dict[int, Booking] | None:
        """Book a task, with the predecessors that are not done. Those that are done move only to make room."""
        tasks, starts = self.tasks, self._starts()
        family = [n for n in tasks.family(task, tasks.after) if tasks.settled[n] == UNDONE]
        kept = {n: self.booked[n] for n in family if n in self.booked and (mending or n != task)}
        few = [n for n in family if n == task or starts[n] == UNDONE]
        for moving in (few, family) if task in family else ():
            if found := proposer.propose(moving, starts, kept, None if mending else self.modes):
                return {n: booking for n, booking in found.items() if n == task or booking != self.booked.get(n)}
        return None

    def _mend(self, proposer: Proposer) -> int:
        """Book again, or else drop, each task that has lost someone or is out of order."""
        tasks, attempts = self.tasks, np.zeros(len(self.tasks), dtype=np.int64)
        while True:
            starts, faulty = tasks.read(self.priced.cover)
            faulty[[task for task in self.booked if starts[task] == UNDONE]] = True
            faulty[tasks.too_early(starts)] = True
            task = next((n for n in tasks.order if faulty[n] and attempts[n] <= params.REBOOKINGS + 1), None)
            if task is None:
                return int(np.count_nonzero(attempts[attempts <= params.REBOOKINGS + 1]))
            held = self._held(self.model.everyone)
            if task in self.booked:
                start = self.booked[task].start
                self.booked[task] = Booking(start, tuple(p for n, at, p in held if (n, at) == (task, start)))
            attempts[task] += 1
            bookings = (
                self._proposal(proposer, task, mending=True) if attempts[task] <= params.REBOOKINGS else None
            ) or {}
            self._rebook(bookings, [task], {person for n, _, person in held if n == task or n in bookings})

    def _trials(self, proposer: Proposer, least_gain: float) -> int:
        tasks, search = self.tasks, self.search
        chosen = search.random.permutation(np.flatnonzero(tasks.possible.any(axis=1))).tolist()
        if self.priced.stiffness < TRUE_MARGINS:
            chosen = chosen[: 1 + len(self.model.people) // params.PEOPLE_A_BOOKING]
        kept, undone = 0, tasks.cost(self.priced.cover)
        for task in chosen if undone < np.inf else ():
            if search.budget.over:
                break
            drop = task in self.booked and search.random.random() < params.BOOKING_DROPS
            dropped = [n for n in tasks.family(task, tasks.before) if n in self.booked] if drop else []
            bookings = {} if drop else self._proposal(proposer, task, mending=False)
            if bookings is not None and (cost := self._try(bookings, dropped, undone - least_gain)) is not None:
                kept, undone = kept + 1, cost
        return kept

    def _try(self, bookings: dict[int, Booking], dropped: list[int], allowance: float) -> float | None:
        """Keep a change if it costs less than `allowance`, tasks undone included, and then return what those cost."""
        priced, roster, booked = self.priced, self.roster, self.booked
        holders = {person for task in (*bookings, *dropped) if task in booked for person in booked[task].team}
        people = np.array(sorted(holders.union(*(booking.team for booking in bookings.values()))), dtype=np.int64)
        before, cover, price = self.model.roster(len(people)), priced.cover.copy(), priced.price.copy()
        before.take(slice(None), roster, people)
        self._rebook(bookings, dropped, holders)
        undone = self.tasks.cost(priced.cover)
        if undone < np.inf and (before.tour_cost < np.inf).all() and (before.cost < np.inf).all():
            dearer = (roster.cost[people] - before.cost).sum() + (roster.tour_cost[people] - before.tour_cost).sum()
            if undone + dearer + self._cover_change(cover, price) < allowance - 1e-6 * self.model.scale:
                self._read_bookings()
                return undone
        roster.take(people, before, slice(None))
        priced.cover[:], priced.price[:], self.booked = cover, price, booked
        return None

    def _cover_change(self, cover: Floats, price: Floats) -> float:
        """How much more cover costs than it did at `cover`, in the priced cover's terms."""
        model, priced = self.model, self.priced
        if priced.stiffness == TRUE_MARGINS:
            by_row = model.cover_cost(priced.cover) - model.cover_cost(cover)
        else:
            change = priced.cover - cover
            by_row = -model.expected(change * np.where(change > 0, price, priced.price))
        return float(by_row[: self.tasks.rows.start].sum() + by_row[self.tasks.rows.stop :].sum())
