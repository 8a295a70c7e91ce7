"""A planner's questions. The work is done in a solver process, and none of it changes the site."""

from collections.abc import Callable
from datetime import date, datetime
from typing import Any

from aiohttp import web
from pydantic import BaseModel

from shiftloom_schemas import Problem
from shiftloom_schemas.envelope import Event
from shiftloom_schemas.times import DAY, WEEK, YEARS, resolve
from shiftloom_service.runtime.engine import Engine
from shiftloom_service.runtime.errors import UnavailableError
from shiftloom_service.site.fold import SiteState
from shiftloom_service.site.output.views import served, waiting, week_problem, week_schedule
from shiftloom_service.site.planning.jobs import next_job
from shiftloom_service.site.storage.entries import Arrival, Failed, Tick
from shiftloom_service.web.context import SITE, HttpError, engine_of, json_response, planned_week_of, site_of
from shiftloom_service.web.operations import DATE, Operation, Parameter
from shiftloom_service.web.routes.events import events_of
from shiftloom_solver.answers.models import WhatIf, WhereToAdd, WhoCan, WhyShort
from shiftloom_solver.answers.question import QuestionError, read_time
from shiftloom_solver.answers.standing import Planned
from shiftloom_solver.answers.what_if import compare
from shiftloom_solver.answers.where import where_to_add
from shiftloom_solver.answers.who import who_can_take
from shiftloom_solver.answers.why import why_short
from shiftloom_solver.errors import ProblemError

WHAT_IF_EVENTS = 1_000
WHAT_IF_SOLVES = 80  # An absence takes two in each week.
ACTIVITY = Parameter("activity", "The activity's id.", required=True)
AT = Parameter("at", "A time such as 2027-03-01T09:00, on the site's clock unless it has an offset.", required=True)
SHIFT = Parameter("shift", "The shift's id.", required=True)
IN_WEEK = Parameter("week", "Any date of the week. The default is the first week that is not over.", DATE)


def install(app: web.Application) -> None:
    app.router.add_get(f"{SITE}/answers/why", get_why)
    app.router.add_get(f"{SITE}/answers/who", get_who)
    app.router.add_get(f"{SITE}/answers/where", get_where)
    app.router.add_post(f"{SITE}/answers/what-if", post_what_if)


@Operation("Why a period is short", WhyShort, parameters=[ACTIVITY, AT])
async def get_why(request: web.Request) -> web.Response:
    site, activity, text = site_of(request), _required(request, "activity"), _required(request, "at")
    try:
        at = resolve(read_time(text), site.inputs.site.zone)
    except ValueError as error:
        raise HttpError(422, f"at: {error}") from None
    day = site.inputs.date_of(at)
    before, after = _neighbour(request, day, -1), _neighbour(request, day, 1)
    return await _answer(request, why_short, *_week(request, day), activity, at, before, after)


@Operation("Who can take a shift", WhoCan, parameters=[SHIFT])
async def get_who(request: web.Request) -> web.Response:
    shift = _required(request, "shift")
    try:
        day = date.fromisoformat(shift[-10:])
    except ValueError:
        raise HttpError(422, f"shift: {shift[:300]!r} is no shift's id; those are like site/ana/2027-03-01") from None
    if day.year not in YEARS:
        raise HttpError(404, f"the site has no schedule for {day}")
    return await _answer(request, who_can_take, *_week(request, day), shift, _neighbour(request, day, 1))


@Operation("Where more staff would save most", WhereToAdd, parameters=[IN_WEEK])
async def get_where(request: web.Request) -> web.Response:
    site = site_of(request)
    problem = week_problem(site, planned_week_of(request, site))
    return await _answer(request, where_to_add, problem, site.fixed_until(engine_of(request).clock.now()))


