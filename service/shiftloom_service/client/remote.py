"""Requests to a running service. Events go over HTTP or through Kafka, and everything else goes over HTTP."""

import asyncio
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from typing import Any
from urllib.parse import quote

from aiohttp import ClientConnectorError, ClientError, ClientSession, ClientTimeout
from yarl import URL

from shiftloom_schemas.envelope import Event, EventError, parse_event
from shiftloom_schemas.loading import InputError
from shiftloom_service.settings import Settings, is_loopback, load_settings

BATCH_EVENTS = 5_000
BATCH_BYTES = 1_000_000  # Proxies such as ingress-nginx refuse more than 1 MiB by default.
RETRY_SECONDS = (0.2, 0.5, 1, 2, 3)  # Trying again is safe, because a repeated event is ignored.
EVENTS = "/v1/events"
UNSETTLED = (502, 503, 504)  # A service or a proxy that answers so may have passed the request on.


class _UnsettledError(InputError):
    """A request failed, but one of its tries may have had its effect."""


def send(events: Iterable[Mapping[str, Any] | Event], url: str | None = None, broker: str | None = None) -> int:
    """Check all the events, send them, and return their number once they are durable. Raises `InputError`."""
    checked = [_checked(event, n) for n, event in enumerate(events, 1)]
    settings = load_settings(broker=broker)
    if url:
        asyncio.run(_post(checked, _base(url), settings))
    else:
        from shiftloom_service.runtime.kafka.broker import sending

        sending.send(checked, settings)
    return len(checked)


def service_time(url: str | None) -> datetime:
    """Read the service's clock. Kafka cannot be asked for it, so without a `url` a replay needs `SHIFTLOOM_NOW`."""
    if not url:
        return load_settings().now or datetime.now(UTC)
    health = asyncio.run(_request(_base(url) / "healthz", load_settings()))
    try:
        return datetime.fromisoformat(health["now"])
    except (KeyError, TypeError, ValueError):
        raise InputError(f"{_base(url)} is not a Shiftloom service") from None


def time_to_send(url: str | None) -> datetime:
    """The time to put on new events: the present, or the service's clock if a replay has set that back.

    An event that is sent later then wins over these, whichever of the two clocks dates it.
    """
    return min(datetime.now(UTC), service_time(url))


def get(url: str, path: str, **query: int) -> Any:
    """Fetch the JSON at one of a service's routes."""
    return asyncio.run(_request((_base(url) / path).with_query(query), load_settings()))


def download(url: str, path: Iterable[str], query: Mapping[str, str]) -> bytes:
    """Fetch the file at one of a service's routes. The `path` is given part by part, and each part is quoted."""
    address = _base(url).joinpath(*(quote(part, safe="") for part in path), encoded=True).with_query(query)
    return bytes(asyncio.run(_request(address, load_settings(), raw=True)))


def ask(url: str, path: str, query: Mapping[str, str], body: bytes | None = None) -> Any:
    """Put a question to a service. It changes nothing even if it has a body, so the read token is enough."""
    settings = load_settings()
    settings = settings.model_copy(update={"write_token": settings.write_token or settings.read_token})
    return asyncio.run(_request((_base(url) / path).with_query(query), settings, body))


def _checked(event: Mapping[str, Any] | Event, number: int) -> Event:
    try:
        return event if isinstance(event, Event) else parse_event(dict(event))
    except EventError as error:
        raise InputError(f"event {number}: {error}") from None


def _base(url: str) -> URL:
    try:
        base = URL(url.removesuffix("/").removesuffix(EVENTS))
    except ValueError:
        base = URL()
    if base.scheme not in ("http", "https") or not base.host or base.user or base.password:
        raise InputError("--url: write it like http://127.0.0.1:8080; a token goes in SHIFTLOOM_WRITE_TOKEN")
    return base


async def _post(events: list[Event], base: URL, settings: Settings) -> None:
    sent = 0
    for batch in _batches(events):
        try:
            await _request(base / EVENTS[1:], settings, b"[" + b",".join(event.raw for event in batch) + b"]")
        except InputError as error:
            in_doubt = len(batch) if isinstance(error, _UnsettledError) else 0
            raise InputError(f"{error}\n{_what_was_taken(sent, in_doubt)}") from None
        sent += len(batch)


def _what_was_taken(sent: int, in_doubt: int) -> str:
    if in_doubt:
        before = f"the first {sent} events were taken, and the next" if sent else "the first"
        return f"{before} {in_doubt} may have been taken; it is safe to send them all again"
    return f"the first {sent} events were taken, and places count from there" if sent else "nothing was taken"


def _batches(events: list[Event]) -> Iterator[list[Event]]:
    """Group events so that each array, with its commas and brackets, is within the limits."""
    batch: list[Event] = []
    size = 0
    for event in events:
        if len(batch) == BATCH_EVENTS or (batch and size + len(event.raw) + len(batch) + 2 > BATCH_BYTES):
            yield batch
            batch, size = [], 0
        batch.append(event)
        size += len(event.raw)
    if batch:
        yield batch


async def _request(url: URL, settings: Settings, body: bytes | None = None, raw: bool = False) -> Any:
    headers, variable = {"Content-Type": "application/json"}, f"SHIFTLOOM_{'WRITE' if body else 'READ'}_TOKEN"
    if token := settings.write_token or (None if body else settings.read_token):
        headers["Authorization"] = f"Bearer {token.get_secret_value()}"
    in_doubt = False
    async with ClientSession(timeout=ClientTimeout(total=120), trust_env=not is_loopback(url.host or "")) as client:
        for pause in (*RETRY_SECONDS, None):
            try:
                method = "POST" if body else "GET"
                async with client.request(method, url, data=body, headers=headers, allow_redirects=False) as answer:
                    document = await answer.json() if answer.content_type.endswith("json") else {}
                    status, content = answer.status, await answer.read()
            except (ClientError, TimeoutError, ValueError) as error:
                status, cause = 503, f"cannot reach {url.origin()}: {getattr(error, 'strerror', '') or 'no answer'}"
                in_doubt |= not isinstance(error, ClientConnectorError)
            else:
                detail = document.get("detail", answer.reason) if isinstance(document, dict) else answer.reason
                cause = f"{url} answered {status}: {detail}" + (f"; set {variable}" if status == 401 else "")
                in_doubt |= status in UNSETTLED
            if status == (202 if url.path.endswith(EVENTS) else 200):
                return content if raw else document
            if status not in UNSETTLED or pause is None:
                break
            await asyncio.sleep(pause)
    raise (_UnsettledError if in_doubt else InputError)(cause)
