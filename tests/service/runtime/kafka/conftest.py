import pytest

from harness.cluster import QUICK, Cluster


@pytest.fixture
def cluster(broker, tmp_path):
    with Cluster(broker, tmp_path, **QUICK) as fresh:
        yield fresh


@pytest.fixture(scope="module")
def shared(broker, tmp_path_factory):
    """One worker, for tests that do it no harm and keep to sites of their own."""
    with Cluster(broker, tmp_path_factory.mktemp("shared"), **QUICK) as running:
        running.start()
        yield running
