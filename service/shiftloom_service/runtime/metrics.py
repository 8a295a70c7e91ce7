"""The service's Prometheus metrics.

A label takes one of a few fixed values, or a site's id. Solver processes keep no metrics of their own: their figures
are counted here when their results are folded.
"""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from shiftloom_schemas.events import INBOUND
from shiftloom_schemas.served import SolveFinished
from shiftloom_service.site.fold import SiteState

SECONDS = (0.025, 0.05, 0.1, 0.2, 0.3, 0.5, 1, 2, 3, 5, 10, 30, 60, 300)
OUTCOMES = ("applied", "unchanged", "duplicate", "stale", "held", "rejected")
METHODS = ("auto", "descent", "diving", "branch-and-price", "l-shaped")
SITE_GAUGES = {
    "version": "The version of the served schedule.",
    "staff": "People at the site.",
    "pending_seconds": "How long the oldest accepted event has not been reflected; 0 when all are.",
    "waiting_events": "Events held for something not yet known.",
    "failing_plans": "Weeks whose last solve failed.",
    "cost": "The cost of current and future weeks.",
    "gap_ratio": "The proven gap of current and future weeks that have a bound.",
    "coverage_ratio": "The share of demand that is met in current and future weeks.",
    "shortfall_seconds": "Staff-seconds of demand not met in current and future weeks.",
    "pool_columns": "Columns in the pools of current and future weeks, at their last solve.",
    "cuts": "Cuts in the last solves of current and future weeks.",
    "observed_demand_seconds": "Staff-seconds that were really needed in today's observed periods.",
    "forecast_demand_seconds": "Staff-seconds that were forecast for the same periods.",
}

Readings = Callable[[], Iterable[tuple[SiteState, float]]]


class Metrics:
    """One worker's metrics. `readings` gives each site that it owns, with its pending seconds."""

    def __init__(self, readings: Readings) -> None:
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        self.registry.register(_SiteGauges(readings))
        self.events = self._counter("events", "Events, by type and outcome.", "type", "outcome")
        self.dead_letters = self._counter("dead_letters", "Events sent to dead letters.")
        self.skipped_records = self._counter("skipped_records", "Input records that were not meant for Shiftloom.")
        self.expired_records = self._counter("expired_records", "Offsets that expired before they were read.", "topic")
        self.registry_failures = self._counter("registry_failures", "Failed requests to the schema registry.")
        self.updates = self._counter("updates", "Versions published.")
        self.shifts_changed = self._counter("shifts_changed", "Shifts added, cancelled, moved or rearranged.")
        self.solves = self._counter("solves", "Solves, by outcome.", "outcome")
        self.solver_restarts = self._counter("solver_restarts", "Solver processes replaced after a crash or a hang.")
        self.pool_columns = self._counter("pool_columns", "Columns in solves, new or reused.", "origin")
        self.cuts = self._counter("cuts", "Cuts in solves, new or reused.", "origin")
        self.master_solves = self._counter("master_solves", "Solves of a master problem.")
        self.webhook_deliveries = self._counter("webhook_deliveries", "Webhook requests that succeeded.")
        self.webhook_failures = self._counter("webhook_failures", "Webhook requests that failed.")
        self.latency = self._histogram("event_to_update_seconds", "From an event's arrival to its update.")
        self.solve_seconds = self._histogram("solve_duration_seconds", "Time in the solver.", "method", "start")
        self.queue_depth = self._gauge("solve_queue_depth", "Sites waiting for a solver process.")
        self.consumer_lag = self._gauge("consumer_lag", "Messages not yet read by this worker.", "topic")
        self._start_at_zero()

    def count_rejected(self, kind: str = "unknown") -> None:
        """Count an event that was refused before it reached a site's log."""
        self.events.labels(kind, "rejected").inc()

    def count_solve(self, solve: SolveFinished) -> None:
        self.solves.labels(solve.outcome).inc()
        if solve.outcome != "failed":
            self.solve_seconds.labels(solve.method, "warm" if solve.warm else "cold").observe(solve.seconds)
        self.shifts_changed.inc(solve.shifts_changed)
        self.master_solves.inc(solve.master_solves or 0)
        for counter, total, reused in (
            (self.pool_columns, solve.pool_size, solve.pool_reused),
            (self.cuts, solve.cuts, solve.cuts_reused),
        ):
            counter.labels("reused").inc(reused)
            counter.labels("new").inc(max(0, total - reused))

    def _start_at_zero(self) -> None:
        """Create every series at zero. One that first appeared at 1 would show no increase, and raise no alert."""
        for kind in INBOUND:
            for outcome in OUTCOMES:
                self.events.labels(kind, outcome)
        self.events.labels("unknown", "rejected")
        for topic in {"site-log", *(inbound.topic for inbound in INBOUND.values())}:
            self.expired_records.labels(topic)
        for outcome in ("published", "discarded", "failed"):
            self.solves.labels(outcome)
        for method in METHODS:
            for start in ("warm", "cold"):
                self.solve_seconds.labels(method, start)
        for origin in ("new", "reused"):
            self.pool_columns.labels(origin)
            self.cuts.labels(origin)

    def _counter(self, name: str, text: str, *labels: str) -> Counter:
        return Counter(f"shiftloom_{name}", text, labels, registry=self.registry)

    def _gauge(self, name: str, text: str, *labels: str) -> Gauge:
        return Gauge(f"shiftloom_{name}", text, labels, registry=self.registry)

    def _histogram(self, name: str, text: str, *labels: str) -> Histogram:
        return Histogram(f"shiftloom_{name}", text, labels, buckets=SECONDS, registry=self.registry)


