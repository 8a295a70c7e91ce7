"""Writes the fixtures of format 2: `python -m tests.support.write_format_2`. It needs Apache Kafka.

Run it again only while format 2 is unreleased, after adding to `lived_site` whatever the format has gained.
"""

import json
import tempfile
from base64 import b64encode
from pathlib import Path

from harness.broker import Broker
from harness.cluster import QUICK, Cluster
from harness.waiting import wait_until
from shiftloom_service.runtime.embedded.store import Store
from shiftloom_service.site.output import views
from tests.support import stored
from tests.support.desk import SITE, Desk, absence, at, person, series


def lived_site():
    """A week that expired, and one first planned on its Tuesday, with a row in each table that format 2 added."""
    desk = Desk(at(-50))

    def punch(name, kind, when):
        desk.send("punch.recorded", {"employee": name, "kind": kind, "at": when.isoformat()})

    cycle = {"weeks": 12, "from": "2027-01-04", "paid": {"max": "400h"}}
    contracts = SITE["contracts"] | {"averaged": {"shift_rules": "plain", "cycle": cycle, "day_credit": "6h"}}
    added = {"currency": "EUR", "holidays": "DE", "premiums": [{"days": ["sun", "holiday"], "premium": 0.5}]}
    desk.send("site.configured", SITE | added | {"contracts": contracts, "punches": {"grace": "10m", "overrun": "2h"}})
    desk.send("employee.upserted", person("cem", contract="averaged", skills=["floor"]))
    desk.forecast(series(-49, [1] * 8, activity="floor"))
    desk.settle().go_to(at(1, 6))
    for name, hourly_cost in {"ana": 15, "ben": 20}.items():
        desk.send("employee.upserted", person(name, hourly_cost))
    desk.forecast(*(series(day, [1] * 8) for day in range(5)))
    desk.settle()
    for day in (3, 4):
        desk.send("availability.changed", absence("ana", at(day), at(day + 1), id=f"away-{day}"))
    desk.settle().send("availability.changed", {"id": "away-3", "cancelled": True})
    desk.settle().go_to(at(2, 9))
    punch("ana", "in", at(1, 8))
    punch("ana", "out", at(1, 16, 40))
    punch("ana", "in", at(2, 8))
    punch("ben", "out", at(1, 12))
    changes = [{"from": "2027-04-01", "contract": "casual"}]
    desk.send("employee.upserted", person("cem", 18, contract="averaged", skills=["floor"], changes=changes))
    desk.send("employee.upserted", person("dov", 50))
    desk.send("availability.changed", absence("cem", at(3), at(5), kind="leave", credit="10h"))
    desk.send("availability.changed", absence("cem", at(5, 8), at(5, 14), kind="elsewhere"))
    desk.send("demand.observed", {"demand": [series(2, [1.5])]})
    desk.settle()
    punch("ben", "in", at(0, 9))  # Its warning is not published yet.
    return desk


def main():
    desk, folder = lived_site(), Path(tempfile.mkdtemp())
    stored.FORMAT_2.mkdir(exist_ok=True)
    store = Store(folder)
    store.write({desk.site.id: desk.stored}, [])
    store.close()
    stored.write(stored.FORMAT_2 / "database.sql.gz", stored.dump_database(folder))

    problem = desk.problem().model_dump(mode="json", exclude_none=True)
    expected = {"served": json.loads(views.served_json(desk.site)), "problem": problem}
    log = [[desk.site.id, b64encode(entry).decode()] for entry in desk.log]
    stored.write(stored.FORMAT_2 / "site.json.gz", {"log": log, "expected": expected})

    with Broker() as broker, Cluster(broker, folder, **QUICK) as cluster:
        stored.restore_topic(cluster, "site-log", log)
        worker = cluster.start(now=desk.now.isoformat())
        path = f"/v1/sites/{desk.site.id}/schedule"
        served = wait_until(lambda: (found := worker.get(path)) and not found["pending"] and found, "a schedule")
        worker.stop()
        topics = {topic: stored.dump_topic(cluster, topic) for topic in ("site-log", "site-state")}
    stored.write(stored.FORMAT_2 / "topics.json.gz", {"now": desk.now.isoformat(), "schedule": served, **topics})


if __name__ == "__main__":
    main()
