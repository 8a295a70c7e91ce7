"""A site's exports, and each employee's calendar feed."""

import asyncio
import re
from datetime import date
from typing import Annotated, get_args
from urllib.parse import quote

from aiohttp import web
from pydantic import BaseModel, Field, ValidationError

from shiftloom_schemas.base import unknown
from shiftloom_schemas.loading import describe
from shiftloom_schemas.schedule import Status
from shiftloom_schemas.served import ServedSchedule
from shiftloom_schemas.times import WEEK, Date, dates_from
from shiftloom_service.connectors.exporters.files import CSV, MEDIA_TYPES, render
from shiftloom_service.connectors.exporters.roster import Choice, Roster
from shiftloom_service.connectors.exporters.sheets import Sheet, to_csv
from shiftloom_service.connectors.exporters.sources import names_of
from shiftloom_service.site.fold import SiteState
from shiftloom_service.site.output.views import served_json
from shiftloom_service.web.access.guards import feed_key
from shiftloom_service.web.context import SITE, HttpError, engine_of, site_of
from shiftloom_service.web.operations import DATE, Access, Operation, Parameter

FEED, FEEDS = "calendar.ics", "calendars.csv"
FILES = [name for name in MEDIA_TYPES if name != FEED]


class Query(BaseModel):
    week: Date | None = None
    first: Annotated[Date | None, Field(alias="from")] = None
    until: Date | None = None
    employee: str | None = None
    status: Status | None = None
    group: str | None = None


DATES_AND_STATUS = [
    Parameter("week", "Any date of the week.", DATE),
    Parameter("from", "The first date, in place of `week`.", DATE),
    Parameter("until", "The last date.", DATE),
    Parameter("status", "Only shifts with this status.", {"enum": get_args(Status)}),
]
OF_A_FILE = [
    Parameter("name", "The export.", {"enum": FILES}, required=True, place="path"),
    *DATES_AND_STATUS,
    Parameter("employee", "Only this person's."),
    Parameter("group", "The scheduling group, for Microsoft Graph."),
]
OF_A_FEED = [*DATES_AND_STATUS, Parameter("key", f"The feed's key from `{FEEDS}`, in place of a token.")]


def install(app: web.Application) -> None:
    app.router.add_get(f"{SITE}/exports/{FEEDS}", get_feeds)
    app.router.add_get(f"{SITE}/exports/{{name}}", get_export)
    app.router.add_get(f"{SITE}/employees/{{employee:[^/]+}}/{FEED}", get_feed)


@Operation("A roster, payroll, or shifts for Graph", [MEDIA_TYPES[name] for name in FILES], parameters=OF_A_FILE)
async def get_export(request: web.Request) -> web.Response:
    if (name := request.match_info["name"]) not in FILES:
        raise HttpError(404, unknown("export", name[:80], [*FILES, FEEDS]))
    return await _export(request, name, _choice(request))


@Operation("One person's calendar", [MEDIA_TYPES[FEED]], Access.FEED, OF_A_FEED)
async def get_feed(request: web.Request) -> web.Response:
    return await _export(request, FEED, _choice(request, request.match_info["employee"]))


@Operation("The path of each person's calendar", [CSV])
async def get_feeds(request: web.Request) -> web.Response:
    site, settings = site_of(request), engine_of(request).settings
    rows = []
    for person, name in sorted(names_of(site.inputs.people).items()):
        path = f"/v1/sites/{quote(site.id, safe='')}/employees/{quote(person, safe='')}/{FEED}"
        key = feed_key(settings, site.id, person)
        rows.append((person, name, f"{path}?key={key}" if key else path))
    return _download(to_csv(Sheet("Calendars", ["employee", "name", "path"], rows)), CSV, f"{site.id}-{FEEDS}")


def _choice(request: web.Request, employee: str | None = None) -> Choice:
    try:
        query = Query.model_validate(dict(request.query))
        return Choice(query.week, query.first, query.until, employee or query.employee, query.status, query.group)
    except ValidationError as error:
        raise HttpError(422, ": ".join(describe(error)[0])) from None
    except ValueError as error:
        raise HttpError(422, str(error)) from None


async def _export(request: web.Request, name: str, choice: Choice) -> web.Response:
    """Read the site at one version, and then render the file in a thread, so that events are still taken."""
    site, now = site_of(request), engine_of(request).clock.now()
    names, punched = names_of(site.inputs.everybody()), site.inputs.punches.people if name.startswith("payroll") else []
    attendance = {(who, day): one for who in punched for day, one in site.timesheet.attendance(who, now).items()}
    text, week_start = served_json(site), site.inputs.site.week_start
    choice, paid = choice.dated(week_start), names if name.startswith("payroll") else {}
    employment = {who: one for who in paid if (one := site.inputs.employment(who))}
    dates = {who: _dates_on_staff(site, who) for who in employment}
    revisions = site.revisions.of(choice.employee or "")

    def rendered() -> bytes:
        schedule = ServedSchedule.model_validate_json(text)
        roster = Roster(
            schedule.site,
            schedule.shifts,
            names,
            attendance,
            schedule.version,
            week_start,
            employment,
            dates,
            revisions,
        )
        if cause := roster.why_unknown(choice.employee, suggest=name != FEED):
            raise HttpError(404, cause)
        return render(name, roster, choice, now)

    parts: list[str | date | None] = [site.id, choice.employee, choice.first, name]
    return _download(await asyncio.to_thread(rendered), MEDIA_TYPES[name], "-".join(map(str, filter(None, parts))))


def _dates_on_staff(site: SiteState, person: str) -> set[date]:
    """The dates between someone's arrival and their removal. A `starts_on` says better when they arrived.

    They run from the first planned week to the last, or to the current one, as a week of closing has no forecast.
    """
    inputs, departure = site.inputs, site.inputs.departures.get(person)
    employee = inputs.employee_of(person)
    first = (employee.starts_on if employee else None) or inputs.joined.get(person, date.min)
    end = inputs.date_of(departure.at) if departure else date.max
    if not (weeks := site.plan.weeks):
        return set()
    opens, closes = min(weeks), max(*weeks, inputs.first_of_week(inputs.date_of(site.now))) + WEEK
    return {day for day in dates_from(opens, (closes - opens).days) if first <= day < end}


def _download(body: bytes, media_type: str, filename: str) -> web.Response:
    """Answer with a file. Ids are users' text, so its name is made safe.

    As RFC 6266 advises, old clients get an ASCII name, and the others get the full name percent-encoded.
    """
    filename = re.sub(r"[^\w.-]+", "_", filename).lstrip(".-")
    plain = re.sub(r"[^A-Za-z0-9.-]+", "_", filename)
    disposition = f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(filename, safe='')}"
    return web.Response(body=body, headers={"Content-Type": media_type, "Content-Disposition": disposition})
