"""Who must be kept apart, by the names that their shifts carry."""

from itertools import combinations, product

from shiftloom_schemas import Problem, limits
from shiftloom_solver.errors import ProblemError


def groups_apart(problem: Problem) -> list[tuple[str, ...]]:
    """Groups of people, of which at most one is on shift at a time.

    The people of one entry with a `count` may work with each other. A name that the problem lacks is passed over, as a
    service may not know that person yet.
    """
    if not problem.site.apart:
        return []
    members = {name: [name] for name in problem.people} | {one.id: one.people for one in problem.employees}
    found: dict[tuple[str, ...], None] = {}
    for n, names in enumerate(problem.site.apart):
        known = [members[name] for name in names if name in members]
        sides = [known] if all(len(people) == 1 for people in known) else combinations(known, 2)
        for group in (tuple(dict.fromkeys(people)) for side in sides for people in product(*side)):
            if len(group) > 1:
                found[group] = None
            if len(found) > limits.GROUPS_APART:
                raise ProblemError(("site", "apart", n), f"it makes more than {limits.GROUPS_APART} groups of people")
    return list(found)
