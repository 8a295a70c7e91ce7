"""`shiftloom ask`: a planner's questions, about a problem file and its schedule or about a running service."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from shiftloom_service.cli import answer_text
from shiftloom_service.cli.files import open_problem
from shiftloom_service.cli.progress import load_kernels

if TYPE_CHECKING:
    from pydantic import BaseModel

    from shiftloom_schemas import Problem, Schedule

app = typer.Typer(
    help="Ask why a period is short, who can take a shift, what if, and where to add.", no_args_is_help=True
)

File = Annotated[Path | None, typer.Argument(metavar="FILE", help="The problem. Or pass --url and --site.")]
Planned = Annotated[Path | None, typer.Argument(metavar="SCHEDULE.json", help="Its schedule.")]
Url = Annotated[str | None, typer.Option("--url", metavar="URL", help="A running service.")]
Site = Annotated[str | None, typer.Option(metavar="ID", help="The site, with --url.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the answer as the service gives it.")]


@app.command()
def why(
    activity: Annotated[str, typer.Option(metavar="ID", help="The activity that is short.")],
    at: Annotated[str, typer.Option(metavar="TIME", help="A time in the period, as in 2027-03-01T08:00.")],
    file: File = None,
    schedule: Planned = None,
    url: Url = None,
    site: Site = None,
    as_json: AsJson = False,
) -> None:
    """Why is this period short?

    For each person: the rule that stops them, or what covering it would cost.
    """
    from shiftloom_solver.answers.models import WhyShort
    from shiftloom_solver.answers.question import read_time
    from shiftloom_solver.answers.why import why_short

    if url and not (file or schedule):
        answer = WhyShort.model_validate(_remote(url, site, "why", activity=activity, at=at))
    else:
        with _local(file, schedule, url or site) as documents:
            when = read_time(at)
            load_kernels()
            answer = why_short(*documents, activity, when)
    _print(answer, answer_text.why_lines(answer), as_json)


@app.command()
def who(
    shift: Annotated[str, typer.Option(metavar="ID", help="The shift, as in ana/2027-03-01.")],
    file: File = None,
    schedule: Planned = None,
    url: Url = None,
    site: Site = None,
    as_json: AsJson = False,
) -> None:
    """Who can take this shift?

    The legal candidates, by cost and disruption.
    """
    from shiftloom_solver.answers.models import WhoCan
    from shiftloom_solver.answers.who import who_can_take

    if url and not (file or schedule):
        answer = WhoCan.model_validate(_remote(url, site, "who", shift=shift))
    else:
        with _local(file, schedule, url or site) as documents:
            answer = who_can_take(*documents, shift)
    _print(answer, answer_text.who_lines(answer), as_json)


@app.command()
def what_if(
    events: Annotated[Path, typer.Option(metavar="FILE", help="Events as JSON; - is standard input.")],
    file: File = None,
    schedule: Planned = None,
    url: Url = None,
    site: Site = None,
    as_json: AsJson = False,
) -> None:
    """What if these events happened?

    Nothing is stored, sent on or published.
    """
    from shiftloom_service.cli.send import read_events
    from shiftloom_solver.answers import what_if as trial
    from shiftloom_solver.answers.models import WhatIf

    tried = read_events(events)
    if url and not (file or schedule):
        body = b"[" + b",".join(event.raw for event in tried) + b"]"
        answer = WhatIf.model_validate(_remote(url, site, "what-if", body))
    else:
        with _local(file, schedule, url or site) as documents:
            load_kernels()
            answer = trial.what_if(*documents, tried)
    _print(answer, answer_text.what_if_lines(answer), as_json)


@app.command()
def where(
    file: File = None,
    schedule: Planned = None,
    url: Url = None,
    site: Site = None,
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

    if url and not (file or schedule):
        query: dict[str, Any] = {"week": str(week.date())} if week else {}
        answer = WhereToAdd.model_validate(_remote(url, site, "where", **query))
    elif file and not (url or site or week):
        with open_problem(file, None) as problem:
            fixed_until = load_schedule(schedule).fixed_until if schedule else None
            load_kernels()
            answer = where_to_add(problem, fixed_until)
    else:
        raise InputError("give either FILE, or --url and --site (and perhaps --week)")
    _print(answer, answer_text.where_lines(answer), as_json)


@contextmanager
def _local(file: Path | None, schedule: Path | None, remote: str | None) -> Iterator[tuple["Problem", "Schedule"]]:
    from shiftloom_schemas.loading import InputError, load_schedule
    from shiftloom_solver.answers.question import QuestionError

    if remote or not file or not schedule:
        raise InputError("give either FILE and SCHEDULE.json, or --url and --site")
    with open_problem(file, None) as problem:
        try:
            yield problem, load_schedule(schedule)
        except QuestionError as error:
            raise InputError(f"--{error.field}: {error}") from None


def _remote(url: str, site: str | None, question: str, body: bytes | None = None, **query: str) -> Any:
    from shiftloom_schemas.loading import InputError
    from shiftloom_service.client import remote

    if not site:
        raise InputError("--url needs --site")
    return remote.ask(url, f"v1/sites/{site}/answers/{question}", query, body)


def _print(answer: "BaseModel", lines: Iterable[str], as_json: bool) -> None:
    print(*([answer.model_dump_json(exclude_none=True)] if as_json else lines), sep="\n")
