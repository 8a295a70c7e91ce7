"""The clock. It wakes each happening in turn, passes their news to the service, and checks all that is published."""

import heapq
import random
from collections import Counter
from itertools import count

from tests.simulator.checks import version_faults
from tests.simulator.checks.steadiness import moved_shifts
from tests.simulator.record import Record
from tests.simulator.service import Service

OWED_HOURS = "rule `least_hours`"
AT_REST = ("rule `most_in_cycle`", "rule `least_in_cycle`")


class World:
    """A happening is a generator. It yields the time at which it wants to go on, and acts through this class."""

    def __init__(self, workplace, seed, first_day):
        self.workplace, self.seed = workplace, seed
        self.record = Record(workplace, first_day)
        self.service = Service(workplace.name, self.at(first_day, 9))
        self.at_work = set()
        self.unsettled_until = self.now
        """Until then the passing of time may move shifts, since someone is not where the plan has them."""
        self.findings = {}
        """Each with its line in the diary."""
        self.counts = Counter()
        self.diary = []
        """A line for each event, each change to the schedule and each finding."""
        self._known = self.record.copy()  # the record as it was when the service last came to rest
        self._noted = self.service.version
        self._sleepers, self._order = [], count()

    @property
    def now(self):
        return self.service.now

    @property
    def today(self):
        return self.now.astimezone(self.workplace.zone).date()

    def at(self, day, hour=0):
        return self.workplace.at(day, hour)

    def dice(self, *purpose):
        """Random numbers for one purpose, so that a new happening leaves the draws of the others as they were."""
        return random.Random(f"{self.seed} {purpose}")

    def shift_of(self, person, day):
        return next((one for one in self.service.version.shifts if (one.person, one.day) == (person, day)), None)

    def start(self, happening):
        heapq.heappush(self._sleepers, (self.now, next(self._order), happening))

    def run(self, until):
        while self._sleepers and self._sleepers[0][0] < until:
            when, _, happening = heapq.heappop(self._sleepers)
            self._pass_time(when)
            if (wake := next(happening, None)) is not None:
                heapq.heappush(self._sleepers, (max(wake, self.now), next(self._order), happening))

    def tell(self, *events, harmless=None):
        """Send events, each a kind and its data, and let the service come to rest. Update the record first.

        `harmless` names the check that fails if the events move any shift.
        """
        before = self.service.version
        for kind, data in events:
            self._note(f"{kind} {data}"[:200])
            self._judge(self.service.send(kind, data))
        self._judge(self.service.settle())
        # News that publishes nothing still has to leave the standing version legal.
        if self.service.version.pending or (self.service.version is before and events):
            self.find(version_faults(self.record, self.service.version, self.now))
        if harmless:
            self.find(moved_shifts(harmless, before, self.service.version, self.now))
        self._known = self.record.copy()

    def find(self, findings):
        for finding in findings:
            if finding not in self.findings:
                self.findings[finding] = self._note(f"FINDING {finding}")

    def _note(self, text):
        self.diary.append(f"{self.now.astimezone(self.workplace.zone):%a %Y-%m-%d %H:%M}  {text}")
        return self.diary[-1]

    def _note_changes(self, version):
        old, self._noted = self._noted, version
        for sign, one, other in (("-", old, version), ("+", version, old)):
            for shift in sorted(set(one.shifts) - set(other.shifts), key=lambda shift: (shift.start, shift.person)):
                self._note(f"  version {version.number} {sign} {shift.spelled(self.workplace.zone)}")
            for warning in sorted(one.warnings - other.warnings, key=str):
                self._note(f"  version {version.number} {sign} warning {' '.join(map(str, warning))}")

    def _pass_time(self, until):
        while self.record.people and self.service.due <= until:
            self.service.now = max(self.now, self.service.due)
            self.tell(harmless="the passing of time" if self.now > self.unsettled_until else None)
        self.service.now = until

    def _judge(self, versions):
        """A version that says it is pending may lag behind the latest news, but not behind anything older.

        A version re-plans one week, so it may also leave a cycle or a joiner's hours for another week to put right.
        """
        for version in versions:
            self.counts["versions"] += 1
            self._note_changes(version)
            found = version_faults(self.record, version, self.now)
            if found and version.pending:
                joiners = self.record.people.keys() - self._known.people.keys()
                found = [one for one in found if not (one.check == OWED_HOURS and one.person in joiners)]
                known = self._known.copy()
                known.people = self.record.people | known.people  # A joiner has nothing older.
                older = version_faults(known, version, self.now)
                found = [finding for finding in found if finding in older and finding.check not in AT_REST]
            self.find(found)
