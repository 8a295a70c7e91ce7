"""A guess at where tasks would cost least, from what people are doing now."""

from typing import NamedTuple

import numpy as np

from shiftloom_solver import params
from shiftloom_solver.core.search import Search
from shiftloom_solver.model.tasks import UNDONE
from shiftloom_solver.pricing.arrays import FREE, POINT, Floats, Ints, Roster

# What a period costs, in `Model.scale`, where it would take someone who is not on an activity.


class Booking(NamedTuple):
    start: int
    team: tuple[int, ...]


class Proposer:
    def __init__(self, search: Search, roster: Roster, worth: Floats) -> None:
        """`worth` [row, period] is what is lost with one person fewer."""
        self.model = model = search.model
        self.tasks, self.random, letters = model.tasks, search.random, model.rows.letters
        dearest = params.TAKING_ON_TASK * model.scale
        by_letter = np.full((len(letters), worth.shape[1]), dearest)
        by_letter[: letters.activities] = worth[: letters.activities].clip(-dearest, dearest)
        by_letter[letters.pause :] = params.TAKING_ON_BREAK * model.scale
        loss = np.tile(model.rules.staff.wage[:, None] + params.TAKING_OFF_SHIFT * model.scale, worth.shape[1])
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
