"""`shiftloom import`: other systems' files as events."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from shiftloom_service.cli.flag_groups import with_flag_groups
from shiftloom_service.connectors.reading.options import DateOrder, DecimalMark, Gaps, Pass, ReadOptions, Stamp

if TYPE_CHECKING:
    from shiftloom_service.connectors.importers.changes import Change

app = typer.Typer(help="Turn CSV, XLSX and iCalendar files into events; print or send them.", no_args_is_help=True)


def _flag(panel: str, name: str, text: str, metavar: str | None = None, **more: Any) -> Any:
    return typer.Option(name, help=text, metavar=metavar, rich_help_panel=panel, show_default=False, **more)


def _date_flag(name: str, text: str) -> Any:
    return _flag("Dates", name, text, "DATE", formats=["%Y-%m-%d"])


File = Annotated[Path, typer.Argument(metavar="FILE", help="The file, as it was saved.", show_default=False)]
Site = Annotated[str, _flag("Events", "--site", "The site's id.", "ID")]
Timezone = Annotated[str, _flag("Events", "--timezone", "The site's time zone, such as Europe/Berlin.", "ZONE")]
Url = Annotated[str | None, _flag("Events", "--url", "Send the events to this service, and print none.", "URL")]
Broker = Annotated[str | None, _flag("Events", "--broker", "Send the events to Kafka, and print none.", "HOST:PORT")]
Time = Annotated[str | None, _flag("Events", "--time", "The events' time; the latest wins. Default: now.", "TIME")]
Replaces = Annotated[
    Path | None, _flag("Events", "--replaces", "The file imported before: withdraw what only it has.", "FILE")
]

Encoding = Annotated[str | None, _flag("The file", "--encoding", "Such as cp1252 or shift_jis.", "NAME")]
Sheet = Annotated[str | None, _flag("The file", "--sheet", "The sheet of a workbook.", "NAME")]
Columns = Annotated[
    list[str] | None, _flag("The file", "--column", "Where a field is; FIELD= reads none.", "FIELD=HEADING")
]
Defaults = Annotated[
    list[str] | None, _flag("The file", "--default", "For a missing column or a blank.", "FIELD=VALUE")
]
Renames = Annotated[list[str] | None, _flag("The file", "--rename", "Read one name or word as another.", "OLD=NEW")]
Where = Annotated[list[str] | None, _flag("The file", "--where", "Keep these rows; != drops them.", "HEADING=VALUE")]
FillDown = Annotated[bool, _flag("The file", "--fill-down", "A blank date, time or name repeats the one above.")]
Decimal = Annotated[DecimalMark | None, _flag("The file", "--decimal", "The decimal mark.")]

Order = Annotated[DateOrder | None, _flag("Dates", "--date-order", "The order of day, month and year.")]
FileTimezone = Annotated[
    str | None, _flag("Dates", "--file-timezone", "The zone of the file's times, if not the site's.", "ZONE")
]
ClockChange = Annotated[
    Pass | None, _flag("Dates", "--clock-change", "The instant meant by a time that daylight saving skips or repeats.")
]
WallClock = Annotated[
    bool, _flag("Dates", "--wall-clock", "Drop the hour that daylight saving skips, and fill the one it repeats.")
]
First = Annotated[datetime | None, _date_flag("--from", "The first of the file's dates to take.")]
Last = Annotated[datetime | None, _date_flag("--until", "The last of the file's dates to take.")]
MoveTo = Annotated[
    datetime | None, _date_flag("--move-to", "Move by whole weeks, to start on or just after this date.")
]
WholeDays = Annotated[bool, _flag("Dates", "--whole-days", "Ignore times of day; an end date is the last day away.")]

Activity = Annotated[str | None, _flag("Demand", "--activity", "For a file that names none.", "ID")]
Wide = Annotated[bool, _flag("Demand", "--wide", "Each column of numbers is an activity.")]
Step = Annotated[str | None, _flag("Demand", "--step", "How long a row lasts, where the file does not say.", "LENGTH")]
Stamped = Annotated[Stamp | None, _flag("Demand", "--stamp", "The point of its interval that a row's time marks.")]
Period = Annotated[str | None, _flag("Demand", "--period", "The site's period, if not 15m.", "LENGTH")]
AddUp = Annotated[bool, _flag("Demand", "--sum", "Add up rows for the same activity and time.")]
Missing = Annotated[
    Gaps | None,
    _flag("Demand", "--gaps", "Times with no figure need nobody, keep their forecast, or need nobody all day long."),
]
Rate = Annotated[float | None, _flag("Volume", "--rate", "Transactions that one person handles in an hour.", "N")]
HandleTime = Annotated[str | None, _flag("Volume", "--handle-time", "Of a call, for Erlang C.", "SECONDS")]
ServiceLevel = Annotated[
    str | None, _flag("Volume", "--service-level", "Percent answered within seconds. Default: 80/20.", "80/20")
]
Shrinkage = Annotated[str | None, _flag("Volume", "--shrinkage", "Time on shift that is lost, such as 15%.", "SHARE")]

Employees = Annotated[list[str] | None, _flag("The file", "--employee", "Whose it is; repeat for several.", "ID")]
BusyOnly = Annotated[bool, _flag("The file", "--busy-only", "Leave out a calendar's events that are marked free.")]


@dataclass(frozen=True)
class Common:
    """The flags of every import: which file to read, for which site, and where the events go."""

    file: File
    site: Site
    timezone: Timezone
    url: Url = None
    broker: Broker = None
    time: Time = None


@dataclass(frozen=True)
class CommonInUtc(Common):
    """The same for a file that holds no times of day, so that --timezone is optional."""

    timezone: Timezone = "UTC"


@dataclass(frozen=True)
class OpeningFlags:
    """How to open the file."""

    encoding: Encoding = None
    sheet: Sheet = None


@dataclass(frozen=True)
class TableFlags:
    """Which rows and columns to read, and how."""

    columns: Columns = None
    defaults: Defaults = None
    renames: Renames = None
    where: Where = None


@dataclass(frozen=True)
class TimeFlags:
    """How to read the file's dates and times."""

    date_order: Order = None
    file_timezone: FileTimezone = None
    clock_change: ClockChange = None


