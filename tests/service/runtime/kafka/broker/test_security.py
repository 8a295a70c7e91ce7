"""Real TLS and SASL handshakes, by the worker's four clients and by `send`."""

import pytest
from kafka import KafkaAdminClient

from harness.broker import PASSWORD, USERNAME
from harness.ledger import Ledger
from harness.waiting import wait_until
from shiftloom_schemas.loading import InputError
from shiftloom_service.runtime.kafka.broker.client import connected
from shiftloom_service.settings import Settings
from tests.support.shop import Shop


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
        ({"kafka_sasl_password": "wrong-horse"}, "refused the login"),
        ({"kafka_ssl_ca_file": None}, "certificate that is not trusted"),
        ({"kafka_security_protocol": "SASL_PLAINTEXT", "kafka_ssl_ca_file": None}, "is its protocol SASL_PLAINTEXT"),
    ],
)
def test_a_handshake_that_fails_says_why_and_shows_no_password(broker, change, cause):
    settings = Settings(**secured(broker, "SASL_SSL", "SCRAM-SHA-256") | change)
    with pytest.raises(InputError, match=cause) as refusal, connected(KafkaAdminClient, settings):
        pass
    assert "horse" not in str(refusal.value)


def test_a_worker_with_a_wrong_password_stops(cluster):
    settings = secured(cluster.broker, "SASL_SSL", "PLAIN") | {"kafka_sasl_password": "wrong-horse"}
    worker = cluster.start(wait=False, **settings)
    assert worker.process.wait(240) == 2
    assert "refused the login" in worker.log
    assert "horse" not in worker.log
