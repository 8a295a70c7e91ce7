"""The compact CP-SAT programs that a user would write without Shiftloom: a Boolean for each person, period and job.

They take each problem as its judge reads it, and return shifts as the judges' words.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from ortools.sat.python import cp_model

from benchmarks.judges.roster import Roster

Cells = dict[tuple[int, Any], list[Any]]  # (period, job) -> the Booleans that cover it
Words = dict[str, list[tuple[int, list[Any]]]]  # person -> (start, job or None for each period)

SHORT_COST = 200  # of missing a hard minimum, so that the search has somewhere to start


class Program:
    def __init__(self) -> None:
        self.model = cp_model.CpModel()
        self.cells: Cells = defaultdict(list)
        self.costs: list[Any] = []
        self.lines: list[tuple[str, range, dict[Any, list[Any]], list[Any]]] = []

    def flags(self, count: int) -> list[Any]:
        return [self.model.new_bool_var("") for _ in range(count)]

    def jobs(self, person: str, periods: range, skills: Sequence[Any], on_shift: list[Any]) -> list[Any]:
        """At most one job a period, in runs of an hour or more. Return whether each period is worked."""
        doing, working = {job: self.flags(len(periods)) for job in skills}, self.flags(len(periods))
        for i, period in enumerate(periods):
            self.model.add_exactly_one([~working[i], *(line[i] for line in doing.values())])
            for job, line in doing.items():
                self.cells[period, job].append(line[i])
        for line in doing.values():
            self.shortest(line, 4)
        self.lines.append((person, periods, doing, on_shift))
        return working

    def shortest(self, line: list[Any], length: int) -> None:
        for i in range(len(line)):
            begins = [~line[i], *line[i - 1 : i]] if i else [~line[0]]
            for ahead in range(i + 1, i + length):
                self.model.add_bool_or([*begins, *line[ahead : ahead + 1]])

    def hint(self, words: Roster) -> None:
        """Start from legal shifts. Left alone, CP-SAT can spend its whole minute without finding any."""
        for person, periods, doing, on_shift in self.lines:
            own = {start + i: job for start, word in words.get(person, []) for i, job in enumerate(word)}
            for i, period in enumerate(periods):
                self.model.add_hint(on_shift[i], period in own)
                for job, line in doing.items():
                    self.model.add_hint(line[i], own.get(period) == str(job))
        self.model.minimize(sum(self.costs))
        solver = cp_model.CpSolver()  # it makes little use of a partial hint, so this completes it
        solver.parameters.fix_variables_to_their_hinted_value = True
        if solver.solve(self.model) != cp_model.OPTIMAL:
            raise ValueError("the program refuses legal shifts")
        self.model.clear_hints()
        for index, value in enumerate(solver.response_proto.solution):
            self.model.add_hint(self.model.get_int_var_from_proto_index(index), value)

    def solve(self, seconds: float, workers: int) -> Words | None:
        self.model.minimize(sum(self.costs))
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
        if solver.solve(self.model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return None
        words: Words = defaultdict(list)
        for person, periods, doing, on_shift in self.lines:
            for i in (i for i, flag in enumerate(on_shift) if solver.value(flag)):
                if i == 0 or not solver.value(on_shift[i - 1]):
                    words[person].append((periods[i], []))
                words[person][-1][1].append(next((job for job, line in doing.items() if solver.value(line[i])), None))
        return words


def store(place: Any) -> Program:
    """`place` is the judge's view of a generated store."""
    program = Program()
    model, days = program.model, [range(96 * day + 28, 96 * day + 88) for day in range(7)]
    for name, person in place.people.items():
        contract = place.site["contracts"][person["contract"]]
        away = [a for a in place.problem["availability"] if a["employee"] == name]
        absent = {t for a in away for t in range(int(place.period(a["start"])), int(place.period(a["end"])))}
        shifts = [_store_day(program, name, person["skills"], periods, absent) for periods in days]
        least, most = (4 * int(contract["week"][side][:-1]) for side in ("min", "max"))
        model.add_linear_constraint(sum(worked for worked, _, _ in shifts), least, most)
        model.add(sum(sum(starts) for _, starts, _ in shifts) <= contract["days"]["max"])
        for (_, _, today), (_, _, tomorrow) in pairwise(shifts):
            for late in range(52, 60):  # 11 hours of rest
                model.add_bool_and([~flag for flag in tomorrow[: late - 51]]).only_enforce_if(today[late])
        program.costs += [person["hourly_cost"] * worked for worked, _, _ in shifts]
    for (period, job), wanted in place.demand().items():
        short, spare = model.new_int_var(0, wanted, ""), model.new_int_var(0, len(place.people), "")
        model.add(sum(program.cells[period, job]) + short - spare == wanted)
        program.costs.append(place.activities[job]["under_cost"] * short + place.activities[job]["over_cost"] * spare)
    return program


