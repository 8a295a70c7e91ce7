"""Asking the company's other services for JSON: the identity provider, and the schema registry."""

import base64
import json
import ssl
from http import HTTPStatus
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.request import HTTPRedirectHandler, HTTPSHandler, Request, build_opener

ANSWER_SECONDS = 10


class FetchError(Exception):
    """The message holds no address, since that may hold a secret. `status` is `None` if nothing answered."""

    def __init__(self, cause: str, status: int | None = None, answer: Any = None) -> None:
        super().__init__(cause)
        self.status, self.answer = status, answer

    @property
    def may_pass(self) -> bool:
        status = self.status
        return status is None or status >= HTTPStatus.INTERNAL_SERVER_ERROR or status == HTTPStatus.TOO_MANY_REQUESTS


class _NoRedirects(HTTPRedirectHandler):
    def redirect_request(self, *_: Any) -> None:
        """A redirect would carry the request's secret to wherever it led."""


def fetch_json(request: Request, tls: ssl.SSLContext | None = None) -> Any:
    """Block until the answer has come, or raise `FetchError`."""
    try:
        try:
            response = build_opener(_NoRedirects, HTTPSHandler(context=tls)).open(request, timeout=ANSWER_SECONDS)
        except HTTPError as refusal:
            response = refusal
        with response:
            status, answer = response.status, _json_or_none(response.read())
    except (OSError, HTTPException) as error:
        raise FetchError(f"no answer ({getattr(error, 'reason', type(error).__name__)})") from None
    if status != HTTPStatus.OK:
        raise FetchError(f"it answered {status}", status, answer)
    if answer is None:
        raise FetchError("its answer is not JSON", status)
    return answer


def basic_login(user: str, password: str) -> dict[str, str]:
    return {"Authorization": "Basic " + base64.b64encode(f"{user}:{password}".encode()).decode()}


def _json_or_none(body: bytes) -> Any:
    try:
        return json.loads(body)
    except ValueError:
        return None
