"""Access control: by the caller's token or, where none is set, against requests from other sites' web pages."""

import hmac
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler

from shiftloom_service.settings import Settings, is_loopback
from shiftloom_service.web.access.callers import ANYONE, CALLER, Caller, Role
from shiftloom_service.web.access.sign_in import SignIn
from shiftloom_service.web.context import RUNTIME, HttpError, engine_of
from shiftloom_service.web.operations import Access, access_of

SAFE = ("GET", "HEAD", "OPTIONS")
SIGN_IN = web.AppKey("sign_in", SignIn)


def install(app: web.Application) -> None:
    app[SIGN_IN] = SignIn(app[RUNTIME].engine.settings)


@web.middleware
async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
    """Refuse the request, or note its caller. Routes that span sites then show only those that the caller sees."""
    settings, access = engine_of(request).settings, access_of(request)
    if not settings.has_tokens:
        _check_host(request, settings)
        _check_origin(request)
        request[CALLER] = ANYONE
    elif _needs_token(request, settings, access):
        request[CALLER] = await request.app[SIGN_IN].caller(request.headers.get("Authorization", ""))
        _check_rights(request, request[CALLER], access)
    return await handler(request)


def feed_key(settings: Settings, site: str, employee: str) -> str | None:
    """Calendar programs send no token, so a key in a feed's address opens that one feed."""
    if (token := settings.read_token or settings.write_token) is None:
        return None
    message = f"calendar/{site}/{employee}".encode(errors="replace")
    return hmac.new(token.get_secret_value().encode(), message, "sha256").hexdigest()[:32]


def _needs_token(request: web.Request, settings: Settings, access: Access) -> bool:
    if access is Access.FEED:
        key = feed_key(settings, request.match_info["site"], request.match_info["employee"])
        return not (key and hmac.compare_digest(key.encode(), request.query.get("key", "").encode(errors="replace")))
    if access is Access.METRICS:
        return settings.jwks_url is not None
    return access is not Access.OPEN


def _check_rights(request: web.Request, caller: Caller, access: Access) -> None:
    if "site" in request.match_info:
        caller.check_site(request.match_info["site"])
    is_own = access in (Access.OWN, Access.FEED) and request.match_info["employee"] == caller.employee
    if caller.role is Role.STAFF and not is_own:
        raise HttpError(403, "this token may read only its own shifts, at /v1/sites/{site}/employees/{employee}/shifts")
    if access is Access.WRITE and caller.role < Role.MANAGER:
        raise HttpError(403, "this token may read, but not post events")
    if access is Access.METRICS and not caller.sees(None):
        raise HttpError(403, "the metrics show every site, and this token does not open them all")


def _check_host(request: web.Request, settings: Settings) -> None:
    """Refuse an unknown host name, to prevent DNS rebinding.

    Anyone can point a name of theirs at 127.0.0.1, and a browser would then let their page read this service.
    """
    if is_loopback(settings.host) and "Host" in request.headers:
        name = _split(f"//{request.headers['Host']}")[0]
        if not is_loopback(name) and name not in map(str.lower, settings.allowed_hosts):
            raise HttpError(403, "this instance answers only as localhost; add other names to SHIFTLOOM_ALLOWED_HOSTS")


def _check_origin(request: web.Request) -> None:
    if request.method not in SAFE:
        origin = request.headers.get("Origin")
        foreign = origin is not None and _split(origin)[1] != request.host.lower()
        if foreign or request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site"):
            raise HttpError(403, "a page from another origin may not post here")


def _split(url: str) -> tuple[str, str]:
    """Return a URL's host name, and that name with its port."""
    try:
        parts = urlsplit(url)
    except ValueError:
        return "", ""
    return parts.hostname or "", parts.netloc.lower()
