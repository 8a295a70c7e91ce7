"""Checking events before they are in the log, so that a request can be refused at once.

The fold checks them again. An event with a fault that only the fold can see goes to dead letters.
"""

from collections.abc import Mapping
from datetime import datetime

from shiftloom_schemas.demand import Task
from shiftloom_schemas.envelope import Event
from shiftloom_schemas.events import DemandData, Release
from shiftloom_schemas.people import Employee, Pin
from shiftloom_schemas.site import Site
from shiftloom_service.site.inputs.facts import stamp_of
from shiftloom_service.site.inputs.holding import digest
from shiftloom_service.site.inputs.inputs import CURRENT
from shiftloom_service.site.steps import admission
from shiftloom_service.site.steps.intake import is_stale
from shiftloom_service.site.tables import SiteTables


class Preview:
    """Checks the events of one request, in their order."""

    def __init__(self, sites: Mapping[str, SiteTables], now: datetime) -> None:
        self._sites, self._now = sites, now
        self._configurations: dict[str, Event] = {}
        self._touched: set[str] = set()

    def check(self, event: Event) -> None:
        """Raise `EventError` if the event is already known to be at fault."""
        admission.check_time(event, self._now)
        state, first = self._sites.get(event.site), event.site not in self._touched
        self._touched.add(event.site)
        if state and (digest(event) in state.seen or is_stale(state.inputs, event)):
            return
        if isinstance(event.data, Site):
            admission.check_no_total(event.data)
            self._configurations[event.site] = max(event, self._configurations.get(event.site, event), key=stamp_of)
        elif site := self._configuration(event.site):
            data = event.data
            if isinstance(data, DemandData):
                admission.checked_demand(data, site, self._now)
            elif isinstance(data, Release):
                admission.check_release(data, site)
            else:
                data = admission.localised(data, site)
            if first and state and not any(admission.needs(state.inputs, data)):
                self._check_against(state, data)

    def _configuration(self, name: str) -> Site | None:
        state, event = self._sites.get(name), self._configurations.get(name)
        stored = state.inputs.configuration.get(CURRENT) if state else None
        if event and isinstance(event.data, Site) and (stored is None or stored.stamp < stamp_of(event)):
            return event.data
        return stored.value if stored else None

    def _check_against(self, state: SiteTables, data: object) -> None:
        if isinstance(data, Employee):
            admission.check_employee(state.inputs, data)
        elif isinstance(data, Task):
            admission.check_task(state.inputs, data)
        elif isinstance(data, Pin) and not (data.id in state.inputs.pins and state.inputs.pins[data.id].value == data):
            admission.check_pin(state, data, self._now)
