"""A token endpoint on loopback. Its tokens are unsigned, and name the client as their subject."""

import base64
import json
import time
from contextlib import contextmanager
from types import SimpleNamespace
from urllib.parse import parse_qs, unquote_plus

from harness.broker import PASSWORD
from tests.support.json_server import json_server


def unsigned_token(subject, lifetime):
    parts = [{"alg": "none"}, {"sub": subject, "iat": int(time.time()), "exp": int(time.time() + max(60, lifetime))}]
    return "".join(base64.urlsafe_b64encode(json.dumps(part).encode()).decode().rstrip("=") + "." for part in parts)


@contextmanager
def token_endpoint():
    """Any client's secret is `PASSWORD`. A test may set `status` and `lifetime`, and read the posted `forms`."""
    state = SimpleNamespace(status=200, lifetime=3600, forms=[])

    def answer(_, headers, body):
        login = base64.b64decode(headers["Authorization"].removeprefix("Basic ")).decode()
        client, secret = map(unquote_plus, login.split(":"))
        state.forms.append(parse_qs(body.decode()))
        token = {"access_token": unsigned_token(client, state.lifetime), "expires_in": state.lifetime}
        return state.status if secret == PASSWORD else 401, token

    with json_server(answer) as url:
        state.url = f"{url}/token"
        yield state
