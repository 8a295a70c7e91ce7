from types import SimpleNamespace

import pytest

from harness.embedded import embedded
from harness.waiting import wait_until
from tests.support.fetching import fetch
from tests.support.identity import identity_provider
from tests.support.shop import Shop


@pytest.fixture(scope="module")
def company(tmp_path_factory):
    """A service with sign-in and both static tokens, at which `mitte` and `nord` are planned."""
    settings = {"write_token": "writer", "read_token": "reader", "solve_iterations": 20, "solver_processes": 2}
    with (
        identity_provider() as provider,
        embedded(tmp_path_factory.mktemp("company"), **settings, **provider.settings) as worker,
    ):
        shops = {name: Shop(name) for name in ("mitte", "nord")}
        for name, shop in shops.items():
            assert fetch(f"{worker.url}/v1/events", shop.opening, "writer").status == 202
            url = f"{worker.url}/v1/sites/{name}/schedule"
            wait_until(lambda url=url: '"pending":false' in fetch(url, token="reader").text, f"a plan for {name}")
        yield SimpleNamespace(url=worker.url, worker=worker, provider=provider, **shops)
