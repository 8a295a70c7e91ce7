"""A company's own topic in Avro, through an outage of its registry and a fault in the mapping."""

from datetime import datetime

import pytest
import yaml

from harness.broker import Broker
from harness.ledger import Ledger
from harness.waiting import wait_until
from tests.support import topics
from tests.support.registry import schema_registry
from tests.support.settling import planned, settle
from tests.support.shop import Shop

FIELDS = ("number", "store", "badge", "code", "since", "until")
ABSENCE = {"type": "record", "name": "Absence", "fields": [{"name": name, "type": "string"} for name in FIELDS]}


class Company:
    def __init__(self, cluster, registry, folder):
        self.cluster, self.registry, self.shop = cluster, registry, Shop("mitte")
        self.settings = {"mapping_file": folder / "mapping.yaml", "schema_registry_url": registry.url}
        self._write = registry.serializer(ABSENCE, cluster.topic("hr"))
        self._write(dict.fromkeys(FIELDS, ""))  # This registers the schema.
        self.map_codes('{"SICK": "unavailable"}')

    def map_codes(self, table):
        data = {"id": "value.number", "employee": "value.badge", "kind": f"lookup(value.code, `{table}`)"}
        data |= {"start": "value.since", "end": "value.until"}
        rule = {"type": "availability.changed", "site": "value.store", "data": data}
        self.settings["mapping_file"].write_text(yaml.safe_dump({"topics": {self.cluster.topic("hr"): [rule]}}))

    def report(self, absence, code="SICK"):
        one = absence["data"]
        row = dict(zip(FIELDS, (one["id"], "mitte", one["employee"], code, one["start"], one["end"]), strict=True))
        self.cluster.producer.send(self.cluster.topic("hr"), self._write(row), key=b"row").get(60)


@pytest.fixture(scope="module")
def broker(broker):
    """As by Kafka's default, this one creates any topic that a client asks about, unless the client forbids it."""
    with Broker(auto_create=True) as running:
        yield running


@pytest.fixture
def company(cluster, tmp_path):
    with schema_registry() as registry:
        yield Company(cluster, registry, tmp_path)


def test_a_registry_that_is_away_delays_its_records_alone_and_loses_none_even_to_a_crash(cluster, company):
    topics.create(cluster, "hr")
    shop, company.registry.outage = company.shop, (503, {})
    worker = cluster.start(**company.settings)
    with Ledger(cluster) as ledger:
        shift = planned(cluster, shop, ledger)
        for absence in [shop.sick_call(shift), *(shop.absence("p1", 6, 8, 9) for _ in range(40))]:
            company.report(absence)
        wait_until(lambda: worker.metric("shiftloom_registry_failures_total")[""] > 1, "a second failure")
        cluster.send([shop.hire("joiner", 1)])
        ledger.until(lambda: any(one["employee"] == "joiner" for one in ledger.schedules["mitte"].values()), "a hire")
        assert worker.get("/v1/sites/mitte/inputs").get("availability", []) == []
        assert "error    schema registry" in cluster.command("doctor", **company.settings).stdout
        worker.kill()

        worker = cluster.start(**company.settings)
        wait_until(lambda: worker.metric("shiftloom_registry_failures_total")[""], "a failure")
        company.registry.outage = None
        settle([shop], worker, ledger)
        assert (shift["id"] in ledger.schedules["mitte"], ledger.data("dead-letters")) == (False, [])


def test_a_topic_made_later_is_read_and_a_record_that_did_not_map_is_replayed_once_it_does(cluster, company):
    shop, worker = company.shop, cluster.start(**company.settings)
    assert "does not exist" in worker.log
    with Ledger(cluster) as ledger:
        shift = planned(cluster, shop, ledger)
        assert cluster.topic("hr") not in cluster.admin.list_topics()
        topics.create(cluster, "hr", partitions=3)
        company.report(shop.sick_call(shift), code="CARE")
        (letter,) = ledger.until(lambda: ledger.data("dead-letters"), "the dead letter")
        assert letter["reason"].startswith("rule 1, data.kind: unknown code 'CARE'")
        assert abs(datetime.fromisoformat(letter["rejected_at"]).timestamp() - letter["record_timestamp"] / 1000) < 600

        assert "SHIFTLOOM_MAPPING_FILE" in cluster.command("dead-letters", "replay", "--all").stderr
        company.map_codes('{"CARE": "unavailable"}')
        assert cluster.command("dead-letters", "replay", "--all", **company.settings).returncode == 0
        settle([shop], worker, ledger)
        assert shift["id"] not in ledger.schedules["mitte"]