@app.command()
@with_flag_groups
def forecast(
    *,
    context: typer.Context,
    common: Common,
    activity: Activity = None,
    wide: Wide = False,
    step: Step = None,
    stamp: Stamped = None,
    period: Period = None,
    add_up: AddUp = False,
    gaps: Missing = None,
    rate: Rate = None,
    handle_time: HandleTime = None,
    service_level: ServiceLevel = None,
    shrinkage: Shrinkage = None,
    first: First = None,
    last: Last = None,
    move_to: MoveTo = None,
    date_order: Order = None,
    file_timezone: FileTimezone = None,
    wall_clock: WallClock = False,
    table: TableFlags,
    fill_down: FillDown = False,
    decimal: Decimal = None,
    opening: OpeningFlags,
) -> None:
    """Demand, with the columns activity, start and staff; or a volume; or one column for each activity."""
    from shiftloom_service.connectors.importers import flags as parse
    from shiftloom_service.connectors.importers.forecast import ForecastOptions, import_forecast
    from shiftloom_service.connectors.importers.intervals import Timing

    zone = parse.needed_flag("--timezone", parse.zone, common.timezone)
    timing = Timing(parse.flag("--step", parse.step, step), stamp, wall_clock, _day(first), _day(last), _day(move_to))
    workload = parse.workload(rate, handle_time, service_level, shrinkage)
    options = ForecastOptions(timing, workload, wide, add_up, gaps, parse.flag("--period", parse.period, period))
    _run(common, context.params, lambda path, reading: import_forecast(path, zone, reading, options))


