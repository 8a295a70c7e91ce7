"""Refuse a rule that can derive nothing: it never ends, or nothing that it derives fits its limits."""

from collections import defaultdict, deque

from shiftloom_schemas.notation.symbols import STRETCH, TASK, GrammarError
from shiftloom_schemas.notation.syntax import Item, Rule

Range = tuple[int, int]  # the fewest and the most periods


def check_lengths(rules: list[Rule], day: int) -> None:
    """`day` is the periods in the longest shift. A template counts as one rule, whatever its activities."""
    heads = {rule.head for rule in rules}
    ending = _ranges([rule._replace(shortest=1, longest=None) for rule in rules], heads, 1)
    if stuck := [rule for rule in rules if rule.head not in ending]:
        rule = next((rule for rule in stuck if any(item.name.text == rule.head for item in rule.body)), stuck[-1])
        raise GrammarError(f"line {rule.line}: {rule.head} never ends; give it an alternative that does not lead back")
    ranges = _ranges(rules, heads, day + 1)
    for rule in rules:
        if rule.head not in ranges and (found := _body_range(rule, heads, ranges, day + 1)):
            derived = f"at most {found[1]}" if found[1] < rule.shortest else f"at least {found[0]}"
            limits = f"[{rule.shortest}, {rule.longest or ''}]"
            raise GrammarError(f"line {rule.line}: {rule.head} must last {limits} periods, but its body has {derived}")
    if ranges[rules[0].head][0] > day:
        raise GrammarError(f"line {rules[0].line}: every shift of this grammar is longer than 24h")


def _ranges(rules: list[Rule], heads: set[str], cap: int) -> dict[str, Range]:
    """Bounds on each head's length. Lengths of `cap` or more count as `cap`."""
    users: dict[str, dict[int, None]] = defaultdict(dict)
    for index, rule in enumerate(rules):
        for item in rule.body:
            users[item.name.text][index] = None
    ranges: dict[str, Range] = {}
    queue, queued = deque(range(len(rules))), set(range(len(rules)))
    while queue:
        queued.remove(index := queue.popleft())
        rule = rules[index]
        if not (found := _body_range(rule, heads, ranges, cap)):
            continue
        least, most = max(found[0], rule.shortest), min(found[1], rule.longest or cap)
        old = ranges.get(rule.head)
        if least <= most and (old is None or least < old[0] or most > old[1]):
            ranges[rule.head] = (min(least, old[0]), max(most, old[1])) if old else (least, most)
            woken = [user for user in users[rule.head] if user not in queued]
            queue.extend(woken)
            queued.update(woken)
    return ranges


def _body_range(rule: Rule, heads: set[str], ranges: dict[str, Range], cap: int) -> Range | None:
    least = most = 0
    for item in rule.body:
        if not (found := _item_range(item, heads, ranges, cap)):
            return None
        least, most = least + found[0], most + (cap if item.repeated else found[1])
    return min(least, cap), min(most, cap)


def _item_range(item: Item, heads: set[str], ranges: dict[str, Range], cap: int) -> Range | None:
    if item.name.quoted:
        return 1, 1
    if item.name.text in heads:
        return ranges.get(item.name.text)
    return 1, cap if item.name.text in (STRETCH, TASK) else 1
