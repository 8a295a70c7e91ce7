"""What hosted clusters demand of a client."""

import asyncio

from aiokafka.producer.sender import SendProduceReqHandler
from kafka.errors import PolicyViolationError

from shiftloom_service.runtime.kafka.broker.checks import topic_configs
from shiftloom_service.runtime.kafka.broker.producer import Producer
from shiftloom_service.runtime.kafka.broker.topics import ensure_topics
from shiftloom_service.settings import Settings
from tests.support import topics

EVENT_HUBS_LIMIT = 1_046_528


async def test_no_request_is_larger_than_event_hubs_takes(cluster, monkeypatch):
    sizes, create_request = [], SendProduceReqHandler.create_request

    def measured(handler):
        sizes.append(sum(len(batch.get_data_buffer()) for batch in handler._batches.values()))
        return create_request(handler)

    monkeypatch.setattr(SendProduceReqHandler, "create_request", measured)
    topics.create(cluster, "wide", partitions=12)
    async with Producer(bootstrap_servers=cluster.broker.address) as producer:
        receipts = [await producer.send(cluster.topic("wide"), bytes(200_000), partition=n) for n in range(12)]
        assert [place.offset for place in await asyncio.gather(*receipts)] == [0] * 12
    assert 400_000 < max(sizes) < EVENT_HUBS_LIMIT


def test_a_cluster_that_forbids_tuning_still_gets_a_compacted_state_topic(cluster, monkeypatch):
    create_topics = cluster.admin.create_topics

    def strict(wanted):
        if any(key not in ("cleanup.policy", "retention.ms") for topic in wanted.values() for key in topic["configs"]):
            raise PolicyViolationError
        return create_topics(wanted)

    monkeypatch.setattr(cluster.admin, "create_topics", strict)
    state = ensure_topics(cluster.admin, Settings(topic_prefix=cluster.topic(""), kafka_partitions=1)).state
    assert topic_configs(cluster.admin, [state])[state]["cleanup.policy"] == "compact"
