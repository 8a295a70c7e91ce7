"""Keeps a copy of each site's shifts from webhooks. Usage: SECRET=whsec_... python receiver.py PORT SERVICE_URL

If the service has tokens, also set SHIFTLOOM_READ_TOKEN.
"""

import json
import os
import sys
from collections import defaultdict
from http.server import BaseHTTPRequestHandler, HTTPServer
from typing import Any
from urllib.parse import quote
from urllib.request import Request, urlopen

from standardwebhooks import Webhook, WebhookVerificationError

versions: dict[str, int] = defaultdict(int)
shifts: dict[str, dict[str, Any]] = defaultdict(dict)
parts: dict[tuple[str, int], dict[int, Any]] = defaultdict(dict)


def fetch_schedule(site: str) -> Any:
    token = os.environ.get("SHIFTLOOM_READ_TOKEN") or os.environ.get("SHIFTLOOM_WRITE_TOKEN")
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    with urlopen(Request(f"{sys.argv[2]}/v1/sites/{quote(site, safe='')}/schedule", headers=headers)) as response:
        return json.load(response)


def take(event: dict[str, Any]) -> None:
    site, update = event["subject"], event["data"]
    if update["version"] <= versions[site]:
        return
    if event["type"] == "shiftloom.schedule.reset.v1" or update["previous_version"] != versions[site]:
        update = fetch_schedule(site)
        shifts[site] = {shift["id"]: shift for shift in update["shifts"]}
    else:
        received = parts[site, update["version"]]
        received[update["part"]] = update
        if len(received) < update["parts"]:
            return
        for part in parts.pop((site, update["version"])).values():
            shifts[site] |= {shift["id"]: shift for shift in part["upserted"]}
            for cancelled in part["removed"]:
                shifts[site].pop(cancelled, None)
    versions[site] = update["version"]
    print(f"{site} is at version {versions[site]}, with {len(shifts[site])} shifts", flush=True)


class Handler(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        body = self.rfile.read(int(self.headers["Content-Length"]))
        try:
            take(Webhook(os.environ["SECRET"]).verify(body, dict(self.headers)))
            self.send_response(204)
        except WebhookVerificationError:
            self.send_response(401)
        self.end_headers()


HTTPServer(("127.0.0.1", int(sys.argv[1])), Handler).serve_forever()
