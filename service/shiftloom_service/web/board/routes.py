"""The board's routes. The page and its files hold no data, and so need no token. One more route gives a week's data."""

import asyncio
from datetime import date

from aiohttp import web
from pydantic_core import to_json

from shiftloom_schemas import Problem
from shiftloom_schemas.served import ServedSchedule
from shiftloom_schemas.times import DAY
from shiftloom_service.site.fold import SiteState
from shiftloom_service.site.output import views
from shiftloom_service.site.output.publishing import totals, warnings_of
from shiftloom_service.web.board.feed import VERSIONS, feed
from shiftloom_service.web.board.page import SERVED_POLICY, STATIC, board_page
from shiftloom_service.web.board.view import Json, board_view
from shiftloom_service.web.context import SITE, engine_of, json_response, site_of, week_of
from shiftloom_service.web.operations import WEEK, Access, Operation

MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
FILES = {path.name: path for path in STATIC.iterdir() if path.suffix in MEDIA_TYPES}


def install(app: web.Application) -> None:
    app.router.add_get("/", get_page)
    app.router.add_get("/board/static/{name}", get_file)
    app.router.add_get(f"{SITE}/board", get_week)


@Operation("The board", ["text/html"], Access.OPEN)
async def get_page(_: web.Request) -> web.Response:
    headers = {"Content-Security-Policy": SERVED_POLICY}
    return web.Response(text=board_page(), content_type="text/html", headers=headers)


@Operation("One of the board's own files", list(MEDIA_TYPES.values()), Access.OPEN)
async def get_file(request: web.Request) -> web.Response:
    if (path := FILES.get(request.match_info["name"])) is None:
        raise web.HTTPNotFound
    return web.Response(body=path.read_bytes(), content_type=MEDIA_TYPES[path.suffix], charset="utf-8")


@Operation(
    "A week's data for the board alone, which may change in any release", ["application/json"], parameters=[WEEK]
)
async def get_week(request: web.Request) -> web.Response:
    """The site is read before anything is awaited, so that all of the data is of one version."""
    site = site_of(request)
    week = week_of(request, site) or _usual_week(site)
    document: Json = {
        "now": engine_of(request).clock.now(),
        "week": week,
        "weeks": totals(site, site.plan.weeks)["weeks"],
        "pending": site.pending,
        "waiting": views.waiting(site),
    }
    if week is None or not site.plan.week(week):
        unplanned = [week] if week else map(date.fromisoformat, site.agenda.weeks)
        notices = [notice for one in unplanned for notice in warnings_of(site, one)]
        failures = [notice.message for notice in notices if notice.code == "planning_failed"]
        warnings = [notice.message for notice in notices if notice.code != "planning_failed"]
        return json_response(document | {"view": None, "failures": failures, "warnings": warnings})
    problem, schedule = _with_minima(site, views.week_problem(site, week)), views.served_json(site, week)
    document["reported"] = [entry.id for entry in problem.availability if entry.id in site.inputs.availability]
    updates = site.updates.since(max(site.updates.oldest - 1, site.version - VERSIONS)) or []
    observed = [one for n in range(7) for one in site.inputs.demand_on(week + n * DAY).observed_activities()]

    def draw() -> bytes:
        view = board_view(problem, ServedSchedule.model_validate_json(schedule), observed)
        return to_json(document | {"view": view, "updates": feed(updates, week)})

    response = json_response(await asyncio.to_thread(draw))
    response.enable_compression()
    return response


def _with_minima(site: SiteState, problem: Problem) -> Problem:
    """The problem of a week that was first planned late has no minima, but they still limit its credit."""
    contracts = site.inputs.site_for(problem.employees).contracts
    return problem.model_copy(update={"site": problem.site.model_copy(update={"contracts": contracts})})


def _usual_week(site: SiteState) -> date | None:
    """The first planned week that is not over, or else the last."""
    weeks = site.plan.weeks
    return next(filter(site.is_open, weeks), max(weeks, default=None))
