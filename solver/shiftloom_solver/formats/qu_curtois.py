"""The multi-activity instances of Qu and Curtois (ICORES 2020). All have the same rules, which no file states."""

from collections.abc import Callable, Iterator
from functools import cache

from shiftloom_schemas import limits
from shiftloom_solver.formats.common import A_DAY, AN_HOUR, ORIGIN, Document, FormatError, absence, series, whole

OPENING = 6 * AN_HOUR
RULES = {"work": {"min": "6h", "max": "10h"}, "starts": ["00:00", "06:00-10:00", "14:00-18:00", "20:00-23:45"]}
CONTRACT = {"shift_rules": "standard", "rest": "14h", "max_consecutive_days": 5}
ACTIVITY = {"min_run": "1h", "minimum_first": True, "penalty": "quadratic", "under_cost": 0, "over_cost": AN_HOUR}
FIELDS = {"SECTION_HORIZON": 1, "SECTION_TASKS": 1, "SECTION_STAFF": 3, "SECTION_COVER": 5}
CLOCKS = {f"{period // AN_HOUR:02}:{period % AN_HOUR * 15:02}": period for period in range(A_DAY)}

Row = tuple[int, list[str]]  # The line's number, and its fields.


def read(text: str) -> Document:
    sections = _sections(text)
    days = _only(sections["SECTION_HORIZON"], "the number of days", limits.HORIZON_DAYS - 1)
    tasks = _only(sections["SECTION_TASKS"], "the number of tasks", limits.ACTIVITIES)
    demand = list(_demand(sections["SECTION_COVER"], days, tasks))
    skills, closing = [one["activity"] for one in demand], days * A_DAY + OPENING
    contracts, employees, absences = {}, [], []
    for line, (name, fewest, greatest) in sections["SECTION_STAFF"]:
        least = whole(fewest, line, "the least minutes", most=10**6)
        most = whole(greatest, line, "the most minutes", least, 10**6)
        contracts[f"{least}-{most}"] = {**CONTRACT, "total": {"min": f"{least}m", "max": f"{most}m"}}
        employees.append({"id": name.strip(), "contract": f"{least}-{most}", "skills": skills, "hourly_cost": 0})
        absences += [absence(name.strip(), 0, OPENING), absence(name.strip(), closing, closing + 2 * A_DAY)]
    site = {
        "id": "qu-curtois",
        "timezone": "UTC",
        "activities": [{"id": name, **ACTIVITY} for name in skills],
        "shift_rules": {"standard": RULES},
        "contracts": contracts,
    }
    horizon = {"start": ORIGIN.date(), "days": days + 1}
    return {"site": site, "horizon": horizon, "employees": employees, "availability": absences, "demand": demand}


def _sections(text: str) -> dict[str, list[Row]]:
    sections: dict[str, list[Row]] = {}
    name = ""
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line[0] == "#":
            continue
        if line in FIELDS and line not in sections:
            sections[name := line] = []
        elif not name or line.startswith("SECTION_"):
            missing = " or ".join(section for section in FIELDS if section not in sections) or "no further section"
            raise FormatError(number, f"expected {missing}, and found {line!r:.40}")
        elif len(fields := line.split(",")) != FIELDS[name]:
            raise FormatError(number, f"a row of {name} has {FIELDS[name]} values between commas, not {len(fields)}")
        else:
            sections[name].append((number, fields))
    for name in FIELDS:
        if not sections.get(name):
            raise FormatError(None, f"{name} is missing or empty")
    return sections


def _only(rows: list[Row], what: str, most: int) -> int:
    """Read the one number that a section holds."""
    (line, (word,)), *others = rows
    for other_line, _ in others:
        raise FormatError(other_line, f"{what} is given twice")
    return whole(word, line, what, 1, most)


def _number_reader(what: str, least: int, most: int) -> Callable[[str], int]:
    """A cover table repeats a few numbers tens of thousands of times, so the reader checks each only once."""
    return cache(lambda word: whole(word, 0, what, least, most))


def _demand(rows: list[Row], days: int, tasks: int) -> Iterator[Document]:
    """Read the cover table into a series for each activity. These files call an activity a task."""
    least, most = ([[-1] * (days * A_DAY) for _ in range(tasks)] for _ in range(2))
    day_of, task_of = _number_reader("a day", 1, days + 1), _number_reader("a task", 1, tasks)
    staff_of = _number_reader("a number of staff", 0, limits.STAFF)
    for line, (day, clock, task, low, high) in rows:
        try:
            if (start := CLOCKS.get(clock.partition("-")[0].strip().zfill(5))) is None:
                raise FormatError(line, f"expected a quarter of an hour, as in 06:00-06:15, and found {clock!r:.40}")
            row, period = task_of(task) - 1, (day_of(day) - 1) * A_DAY + start - OPENING
            if not 0 <= period < days * A_DAY:
                raise FormatError(line, "the period is outside the horizon, which opens and closes at 06:00")
            if least[row][period] >= 0:
                raise FormatError(line, "this task and period already have a row")
            least[row][period], most[row][period] = staff_of(low), staff_of(high)
            if most[row][period] < least[row][period]:
                raise FormatError(line, "the most staff is below the least")
        except FormatError as error:
            raise FormatError(line, str(error)) from None
    for row in range(tasks):
        if -1 in least[row]:
            past, period = divmod(least[row].index(-1) + OPENING, A_DAY)
            raise FormatError(None, f"SECTION_COVER lacks task {row + 1} on day {past + 1} at {list(CLOCKS)[period]}")
        yield series(str(row + 1), OPENING, staff=least[row], max_staff=most[row])
