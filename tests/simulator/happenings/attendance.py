"""People come to their shifts, take their breaks and go home. Most keep to the plan, and some do not."""

from dataclasses import replace

from tests.simulator.checks.steadiness import at_work_with_no_shift
from tests.simulator.happenings.clocks import FAULTY_CLOCKS, SoundClock
from tests.simulator.happenings.sickness import fall_sick
from tests.simulator.record import Worked
from tests.simulator.workplaces import DAY, HOUR, MINUTE

LOOK_AHEAD = 15 * MINUTE  # less than the service's freeze, so what a person sees this near no longer changes
ON_TIME, LATE, STAYS_ON, GOES_HOME, NO_SHOW = "on time", "late", "staying on", "going home sick", "not turning up"
CONDUCT = {ON_TIME: 86, LATE: 3, STAYS_ON: 7, GOES_HOME: 2, NO_SHOW: 2}
FAULTY_SHARE = 0.15  # of shifts that are worked to plan


def attendance(world):
    """Sends each person on their way shortly before their shift."""
    expected = set()
    while True:
        for shift in world.service.version.shifts:
            if shift.person in world.at_work:
                continue
            if shift.start == world.now + LOOK_AHEAD:
                world.start(Visit(world, shift).run())
                expected.add((shift.person, shift.day))
            elif shift.start == world.now and (shift.person, shift.day) not in expected:
                unsettle(world, shift)  # It was given back too late for them to hear of it.
        yield world.now + LOOK_AHEAD


def unsettle(world, shift):
    world.unsettled_until = max(world.unsettled_until, shift.end + 5 * HOUR)


class Visit:
    """One person's shift, from leaving home to the last punch."""

    def __init__(self, world, plan):
        self.world, self.plan = world, plan
        self.dice = dice = world.dice("visit", plan.person, plan.day)
        (self.conduct,) = dice.choices(list(CONDUCT), list(CONDUCT.values()))
        faulty = self.conduct == ON_TIME and dice.random() < FAULTY_SHARE
        self.clock = (dice.choice(FAULTY_CLOCKS) if faulty else SoundClock)(world, plan, dice, self._deliver)
        self.ordinary = self.conduct == ON_TIME and not faulty
        self.harmless = self.conduct == ON_TIME and self.clock.harmless
        self.break_taps = dice.choice([("break_start", "break_end"), ("out", "in")])
        self.arrived = self.left = None
        self.breaks = ()
        self.seen = False
        """Whether the service has had a punch in."""

    def run(self):
        world, person = self.world, self.plan.person
        world.counts[f"shifts: {self.conduct}"] += 1
        world.counts[f"shifts: {self.clock.label}"] += 1
        if not self.ordinary:
            world.record.strayed[person, self.plan.day] = self.plan
        if self.conduct == NO_SHOW or isinstance(self.clock, FAULTY_CLOCKS):
            world.record.misreported[person, self.plan.day] = self.plan
        if not self.harmless:
            unsettle(world, self.plan)
        if self.conduct == NO_SHOW:
            return
        world.at_work.add(person)
        yield self.plan.start + (self._minutes(20, 70) if self.conduct == LATE else self._minutes(-12, 8))
        self.arrived = world.now
        self.clock.tap("in")
        if self.conduct == GOES_HOME:
            yield self.plan.start + self._minutes(40, 100)
            self._leave()
            fall_sick(world, person, self.dice)
        else:
            yield from self._follow_the_plan()
            yield from self._finish()
        world.at_work.discard(person)

    def _minutes(self, least, most):
        return self.dice.randint(least, most) * MINUTE

    def _follow_the_plan(self):
        """Up to shortly before the end. The rest of a shift may be re-planned while it is under way."""
        world = self.world
        boundary = self.plan.start
        while True:
            boundary += world.workplace.period
            if boundary - LOOK_AHEAD < self.arrived:
                continue
            yield boundary - LOOK_AHEAD
            published = world.shift_of(self.plan.person, self.plan.day)
            if self.seen and published and published.end >= boundary:
                self.plan = published
            if boundary >= self.plan.end:
                return
            segment = next((one for one in self.plan.segments if one.start == boundary), None)
            if segment and segment.activity is None:
                yield from self._take_break(segment)
                boundary = segment.end
            elif segment and self.dice.random() < 0.5:
                yield boundary
                self._change_job()

    def _take_break(self, pause):
        yield pause.start + self._minutes(-3, 3)
        began = self.world.now
        self.clock.tap(self.break_taps[0])
        yield pause.end + self._minutes(-3, 3)
        self.breaks += (replace(pause, start=began, end=self.world.now),)
        self.clock.tap(self.break_taps[1])

    def _change_job(self):
        self.clock.tap("out")
        self.clock.tap("in")
        self.world.counts["job changes"] += 1

    def _finish(self):
        if self.conduct == STAYS_ON:
            if self.dice.random() < 0.5:
                yield self.plan.end
                self._change_job()
            yield self.plan.end + self.dice.choice([self._minutes(16, 60), self._minutes(60, 200)])
        else:
            yield self.plan.end + self._minutes(-5, 14)
        self._leave()

    def _leave(self):
        self.left = self.world.now
        worked = Worked(self.plan, self.arrived, self.left, self.breaks, self.ordinary, reported=False)
        self.world.record.worked[self.plan.person, self.plan.day] = replace(worked, leeway=self.clock.leeway)
        self.clock.tap("out")

    def _deliver(self, punches):
        """The clock has sent some punches of this visit."""
        world, key = self.world, (self.plan.person, self.plan.day)
        warnings = world.service.version.warnings
        if self.left and not self.clock.held:
            world.record.worked[key] = replace(world.record.worked[key], reported=True)
        cause = "ordinary clocking" if self.ordinary else "a faulty clock"
        # A tap of the next day shows the person at that day's shift, which matters if they were taken for a no-show.
        harmless = self.harmless and ("no_show", self.plan.person, self.plan.day + DAY) not in warnings
        world.tell(*(("punch.recorded", punch) for punch in punches), harmless=cause if harmless else None)
        if not self.seen and any(punch["kind"] == "in" for punch in punches):
            self.seen = True
            if self.conduct == ON_TIME and not self.left:
                world.find(at_work_with_no_shift(self.plan, world.shift_of(*key), world.now))
