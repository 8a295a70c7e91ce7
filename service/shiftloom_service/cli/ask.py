"""`shiftloom ask`: a planner's questions, about a problem file and its schedule or about a running service."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from shiftloom_service.cli.files import open_problem
from shiftloom_service.cli.flag_groups import with_flag_groups
from shiftloom_service.cli.progress import load_kernels
from shiftloom_service.display import columns, hours_of, plain

if TYPE_CHECKING:
    from pydantic import BaseModel

    from shiftloom_schemas import Problem, Schedule
    from shiftloom_solver.answers.models import Obstacle, WhatIf, WhereToAdd, WhoCan, WhyShort

app = typer.Typer(
    help="Ask why a period is short, who can take a shift, what if, and where to add.", no_args_is_help=True
)

AsJson = Annotated[bool, typer.Option("--json", help="Print the answer as the service gives it.")]


@dataclass(frozen=True)
class Subject:
    """What a question is about: a problem file with its schedule, or a site of a running service."""

    file: Annotated[Path | None, typer.Argument(metavar="FILE", help="The problem. Or pass --url and --site.")] = None
    schedule: Annotated[Path | None, typer.Argument(metavar="SCHEDULE.json", help="Its schedule.")] = None
    url: Annotated[str | None, typer.Option("--url", metavar="URL", help="A running service.")] = None
    site: Annotated[str | None, typer.Option(metavar="ID", help="The site, with --url.")] = None

    @property
    def is_remote(self) -> bool:
        return bool(self.url) and not (self.file or self.schedule)


@app.command()
@with_flag_groups
def why(
    *,
    activity: Annotated[str, typer.Option(metavar="ID", help="The activity that is short.")],
    at: Annotated[str, typer.Option(metavar="TIME", help="A time in the period, as in 2027-03-01T08:00.")],
    subject: Subject,
    as_json: AsJson = False,
) -> None:
    """Why is this period short?

    For each person: the rule that stops them, or what covering it would cost.
    """
    from shiftloom_solver.answers.models import WhyShort
    from shiftloom_solver.answers.question import read_time
    from shiftloom_solver.answers.why import why_short

    problem = None
    if subject.is_remote:
        answer = WhyShort.model_validate(_ask_service(subject, "why", activity=activity, at=at))
    else:
        with _documents(subject) as (problem, schedule):
            when = read_time(at)
            load_kernels()
            answer = why_short(problem, schedule, activity, when)
    _print(answer, _why_lines(answer), as_json, subject, problem)


@app.command()
@with_flag_groups
def who(
    *,
    shift: Annotated[str, typer.Option(metavar="ID", help="The shift, as in ana/2027-03-01.")],
    subject: Subject,
    as_json: AsJson = False,
) -> None:
    """Who can take this shift?

    The legal candidates, by cost and disruption.
    """
    from shiftloom_solver.answers.models import WhoCan
    from shiftloom_solver.answers.who import who_can_take

    problem = None
    if subject.is_remote:
        answer = WhoCan.model_validate(_ask_service(subject, "who", shift=shift))
    else:
        with _documents(subject) as (problem, schedule):
            answer = who_can_take(problem, schedule, shift)
    _print(answer, _who_lines(answer), as_json, subject, problem)


@app.command()
@with_flag_groups
def what_if(
    *,
    events: Annotated[Path, typer.Option(metavar="FILE", help="Events as JSON; - is standard input.")],
    subject: Subject,
    as_json: AsJson = False,
) -> None:
    """What if these events happened?

    Nothing is stored, sent on or published.
    """
    from shiftloom_service.cli.send import read_events
    from shiftloom_solver.answers import what_if as trial
    from shiftloom_solver.answers.models import WhatIf

    tried = read_events(events)
    problem = None
    if subject.is_remote:
        body = b"[" + b",".join(event.raw for event in tried) + b"]"
        answer = WhatIf.model_validate(_ask_service(subject, "what-if", body))
    else:
        with _documents(subject) as (problem, schedule):
            load_kernels()
            answer = trial.what_if(problem, schedule, tried)
    _print(answer, _what_if_lines(answer), as_json, subject, problem)


@app.command()
@with_flag_groups
def where(
    *,
    subject: Subject,
    week: Annotated[
        datetime | None,
        typer.Option(metavar="DATE", formats=["%Y-%m-%d"], help="With --url; the default is this week."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Where would one more person help most?

    The schedule is optional: it only says which time is already fixed.
    """
    from shiftloom_schemas.loading import InputError, load_schedule
    from shiftloom_solver.answers.models import WhereToAdd
    from shiftloom_solver.answers.where import where_to_add

    problem = None
    if subject.is_remote:
        query: dict[str, Any] = {"week": str(week.date())} if week else {}
        answer = WhereToAdd.model_validate(_ask_service(subject, "where", **query))
    elif subject.file and not (subject.url or subject.site or week):
        with open_problem(subject.file, None) as problem:
            fixed_until = load_schedule(subject.schedule).fixed_until if subject.schedule else None
            load_kernels()
            answer = where_to_add(problem, fixed_until)
    else:
        raise InputError("give either FILE, or --url and --site (and perhaps --week)")
    _print(answer, _where_lines(answer), as_json, subject, problem)


