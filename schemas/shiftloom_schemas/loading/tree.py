"""YAML as plain data.

Values stay the text that was written, and the models decide what each means. So `08:00` is no number in base 60,
`no` is not false, and `007` keeps its zeros. Tags build nothing, so a file cannot run code.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import yaml

from shiftloom_schemas import limits
from shiftloom_schemas.base import Place

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
_PLAIN_TAGS = {None, "!", *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "map", "seq"))}


class YamlError(ValueError):
    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


class _Node(NamedTuple):
    value: Any
    size: int = 1  # values, with aliases spelled out
    height: int = 0


class Tree:
    def __init__(self, text: str) -> None:
        self._events: Iterator[Any] = yaml.parse(text, Loader=_LOADER)
        self._anchors: dict[str, _Node] = {}
        self._lines: dict[int, dict[str | int, int]] = {}  # id of a list or a mapping -> the line of each entry
        self._repeated = 0
        try:
            self.value = self._document()
        except yaml.MarkedYAMLError as error:
            raise _explained(error, text) from None
        except yaml.reader.ReaderError as error:
            before = text.encode()[: error.position]
            raise YamlError(before.count(b"\n") + 1, "a control character is not allowed here") from None

    def line(self, place: Place) -> int | None:
        """The line of a place, or of as much of it as was written."""
        value, line = self.value, None
        for part in place:
            if part not in self._lines.get(id(value), ()):
                break
            value, line = value[part], self._lines[id(value)][part]
        return line

    def _document(self) -> Any:
        found = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent) and (value := self._node(event, 0).value) is not None:
                if found is not None:
                    raise YamlError(_line(event), "a second document begins; a file holds one")
                found = value
        return found

    def _node(self, event: Any, depth: int) -> _Node:
        if isinstance(event, yaml.AliasEvent):
            node = self._alias(event)
        elif event.tag not in _PLAIN_TAGS:
            raise YamlError(_line(event), f"the tag {event.tag[:80]} is not allowed")
        elif isinstance(event, yaml.ScalarEvent):
            node = _Node(None if not event.style and not event.tag and event.value in _NULLS else event.value)
        elif depth >= limits.NESTING:
            node = _Node(None, height=1)
        else:
            node = self._sequence(depth) if isinstance(event, yaml.SequenceStartEvent) else self._mapping(depth)
        if depth + node.height > limits.NESTING:
            raise YamlError(_line(event), f"nested more than {limits.NESTING} deep")
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _alias(self, event: Any) -> _Node:
        if event.anchor not in self._anchors:
            raise YamlError(_line(event), f"the alias *{event.anchor[:80]} has no finished anchor before it")
        self._repeated += self._anchors[event.anchor].size
        if self._repeated > limits.ALIASED_VALUES:
            raise YamlError(_line(event), f"aliases repeat more than the limit of {limits.ALIASED_VALUES} values")
        return self._anchors[event.anchor]

    def _sequence(self, depth: int) -> _Node:
        values: list[Any] = []
        lines: dict[str | int, int] = {}
        size = height = 0
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            node = self._node(event, depth + 1)
            lines[len(values)] = _line(event)
            values.append(node.value)
            size, height = size + node.size, max(height, node.height)
        self._lines[id(values)] = lines
        return _Node(values, size + 1, height + 1)

    def _mapping(self, depth: int) -> _Node:
        values: dict[str, Any] = {}
        lines: dict[str | int, int] = {}
        size = height = 0
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            named = self._node(event, depth + 1).value
            key = event.value if isinstance(event, yaml.ScalarEvent) else named
            if not isinstance(key, str):
                raise YamlError(_line(event), "a field's name must be text")
            if key in lines:
                raise YamlError(_line(event), f"{key[:80]!r} is given twice, first on line {lines[key]}")
            node = self._node(next(self._events), depth + 1)
            values[key], lines[key] = node.value, _line(event)
            size, height = size + node.size, max(height, node.height)
        if "<<" in values:
            _merge(values, lines.pop("<<"))
        self._lines[id(values)] = lines
        return _Node(values, size + 1, height + 1)


def _merge(values: dict[str, Any], line: int) -> None:
    bases = values.pop("<<")
    for base in bases if isinstance(bases, list) else [bases]:
        if not isinstance(base, dict):
            raise YamlError(line, "`<<` merges fields, as in `<<: *standard`")
        values.update({key: value for key, value in base.items() if key not in values})


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _explained(error: yaml.MarkedYAMLError, text: str) -> YamlError:
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    if "nesting depth" in str(error.problem):
        return YamlError(line, f"nested more than {limits.NESTING} deep")
    written = "".join(text.split("\n")[line - 1 : line])
    indent = written[: len(written) - len(written.lstrip())]
    if indent.strip(" "):
        return YamlError(line, f"the line is indented with {'a tab' if chr(9) in indent else 'odd blanks'}; use spaces")
    for number, near in list(enumerate(text.split("\n")[:line], 1))[-2:]:
        if "\xa0" in near:
            return YamlError(number, "the line has a no-break space, as text from a web page does; use a plain one")
    opened = f", {error.context} from line {error.context_mark.line + 1}" if error.context_mark else ""
    return YamlError(line, f"not valid YAML: {error.problem}{opened}")
