"""One signed request, and how long to wait before the next try."""

import hashlib
import random
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from typing import NamedTuple

import aiohttp
from standardwebhooks import Webhook

from shiftloom_service.settings import Endpoint

TIMEOUT = aiohttp.ClientTimeout(sock_connect=10, sock_read=20, total=60)
LONGEST_WAIT = 300


class Failure(NamedTuple):
    cause: str
    retry_after: float = 0
    gone: bool = False
    """Whether the receiver has asked never to be called again."""


def new_session() -> aiohttp.ClientSession:
    return aiohttp.ClientSession(timeout=TIMEOUT, cookie_jar=aiohttp.DummyCookieJar())


def signed_headers(endpoint: Endpoint, body: bytes) -> dict[str, str]:
    """Sign a request. Its id is the same on every try.

    The timestamp is the real time even in a replay, because receivers compare it with their own clocks.
    """
    message, now = f"msg_{hashlib.sha256(body).hexdigest()[:32]}", datetime.now(UTC)
    secrets = [secret.get_secret_value() for secret in (endpoint.secret, endpoint.previous_secret) if secret]
    return {
        "content-type": endpoint.content_type,
        "user-agent": "Shiftloom",
        "webhook-id": message,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": " ".join(Webhook(secret).sign(message, now, body.decode()) for secret in secrets),
    }


async def post(session: aiohttp.ClientSession, endpoint: Endpoint, body: bytes) -> Failure | None:
    """Send one request. Only a 2xx answer is a success.

    A redirect is not followed, because only the operator may choose where updates go.
    """
    headers = signed_headers(endpoint, body)
    try:
        async with session.post(str(endpoint.url), data=body, headers=headers, allow_redirects=False) as response:
            if 200 <= response.status < 300:
                return None
            asked = seconds_asked(response.headers.get("Retry-After", ""), datetime.now(UTC))
            return Failure(f"status {response.status}", asked, gone=response.status == HTTPStatus.GONE)
    except (aiohttp.ClientError, OSError) as error:
        return Failure(type(error).__name__)


def seconds_asked(retry_after: str, now: datetime) -> float:
    """Read a `Retry-After` header, which holds a number of seconds or a date. Anything else asks for no wait."""
    if retry_after.isdecimal():
        return float(retry_after)
    try:
        when = parsedate_to_datetime(retry_after)
    except (ValueError, OverflowError):
        return 0
    return max(0, (when.replace(tzinfo=when.tzinfo or UTC) - now).total_seconds())


def back_off(failures: int, first_wait: float, retry_after: float = 0) -> float:
    """Return the seconds to wait before the next try.

    The wait doubles with each failure. It is partly random, so that a receiver that comes back is not met by every site
    at once.
    """
    doubled = min(first_wait * 2.0 ** min(failures - 1, 30), LONGEST_WAIT)
    return max(doubled * random.uniform(0.75, 1), min(retry_after, LONGEST_WAIT))