@Operation("What some events would change, without taking them", WhatIf, takes_events=True)
async def post_what_if(request: web.Request) -> web.Response:
    site_of(request)
    events = await events_of(request)
    trial, engine = site_of(request).copy(), engine_of(request)
    if len(events) > WHAT_IF_EVENTS:
        raise HttpError(413, f"the request has {len(events)} events, and the limit is {WHAT_IF_EVENTS}")
    if misdirected := next((event for event in events if event.site != trial.id), None):
        raise HttpError(422, f"subject: event {misdirected.id} is for {misdirected.site!r}, not {trial.id!r}")
    now = engine.clock.now()
    await _solve_pending(engine, trial, now)  # Work that was already pending must not count as these events' effect.
    before, ineffective = served(trial), _try(trial, events, now)
    await _solve_pending(engine, trial, now)
    return _respond(compare(before, served(trial), ineffective))


def _try(trial: SiteState, events: list[Event], now: datetime) -> list[str]:
    """Fold the events, and return a reason for each one that has no effect."""
    ineffective, held = [], waiting(trial)
    for event in events:
        effects = trial.apply(Arrival(now, event))
        if effects.rejections:
            raise HttpError(422, f"event {event.id}: {effects.rejections[0].reason}")
        if (event.kind, "stale") in effects.outcomes[:1]:
            ineffective.append(f"event {event.id}: the site has a later event about the same thing")
        elif (event.kind, "duplicate") in effects.outcomes[:1]:
            ineffective.append(f"event {event.id}: the site already has an event with this source and id")
    return ineffective + [f"event {one.id}: {one.reason}" for one in waiting(trial) if one not in held]


async def _solve_pending(engine: Engine, trial: SiteState, now: datetime) -> None:
    trial.apply(Tick(now))  # Warnings about punches are published by the clock, with no solve.
    for _ in range(WHAT_IF_SOLVES):
        if (job := next_job(trial, now)) is None:
            return
        entry = await engine.pool.solve(job)
        if isinstance(entry, Failed) and not entry.lasting:
            raise UnavailableError(entry.cause)
        trial.apply(entry)
    raise HttpError(422, f"the answer would take more than the limit of {WHAT_IF_SOLVES} solves")


def _required(request: web.Request, name: str) -> str:
    if not (value := request.query.get(name)):
        raise HttpError(422, f"{name}: this query parameter is required")
    return value


def _neighbour(request: web.Request, day: date, step: int) -> Planned | None:
    """Return the adjacent week, if the date that is `step` days from `day` lies in it and it is planned."""
    site = site_of(request)
    own = site.inputs.site.week_of(day)
    if site.inputs.site.week_of(day + step * DAY) == own or own + step * WEEK not in site.plan.weeks:
        return None
    return _week(request, own + step * WEEK)


def _week(request: web.Request, day: date) -> Planned:
    site = site_of(request)
    week = site.inputs.site.week_of(day)
    if site.plan.week(week) is None:
        raise HttpError(404, f"the site has no schedule for the week of {week}")
    fixed_until = site.fixed_until(engine_of(request).clock.now())  # The last solve may be long ago.
    problem = _without_weekly_rests(site, week_problem(site, week))
    return problem, week_schedule(site, week).model_copy(update={"fixed_until": fixed_until})


def _without_weekly_rests(site: SiteState, problem: Problem) -> Problem:
    """The solver is given the next week's weekly rests as absences. An answer reads that week, and names the rule."""
    sent = site.inputs.availability
    kept = [entry for entry in problem.availability if entry.id in sent or not entry.id.startswith("weekly rest ")]
    return problem.model_copy(update={"availability": kept})


async def _answer(request: web.Request, question: Callable[..., BaseModel], *arguments: Any) -> web.Response:
    try:
        return _respond(await engine_of(request).pool.call(question, *arguments))
    except QuestionError as error:
        raise HttpError(404 if error.field == "shift" else 422, f"{error.field}: {error}") from None
    except ProblemError as error:
        raise HttpError(422, str(error)) from None


def _respond(answer: BaseModel) -> web.Response:
    return json_response(answer.model_dump_json(exclude_none=True).encode())
