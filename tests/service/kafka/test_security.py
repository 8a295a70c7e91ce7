"""Real TLS and SASL handshakes, by the worker's four clients and by `send`."""

import pytest

from tests.support.broker import PASSWORD, USERNAME
from tests.support.ledger import Ledger
from tests.support.shop import Shop
from tests.support.waiting import wait_until


def secured(broker, listener, mechanism=None):
    protocol = listener.replace("MUTUAL", "SSL")
    settings = {"broker": broker.addresses[listener], "kafka_security_protocol": protocol}
    if protocol.endswith("SSL"):
        settings["kafka_ssl_ca_file"] = broker.certificate
    if listener == "MUTUAL":
        settings |= {"kafka_ssl_cert_file": broker.certificate, "kafka_ssl_key_file": broker.key}
    if mechanism:
        login = {"kafka_sasl_username": USERNAME, "kafka_sasl_password": PASSWORD}
        settings |= login | {"kafka_sasl_mechanism": mechanism}
    return settings


@pytest.mark.parametrize(
    ("listener", "mechanism"),
    [("MUTUAL", None), ("SASL_SSL", "PLAIN"), ("SASL_SSL", "SCRAM-SHA-512"), ("SASL_PLAINTEXT", "SCRAM-SHA-256")],
)
def test_events_pass_through_a_secured_listener(cluster, tmp_path, listener, mechanism):
    settings, shop = secured(cluster.broker, listener, mechanism), Shop("secure", days=1)
    worker = cluster.start(wait=False, log_level="debug", **settings)
    (tmp_path / "shop.json").write_text(shop.problem.model_dump_json(exclude_defaults=True))
    sent = cluster.command("send", str(tmp_path / "shop.json"), "--broker", settings["broker"], **settings)
    assert sent.returncode == 0, sent.stderr
    wait_until(worker.ready, "the worker")
    with Ledger(cluster) as ledger:
        ledger.until(lambda: ledger.schedules[shop.id], "an update")
    assert PASSWORD not in worker.log


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"kafka_sasl_password": "wrong-horse"}, "uthentication"),
        ({"kafka_ssl_ca_file": ""}, "certificate"),
    ],
)
def test_a_wrong_password_or_an_untrusted_broker_is_named_and_the_worker_is_never_ready(cluster, change, cause):
    worker = cluster.start(wait=False, **secured(cluster.broker, "SASL_SSL", "SCRAM-SHA-256") | change)
    wait_until(lambda: cause in worker.log, "the refusal")
    assert worker.request("/readyz")[0] != 200
    assert "horse" not in worker.log