@contextmanager
def _documents(subject: Subject) -> Iterator[tuple["Problem", "Schedule"]]:
    from shiftloom_schemas.loading import InputError, load_schedule
    from shiftloom_solver.answers.question import QuestionError

    if subject.url or subject.site or not subject.file or not subject.schedule:
        raise InputError("give either FILE and SCHEDULE.json, or --url and --site")
    with open_problem(subject.file, None) as problem:
        try:
            yield problem, load_schedule(subject.schedule)
        except QuestionError as error:
            raise InputError(f"--{error.field}: {error}") from None


def _ask_service(subject: Subject, question: str, body: bytes | None = None, **query: str) -> Any:
    from shiftloom_schemas.loading import InputError
    from shiftloom_service.client import remote

    if not (subject.url and subject.site):
        raise InputError("--url needs --site")
    return remote.ask(subject.url, f"v1/sites/{subject.site}/answers/{question}", query, body)


def _print(
    answer: "BaseModel", lines: Iterable[str], as_json: bool, subject: Subject, problem: "Problem | None"
) -> None:
    if as_json:
        print(answer.model_dump_json(exclude_none=True))
        return
    print(*lines, sep="\n")
    if currency := problem.site.currency if problem else _served_currency(subject):
        print(plain(f"Amounts are in {currency}."))


def _served_currency(subject: Subject) -> str | None:
    """An answer does not name the currency, but the schedule of any week does. An unplanned one is quick to fetch."""
    from shiftloom_service.client import remote

    schedule = remote.ask(subject.url or "", f"v1/sites/{subject.site}/schedule", {"week": "2000-01-01"})
    return str(schedule.get("currency") or "") or None


def _why_lines(answer: "WhyShort") -> Iterator[str]:
    state = f"{answer.short:g} short" if answer.short else "not short"
    when = hours_of(answer.start, answer.end)
    yield plain(f"{answer.activity}, {when}, is {state}: it needs {answer.needed:g} and has {answer.cover}.")
    yield from _obstacles(answer.reasons)


def _who_lines(answer: "WhoCan") -> Iterator[str]:
    shift = answer.shift
    yield plain(f"{shift.employee}'s shift, {hours_of(shift.start, shift.end)}, can go to:")
    rows = [
        ["", one.employee, f"{one.cost:+,.2f}", f"{one.change_cost:,.2f}", one.message] for one in answer.candidates
    ]
    yield from columns([["", "", "cost", "change cost", ""], *rows]) if rows else ["  nobody"]
    if answer.refused:
        yield "It cannot go to:"
        yield from _obstacles(answer.refused)


def _where_lines(answer: "WhereToAdd") -> Iterator[str]:
    if not answer.spots:
        yield "One more person would save nothing."
        return
    yield "One more person would save, before their wage, about:"
    yield from columns(
        [
            "",
            f"{spot.saving:,.2f}",
            spot.activity,
            hours_of(spot.start, spot.end),
            f"{spot.saving_per_hour:,.2f} an hour",
        ]
        for spot in answer.spots
    )


def _what_if_lines(answer: "WhatIf") -> Iterator[str]:
    yield f"Cost {answer.cost_before:,.2f} -> {answer.cost_after:,.2f}, and the changes cost {answer.change_cost:,.2f}"
    yield f"Staff-hours short {answer.short_hours_before:,.2f} -> {answer.short_hours_after:,.2f}"
    changes = [["", "set", shift.id, hours_of(shift.start, shift.end)] for shift in answer.upserted]
    yield from columns([*changes, *(["", "cancelled", name, ""] for name in answer.removed)]) or ["No shift changes."]
    yield from (plain(f"{notice.code}: {notice.message}") for notice in answer.warnings)
    yield from (plain(f"no effect: {reason}") for reason in answer.waiting)


def _obstacles(obstacles: Sequence["Obstacle"]) -> list[str]:
    return columns(["", one.employee, one.rule, one.message] for one in obstacles)
