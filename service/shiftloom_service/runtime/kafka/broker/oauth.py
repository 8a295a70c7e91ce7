"""Tokens for SASL OAUTHBEARER, from the identity provider's token endpoint, by the client credentials grant."""

import asyncio
import threading
import time
from collections.abc import Mapping
from functools import cache
from urllib.parse import quote_plus, urlencode
from urllib.request import Request

from aiokafka.abc import AbstractTokenProvider as AbstractAsyncProvider
from kafka.net.sasl.oauth import AbstractTokenProvider as AbstractBlockingProvider

from shiftloom_service.outbound import FetchError, basic_login, fetch_json

USUAL_LIFETIME = 300  # This is taken if the provider does not say when a token expires.
USED_SHARE = 0.75  # A token is replaced after this share of its lifetime.


class TokenError(OSError):
    """No token could be had. It is an `OSError` so that the clients take it for a failed connection, and try again."""

    def __init__(self, cause: str, lasting: bool = False) -> None:
        super().__init__(f"SHIFTLOOM_KAFKA_OAUTH_TOKEN_URL: {cause}")
        self.lasting = lasting


class TokenSource:
    def __init__(self, url: str, client: str, secret: str, scope: str | None) -> None:
        login = basic_login(quote_plus(client), quote_plus(secret))
        form = urlencode({"grant_type": "client_credentials"} | ({"scope": scope} if scope else {}))
        self._request = Request(url, form.encode(), login | {"Accept": "application/json"})
        self._lock, self._token, self._renew_at, self._expires_at = threading.Lock(), "", 0.0, 0.0

    def token(self) -> str:
        """While the provider is away, the last token serves until it expires. Raises `TokenError`."""
        with self._lock:
            if (now := time.monotonic()) >= self._renew_at:
                try:
                    self._token, lifetime = self._fetch()
                    self._renew_at, self._expires_at = now + USED_SHARE * lifetime, now + lifetime
                except TokenError:
                    if time.monotonic() >= self._expires_at:
                        raise
            return self._token

    def _fetch(self) -> tuple[str, float]:
        try:
            answer = fetch_json(self._request)
            return str(answer["access_token"]), float(answer.get("expires_in") or USUAL_LIFETIME)
        except FetchError as error:
            if error.may_pass:
                raise TokenError(str(error)) from None
            raise TokenError(f"{error}; check the address, and the client's id, secret and scope", True) from None
        except (ValueError, KeyError, TypeError):
            raise TokenError("its answer holds no access_token", lasting=True) from None


shared_source = cache(TokenSource)
"""All of a process's clients use one token."""


class BlockingProvider(AbstractBlockingProvider):
    """For kafka-python."""

    def __init__(self, source: TokenSource, extensions: Mapping[str, str]) -> None:
        self._source, self._extensions = source, extensions

    def token(self) -> str:
        return self._source.token()

    def extensions(self) -> Mapping[str, str]:
        return self._extensions


class AsyncProvider(AbstractAsyncProvider):
    """For aiokafka."""

    def __init__(self, blocking: BlockingProvider) -> None:
        self._blocking = blocking

    async def token(self) -> str:
        return await asyncio.to_thread(self._blocking.token)

    def extensions(self) -> Mapping[str, str]:
        return self._blocking.extensions()
