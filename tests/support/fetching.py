"""One HTTP request to a server on loopback."""

import http.client
import json
import urllib.error
import urllib.request
from typing import NamedTuple

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Answer(NamedTuple):
    status: int
    text: str


def fetch(url: str, body: object = None, token: str | None = None) -> Answer:
    """GET, or POST if there is a body. The status is 0 if nothing answers."""
    headers = {"Content-Type": "application/json"} | ({"Authorization": f"Bearer {token}"} if token else {})
    request = urllib.request.Request(url, None if body is None else json.dumps(body).encode(), headers)
    try:
        with _DIRECT.open(request, timeout=30) as response:
            return Answer(response.status, response.read().decode())
    except urllib.error.HTTPError as refusal:
        with refusal:
            return Answer(refusal.code, refusal.read().decode())
    except (OSError, http.client.HTTPException):
        return Answer(0, "")