@app.command()
@with_flag_groups
def employees(
    *,
    context: typer.Context,
    common: CommonInUtc,
    replaces: Replaces = None,
    date_order: Order = None,
    table: TableFlags,
    decimal: Decimal = None,
    opening: OpeningFlags,
) -> None:
    """Staff, with the columns id, contract, skills and hourly_cost; also name, mon to sun, starts_on, leaves_on.

    With a column effective_from, a person may have a row for each change of contract, skills or hourly cost.
    """
    from shiftloom_service.connectors.importers.employees import import_employees

    _run(common, context.params, import_employees)


@app.command()
@with_flag_groups
def absences(
    *,
    context: typer.Context,
    common: Common,
    replaces: Replaces = None,
    first: First = None,
    last: Last = None,
    whole_days: WholeDays = False,
    times: TimeFlags,
    employee: Employees = None,
    busy_only: BusyOnly = False,
    table: TableFlags,
    fill_down: FillDown = False,
    opening: OpeningFlags,
) -> None:
    """Time away, with the columns employee, start and end; or one person's iCalendar file.

    The kinds "paid leave" and "elsewhere" count toward contract hours. Give them in a column kind, or with --rename
    or --default.
    """
    from shiftloom_service.connectors.importers import flags as parse
    from shiftloom_service.connectors.importers.absences import AbsenceOptions, import_absences

    zone = parse.needed_flag("--timezone", parse.zone, common.timezone)
    people = [parse.needed_flag("--employee", parse.identifier, one) for one in dict.fromkeys(employee or ())]
    options = AbsenceOptions(
        parse.event_time(common.time, zone), people, _day(first), _day(last), whole_days, busy_only
    )
    _run(common, context.params, lambda path, reading: import_absences(path, zone, reading, options))


@app.command()
@with_flag_groups
def punches(
    *,
    context: typer.Context,
    common: Common,
    replaces: Replaces = None,
    times: TimeFlags,
    table: TableFlags,
    fill_down: FillDown = False,
    opening: OpeningFlags,
) -> None:
    """A time clock's export, with the columns employee, kind and at; or employee, date, in and out."""
    from shiftloom_service.connectors.importers import flags as parse
    from shiftloom_service.connectors.importers.punches import import_punches

    zone = parse.needed_flag("--timezone", parse.zone, common.timezone)
    _run(common, context.params, lambda path, reading: import_punches(path, zone, reading))


def _run(common: Common, given: dict[str, Any], read: Callable[[Path, ReadOptions], list["Change"]]) -> None:
    """Read the file, and print or send its events. Nothing goes out unless the whole file is sound.

    `given` holds all of the command's flags by name. Those that say how to read the file are taken from there.
    """
    from shiftloom_schemas.loading import InputError
    from shiftloom_service.connectors.importers import flags as parse
    from shiftloom_service.connectors.importers.changes import as_events, withdrawals

    site = parse.needed_flag("--site", parse.identifier, common.site)
    time = parse.event_time(common.time, parse.needed_flag("--timezone", parse.zone, common.timezone))
    if common.url and common.broker:
        raise InputError("pass --url or --broker, not both")
    notes: list[str] = []
    reading = parse.read_options(given, notes.append)
    changes = read(common.file, reading)
    if given.get("replaces"):
        gone = withdrawals(read(Path(given["replaces"]), replace(reading, note=lambda text: None)), changes)
        notes.append(f"Withdrawing {len(gone)} that only {given['replaces']} has.")
        changes += gone
    for note in dict.fromkeys(notes):
        typer.echo(note, err=True)
    if common.url or common.broker:
        from shiftloom_service.client.remote import send, time_to_send

        events = as_events(changes, site, time if common.time else time_to_send(common.url))
        count = send(events, common.url, common.broker)
        typer.echo(f"Sent {count} event{'s' * (count != 1)}.", err=True)
    else:
        typer.echo("\n".join(json.dumps(event) for event in as_events(changes, site, time)))


def _day(when: datetime | None) -> date | None:
    from shiftloom_schemas.times import YEARS

    if when and when.year not in YEARS:
        raise typer.BadParameter(f"the year of {when.date()} is outside {YEARS.start} to {YEARS.stop - 1}")
    return when.date() if when else None
