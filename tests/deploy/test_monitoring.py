"""A real Prometheus scrapes a worker on Apache Kafka, and answers the dashboard and the alerts."""

import json
import re
import subprocess
from contextlib import contextmanager
from urllib.parse import urlencode

import pytest
import yaml

from harness.cluster import QUICK, Cluster
from harness.ports import free_ports
from harness.waiting import wait_until
from tests.support.chart import CHART, ROOT
from tests.support.fetching import fetch
from tests.support.programs import require
from tests.support.shop import Shop

PANELS = json.loads((CHART / "files/dashboard.json").read_text())["panels"]
QUERIES = [target["expr"] for panel in PANELS for target in panel.get("targets", [])]
RULES = yaml.safe_load((CHART / "files/alerts.yaml").read_text())["groups"][0]["rules"]
GRAFANA_VARIABLES = {"$namespace": ".*", "$site": ".*", "$__rate_interval": "10m"}


@contextmanager
def prometheus(worker, folder):
    """With the Compose stack's configuration, sped up and pointed at `worker`. Gives a function that runs a query."""
    config = yaml.safe_load((ROOT / "deploy/prometheus.yaml").read_text())
    config["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
    config["rule_files"] = [str(CHART / "files" / name) for name in config["rule_files"]]
    config["scrape_configs"][0]["static_configs"] = [{"targets": [worker.url.removeprefix("http://")]}]
    (folder / "prometheus.yaml").write_text(yaml.safe_dump(config))
    address = f"127.0.0.1:{free_ports(1)[0]}"
    flags = ["--config.file=prometheus.yaml", "--storage.tsdb.path=series", f"--web.listen-address={address}"]

    def query(expression):
        for variable, value in GRAFANA_VARIABLES.items():
            expression = expression.replace(variable, value)
        answer = fetch(f"http://{address}/api/v1/query?{urlencode({'query': expression})}")
        assert answer.status in (0, 200, 503), answer.text
        series = json.loads(answer.text)["data"]["result"] if answer.status == 200 else []
        return [one for one in series if one["value"][1] != "NaN"]

    with subprocess.Popen([require("prometheus"), *flags, "--log.level=warn"], cwd=folder) as server:
        try:
            yield query
        finally:
            server.kill()


@pytest.mark.prometheus
def test_every_dashboard_query_returns_data_and_a_real_fault_raises_its_alert(broker, tmp_path):
    shop = Shop("mitte")
    with (
        Cluster(broker, tmp_path, **QUICK, now=shop.at(0, 9)) as cluster,
        prometheus(worker := cluster.start(), tmp_path) as query,
    ):
        wait_until(lambda: query("shiftloom_dead_letters_total"), "the first scrape")
        cluster.send(shop.opening)
        wait_until(lambda: query("shiftloom_site_cost > 0"), "the first schedule")
        cluster.send([shop.absence("p0", 0), shop.absence("nobody", 0), shop.event("week.released", {})])
        cluster.send([shop.event("demand.observed", {"demand": [shop.demand[0][0] | {"staff": [2]}]})])

        wait_until(lambda: query('ALERTS{alertname="ShiftloomDeadLetters", alertstate="firing"}'), "the alert")
        wait_until(lambda: query('ALERTS{alertname="ShiftloomEventsWaiting", site="mitte"}'), "the pending alert")
        for expression in QUERIES:
            wait_until(lambda expression=expression: query(expression), f"data for {expression}")
        for metric in re.findall(r"\bshiftloom_\w+", " ".join(rule["expr"] for rule in RULES)):
            assert query(metric), f"an alert watches {metric}, which no worker has"

        exposed = fetch(f"{worker.url}/metrics").text
        lint = subprocess.run([require("promtool"), "check", "metrics"], input=exposed, capture_output=True, text=True)
        assert lint.returncode == 0, lint.stdout + lint.stderr


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule["alert"])
def test_each_alert_says_what_to_do_has_a_unit_test_and_is_in_the_manual(rule):
    assert rule["annotations"]["action"]
    assert rule["alert"] in (ROOT / "tests/deploy/alerts_test.yaml").read_text()
    assert rule["alert"] in (ROOT / "docs/operations.md").read_text()
