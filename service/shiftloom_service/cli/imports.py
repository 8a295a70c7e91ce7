"""`shiftloom import`: other systems' files as events."""

import json
from collections.abc import Callable
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from shiftloom_service.cli import import_flags as flags
from shiftloom_service.connectors.reading.options import ReadOptions

if TYPE_CHECKING:
    from shiftloom_service.connectors.importers.changes import Change

app = typer.Typer(help="Turn CSV, XLSX and iCalendar files into events; print or send them.", no_args_is_help=True)


@app.command()
def forecast(
    context: typer.Context,
    file: flags.File,
    site: flags.Site,
    timezone: flags.Timezone,
    url: flags.Url = None,
    broker: flags.Broker = None,
    time: flags.Time = None,
    activity: flags.Activity = None,
    wide: flags.Wide = False,
    step: flags.Step = None,
    stamp: flags.Stamped = None,
    period: flags.Period = None,
    add_up: flags.AddUp = False,
    gaps: flags.Missing = None,
    rate: flags.Rate = None,
    handle_time: flags.HandleTime = None,
    service_level: flags.ServiceLevel = None,
    shrinkage: flags.Shrinkage = None,
    first: flags.First = None,
    last: flags.Last = None,
    move_to: flags.MoveTo = None,
    date_order: flags.Order = None,
    file_timezone: flags.FileTimezone = None,
    wall_clock: flags.WallClock = False,
    columns: flags.Columns = None,
    defaults: flags.Defaults = None,
    renames: flags.Renames = None,
    where: flags.Where = None,
    fill_down: flags.FillDown = False,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    sheet: flags.Sheet = None,
) -> None:
    """Demand, with the columns activity, start and staff; or a volume; or one column for each activity."""
    from shiftloom_service.connectors.importers import flags as parse
    from shiftloom_service.connectors.importers.forecast import ForecastOptions, import_forecast
    from shiftloom_service.connectors.importers.intervals import Timing

    zone = parse.needed_flag("--timezone", parse.zone, timezone)
    timing = Timing(parse.flag("--step", parse.step, step), stamp, wall_clock, _day(first), _day(last), _day(move_to))
    workload = parse.workload(rate, handle_time, service_level, shrinkage)
    options = ForecastOptions(timing, workload, wide, add_up, gaps, parse.flag("--period", parse.period, period))
    _run(context.params, lambda path, reading: import_forecast(path, zone, reading, options))


@app.command()
def employees(
    context: typer.Context,
    file: flags.File,
    site: flags.Site,
    timezone: flags.Timezone = "UTC",
    url: flags.Url = None,
    broker: flags.Broker = None,
    time: flags.Time = None,
    replaces: flags.Replaces = None,
    date_order: flags.Order = None,
    columns: flags.Columns = None,
    defaults: flags.Defaults = None,
    renames: flags.Renames = None,
    where: flags.Where = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    sheet: flags.Sheet = None,
) -> None:
    """Staff, with the columns id, contract, skills and hourly_cost; also name, mon to sun, starts_on, leaves_on."""
    from shiftloom_service.connectors.importers.employees import import_employees

    _run(context.params, import_employees)


@app.command()
def absences(
    context: typer.Context,
    file: flags.File,
    site: flags.Site,
    timezone: flags.Timezone,
    url: flags.Url = None,
    broker: flags.Broker = None,
    time: flags.Time = None,
    replaces: flags.Replaces = None,
    first: flags.First = None,
    last: flags.Last = None,
    whole_days: flags.WholeDays = False,
    date_order: flags.Order = None,
    file_timezone: flags.FileTimezone = None,
    clock_change: flags.ClockChange = None,
    employee: flags.Employees = None,
    busy_only: flags.BusyOnly = False,
    columns: flags.Columns = None,
    defaults: flags.Defaults = None,
    renames: flags.Renames = None,
    where: flags.Where = None,
    fill_down: flags.FillDown = False,
    encoding: flags.Encoding = None,
    sheet: flags.Sheet = None,
) -> None:
    """Time away, with the columns employee, start and end; or one person's iCalendar file."""
    from shiftloom_service.connectors.importers import flags as parse
    from shiftloom_service.connectors.importers.absences import AbsenceOptions, import_absences

    zone = parse.needed_flag("--timezone", parse.zone, timezone)
    people = [parse.needed_flag("--employee", parse.identifier, one) for one in dict.fromkeys(employee or ())]
    options = AbsenceOptions(parse.event_time(time, zone), people, _day(first), _day(last), whole_days, busy_only)
    _run(context.params, lambda path, reading: import_absences(path, zone, reading, options))


@app.command()
def punches(
    context: typer.Context,
    file: flags.File,
    site: flags.Site,
    timezone: flags.Timezone,
    url: flags.Url = None,
    broker: flags.Broker = None,
    time: flags.Time = None,
    replaces: flags.Replaces = None,
    date_order: flags.Order = None,
    file_timezone: flags.FileTimezone = None,
    clock_change: flags.ClockChange = None,
    columns: flags.Columns = None,
    defaults: flags.Defaults = None,
    renames: flags.Renames = None,
    where: flags.Where = None,
    fill_down: flags.FillDown = False,
    encoding: flags.Encoding = None,
    sheet: flags.Sheet = None,
) -> None:
    """A time clock's export, with the columns employee, kind and at; or employee, date, in and out."""
    from shiftloom_service.connectors.importers import flags as parse
    from shiftloom_service.connectors.importers.punches import import_punches

    zone = parse.needed_flag("--timezone", parse.zone, timezone)
    _run(context.params, lambda path, reading: import_punches(path, zone, reading))


def _run(given: dict[str, Any], read: Callable[[Path, ReadOptions], list["Change"]]) -> None:
    """Act on the flags that the commands share. Nothing is printed or sent unless the whole file is sound."""
    from shiftloom_schemas.loading import InputError
    from shiftloom_service.connectors.importers import flags as parse
    from shiftloom_service.connectors.importers.changes import as_events, withdrawals

    site = parse.needed_flag("--site", parse.identifier, given["site"])
    time = parse.event_time(given["time"], parse.needed_flag("--timezone", parse.zone, given["timezone"]))
    if given["url"] and given["broker"]:
        raise InputError("pass --url or --broker, not both")
    notes: list[str] = []
    reading = parse.read_options(given, notes.append)
    changes = read(Path(given["file"]), reading)
    if given.get("replaces"):
        gone = withdrawals(read(Path(given["replaces"]), replace(reading, note=lambda text: None)), changes)
        notes.append(f"Withdrawing {len(gone)} that only {given['replaces']} has.")
        changes += gone
    for note in dict.fromkeys(notes):
        typer.echo(note, err=True)
    if given["url"] or given["broker"]:
        from shiftloom_service.client.remote import send, time_to_send

        events = as_events(changes, site, time if given["time"] else time_to_send(given["url"]))
        count = send(events, given["url"], given["broker"])
        typer.echo(f"Sent {count} event{'s' * (count != 1)}.", err=True)
    else:
        typer.echo("\n".join(json.dumps(event) for event in as_events(changes, site, time)))


def _day(when: datetime | None) -> date | None:
    from shiftloom_schemas.times import YEARS

    if when and when.year not in YEARS:
        raise typer.BadParameter(f"the year of {when.date()} is outside {YEARS.start} to {YEARS.stop - 1}")
    return when.date() if when else None
