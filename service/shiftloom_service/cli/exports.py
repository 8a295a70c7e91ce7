"""`shiftloom export`: a schedule, from a file or a running service, as other systems read it."""

import sys
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from shiftloom_service.cli.files import check_writable, is_standard_output, write_whole

if TYPE_CHECKING:
    from shiftloom_service.connectors.exporters.files import Choice

app = typer.Typer(help="Write rosters, payroll hours, calendars and Microsoft Graph shifts.", no_args_is_help=True)


def _day(name: str, text: str) -> Any:
    return typer.Option(name, help=text, metavar="DATE", formats=["%Y-%m-%d"])


Schedule = Annotated[Path | None, typer.Argument(metavar="[SCHEDULE.json]", help="Or pass --url and --site.")]
Url = Annotated[str | None, typer.Option("--url", metavar="URL", help="A running service.")]
Site = Annotated[str | None, typer.Option(metavar="ID", help="The site, with --url.")]
Out = Annotated[Path, typer.Option(metavar="FILE", help="Where to write; - is standard output.")]
Form = Annotated[Literal["csv", "xlsx"] | None, typer.Option("--format", help="Default: by --out's ending, or csv.")]
Week = Annotated[datetime | None, _day("--week", "The week that holds this date.")]
First = Annotated[datetime | None, _day("--from", "The first date.")]
Last = Annotated[datetime | None, _day("--until", "The last date.")]
Employee = Annotated[str | None, typer.Option(metavar="ID", help="One person.")]
Status = Annotated[Literal["draft", "released"] | None, typer.Option(help="Only these shifts.")]
Problem = Annotated[Path | None, typer.Option(metavar="FILE", help="The schedule's problem, for people's names.")]
Punches = Annotated[Path | None, typer.Option(metavar="FILE", help="What `shiftloom import punches` printed.")]
Group = Annotated[str | None, typer.Option(metavar="ID", help="The scheduling group's id in Graph.")]
Users = Annotated[Path | None, typer.Option(metavar="FILE", help="A table with the columns employee and user_id.")]

STANDARD_OUTPUT = Path("-")


@app.command()
def roster(
    context: typer.Context,
    schedule: Schedule = None,
    url: Url = None,
    site: Site = None,
    out: Out = STANDARD_OUTPUT,
    form: Form = None,
    week: Week = None,
    first: First = None,
    last: Last = None,
    employee: Employee = None,
    status: Status = None,
    problem: Problem = None,
) -> None:
    """One row for each shift. A workbook adds a grid of people by date, and each segment."""
    _export(f"roster.{_suffix(form, out)}", context.params)


@app.command()
def payroll(
    context: typer.Context,
    schedule: Schedule = None,
    url: Url = None,
    site: Site = None,
    out: Out = STANDARD_OUTPUT,
    form: Form = None,
    week: Week = None,
    first: First = None,
    last: Last = None,
    employee: Employee = None,
    problem: Problem = None,
    punches: Punches = None,
) -> None:
    """Planned against punched hours, by person and date. A workbook adds weekly totals."""
    _export(f"payroll.{_suffix(form, out)}", context.params)


@app.command()
def calendar(
    context: typer.Context,
    employee: Annotated[str, typer.Option(metavar="ID", help="Whose calendar.")],
    schedule: Schedule = None,
    url: Url = None,
    site: Site = None,
    out: Out = STANDARD_OUTPUT,
    week: Week = None,
    first: First = None,
    last: Last = None,
    status: Status = None,
    problem: Problem = None,
) -> None:
    """One person's shifts as iCalendar."""
    _export("calendar.ics", context.params)


@app.command()
def graph_shifts(
    context: typer.Context,
    schedule: Schedule = None,
    url: Url = None,
    site: Site = None,
    out: Out = STANDARD_OUTPUT,
    week: Week = None,
    first: First = None,
    last: Last = None,
    employee: Employee = None,
    status: Status = None,
    group: Group = None,
    users: Users = None,
) -> None:
    """Request bodies for Shifts in Microsoft Teams."""
    _export("graph-shifts.json", context.params)


def _suffix(form: str | None, out: Path) -> str:
    return form or ("xlsx" if out.suffix.lower() == ".xlsx" else "csv")


def _export(name: str, given: dict[str, Any]) -> None:
    from shiftloom_schemas.loading import InputError

    out = Path(given["out"])
    files = {key: Path(given[key]) for key in ("schedule", "problem", "punches", "users") if given.get(key)}
    if bool(given["url"]) == ("schedule" in files) or bool(given["url"]) != bool(given["site"]):
        raise InputError("name a schedule file, or pass --url and --site")
    if given["url"] and files.keys() - {"users"}:
        raise InputError("--problem and --punches go with a schedule file; the service has its own")
    if name.endswith(".xlsx") and is_standard_output(out) and sys.stdout.isatty():
        raise InputError("a workbook is not for the terminal; pass --out FILE.xlsx")
    check_writable(out, *files.values())
    choice = _choice(given)
    content = _fetched(given["url"], given["site"], name, choice) if given["url"] else _rendered(files, name, choice)
    if "users" in files:
        from shiftloom_service.connectors.exporters.graph_users import with_user_ids

        content = with_user_ids(content, files["users"])
    write_whole(out, content)


def _choice(given: dict[str, Any]) -> "Choice":
    from shiftloom_schemas.loading import InputError
    from shiftloom_service.connectors.exporters.files import Choice, date_range

    week, first, last = (given[key] and given[key].date() for key in ("week", "first", "last"))
    try:
        return Choice(*date_range(week, first, last), given["employee"], given.get("status"), given.get("group"))
    except ValueError as error:
        raise InputError(str(error)) from None


def _rendered(files: dict[str, Path], name: str, choice: "Choice") -> bytes:
    from shiftloom_schemas.loading import InputError
    from shiftloom_service.connectors.exporters.files import render
    from shiftloom_service.connectors.exporters.sources import roster_from_files

    found = roster_from_files(files["schedule"], files.get("problem"), files.get("punches"))
    if cause := found.stranger(choice.employee):
        raise InputError(f"--employee: {cause}")
    return render(name, found, choice, datetime.now(UTC))


def _fetched(url: str, site: str, name: str, choice: "Choice") -> bytes:
    from shiftloom_service.client.remote import download

    query = {"from": choice.first, "until": choice.last, "status": choice.status, "group": choice.group}
    place = ["exports"]
    if name == "calendar.ics":
        place = ["employees", choice.employee or ""]
    else:
        query["employee"] = choice.employee
    return download(url, ["v1", "sites", site, *place, name], {key: str(one) for key, one in query.items() if one})
