"""A token endpoint on loopback. Its tokens are unsigned, and name the client as their subject."""

import base64
import json
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qs, unquote_plus

from harness.broker import PASSWORD


def unsigned_token(subject, lifetime):
    parts = [{"alg": "none"}, {"sub": subject, "iat": int(time.time()), "exp": int(time.time() + max(60, lifetime))}]
    return "".join(base64.urlsafe_b64encode(json.dumps(part).encode()).decode().rstrip("=") + "." for part in parts)


@contextmanager
def token_endpoint():
    """Any client's secret is `PASSWORD`. A test may set `status` and `lifetime`, and read the posted `forms`."""
    state = SimpleNamespace(status=200, lifetime=3600, forms=[])

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            login = base64.b64decode(self.headers["Authorization"].removeprefix("Basic ")).decode()
            client, secret = map(unquote_plus, login.split(":"))
            state.forms.append(parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode()))
            self.send_response(state.status if secret == PASSWORD else 401)
            self.end_headers()
            answer = {"access_token": unsigned_token(client, state.lifetime), "expires_in": state.lifetime}
            self.wfile.write(json.dumps(answer).encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        state.url = f"http://127.0.0.1:{server.server_port}/token"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield state
        finally:
            server.shutdown()
