"""Seeded damage to texts and documents."""

import copy
import re

SCRAPS = [
    *"[]{}(),:;|+#\"'&*!?-\t\n\0\x1b \\%@`>",
    "->",
    "0",
    "-1",
    "1e999",
    "9" * 30,
    "24:00",
    "é",
    "\u2028",
    "٣",
    "²",
]
SCRAPS += ["rest", "for", "in", "<<: ", "*a", "&a ", "---\n", "!!binary ", "null", "\ufeff", "\\ud800", "? "]
ODD = [None, True, -1, 0, 0.5, 1e300, 10**30, "", " ", "x" * 5000, "nan", "\ud800", [], {}, [[]], [None], {"": ""}]
ODD += [
    "0m",
    "1m",
    "9999d",
    "24h",
    "00:00-24:00",
    "0001-01-01T00:00+23:59",
    "9999-12-31T23:59",
    "1970-01-01",
    "2199-12-31",
]
ODD += [
    "2027-03-28T02:30",
    "2027-03-01T07:01",
    "1970-01-01T00:00+23:00",
    "../../x",
    "Europe",
    "Pacific/Apia",
    35,
    20000,
]


def mutated_text(rng, text):
    pieces = re.findall(r"\w+|\W", text)
    for _ in range(rng.randint(1, 3)):
        first = rng.randrange(len(pieces))
        pieces[first : first + rng.choice([0, 1, 1, 5])] = [rng.choice(rng.choice([SCRAPS, pieces, [""]]))]
    return "".join(pieces)


def mutated_document(rng, document):
    """A copy with one or two values dropped, or replaced by an odd one or by another of the document's own."""
    document = copy.deepcopy(document)
    for _ in range(rng.randint(1, 2)):
        slots = list(_slots(document))
        (holder, key), (source, other) = rng.choice(slots), rng.choice(slots)
        if rng.random() < 0.15:
            del holder[key]
        else:
            holder[key] = copy.deepcopy(rng.choice(ODD) if rng.random() < 0.7 else source[other])
    return document


def _slots(node):
    for key in node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
        yield node, key
        yield from _slots(node[key])