def _store_day(program: Program, name: str, skills: list[str], periods: range, absent: set[int]) -> tuple[Any, ...]:
    """Work of 4 to 8 hours in stretches of 1.5 to 4; past 4 hours a 15-minute break, past 6 a half hour before it."""
    model, count = program.model, len(periods)
    on_shift, starts, pause, lunch = (program.flags(count) for _ in range(4))
    working = program.jobs(name, periods, skills, on_shift)
    length = dict(zip(range(16, 33, 2), program.flags(9), strict=True))
    worked = sum(periods * flag for periods, flag in length.items())
    model.add_at_most_one(starts)
    model.add(sum(length.values()) == sum(starts))
    model.add(sum(working) == worked)
    model.add(sum(pause) == sum(flag for periods, flag in length.items() if periods > 16))
    model.add(sum(lunch) == sum(flag for periods, flag in length.items() if periods > 24))
    for i, period in enumerate(periods):
        model.add(on_shift[i] == working[i] + pause[i] + sum(lunch[max(0, i - 1) : i + 1]))
        model.add(on_shift[i] <= starts[i] + (on_shift[i - 1] if i else 0))
        model.add_bool_or([~flag for flag in working[i : i + 17]] if i + 17 <= count else [True])
        model.add_bool_and([~flag for flag in pause[:i]]).only_enforce_if(lunch[i])
        for flag, after in ((pause[i], i + 1), (lunch[i], i + 2)):
            model.add_bool_and([working[i - 1], working[after]] if i and after < count else [False]).only_enforce_if(
                flag
            )
        if period in absent:
            model.add(on_shift[i] == 0)
    program.shortest(working, 6)
    return worked, starts, on_shift


def qu_curtois(instance: Any, allowed_starts: set[int]) -> Program:
    program = Program()
    model, periods = program.model, range(24, instance.end)
    for name, (least, most) in instance.staff.items():
        on_shift = program.flags(len(periods))
        working = program.jobs(name, periods, range(1, instance.tasks + 1), on_shift)
        starts = {i: model.new_bool_var("") for i, t in enumerate(periods[:-23]) if t % 96 in allowed_starts}
        for i, flag in enumerate(working):
            model.add(on_shift[i] == flag)
            model.add_bool_or([~flag, *working[i - 1 : i], *([starts[i]] if i in starts else [])])
            model.add(flag <= sum(starts.get(j, 0) for j in range(i - 39, i + 1)))
            model.add(flag >= sum(starts.get(j, 0) for j in range(i - 23, i + 1)))
            model.add_at_most_one([flag, *(starts[j] for j in range(i + 1, i + 57) if j in starts)])
        days = [sum(flag for i, flag in starts.items() if periods[i] // 96 == day) for day in range(instance.days + 1)]
        for day, started in enumerate(days):
            model.add(started <= 1)
            model.add(sum(days[day : day + 6]) <= 5)
        model.add_linear_constraint(sum(working), -(-least // 15), most // 15)
    for cell, (least, most) in instance.cover.items():
        people = len(instance.staff)
        spare, square = model.new_int_var(0, people, ""), model.new_int_var(0, people**2, "")
        short = model.new_int_var(0, least, "")
        model.add(sum(program.cells[cell]) + short >= least)
        model.add(sum(program.cells[cell]) - spare <= most)
        for k in range(people):  # the square, by its chords
            model.add(square >= (2 * k + 1) * spare - k * (k + 1))
        program.costs.append(square + SHORT_COST * short)
    return program
