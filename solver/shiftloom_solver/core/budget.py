"""The limit on a solve, shared out between its phases."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from shiftloom_solver.options import Progress, Stop

DEFAULT_SECONDS = 10.0
REPORT_EVERY = 0.1  # seconds


class Budget:
    """Counts time and iterations, knows the best objective and bound so far, and says when to stop."""

    def __init__(self, stop: Stop, report: Callable[[Progress], None] | None = None) -> None:
        self.stop, self._report = stop, report
        unlimited = DEFAULT_SECONDS if stop.iterations is None else math.inf
        self.time_limit = unlimited if stop.time_limit is None else stop.time_limit
        self._began, self._reported = time.perf_counter(), -math.inf
        self.iterations, self._ceiling = 0, 1.0
        self.objective, self.bound = math.inf, -math.inf
        self.offset = 0.0  # the part of the objective that is no part of the cost
        self._rebate = 0.0
        self.phase_name = "preparing"

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def spent(self) -> float:
        """The share of the limit that is used. Inside a `portion`, it reaches 1 where the portion ends."""
        return self._used / self._ceiling

    @property
    def _used(self) -> float:
        timed = self.seconds / self.time_limit if self.time_limit > 0 else 1.0
        limit = self.stop.iterations
        return timed if limit is None else max(timed, self.iterations / limit if limit else 1.0)

    @property
    def proven(self) -> bool:
        """Whether the best schedule is within the gap that was asked for."""
        cost = abs(self.objective - self.offset - self._rebate)
        return self.objective < math.inf and self.objective - self.bound <= (self.stop.gap + 1e-9) * cost + 1e-9

    @property
    def over(self) -> bool:
        return self.spent >= 1 or self.proven or bool(self.stop.interrupt and self.stop.interrupt())

    @contextmanager
    def portion(self, share: float) -> Iterator[None]:
        """Within this block, the limit ends after `share` of what is left."""
        ceiling, used = self._ceiling, min(self._used, self._ceiling)
        self._ceiling = used + share * (ceiling - used)
        try:
            yield
        finally:
            self._ceiling = ceiling

    @contextmanager
    def apart(self, rebate: float) -> Iterator[None]:
        """Within this block, the objective and the bound are another model's, whose costs are `rebate` too high."""
        kept = self.objective, self.bound, self.offset, self._rebate
        self.objective, self.bound, self._rebate = math.inf, -math.inf, rebate
        try:
            yield
        finally:
            self.objective, self.bound, self.offset, self._rebate = kept

    @contextmanager
    def saving_time(self, share: float) -> Iterator[None]:
        """Within this block, the time limit is shorter by `share`. The limit on iterations stays."""
        whole = self.time_limit
        self.time_limit *= 1 - share
        try:
            yield
        finally:
            self.time_limit = whole

    def deadline(self, share: float) -> float:
        """The `seconds` at which `share` of the time that is left will have gone."""
        return self.seconds + share * (self.time_limit - self.seconds)

    def has_time(self, deadline: float) -> bool:
        """For work that a limit on iterations does not end."""
        return self.seconds < deadline and not (self.stop.interrupt and self.stop.interrupt())

    def phase(self, name: str, share: float = 1.0, iterations: int | None = None) -> Iterator[float]:
        """Yield the phase's progress from 0 to 1, once an iteration, until its `share` or `iterations` are used."""
        self.phase_name, first = name, self.iterations
        begin = self.spent
        length = share * (1 - begin)
        while length > 0 and not self.over:
            done = max((self.spent - begin) / length, (self.iterations - first) / iterations if iterations else 0)
            if done >= 1:
                return
            try:
                yield done
            finally:
                self.iterations += 1
            self.report()

    def report(self, *, now: bool = False) -> None:
        if self._report and (now or self.seconds - self._reported >= REPORT_EVERY):
            self._reported = self.seconds
            excess = self.offset + self._rebate
            objective, bound = (v - excess if math.isfinite(v) else None for v in (self.objective, self.bound))
            self._report(Progress(self.phase_name, self._reported, min(self._used, 1.0), objective, bound))
