"""Resolve names, and expand templates into one production for each choice of activities."""

from collections.abc import Iterator, Mapping
from itertools import product

from shiftloom_schemas.base import unknown
from shiftloom_schemas.notation.symbols import BUILTINS, Budget, GrammarError, Production, Symbol
from shiftloom_schemas.notation.syntax import Item, Loop, Name, Rule

EVERY = Name("activities")
MOST_LOOPS = 3


class Expansion:
    def __init__(self, rules: list[Rule], activities: tuple[str, ...]) -> None:
        self._activities, self._budget = activities, Budget()
        self._arity: dict[str, int] = {}
        self.lines: dict[str, int] = {}
        """Where each head is first defined."""
        self.productions: list[Production] = []
        if rules[0].arguments:
            raise GrammarError(f"line {rules[0].line}: the first rule is the whole shift, and takes no activity")
        for rule in rules:
            self._declare(rule)
        for rule in rules:
            try:
                self._check(rule)
            except ValueError as error:
                raise GrammarError(f"line {rule.line}: {error}") from None
            for bound in self._bindings(rule):
                body = tuple(self._symbol(item, bound, rule.line) for item in rule.body)
                head = self._instance(rule.head, rule.arguments, bound)
                self._add(rule.line, Production(head, body, rule.shortest, rule.longest, rule.window, rule.cost))

    def _declare(self, rule: Rule) -> None:
        if rule.head in BUILTINS or rule.head in self._activities:
            what = "built in" if rule.head in BUILTINS else "an activity"
            raise GrammarError(f"line {rule.line}: {rule.head!r} is {what}, so it cannot name a rule")
        self._arity.setdefault(rule.head, len(rule.arguments))

    def _check(self, rule: Rule) -> None:
        """Names are checked as written, so that a template which expands to nothing is checked too."""
        variables: list[str] = []
        if len(rule.loops) > MOST_LOOPS:
            raise ValueError(f"a rule takes `for` at most {MOST_LOOPS} times")
        for loop in rule.loops:
            self._check_activities(() if loop.values == (EVERY,) else loop.values, [])
            self._check_activities(loop.excepted, variables)
            if loop.variable in (*variables, *BUILTINS, *self._arity):
                raise ValueError(f"{loop.variable!r} is taken, so it cannot follow `for`")
            variables.append(loop.variable)
        for name, arguments, _ in (Item(Name(rule.head), rule.arguments, False), *rule.body):
            self._check_activities((name, *arguments) if name.quoted else arguments, variables)
            arity = 0 if name.quoted else self._arity.get(name.text, 0)
            if name.text not in self._arity and name.text not in (*variables, *BUILTINS, *self._activities):
                raise ValueError(unknown("symbol", name.text[:80], [*self._arity, *BUILTINS, *self._activities]))
            if len(arguments) != arity:
                raise ValueError(f"{name.text} takes {arity} in brackets, not {len(arguments)}")

    def _check_activities(self, names: tuple[Name, ...], variables: list[str]) -> None:
        for name in names:
            if name.text not in self._activities and (name.quoted or name.text not in variables):
                raise ValueError(unknown("activity", name.text[:80], [*self._activities, *variables]))

    def _bindings(self, rule: Rule) -> Iterator[dict[str, str]]:
        for values in product(*map(self._values, rule.loops)):
            bound = {loop.variable: value for loop, value in zip(rule.loops, values, strict=True)}
            self._budget.spend(rule.line, 1 + sum(len(loop.excepted) for loop in rule.loops), productions=0)
            if not any(bound[loop.variable] == _value(name, bound) for loop in rule.loops for name in loop.excepted):
                yield bound

    def _values(self, loop: Loop) -> tuple[str, ...]:
        return self._activities if loop.values == (EVERY,) else tuple(name.text for name in loop.values)

    def _instance(self, head: str, arguments: tuple[Name, ...], bound: Mapping[str, str]) -> str:
        """No id holds a slash, so joining with one keeps instances apart."""
        return f"{head}({'/'.join(_value(name, bound) for name in arguments)})" if arguments else head

    def _symbol(self, item: Item, bound: Mapping[str, str], line: int) -> Symbol:
        name = item.name
        if name.quoted or name.text in bound or not (name.text in BUILTINS or name.text in self._arity):
            symbol = Symbol("activity", _value(name, bound))
        elif name.text in BUILTINS:
            symbol = Symbol("builtin", name.text)
        else:
            symbol = Symbol("rule", self._instance(name.text, item.arguments, bound))
        if not item.repeated:
            return symbol
        many = Symbol("rule", f'"{symbol.name}"+' if symbol.kind == "activity" else f"{symbol.name}+")
        if many.name not in self.lines:
            self._add(line, Production(many.name, (symbol,)))
            self._add(line, Production(many.name, (many, symbol)))
        return many

    def _add(self, line: int, production: Production) -> None:
        self._budget.spend(line, len(production.body))
        self.lines.setdefault(production.head, line)
        self.productions.append(production)


def _value(name: Name, bound: Mapping[str, str]) -> str:
    return name.text if name.quoted else bound.get(name.text, name.text)
