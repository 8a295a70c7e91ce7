"""The end of every delivery test: all that was sent shows in what is served, and in what was published."""

from collections.abc import Iterable
from urllib.parse import quote

from harness.cluster import Worker
from harness.ledger import Ledger
from tests.support.shop import Shop


def disagreement(shop: Shop, worker: Worker, ledger: Ledger) -> str | None:
    """The first way in which the shop's events, the served schedule and the output topics differ."""
    path = f"/v1/sites/{quote(shop.id)}"
    served, inputs = worker.get(f"{path}/schedule"), worker.get(f"{path}/inputs?week={shop.monday}")
    if served is None or inputs is None:
        return "it is not served"
    if differences := shop.differences(inputs):
        return f"its inputs differ from its events in {differences[:3]}"
    if served["pending"] or not served["version"]:
        return "it is pending"
    if violations := shop.violations(served["shifts"], served["cost"]):
        return f"the auditor finds {violations[:3]}"
    if ledger.versions[shop.id] != served["version"]:
        return f"version {served['version']} is served and {ledger.versions[shop.id]} was published"
    shifts = {shift["id"]: shift for shift in served["shifts"]}
    if ledger.schedules[shop.id] != shifts:
        return "the updates build another schedule"
    return None if ledger.compacted(shop.id) == shifts else "the shifts topic holds another schedule"


def settle(shops: Iterable[Shop], worker: Worker, ledger: Ledger, seconds: float = 240) -> None:
    """Wait until nothing disagrees, and then insist that delivery kept its rules on the way."""
    for shop in shops:
        try:
            ledger.until(lambda shop=shop: not disagreement(shop, worker, ledger), shop.id, seconds)  # type: ignore[misc]
        except TimeoutError:
            raise AssertionError(f"{shop.id} did not settle: {disagreement(shop, worker, ledger)}") from None
    ledger.read_to_end()
    assert not ledger.faults, ledger.faults[:3]


def planned(cluster, shop, ledger):
    """Open the shop, wait for its schedule, and return one of the shifts."""
    cluster.send(shop.opening)
    settle([shop], cluster.workers[0], ledger)
    return next(iter(ledger.schedules[shop.id].values()))
