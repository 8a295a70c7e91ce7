"""Random events on the small problems, and the prices of change as the manual states them."""

from datetime import timedelta

from shiftloom_schemas import Problem
from tests.support.small import BREAK, MONDAY


def after_an_event(problem, rng, kinds=("forecast", "absence")):
    """The problem after one random event, and the date that the event touched, or `None` for all."""
    document, day = problem.model_dump(mode="json", exclude_none=True), MONDAY + timedelta(days=rng.randrange(2))
    todays = [series for series in document["demand"] if series["start"].startswith(str(day))]
    person = rng.choice(document["employees"])
    match rng.choice(kinds):
        case "forecast":
            for series in todays:
                series["staff"] = [rng.choice([0, 0, 1, 1.5, 2, 3]) for _ in series["staff"]]
        case "scenarios":
            chances = rng.choice([[1], [0.5, 0.5], [0.4, 0.3, 0.2, 0.1]])
            shapes = {series["activity"]: series for series in document["demand"]}.values()
            document["demand"] = [
                {"activity": shape["activity"], "start": f"{MONDAY + timedelta(days=n)}{shape['start'][10:]}"}
                | {"step": "1h", "staff": [rng.choice([0, 1, 2]) for _ in range(4)]}
                | ({"scenario": f"t{number}", "probability": chance} if chance < 1 else {})
                for shape in shapes
                for n in range(2)
                for number, chance in enumerate(chances)
            ]
            day = None
        case "absence":
            start = todays[0]["start"]
            away = {"start": start, "end": f"{start[:11]}{int(start[11:13]) + 1:02}:{rng.choice(['00', '59'])}"}
            name = rng.choice(Problem.model_validate(document).employees[document["employees"].index(person)].people)
            number = len(document["availability"])
            document["availability"].append({"id": f"away-{number}", "employee": name, "kind": "unavailable", **away})
        case "recovery":
            document["availability"], day = [], None
        case "skills":
            person["skills"], day = rng.choice([["a"], ["b"], ["a", "b"]]), None
        case "prices":
            rng.choice(document["site"]["activities"]).update(
                under_cost=rng.randint(1, 20), over_cost=rng.randint(0, 3)
            )
            day = None
        case "rules":
            document["site"]["shift_rules"]["any"], day = {"work": {"min": "1h", "max": rng.choice(["2h", "4h"])}}, None
        case "joiner":
            document["employees"].append(person | {"id": f"new-{len(document['employees'])}", "count": None})
            day = None
    return Problem.model_validate(document), day


class Changes:
    """What leaving the `published` shifts costs, for `Equivalent`. On the `held` days only those of `kept` will do."""

    def __init__(self, equivalent, published, kept, held, *, released):
        self.timeline, self.activities = equivalent.timeline, equivalent.oracle.activities
        self.prices, self.held = equivalent.problem.site.replanning.prices, held
        self.pay = {name: person.hourly_cost * released for name, person in equivalent.problem.people.items()}
        self.words = {(shift.employee, self.timeline.day(shift.start)): self.word(shift) for shift in published}
        self.kept = {(shift.employee, self.timeline.day(shift.start)): equivalent.shell(shift) for shift in kept}

    def word(self, shift):
        periods = range(self.timeline.periods)
        parts = ((periods[self.timeline.touched(part.start, part.end)], part.activity) for part in shift.segments)
        return {period: activity or BREAK for own, activity in parts for period in own}

    def of_tour(self, name, tour):
        shells = {int(self.timeline.day_of[shell[0]]): shell for shell in tour}
        if any(shells.get(day) != self.kept.get((name, day)) for day in self.held):
            return None
        return self.pay[name] * sum(self._of_shell(name, day, shells.get(day)) for day in range(2))

    def _of_shell(self, name, day, shell):
        old, new = set(self.words.get((name, day), ())), set(range(shell[0], shell[0] + shell[1]) if shell else ())
        if old == new:
            return 0
        once = self.prices.add if not old else self.prices.cancel if not new else self.prices.move
        return once + self.prices.hour_cut * len(old - new) + self.prices.hour_added * len(new - old)

    def of_filling(self, name, shell, cells):
        new = dict.fromkeys(range(shell[0], shell[0] + shell[1]), BREAK) | {t: self.activities[a] for a, t in cells}
        return self._of_word(name, new)

    def of_activities(self, shift):
        return self._of_word(shift.employee, self.word(shift))

    def _of_word(self, name, new):
        old = self.words.get((name, int(self.timeline.day_of[min(new)])), {})
        return self.pay[name] * self.prices.activity * sum(old[t] != new[t] for t in old.keys() & new.keys())
