"""Access control: bearer tokens or, where none is set, protection against requests from other sites' web pages."""

import hmac
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler
from pydantic import SecretStr

from shiftloom_service.settings import Settings, is_loopback
from shiftloom_service.web.context import HttpError, engine_of

EVENTS = "/v1/events"
SAFE = ("GET", "HEAD", "OPTIONS")

_unguarded: set[Handler] = set()


def unguarded(handler: Handler) -> Handler:
    """Let a route under `/v1` check access by itself."""
    _unguarded.add(handler)
    return handler


@web.middleware
async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
    settings, resource = engine_of(request).settings, request.match_info.route.resource
    route = resource.canonical if resource else request.path
    if not settings.has_tokens:
        _check_host(request, settings)
        _check_origin(request)
    elif route.startswith("/v1/") and request.match_info.handler not in _unguarded:
        check_token(request, settings, write=route == EVENTS)
    return await handler(request)


def check_token(request: web.Request, settings: Settings, *, write: bool) -> None:
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    given = token.strip().encode(errors="replace") if scheme.lower() == "bearer" else b""
    may_write, may_read = _matches(given, settings.write_token), _matches(given, settings.read_token)
    if not (may_write or may_read):
        detail = "the token is not valid" if given else "send a token, as `Authorization: Bearer TOKEN`"
        raise HttpError(401, detail, headers={"WWW-Authenticate": 'Bearer realm="shiftloom"'})
    if write and not may_write:
        raise HttpError(403, "this token may read, but not post events")


def _matches(given: bytes, token: SecretStr | None) -> bool:
    return token is not None and hmac.compare_digest(given, token.get_secret_value().encode())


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
