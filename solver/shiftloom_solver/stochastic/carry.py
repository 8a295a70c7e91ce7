"""Cuts and tours on their way from one solve to the next.

A cut is kept as its multipliers, under a digest of all that its recourse problem depends on. An event that changes
the problem changes the digest, and the cut is gone. Those that remain get their coefficients from the new model.
"""

import hashlib
from collections.abc import Iterator
from itertools import zip_longest

import numpy as np

from shiftloom_solver.model.model import Model
from shiftloom_solver.pricing.arrays import Floats
from shiftloom_solver.search.state import Search
from shiftloom_solver.stochastic.cuts import Cut, make_cuts
from shiftloom_solver.stochastic.master import Master
from shiftloom_solver.stochastic.stages import Part, Stages, Tour

CUTS, TOURS = "cuts", "shell tours"  # in `Memory.kept`
KEPT_A_PART = 4

Saved = dict[bytes, list[Floats]]  # the first of each list proved the bound


class CarriedCuts:
    """Brackets a solve. Each part's first cut goes back into the search's multipliers, whatever the method is."""

    def __init__(self, search: Search, model: Model) -> None:
        """`model` is the one that the bound is for, without the price of changes."""
        self.search, self.stages = search, Stages(model)
        self.keys = digests(self.stages)
        saved: Saved = search.memory.kept.get(CUTS, {})
        search.memory.kept[CUTS] = valid = {key: saved[key] for key in self.keys.values() if key in saved}
        for part, key in self.keys.items():
            if key in valid:
                search.multipliers[self.stages.cells(part)] = valid[key][0]
                search.statistics.cuts_reused += 1

    def save(self) -> None:
        search = self.search
        saved: Saved = search.memory.kept[CUTS]
        search.memory.kept[CUTS] = {
            key: [search.multipliers[self.stages.cells(part)].copy(), *saved.get(key, [])[1:KEPT_A_PART]]
            for part, key in self.keys.items()
        }
        search.statistics.cuts = max(search.statistics.cuts, len(self.keys))


def digests(stages: Stages) -> dict[Part, bytes]:
    """For each part, a digest of its demand, its prices, its fixed cover, and the ways its crews fill shells."""
    model, penalties, found = stages.model, stages.model.penalties, dict[bytes, Part]()
    graphs, staff = model.rules.graphs, model.rules.staff
    rules = [_digest(*(array[n].tobytes() for array in graphs[:-1])) for n in range(len(model.shapes))]
    tables = zip(penalties.knots, penalties.knot, penalties.value, penalties.price, strict=True)
    shapes = np.array([hash((*knot[:n], *value[:n], *price[: n + 1])) for n, knot, value, price in tables])
    for number, block in enumerate(stages.blocks):
        crews = {
            _digest(rules[staff.kind[person, 0]], staff.leaf_cost[person, :, block.periods].tobytes())
            for person in np.unique(stages.crews[block.crews, 0])
        }
        covers = (cover[:, block.periods].tobytes() for cover in (model.fixed_cover, model.capacity))
        shared = _digest(repr(block.periods).encode(), *sorted(crews), *covers)
        for part in (Part(number, scenario) for scenario in block.scenarios.tolist()):
            cells = stages.cells(part)
            key = _digest(shared, penalties.base[cells].tobytes(), shapes[penalties.shape[cells]].tobytes())
            while key in found:  # equal scenarios may still have different multipliers
                key = _digest(key)
            found[key] = part
    return {part: key for key, part in found.items()}


def _digest(*pieces: bytes) -> bytes:
    return hashlib.blake2b(b"".join(pieces), digest_size=16).digest()


def save_master(search: Search, master: Master) -> None:
    """Keep the cuts that bind, and the tours last priced."""
    keys, saved = digests(master.stages), dict[bytes, list[Floats]]()
    for cut in master.binding():
        saved.setdefault(keys[cut.part], [cut.multipliers]).append(cut.multipliers)
    search.memory.kept[CUTS] = saved
    recent = list(master.tours)[-8 * len(search.model.people) :]
    search.memory.kept[TOURS] = [(search.model.people[master.leaders[t.team]].name, t.choices) for t in recent]


def recall_cuts(search: Search, stages: Stages) -> Iterator[Cut]:
    """The saved cuts that still hold, other than each part's first."""
    saved: Saved = search.memory.kept.get(CUTS, {})
    further = {part: saved[key][1:] for part, key in digests(stages).items() if key in saved}
    for layer in zip_longest(*further.values()):
        own = {part: values for part, values in zip(further, layer, strict=True) if values is not None}
        multipliers = np.zeros_like(search.multipliers)
        for part, values in own.items():
            multipliers[stages.cells(part)] = values
        search.statistics.cuts_reused += len(own)
        yield from make_cuts(stages, multipliers, own)


def recall_tours(search: Search, master: Master) -> Iterator[Tour]:
    """The saved tours that are still legal, at today's costs."""
    stages, people = master.stages, search.model.people
    team_of = {people[person].name: team for team, members in enumerate(master.teams) for person in members}
    for name, choices in search.memory.kept.get(TOURS, ()):
        if name in team_of and max(choices) < stages.choices:
            only = np.where(np.arange(stages.choices) == np.array(choices)[:, None], 0, np.inf)
            tour, cost = stages.cheapest_tour(team_of[name], int(master.leaders[team_of[name]]), only)
            if cost < np.inf:
                search.statistics.pool_reused += 1
                yield tour
