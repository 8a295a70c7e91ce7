"""The identity provider's signing keys, from its JWKS."""

import asyncio
import time
from contextlib import suppress
from math import inf
from typing import Any
from urllib.request import Request

import structlog
from jwt import PyJWK, PyJWTError

from shiftloom_service.outbound import FetchError, fetch_json
from shiftloom_service.runtime.errors import UnavailableError

log = structlog.get_logger(__name__)

FRESH_SECONDS = 300  # A key that the provider withdraws is trusted for about this much longer.
PAUSE_SECONDS = 5  # Tokens that name unknown keys cause at most one request to the provider in this time.
PUBLIC_KEY_TYPES = ("RSA", "EC", "OKP")


class SigningKeys:
    """While the provider is away, the keys that it gave last go on serving, and their requests do not wait for it."""

    def __init__(self, url: str) -> None:
        self._request = Request(url, headers={"Accept": "application/json", "User-Agent": "shiftloom"})
        self._keys: list[PyJWK] = []
        self._fetched_at = self._tried_at = -inf
        self._is_away = False
        self._fetching: asyncio.Task[None] | None = None

    async def named(self, key_id: str | None) -> list[PyJWK]:
        """The keys that may have signed a token with this `kid`. Raises `UnavailableError` if there is no telling."""
        is_known, is_fresh = bool(self._known(key_id)), time.monotonic() - self._fetched_at < FRESH_SECONDS
        if not (is_known and is_fresh):
            fetching = self._refresh()
            if not (is_known and self._is_away):
                await asyncio.shield(fetching)
        if not self._keys:
            raise UnavailableError("the identity provider's keys cannot be fetched")
        return self._known(key_id)

    def _known(self, key_id: str | None) -> list[PyJWK]:
        return [key for key in self._keys if key_id in (None, key.key_id)]

    def _refresh(self) -> asyncio.Task[None]:
        """Start a fetch, unless one is under way or has only just ended."""
        if self._fetching is None or (self._fetching.done() and time.monotonic() - self._tried_at > PAUSE_SECONDS):
            self._fetching = asyncio.create_task(self._fetch())
        return self._fetching

    async def _fetch(self) -> None:
        try:
            self._keys = _signing_keys(await asyncio.to_thread(fetch_json, self._request))
            self._fetched_at, self._is_away = time.monotonic(), False
        except FetchError as error:
            self._is_away = True
            log.warning("cannot fetch the keys at SHIFTLOOM_JWKS_URL", cause=str(error))
        self._tried_at = time.monotonic()


def _signing_keys(document: Any) -> list[PyJWK]:
    """A shared secret is left out, as whoever can read the JWKS could sign with it."""
    listed, keys = document.get("keys") if isinstance(document, dict) else None, []
    if not isinstance(listed, list):
        raise FetchError("its answer is no JWKS; the address is the provider's `jwks_uri`")
    for entry in listed:
        if isinstance(entry, dict) and entry.get("kty") in PUBLIC_KEY_TYPES and entry.get("use", "sig") == "sig":
            with suppress(PyJWTError, ValueError):
                keys.append(PyJWK(entry))
    return keys
