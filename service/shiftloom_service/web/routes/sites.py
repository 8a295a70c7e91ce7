"""Reading sites: their list, schedules, inputs, waiting events and recent updates."""

import asyncio

from aiohttp import web

from shiftloom_schemas import Problem
from shiftloom_schemas.base import unknown
from shiftloom_schemas.served import ServedSchedule, SiteList
from shiftloom_service.runtime.errors import UnavailableError
from shiftloom_service.site.output import views
from shiftloom_service.site.output.publishing import joined
from shiftloom_service.web.access.callers import CALLER
from shiftloom_service.web.bodies import OwnShifts, Updates, WaitingList
from shiftloom_service.web.context import (
    RUNTIME,
    SITE,
    HttpError,
    engine_of,
    json_response,
    number_of,
    planned_week_of,
    site_of,
    week_of,
)
from shiftloom_service.web.forwarding import FORWARDED, ask
from shiftloom_service.web.operations import WEEK, WHOLE_NUMBER, Access, Operation, Parameter

SINCE = Parameter("since", "The last version that you have. The default gives all that are kept.", WHOLE_NUMBER)
GONE = {410: "The updates after `since` are not kept. Read the schedule again."}


def install(app: web.Application) -> None:
    app.router.add_get("/v1/sites", get_sites)
    app.router.add_get(f"{SITE}/schedule", get_schedule)
    app.router.add_get(f"{SITE}/employees/{{employee:[^/]+}}/shifts", get_own_shifts)
    app.router.add_get(f"{SITE}/inputs", get_inputs)
    app.router.add_get(f"{SITE}/updates", get_updates)
    app.router.add_get(f"{SITE}/waiting", get_waiting)


@Operation("The sites, each with its version, cost and counts", SiteList)
async def get_sites(request: web.Request) -> web.Response:
    """List the sites of all workers. Each gets the same token. If the list might be incomplete, the answer is 503."""
    peers, engine, others = await request.app[RUNTIME].peers(), engine_of(request), []
    if peers and FORWARDED not in request.headers:
        others = await asyncio.gather(*(_sites_of(request, peer) for peer in peers))
        if await request.app[RUNTIME].peers() != peers:
            raise UnavailableError("sites are moving between workers")
    seen = {name: site for name, site in engine.sites.items() if request[CALLER].sees(name)}
    sites = {name: views.summary(site) for name, site in seen.items() if site.inputs.configured}
    unconfigured = {name: len(site.held) for name, site in seen.items() if not site.inputs.configured}
    for name, summary in sites.items():
        if not summary.pending and await request.app[RUNTIME].behind(name):
            sites[name] = summary.model_copy(update={"pending": True})
    for theirs in others:
        sites |= {site.id: site for site in theirs.sites}
        unconfigured |= theirs.unconfigured
    listed = [sites[name] for name in sorted(sites)]
    return json_response(SiteList(now=engine.clock.now(), sites=listed, unconfigured=unconfigured))


async def _sites_of(request: web.Request, peer: str) -> SiteList:
    async with ask(request, peer) as answer:
        if answer.status != 200:
            raise UnavailableError("another worker cannot list its sites")
        return SiteList.model_validate_json(await answer.read(), extra="ignore")


@Operation("A site's schedule, of all weeks or of one", ServedSchedule, parameters=[WEEK])
async def get_schedule(request: web.Request) -> web.Response:
    behind = await request.app[RUNTIME].behind(request.match_info["site"])
    site = site_of(request)
    return json_response(views.served_json(site, week_of(request, site), behind=behind))


@Operation("One person's shifts, with no costs and nothing of anyone else", OwnShifts, Access.OWN, [WEEK])
async def get_own_shifts(request: web.Request) -> web.Response:
    site, employee = site_of(request), request.match_info["employee"]
    if not site.inputs.employee_of(employee):
        raise HttpError(404, unknown("employee", employee[:200], ()))
    fields = {"site": site.id, "employee": employee, "version": site.version}
    return json_response(joined(fields, {"shifts": views.shifts_of(site, employee, week_of(request, site))}))


@Operation("One week's inputs, as a problem that `shiftloom solve` reads", Problem, parameters=[WEEK])
async def get_inputs(request: web.Request) -> web.Response:
    site = site_of(request)
    problem = views.week_problem(site, planned_week_of(request, site))
    return json_response(problem.model_dump_json(exclude_none=True).encode())


@Operation("A site's recent updates", Updates, parameters=[SINCE], errors=GONE)
async def get_updates(request: web.Request) -> web.Response:
    site, since = site_of(request), number_of("since", request.query.get("since"))
    updates = site.updates.since(site.updates.oldest - 1 if since is None else since)
    if updates is None or (since or 0) > site.version:
        kept = f"versions {site.updates.oldest} to {site.version} are kept"
        raise HttpError(410, f"cannot go on from version {since}: {kept}; read the schedule again")
    return json_response(joined({"version": site.version}, {"updates": updates}))


@Operation("The events that are held for a name not yet known", WaitingList)
async def get_waiting(request: web.Request) -> web.Response:
    """List the held events. Unlike the other routes, this also answers for a site that is not configured yet."""
    site = engine_of(request).sites.get(request.match_info["site"]) or site_of(request)
    return json_response(WaitingList(waiting=views.waiting(site), waiting_count=len(site.held)))
