"""A webhook receiver on loopback, which verifies with the reference library and fails when told to."""

import base64
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

from standardwebhooks import Webhook, WebhookVerificationError


def secret_from(word):
    return "whsec_" + base64.b64encode(word.encode().ljust(32, b".")).decode()


class Call(NamedTuple):
    at: float
    path: str
    headers: dict
    body: bytes
    event: dict | None
    """None if the signature is wrong."""
    status: int | None


class Receiver:
    """It answers with each of `script` in turn, and then with `status`. A status of None is no answer at all."""

    def __init__(self, script=(), status=204):
        self.script, self.status, self.calls, self.secret = list(script), status, [], secret_from("receiver")
        self._closing = threading.Event()
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                receiver._answer(self)

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}/hook"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()

    @property
    def setting(self):
        return {"url": self.url, "secret": self.secret}

    @property
    def taken(self):
        return [call.event for call in self.calls if call.status == 204]

    @property
    def versions(self):
        return [event["data"]["version"] for event in self.taken]

    def _answer(self, request):
        body, headers = request.rfile.read(int(request.headers["Content-Length"])), dict(request.headers)
        try:
            event = Webhook(self.secret).verify(body, headers)
        except WebhookVerificationError:
            event = None
        status = 401 if event is None else self.script.pop(0) if self.script else self.status
        self.calls.append(Call(time.monotonic(), request.path, headers, body, event, status))
        if status is None:
            self._closing.wait()
            return
        request.send_response(status)
        request.send_header("Location", "/elsewhere")
        request.send_header("Content-Length", "0")
        request.end_headers()
