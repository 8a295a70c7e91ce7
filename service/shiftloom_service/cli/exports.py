"""`shiftloom export`: a schedule, from a file or a running service, as other systems read it."""

import sys
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from shiftloom_service.cli.files import check_writable, is_standard_output, write_whole
from shiftloom_service.cli.flag_groups import with_flag_groups

if TYPE_CHECKING:
    from shiftloom_service.connectors.exporters.roster import Choice

app = typer.Typer(help="Write rosters, payroll hours, calendars and Microsoft Graph shifts.", no_args_is_help=True)


def _day(name: str, text: str) -> Any:
    return typer.Option(name, help=text, metavar="DATE", formats=["%Y-%m-%d"])


Form = Annotated[Literal["csv", "xlsx"] | None, typer.Option("--format", help="Default: by --out's ending, or csv.")]
Employee = Annotated[str | None, typer.Option(metavar="ID", help="One person.")]
Status = Annotated[Literal["draft", "released"] | None, typer.Option(help="Only these shifts.")]
Problem = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The schedule's problem, for names, terms and weeks.")
]
Punches = Annotated[Path | None, typer.Option(metavar="FILE", help="What `shiftloom import punches` printed.")]
Group = Annotated[str | None, typer.Option(metavar="ID", help="The scheduling group's id in Graph.")]
Users = Annotated[Path | None, typer.Option(metavar="FILE", help="A table with the columns employee and user_id.")]


@dataclass(frozen=True)
class Places:
    """Where the schedule comes from, and where the export goes."""

    schedule: Annotated[Path | None, typer.Argument(metavar="[SCHEDULE.json]", help="Or pass --url and --site.")] = None
    url: Annotated[str | None, typer.Option("--url", metavar="URL", help="A running service.")] = None
    site: Annotated[str | None, typer.Option(metavar="ID", help="The site, with --url.")] = None
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to write; - is standard output.")] = Path("-")


@dataclass(frozen=True)
class Dates:
    """The dates to export. The default is all of them."""

    week: Annotated[datetime | None, _day("--week", "The week that holds this date.")] = None
    first: Annotated[datetime | None, _day("--from", "The first date.")] = None
    last: Annotated[datetime | None, _day("--until", "The last date.")] = None


@app.command()
@with_flag_groups
def roster(
    *,
    places: Places,
    form: Form = None,
    dates: Dates,
    employee: Employee = None,
    status: Status = None,
    problem: Problem = None,
) -> None:
    """One row for each shift. A workbook adds a grid of people by date, and each segment."""
    _export(f"roster.{_suffix(form, places.out)}", places, dates, employee, status, problem=problem)


@app.command()
@with_flag_groups
def payroll(
    *,
    places: Places,
    form: Form = None,
    dates: Dates,
    employee: Employee = None,
    problem: Problem = None,
    punches: Punches = None,
) -> None:
    """Planned and punched hours, credit, premiums and overtime, by person and date. A workbook adds weekly totals."""
    _export(f"payroll.{_suffix(form, places.out)}", places, dates, employee, problem=problem, punches=punches)


@app.command()
@with_flag_groups
def calendar(
    *,
    employee: Annotated[str, typer.Option(metavar="ID", help="Whose calendar.")],
    places: Places,
    dates: Dates,
    status: Status = None,
    problem: Problem = None,
) -> None:
    """One person's shifts as iCalendar."""
    _export("calendar.ics", places, dates, employee, status, problem=problem)


@app.command()
@with_flag_groups
def graph_shifts(
    *,
    places: Places,
    dates: Dates,
    employee: Employee = None,
    status: Status = None,
    group: Group = None,
    users: Users = None,
) -> None:
    """Request bodies for Shifts in Microsoft Teams."""
    _export("graph-shifts.json", places, dates, employee, status, group, users=users)
    if not group:
        typer.echo("Graph refuses a shift that has no schedulingGroupId. Pass --group to add it.", err=True)


def _suffix(form: str | None, out: Path) -> str:
    return form or ("xlsx" if out.suffix.lower() == ".xlsx" else "csv")


def _export(
    name: str,
    places: Places,
    dates: Dates,
    employee: str | None,
    status: Status = None,
    group: str | None = None,
    **other_files: Path | None,
) -> None:
    """Write the export `name`. The `other_files` are those of --problem, --punches and --users."""
    from shiftloom_schemas.loading import InputError
    from shiftloom_service.connectors.exporters.roster import Choice

    url, site, out = places.url, places.site, places.out
    files = {key: path for key, path in {"schedule": places.schedule, **other_files}.items() if path}
    if bool(url) == ("schedule" in files) or bool(url) != bool(site):
        raise InputError("name a schedule file, or pass --url and --site")
    if url and files.keys() - {"users"}:
        raise InputError("--problem and --punches go with a schedule file; the service has its own")
    if name.endswith(".xlsx") and is_standard_output(out) and sys.stdout.isatty():
        raise InputError("a workbook is not for the terminal; pass --out FILE.xlsx")
    check_writable(out, *files.values())
    week, first, last = (when.date() if when else None for when in (dates.week, dates.first, dates.last))
    try:
        choice = Choice(week, first, last, employee, status, group)
    except ValueError as error:
        raise InputError(str(error)) from None
    content = _fetched(url, site, name, choice) if url and site else _rendered(files, name, choice)
    if "users" in files:
        from shiftloom_service.connectors.exporters.graph_users import with_user_ids

        content = with_user_ids(content, files["users"])
    write_whole(out, content)


def _rendered(files: dict[str, Path], name: str, choice: "Choice") -> bytes:
    from shiftloom_schemas.loading import InputError
    from shiftloom_service.connectors.exporters.files import render
    from shiftloom_service.connectors.exporters.sources import roster_from_files

    found = roster_from_files(files["schedule"], files.get("problem"), files.get("punches"))
    if cause := found.why_unknown(choice.employee):
        raise InputError(f"--employee: {cause}")
    return render(name, found, choice, datetime.now(UTC))


def _fetched(url: str, site: str, name: str, choice: "Choice") -> bytes:
    from shiftloom_service.client.remote import download

    query = {
        "week": choice.week,
        "from": choice.first,
        "until": choice.last,
        "status": choice.status,
        "group": choice.group,
    }
    place = ["exports"]
    if name == "calendar.ics":
        place = ["employees", choice.employee or ""]
    else:
        query["employee"] = choice.employee
    return download(url, ["v1", "sites", site, *place, name], {key: str(one) for key, one in query.items() if one})