class _SiteGauges(Collector):
    """Gauges that are read from the sites at each scrape, so that a site's series leave a worker when it does."""

    def __init__(self, readings: Readings) -> None:
        self._readings = readings

    def collect(self) -> Iterator[GaugeMetricFamily]:
        gauges = {
            name: GaugeMetricFamily(f"shiftloom_site_{name}", text, labels=["site"])
            for name, text in SITE_GAUGES.items()
        }
        for site, pending_seconds in self._readings():
            for name, value in _read(site, pending_seconds).items():
                gauges[name].add_metric([site.id], value)
        yield from gauges.values()


def _read(site: SiteState, pending_seconds: float) -> dict[str, float]:
    weeks = site.open_weeks()
    proven = [(week.cost, week.bound) for week in weeks if week.bound is not None]
    proven_cost = sum(abs(cost) for cost, _ in proven)
    demand, short = sum(week.demand_hours for week in weeks), sum(week.short_hours for week in weeks)
    values = {
        "version": site.version,
        "staff": len(site.inputs.people),
        "pending_seconds": pending_seconds,
        "waiting_events": len(site.held),
        "failing_plans": sum(todo.failure is not None for todo in site.agenda.weeks.values()),
        "cost": sum(week.cost for week in weeks),
        "coverage_ratio": 1 - short / demand if demand else 1,
        "shortfall_seconds": short * 3600,
        "pool_columns": sum(week.pool_size for week in weeks),
        "cuts": sum(week.cuts for week in weeks),
    }
    if proven_cost:
        values["gap_ratio"] = sum(max(0, cost - bound) for cost, bound in proven) / proven_cost
    if today := site.inputs.demand_on(site.inputs.date_of(site.now)).observed_activities():
        observed, forecast = np.array([one.observed for one in today]), np.array([one.forecast for one in today])
        known, seconds = ~np.isnan(observed), site.inputs.site.period.total_seconds()
        values["observed_demand_seconds"] = float(observed[known].sum()) * seconds
        values["forecast_demand_seconds"] = float(forecast[known].sum()) * seconds
    return values
