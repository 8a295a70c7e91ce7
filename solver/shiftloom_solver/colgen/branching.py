"""Branching rules. Each offers counts, best first, and the tree splits on the first whose value is fractional."""

from collections.abc import Callable, Hashable, Iterable, Iterator

import numpy as np

from shiftloom_solver.colgen.columns import Column, Count, Mix, count_of
from shiftloom_solver.core.lp import WHOLE, fraction
from shiftloom_solver.pricing.arrays import Floats, Ints

Rule = Callable[[Mix], Iterable[Count]]


def first_divergent(mix: Mix) -> Iterator[Count]:
    """Côté §3.4: for the first person with two shifts, the first period in which they differ."""
    return _divergent(mix, sorted(_largest_first(mix), key=lambda n: mix.columns[n].subproblem))


def largest_share(mix: Mix) -> Iterator[Count]:
    """Boyer's S1: the same, for the person whose shift is nearest to being whole."""
    return _divergent(mix, _largest_first(mix))


def task_windows(mix: Mix) -> Iterator[Count]:
    """Boyer's S2: first split the window of a task, and then S1."""
    yield from task_begun(mix)
    yield from largest_share(mix)


def tasks_first(mix: Mix) -> Iterator[Count]:
    """Boyer's S3: S1, with shifts that hold a task first."""
    on_task = mix.atoms.leaf[:, mix.atoms.model.tasks.rows]
    return _divergent(mix, sorted(_largest_first(mix), key=lambda n: not np.isin(mix.columns[n].atoms, on_task).any()))


def most_fractional(mix: Mix) -> Iterator[Count]:
    """Gérard §5: the person, activity and period that is nearest to a half. Shells come last."""
    keys, which = np.unique(mix.group * mix.atoms.size + mix.held, return_inverse=True)
    groups, atoms = np.divmod(keys, mix.atoms.size)
    distance = fraction(np.bincount(which, mix.share))
    for n in _ranked(np.where(atoms < mix.atoms.leaf.size, distance, np.minimum(distance, 2 * WHOLE))):
        yield count_of(("atom", int(atoms[n])), atoms[n : n + 1], int(groups[n]))


def work_periods(mix: Mix) -> Iterator[Count]:
    """Titiyevska §4: how many are at work in a period, and then how many on each activity."""
    letters = mix.atoms.model.rows.letters
    yield from _heads(mix, "work", [range(letters.pause)])
    yield from _heads(mix, "activity", [range(n, n + 1) for n in range(letters.activities)])


def break_periods(mix: Mix) -> Iterator[Count]:
    """Titiyevska §4: how many are on break in a period."""
    letters = mix.atoms.model.rows.letters
    return _heads(mix, "break", [range(letters.pause, len(letters))])


def duty_periods(mix: Mix) -> Iterator[Count]:
    """Titiyevska §4: how many are on duty from one period to another."""
    shell, lengths = mix.atoms.shell, mix.atoms.model.rules.graphs.shell_length
    kinds = np.unique(lengths)
    on_duty = np.array([mix.total[shell[lengths == length]].sum(axis=0) for length in kinds])
    for kind, start in (divmod(n, on_duty.shape[1]) for n in _ranked(fraction(on_duty))):
        yield count_of(("duty", kind, start), shell[lengths == kinds[kind], start])


def task_begun(mix: Mix) -> Iterator[Count]:
    """Whether a task is done, and then whether it has started by a period."""
    begun = np.cumsum(mix.task_starts(), axis=1)
    periods = np.arange(begun.shape[1])
    distance = fraction(begun)
    splits = [(task, periods[-1]) for task in _ranked(distance[:, -1])]
    splits += [(task, distance[task].argmax()) for task in _ranked(distance.max(axis=1))]
    for task, period in splits:
        yield Count(("begun", task, int(period)), None, *mix.atoms.task_starts(task, 1.0 * (periods <= period)))


def coarse_to_fine(mix: Mix) -> Iterator[Count]:
    """The default: tasks, then work, duty and break periods. It ends with each person's atoms."""
    yield from task_begun(mix)
    yield from work_periods(mix)
    yield from duty_periods(mix)
    yield from break_periods(mix)


def choose(mix: Mix, rule: Rule) -> tuple[Count, float] | None:
    """A count whose value is fractional, and that value. Where the rule has none, tasks and then atoms are tried."""
    counts = (count for own in (rule, task_begun, most_fractional) for count in own(mix))
    values = ((count, mix.value(count)) for count in counts)
    return next(((count, value) for count, value in values if abs(value - round(value)) > WHOLE), None)


def _ranked(distance: Floats) -> list[int]:
    """The flat indices of the fractional values, furthest from whole first."""
    distance = distance.ravel()
    found = np.flatnonzero(distance > WHOLE)
    return [int(n) for n in found[np.argsort(-distance[found], kind="stable")]]


def _heads(mix: Mix, name: Hashable, kinds: list[range]) -> Iterator[Count]:
    leaf = mix.atoms.leaf
    heads = np.array([mix.total[leaf[:, letters]].sum(axis=1) for letters in kinds])
    for kind, scenario, period in (np.unravel_index(n, heads.shape) for n in _ranked(fraction(heads))):
        yield count_of((name, kind, scenario, period), leaf[scenario, kinds[kind], period])


def _largest_first(mix: Mix) -> list[int]:
    return _ranked(np.where(fraction(mix.values) > WHOLE, mix.values % 1, 0))


def _divergent(mix: Mix, order: list[int]) -> Iterator[Count]:
    """For each column in turn, where it differs from its subproblem's next. The letters there are split in two."""
    leaf = mix.atoms.leaf[:, : len(mix.atoms.model.rows.letters)]
    for n in order:
        rivals = (m for m in _largest_first(mix) if m != n and mix.columns[m].subproblem == mix.columns[n].subproblem)
        if (rival := next(rivals, None)) is None:
            continue
        own, other = _letters(mix, mix.columns[n]), _letters(mix, mix.columns[rival])
        for scenario, period in np.argwhere(own != other).tolist():
            other_letter, letter = sorted((own[scenario, period], other[scenario, period]))
            half = [k for k in range(leaf.shape[1]) if k == letter or (k != other_letter and k % 2)]
            yield count_of(("half", scenario, period, *half), leaf[scenario, half, period], int(mix.groups[n]))


def _letters(mix: Mix, column: Column) -> Ints:
    """[scenario, period], with -1 for rest."""
    leaf = mix.atoms.leaf
    scenarios, letters, periods = np.unravel_index(column.atoms[column.atoms < leaf.size], leaf.shape)
    word = np.full(leaf[:, 0].shape, -1)
    real = letters < len(mix.atoms.model.rows.letters)
    word[scenarios[real], periods[real]] = letters[real]
    return word
