"""The sites of one partition of the log, while this worker owns it."""

import re
from collections.abc import Sequence
from typing import Any

from shiftloom_service.runtime.engine import Engine
from shiftloom_service.runtime.kafka.site_log.ingress import reject
from shiftloom_service.runtime.kafka.site_log.publisher import Publisher
from shiftloom_service.runtime.kafka.site_log.shift_watch import ShiftWatch
from shiftloom_service.runtime.kafka.state.checkpoints import Checkpoints

_ENTRY = re.compile(rb"\d{1,4}:")


class Partition:
    def __init__(self, number: int, checkpoints: Checkpoints, engine: Engine, publisher: Publisher) -> None:
        self.number, self.checkpoints = number, checkpoints
        self._engine, self._publisher = engine, publisher
        restored = checkpoints.restore()
        for site, records in restored.items():
            engine.adopt(site, records)
        self._sites = set(restored)
        self._touched: set[str] = set()
        self.folded = checkpoints.sealed
        """The offset of the last entry that the sites reflect."""
        self.caught_up = False
        """Whether it has reached the end of the log, and so has every version that an earlier owner served."""
        self.closed = False
        self.watch = ShiftWatch({site: engine.sites[site].version for site in restored})

    def fold(self, records: Sequence[Any]) -> None:
        for record in records:
            if record.offset > self.folded:
                self._fold(record)
                self.folded = record.offset

    def write_state(self) -> None:
        for site in self._touched:
            self.checkpoints.note(site, self._engine.take_records(site))
            if site not in self._engine.sites:  # It had nothing to keep.
                self._sites.discard(site)
        self._touched.clear()
        self.checkpoints.write(self.folded)

    def publish_shifts_again(self) -> None:
        """Have every shift written once more, for a new `shifts` topic."""
        for name in self._sites & self._engine.sites.keys():
            plan = self._engine.sites[name].plan
            self.watch.stale.update(shift for week in plan.weeks for shift in plan.shifts_in(week))

    def repair_shifts(self) -> None:
        self._publisher.publish(self.watch.repairs(self._engine.sites), self.number)

    def close(self) -> None:
        self.closed = True
        for site in self._sites:
            self._engine.drop(site)

    def _fold(self, record: Any) -> None:
        try:
            if not (record.key and _ENTRY.match(record.value or b"")):
                raise ValueError("only Shiftloom writes to the site log; send events to an input topic")
            site, entry = record.key.decode(), self._publisher.entry_of(record.value)
        except ValueError as error:  # A newer format is a FormatError, and stops the worker.
            reject(record, str(error), self._engine, self._publisher)
            return
        effects = self._engine.fold(site, entry)
        self._sites.add(site)
        self._touched.add(site)
        self._publisher.publish(effects.messages(), self.number)
        self._engine.announce(effects)
