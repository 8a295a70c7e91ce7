"""The instances with tasks of Boyer, Gendron and Rousseau (2014), §6.

Activities and tasks share one numbering, as jobs. Each employee has pieces of time. They are either worked exactly
(§6.2), or are one long window in a single day, which holds one shift of 4 or 8 hours (§6.3).
"""

from collections.abc import Iterator
from typing import NamedTuple

from shiftloom_schemas import limits
from shiftloom_schemas.times import WEEKDAYS, Window
from shiftloom_solver.formats.common import (
    A_DAY,
    AN_HOUR,
    LONGEST_HORIZON,
    ORIGIN,
    PERIOD,
    Document,
    Words,
    absence,
    at,
    series,
)

PIECE = 4 * AN_HOUR
RULES = {
    "work": {"min": "4h", "max": "8h", "step": "4h"},
    "stretch": {"min": "4h", "max": "4h"},
    "breaks": [{"over": "4h", "take": ["1h"]}],
    "switch_cost": 15,  # the paper does not give its value
}


class Worker(NamedTuple):
    pieces: list[range]
    jobs: list[int]


def read(text: str) -> Document:
    words = Words(text)
    periods, _ = words.whole("the number of periods", 1, LONGEST_HORIZON), words.word("the second number")
    words.label("EMPL")
    workers = [_worker(words, periods) for _ in range(words.whole("the number of employees", 0, limits.STAFF))]
    words.label("ACT")
    count = words.whole("the number of activities", 1, limits.ACTIVITIES)
    activities, demand = zip(*(_activity(words, str(job), periods) for job in range(count)), strict=True)
    words.label("TASK")
    tasks = [_task(words, str(count + n)) for n in range(words.whole("the number of tasks", 0, limits.TASKS))]
    words.end()

    barred = {activity["id"] for activity in activities if "max_run" not in activity}
    skills = [[job for job in map(str, worker.jobs) if job not in barred] for worker in workers]
    employees = [{"id": str(n), "contract": "all", "skills": own, "hourly_cost": 0} for n, own in enumerate(skills)]
    days, pieces = -(-periods // A_DAY), [piece for worker in workers for piece in worker.pieces]
    flexible = days == 1 and all(len(w.pieces) == 1 for w in workers) and any(len(piece) > PIECE for piece in pieces)
    site = {
        "id": "boyer",
        "timezone": "UTC",
        "opening_hours": _opening_hours(pieces),
        "activities": activities,
        "skills": [task["id"] for task in tasks],
        "shift_rules": {"standard": RULES},
        "contracts": {"all": {"shift_rules": "standard", "total": {"min": "4h"} if flexible else {}}},
    }
    times = {"availability": list(_windows(workers))} if flexible else _fixed(workers, days)
    horizon = {"start": ORIGIN.date(), "days": days}
    return {"site": site, "horizon": horizon, "employees": employees, "demand": demand, "tasks": tasks, **times}


def _worker(words: Words, periods: int) -> Worker:
    pieces = []
    for _ in range(words.whole("a number of pieces", 0, periods)):
        start = words.whole("the start of a piece", 0, periods - 1)
        pieces.append(range(start, start + words.whole("the length of a piece", 1, periods - start)))
    count = words.whole("a number of skills", 0, limits.ACTIVITIES + limits.TASKS)
    return Worker(pieces, [words.whole("a skill") for _ in range(count)])


def _activity(words: Words, name: str, periods: int) -> tuple[Document, Document]:
    """An activity whose longest run is 0 gets no `max_run`: nobody can work on it."""
    shortest = words.whole(f"the shortest run of activity {name}", 0, LONGEST_HORIZON)
    longest = words.whole(f"the longest run of activity {name}", shortest, LONGEST_HORIZON)
    staff = [words.whole(f"the demand of activity {name}", 0, limits.STAFF) for _ in range(periods)]
    over, under = ([AN_HOUR * words.whole(f"a cost of activity {name}") for _ in range(periods)] for _ in range(2))
    runs = {"min_run": shortest * PERIOD, "max_run": longest * PERIOD} if longest else {}
    activity = {"id": name, "under_cost": max(under), "over_cost": max(over), **runs}
    return activity, series(name, 0, staff=staff, under_cost=under, over_cost=over)


def _task(words: Words, name: str) -> Document:
    length = words.whole(f"the length of task {name}", 1, A_DAY)
    _, undone_cost = (words.whole(f"a cost of task {name}") for _ in range(2))
    start = words.whole(f"the start of task {name}'s window", 0, LONGEST_HORIZON)
    end = start + words.whole(f"the length of task {name}'s window", length, LONGEST_HORIZON)
    count = words.whole(f"the number of tasks before task {name}", 0, limits.TASKS)
    after = [str(words.whole(f"a task before task {name}")) for _ in range(count)]
    window = {"start": at(start), "end": at(end)}
    return {"id": name, "skill": name, "length": length * PERIOD, "undone_cost": undone_cost, "after": after, **window}


def _opening_hours(pieces: list[range]) -> Document | None:
    """Open every day from the earliest start of any piece to the latest end, or always if one passes midnight."""
    first = min((piece.start % A_DAY for piece in pieces), default=0)
    last = max((piece.start % A_DAY + len(piece) for piece in pieces), default=A_DAY)
    return None if last > A_DAY else {day: [Window(first * 15, last * 15)] for day in WEEKDAYS}


def _windows(workers: list[Worker]) -> Iterator[Document]:
    """Make each employee absent outside their window, where that is narrower than the opening hours."""
    first, last = min(w.pieces[0].start for w in workers), max(w.pieces[0].stop for w in workers)
    for n, ((window,), _) in enumerate(workers):
        if window.start > first:
            yield absence(str(n), 0, window.start)
        if window.stop < last:
            yield absence(str(n), window.stop, A_DAY)


def _fixed(workers: list[Worker], days: int) -> Document:
    """Give each employee their pieces of work, and pin a day off on each day that has none."""
    pieces, days_off = [], []
    for n, worker in enumerate(workers):
        for piece in worker.pieces:
            times = {"start": at(piece.start), "end": at(piece.stop)}
            pieces.append({"id": f"piece-{n}-{piece.start}", "employee": str(n), "kind": "piece", **times})
        for day in sorted(set(range(days)) - {piece.start // A_DAY for piece in worker.pieces}):
            date = at(day * A_DAY).date()
            days_off.append({"id": f"off-{n}-{day}", "employee": str(n), "kind": "day_off", "date": date})
    return {"availability": pieces, "pins": days_off}
