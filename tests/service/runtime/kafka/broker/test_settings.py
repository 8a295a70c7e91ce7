"""Settings and topics that cannot work are refused by name, before anything is read."""

import pytest

from shiftloom_schemas.loading import InputError
from shiftloom_service.runtime.kafka.broker.client import client_options
from shiftloom_service.runtime.kafka.broker.topics import ensure_topics
from shiftloom_service.settings import Settings


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"broker": "127.0.0.1"}, "HOST:PORT"),
        ({"broker": "kafka://127.0.0.1:9092"}, "HOST:PORT"),
        ({"kafka_ssl_ca_file": "ca.pem"}, "PLAINTEXT uses no certificate"),
        ({"kafka_security_protocol": "SSL", "kafka_ssl_ca_file": "missing.pem"}, "SSL_CA_FILE"),
        ({"kafka_security_protocol": "SSL", "kafka_ssl_key_file": "key.pem"}, "needs SHIFTLOOM_KAFKA_SSL_CERT_FILE"),
    ],
)
def test_connection_settings_that_cannot_work_are_named(settings, named):
    with pytest.raises(InputError, match=named):
        client_options(Settings(**{"broker": "127.0.0.1:9092"} | settings))


def test_topics_can_be_renamed_and_inputs_can_share_one(cluster):
    one = cluster.topic("hr")
    settings = Settings(topic_prefix=cluster.topic(""), topics={"workforce": one, "punches": one}, kafka_partitions=1)
    topics = ensure_topics(cluster.admin, settings)
    assert set(topics.inputs) == {one, cluster.topic("availability"), cluster.topic("forecasts")}
    assert one in cluster.admin.list_topics()
    assert cluster.topic("workforce") not in cluster.admin.list_topics()


def test_an_output_topic_cannot_be_an_input(cluster):
    with pytest.raises(InputError, match="only input topics may share"):
        ensure_topics(cluster.admin, Settings(topics={"dead-letters": "shiftloom.punches"}))


def test_existing_topics_decide_the_number_of_partitions(cluster):
    cluster.admin.create_topics({cluster.topic("shifts"): {"num_partitions": 2}}, wait_for_metadata=True)
    assert ensure_topics(cluster.admin, Settings(topic_prefix=cluster.topic(""), kafka_partitions=5)).partitions == 2


def test_site_topics_with_different_numbers_of_partitions_are_refused(cluster):
    unequal = {cluster.topic("shifts"): {"num_partitions": 2}, cluster.topic("site-log"): {"num_partitions": 1}}
    cluster.admin.create_topics(unequal, wait_for_metadata=True)
    with pytest.raises(InputError, match=r"shifts has 2, .*site-log has 1"):
        ensure_topics(cluster.admin, Settings(topic_prefix=cluster.topic("")))
