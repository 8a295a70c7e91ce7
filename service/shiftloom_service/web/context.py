"""What every module of routes needs: the runtime, the site and week that a request names, and JSON responses."""

from collections.abc import Mapping
from datetime import date
from http import HTTPStatus
from typing import Any

from aiohttp import web
from pydantic import BaseModel
from pydantic_core import to_json

from shiftloom_schemas.times import YEARS
from shiftloom_service.runtime.engine import Engine
from shiftloom_service.runtime.protocol import Runtime
from shiftloom_service.site.fold import SiteState

RUNTIME = web.AppKey("runtime", Runtime)
SITE = "/v1/sites/{site:[^/]+}"


class HttpError(Exception):
    """An error that becomes an `application/problem+json` response. The `members` are added to its body."""

    def __init__(self, status: int, detail: str, *, headers: Mapping[str, str] | None = None, **members: Any) -> None:
        super().__init__(status, detail)
        self.status, self.detail, self.headers, self.members = status, detail, headers, members

    def response(self) -> web.Response:
        detail = self.detail.encode(errors="replace").decode()
        body = {"type": "about:blank", "title": HTTPStatus(self.status).phrase, "status": self.status, "detail": detail}
        text = to_json(body | self.members)
        return web.Response(
            body=text, status=self.status, content_type="application/problem+json", headers=self.headers
        )


def engine_of(request: web.Request) -> Engine:
    return request.app[RUNTIME].engine


def site_of(request: web.Request) -> SiteState:
    """The configured site that the path names."""
    name = request.match_info["site"]
    site = engine_of(request).sites.get(name)
    if site is None:
        raise HttpError(404, f"unknown site {name[:128]!r}")
    if not site.inputs.configured:
        raise HttpError(404, f"the site {name!r} has had no site.configured event; {len(site.held)} events wait for it")
    return site


def week_of(request: web.Request, site: SiteState) -> date | None:
    """The first date of the site's week that holds `?week=`."""
    if (text := request.query.get("week")) is None:
        return None
    try:
        day = date.fromisoformat(text)
    except ValueError:
        day = date.min
    if day.year not in YEARS:
        raise HttpError(422, f"week: {text[:40]!r} is not a date; write it like 2027-03-01")
    return site.inputs.site.week_of(day)


def planned_week_of(request: web.Request, site: SiteState) -> date:
    """The week that `?week=` names, which must have a forecast. The default is the first that is not over."""
    weeks, asked = site.inputs.forecasts.weeks, week_of(request, site)
    if not weeks or (asked and asked not in weeks):
        raise HttpError(404, f"the site has no forecast for {f'the week of {asked}' if asked else 'any week'}")
    return asked or next(filter(site.is_open, weeks), weeks[-1])


def number_of(name: str, text: str | None) -> int | None:
    if text is not None and not (text.isascii() and text.isdigit() and len(text) < 19):
        raise HttpError(422, f"{name}: {text[:40]!r} is not a whole number")
    return None if text is None else int(text)


def json_response(body: BaseModel | Mapping[str, Any] | bytes, status: int = 200) -> web.Response:
    text = body if isinstance(body, bytes) else to_json(body)
    return web.Response(body=text, status=status, content_type="application/json")
