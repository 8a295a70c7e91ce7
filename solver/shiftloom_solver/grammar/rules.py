"""Shift rules as productions (Côté §2, Boyer §3).

The papers derive a whole day, with rest on both sides of the shift. Here a word is the shift alone, which makes
one grammar serve every start on every day.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import pairwise
from typing import NamedTuple

from shiftloom_schemas import notation
from shiftloom_schemas.rules import Break, ShiftRules
from shiftloom_schemas.site import Site
from shiftloom_schemas.times import Window
from shiftloom_solver.grammar.letters import Letters

Symbol = int | str  # a letter, or a non-terminal
Pieces = tuple[int, ...]  # the lengths of fixed work pieces and of the breaks between them, in turn


@dataclass(frozen=True)
class Spanning:
    """A guard on a part of a shift: it must hold work, start by period `first`, and last until `last` opens."""

    first: int
    last: int


Guard = Window | Spanning  # where part of a shift may lie


class ClockChange(NamedTuple):
    """As `period` opens, the clocks skip so many periods, or repeat them if the number is negative."""

    period: int
    skipped: int
    fixed: tuple[range, ...]  # the periods of each shift that keeps its clock times across the change


@dataclass(frozen=True)
class Production:
    """Derives `body`, for `cost`, in a number of periods from `lengths` that lie where `guard` allows."""

    body: tuple[Symbol, ...]
    lengths: range
    guard: Guard | None = None
    cost: float = 0.0


class Start(NamedTuple):
    """A symbol that derives whole shifts, with the periods that they may work and span."""

    symbol: str
    worked: tuple[int, ...]
    spans: range


@dataclass(frozen=True)
class Grammar:
    letters: Letters
    productions: tuple[tuple[str, tuple[Production, ...]], ...]
    starts: tuple[Start, ...]
    pieces: tuple[tuple[str, Pieces], ...]  # further start symbols, each for one pattern of fixed work pieces


def compile_rules(
    rules: ShiftRules,
    site: Site,
    letters: Letters,
    patterns: Sequence[Pieces] = (),
    changes: Sequence[ClockChange] = (),
) -> Grammar:
    """Write shift rules as a grammar, with further start symbols for pieces of work and for clock changes."""
    return _Compiler(rules, site, letters, patterns).grammar(changes)


class _Compiler:
    def __init__(self, rules: ShiftRules, site: Site, letters: Letters, patterns: Sequence[Pieces]) -> None:
        self.rules, self.site, self.letters, self.patterns = rules, site, letters, patterns
        self.productions: dict[str, list[Production]] = defaultdict(list)
        most_breaks = max((len(tier.take) for tier in rules.breaks), default=0)
        # Each break is rounded up to whole periods, so each may add a period to the longest shift.
        self.longest = min(self.up(rules.longest) + most_breaks, self.down(timedelta(days=1)))
        self.any = range(1, max([self.longest, *map(sum, patterns)]) + 1)
        step = self.up(rules.work.step or site.period)
        self.work = range(self.up(rules.work.min), self.down(rules.work.max) + 1, step)
        self.spans = self.lengths(rules.span.min, min(rules.span.max or timedelta.max, self.longest * site.period))

    def up(self, duration: timedelta) -> int:
        return -(-duration // self.site.period)

    def down(self, duration: timedelta) -> int:
        return duration // self.site.period

    def lengths(self, shortest: timedelta | None, longest: timedelta | None) -> range:
        stop = self.any.stop if longest is None else min(self.down(longest) + 1, self.any.stop)
        return range(max(1, self.up(shortest or timedelta(0))), stop)

    def add(self, head: str, *body: Symbol, lengths: range | None = None, cost: float = 0.0) -> str:
        """Add a production, and return its head so that it can be used in the body of another."""
        self.productions[head].append(Production(body, self.any if lengths is None else lengths, cost=cost))
        return head

    def grammar(self, changes: Sequence[ClockChange]) -> Grammar:
        self._stretch()
        starts = [Start(symbol, worked, self.spans) for symbol, worked in self._shifts(self.work)]
        starts += [start for change in changes for start in self._fixed_shifts(change)]
        pieces = tuple((self._pieces(pattern), pattern) for pattern in self.patterns)
        productions = tuple((head, tuple(bodies)) for head, bodies in self.productions.items())
        return Grammar(self.letters, productions, tuple(starts), pieces)

    def _shifts(self, work: Sequence[int], change: ClockChange | None = None) -> list[tuple[str, tuple[int, ...]]]:
        """Each symbol for a whole shift, with the amounts of `work` that it is for."""
        if self.rules.grammar:
            return [(self._written(self.rules.grammar, change), tuple(work))]
        return list(self._tiers(work))

    def _fixed_shifts(self, change: ClockChange) -> Iterator[Start]:
        """Yield the starts of shifts that keep their clock times across a change.

        Such a shift may meet its minima and steps as the clock counts them, rather than in elapsed time.
        """
        by_the_clock = (n - change.skipped for n in self.work)
        work = sorted({*self.work, *(n for n in by_the_clock if 0 < n < self.work.stop)})
        spans = range(max(1, self.spans.start - max(0, change.skipped)), self.spans.stop)
        for symbol, worked in self._shifts(work, change):
            head = f"{symbol} fixed across {change.period}"
            self.productions[head] += [
                Production((symbol,), range(len(shift), len(shift) + 1), Spanning(shift.start, shift.stop))
                for shift in change.fixed
            ]
            yield Start(head, worked, spans)

    def _pieces(self, pattern: Pieces) -> str:
        """Add a symbol for a shift that is exactly these pieces of work, with unpaid breaks between them."""
        body = [
            self._repeat(self.letters.pause, range(length, length + 1))
            if n % 2
            else self.add(f"piece of {length}", "runs", lengths=range(length, length + 1))
            for n, length in enumerate(pattern)
        ]
        return self.add(f"pieces {pattern}", *body)

    def _repeat(self, letter: int, lengths: range) -> str:
        """Return a symbol that derives one letter, repeated any number of times in `lengths`."""
        chain = f"{letter}+"
        if chain not in self.productions:
            self.add(chain, letter)
            self.add(chain, chain, letter)
        head = f"{letter}+{lengths}"
        return head if head in self.productions else self.add(head, chain, lengths=lengths)

    def _tasks(self) -> None:
        for task, length in enumerate(self.letters.task_lengths):
            self.add(f"first of {length}", self.letters.activities + task)
        for length in set(self.letters.task_lengths):
            rest = [self._repeat(self.letters.busy, range(length - 1, length))] if length > 1 else []
            self.add("task", f"first of {length}", *rest)

    def _stretch(self) -> None:
        """Add the symbol "stretch", which derives runs and tasks with no break between them.

        Two runs of one activity side by side make a longer run. That matters only if the activity's longest run can
        bind. Such an activity is a "capped" kind of its own and may not follow itself, while all other activities and
        the tasks are of the kind "free". If nothing counts runs, a long run can be derived as several short ones, so
        the graph needs no run of twice the shortest length or more.

        Under `max_runs`, the symbol "runs n" derives at most n + 1 runs. Otherwise "runs 0" derives any number.
        """
        rules = self.rules
        stretch = self.lengths(rules.stretch.min, min(rules.stretch.max or rules.work.max, rules.work.max))
        longest = max([stretch.stop - 1, *(length for pattern in self.patterns for length in pattern[::2])])
        self._tasks()
        self.add("free", "task")
        kinds = ["free"]
        for letter, activity in enumerate(self.site.activities):
            run = self.lengths(activity.min_run, activity.max_run)
            if run.stop <= longest:
                kinds.append(self.add(f"capped {letter}", self._repeat(letter, run)))
            else:
                counted = rules.max_runs or rules.switch_cost
                self.add("free", self._repeat(letter, run if counted else range(run.start, 2 * run.start)))
        depths = range(rules.max_runs or 1)
        for depth in depths:
            tail = depth - 1 if rules.max_runs else depth
            opening = [f"opens with {kind} {depth}" for kind in kinds]
            for kind, head in zip(kinds, opening, strict=True):
                self.add(head, kind)
                if tail >= 0:
                    following = f"runs {tail}" if kind == "free" else f"not {kind} {tail}"
                    self.add(head, kind, following, cost=rules.switch_cost)
            self._all_but_one(kinds, opening, depth)
        self.add("stretch", self.add("runs", f"runs {depths[-1]}"), lengths=stretch)

    def _all_but_one(self, kinds: Sequence[str], opening: Sequence[str], depth: int) -> None:
        """Add "runs", which opens with any kind, and for each kind a symbol that opens with any other.

        Listing the other kinds for each would take a quadratic number of productions. Chains of the kinds "before" and
        "after" each one take a linear number.
        """
        for n, (kind, head) in enumerate(zip(kinds, opening, strict=True)):
            self.add(f"runs {depth}", head)
            for side, neighbour in (("before", n + 1), ("after", n - 1)):
                self.add(f"{side} {neighbour} {depth}", head)
                self.add(f"{side} {neighbour} {depth}", f"{side} {n} {depth}")
                self.add(f"not {kind} {depth}", f"{side} {n} {depth}")

    def _tiers(self, work: Sequence[int]) -> Iterator[tuple[str, tuple[int, ...]]]:
        """Yield a symbol for each list of breaks, with the amounts of work that call for that list."""
        tiers = self.rules.breaks
        levels = [timedelta(-1), *sorted({tier.over for tier in tiers}), timedelta.max]
        for over, below in pairwise(levels):
            worked = tuple(n for n in work if over < n * self.site.period <= below)
            takes = [tier.take for tier in tiers if tier.over == over] or [[]]
            for n, take in enumerate(takes):
                name = f"over {over} {n}"
                yield name if name in self.productions else self._shift(name, take), worked

    def _shift(self, name: str, take: Sequence[Break]) -> str:
        """Add a symbol for a shift that takes these breaks.

        It is built from left to right, so that the length of each prefix is the time at which the next break starts.
        """
        before: tuple[Symbol, ...] = ()  # everything up to the last stretch
        last = "stretch"
        for n, pause in enumerate(take):
            letter = self.letters.paid_pause if pause.paid else self.letters.pause
            shortest = self.up(pause.length)
            lengths = range(shortest, max(shortest, self.down(pause.max_length or pause.length)) + 1)
            if pause.middle_third:
                last = self._middle_third(f"{name} around {n}", letter, lengths)
                continue
            after = self.lengths(pause.starts_after.min, pause.starts_after.max)
            prefix = self.add(f"{name} until {n}", *before, last, lengths=after)
            before, last = (self.add(f"{name} through {n}", prefix, self._repeat(letter, lengths)),), "stretch"
        return self.add(name, *before, last)

    def _middle_third(self, head: str, letter: int, lengths: range) -> str:
        """Add a symbol for a break between two stretches, each of which is at least a third of the whole."""
        for total in self.any:
            side = f"stretch of at least {(third := -(-total // 3))}"
            if side not in self.productions:
                self.add(side, "stretch", lengths=range(third, self.any.stop))
            self.add(head, side, self._repeat(letter, lengths), side, lengths=range(total, total + 1))
        return head

    def _written(self, text: str, change: ClockChange | None) -> str:
        """Add the rules of a text grammar, and return its start symbol. A clock change gets a copy of its own."""
        suffix = f" across {change.period}" if change else ""
        activities = tuple(activity.id for activity in self.site.activities)
        builtin: dict[str, Symbol] = {
            notation.BREAK: self.letters.pause,
            notation.PAID_BREAK: self.letters.paid_pause,
            notation.STRETCH: "stretch",
            notation.TASK: "task",
        }

        def symbol(written: notation.Symbol) -> Symbol:
            if written.kind == "activity":
                return activities.index(written.name)
            return builtin[written.name] if written.kind == "builtin" else f"<{written.name}>{suffix}"

        written = notation.parse_grammar(text, activities, self.site.period)
        for rule in written:
            lengths = range(rule.shortest, self.any.stop if rule.longest is None else rule.longest + 1)
            production = Production(tuple(map(symbol, rule.body)), lengths, rule.window, rule.cost)
            head = f"<{rule.head}>{suffix}"
            self.productions[head].append(production)
            if change and (further := _lengths_by_the_clock(rule, change.skipped)):
                unlimited = f"{head} {len(self.productions[head])} of any length"
                self.productions[unlimited].append(replace(production, lengths=self.any))
                self.productions[head].append(Production((unlimited,), further, Spanning(change.period, change.period)))
        return f"<{written[0].head}>{suffix}"


def _lengths_by_the_clock(rule: notation.Production, skipped: int) -> range:
    """The further lengths that a rule may have where it spans a clock change. Only an exact length may grow."""
    if skipped < 0 and rule.shortest != rule.longest:
        return range(0)
    shortest = max(1, rule.shortest - skipped)
    return range(shortest, rule.shortest if rule.longest is None else rule.longest - skipped + 1)
