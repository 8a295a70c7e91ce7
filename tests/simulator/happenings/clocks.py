"""Time clocks. Each takes the taps of one shift, and decides what the service hears of them, and when."""

from datetime import timedelta

from tests.simulator.workplaces import HOUR, MINUTE


class SoundClock:
    """Sends each tap at once."""

    label = "sound clocks"
    harmless = True
    """Whether the service can tell from these punches that no shift needs to move."""
    leeway = 0 * MINUTE
    """As in `Worked`."""

    def __init__(self, world, plan, dice, on_delivery):
        self.world, self.plan, self.dice, self.on_delivery = world, plan, dice, on_delivery
        self.held = []

    def tap(self, kind):
        self.send(self.punch(kind))

    def punch(self, kind):
        return {"employee": self.plan.person, "kind": kind, "at": self.world.now.isoformat()}

    def send(self, *punches):
        self.world.counts["punches"] += len(punches)
        self.on_delivery(punches)

    def send_later(self, delay, punch):
        def later():
            yield self.world.now + delay
            self.send(punch)

        self.world.start(later())


class StutteringClock(SoundClock):
    """Sends some taps twice: as the same punch, or as another one a few seconds later."""

    label = "clocks that repeat taps"
    leeway = MINUTE

    def tap(self, kind):
        super().tap(kind)
        if self.dice.random() < 0.6:
            delay = timedelta(seconds=self.dice.choice([0, 3, 10]))
            self.send_later(delay, self.punch(kind) | {"at": (self.world.now + delay).isoformat()})


class StrayTap(SoundClock):
    """Records an `in` or an `out` that nobody meant. The office may withdraw it the next day."""

    label = "stray taps"
    leeway = 5 * MINUTE  # one that comes this soon before a real tap of its kind looks like a double tap

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.world.start(self._stray())

    def _stray(self):
        yield self.plan.start + self.dice.randint(12, 220) * MINUTE
        punch = self.punch(self.dice.choice(["in", "out"]))
        self.send(punch)
        if self.dice.random() < 0.3:
            self.world.counts["corrections"] += 1
            self.send_later(20 * HOUR, punch | {"cancelled": True})


class MissedTap(SoundClock):
    """Loses one tap. The office may enter it the next day."""

    label = "missed taps"

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.lost_kind = self.dice.choice(["in", "out", "out", "break_start", "break_end"])
        self.harmless = self.lost_kind != "in"  # with no punch in, the person may be taken for a no-show

    def tap(self, kind):
        if kind != self.lost_kind:
            super().tap(kind)
            return
        self.lost_kind = None
        if self.dice.random() < 0.5:
            self.world.counts["corrections"] += 1
            self.send_later(self.dice.randint(10, 30) * HOUR, self.punch(kind))


class OutNextMorning(SoundClock):
    """The person forgets to clock out, and the clock takes a tap of the next day as their `out`."""

    label = "shifts closed the next day"

    def tap(self, kind):
        if kind == "out" and self.world.now > self.plan.end - 20 * MINUTE:
            late = self.plan.start + 24 * HOUR - 23 * MINUTE
            self.send_later(late - self.world.now, self.punch(kind) | {"at": late.isoformat()})
        else:
            super().tap(kind)


class OfflineClock(SoundClock):
    """Holds the taps back for minutes or for hours, and then uploads them in any order."""

    label = "late uploads"
    harmless = False

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.online = False
        self.world.start(self._reconnect())

    def tap(self, kind):
        if self.online:
            super().tap(kind)
        else:
            self.held.append(self.punch(kind))

    def _reconnect(self):
        yield self.plan.start + self.dice.choice([20, 35, 50, 180, 600, 1200]) * MINUTE
        self.online, held, self.held = True, self.held, []
        self.send(*self.dice.sample(held, len(held)))


FAULTY_CLOCKS = (StutteringClock, StrayTap, MissedTap, OutNextMorning, OfflineClock)
