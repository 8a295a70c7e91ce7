"""Two ways in which a worker could stay in its group and read nothing."""

import asyncio
from types import SimpleNamespace

import pytest
from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.consumer import consumer as client_module
from aiokafka.errors import NoOffsetForPartitionError

from shiftloom_service.runtime.kafka.consumer import faust_app
from shiftloom_service.runtime.kafka.consumer.corrections import TolerantFetcher
from tests.support import topics


async def test_a_partition_may_be_found_to_have_no_offset_twice_at_once(cluster, monkeypatch):
    """That happens when its leader moves while the first look is under way."""
    monkeypatch.setattr(client_module, "Fetcher", TolerantFetcher)
    topics.create(cluster, "punches")
    place, options = TopicPartition(cluster.topic("punches"), 0), {"auto_offset_reset": "none"}
    async with AIOKafkaConsumer(bootstrap_servers=cluster.broker.address, group_id=cluster.name, **options) as consumer:
        consumer.assign([place])
        assignment = consumer._subscription.subscription.assignment
        await asyncio.gather(*(consumer._fetcher._update_fetch_positions(assignment, 1, [place]) for _ in range(2)))
        with pytest.raises(NoOffsetForPartitionError):
            await consumer.getmany(timeout_ms=10_000)


async def test_a_recovery_is_given_up_only_once_it_stands_still(monkeypatch):
    monkeypatch.setattr(faust_app, "WATCH_SECONDS", 0.001)
    monkeypatch.setattr(faust_app, "STALL_SECONDS", 0.05)
    unread = list(range(200))
    recovery = SimpleNamespace(in_recovery=True, active_remaining_total=lambda: unread.pop() if unread else 0)
    app = SimpleNamespace(tables=SimpleNamespace(recovery=recovery), rebalancing_count=1)
    app.consumer = SimpleNamespace(fetcher_has_ended=lambda: False)
    with pytest.raises(faust_app.StalledError):
        await faust_app.App.watch_reading(app)
    assert unread == []
