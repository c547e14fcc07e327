"""YAML from the parser's events, so that limits apply before anything large is built."""

import re
from dataclasses import dataclass
from typing import Any

import yaml

from rmop_ros.errors import InputError
from rmop_ros.files.limits import MAX_NESTING, MAX_VALUES
from rmop_ros.files.values import describe

MAX_ALIASED_CHARACTERS = 64 << 20

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
_ROS_FLAGS = {
    spelling: value
    for value, words in ((True, ("true", "yes", "on")), (False, ("false", "no", "off")))
    for word in words
    for spelling in (word, word.title(), word.upper())
}
_ROS_INTEGER = re.compile(r"[-+]?(0x[0-9a-fA-F]{1,16}|(?P<octal>0[0-7]{1,22})|0|[1-9][0-9]{0,19})")
_ROS_REAL = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|\.inf|\.nan)", re.ASCII | re.I)


class LocatedMapping(dict[str, Any]):
    """A mapping that knows its line, for error messages."""

    line = 0


@dataclass
class _Node:
    value: Any
    values: int = 1
    characters: int = 0
    depth: int = 0


def parse_yaml(text: str, source: str, *, as_ros: bool = False) -> Any:
    """One YAML document, with every scalar as text or None unless it is read `as_ros` does."""
    try:
        return _Reader(text, source, as_ros).document()
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        place = f"line {mark.line + 1}, column {mark.column + 1}: " if mark else ""
        line = text.split("\n")[mark.line : mark.line + 1] if mark else []
        is_tabbed = bool(line and re.match(r" *\t", line[0]))
        cause = "indent with spaces, not a tab" if is_tabbed else error.problem
        raise InputError(f"{source}: {place}not valid YAML: {cause}") from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError(f"{source}: not valid YAML: {' '.join(str(error).split())}") from None


def _typed(text: str) -> Any:
    """The value of an unquoted scalar in a parameter file. Unlike YAML 1.1, 1e-3 is a number."""
    if integer := _ROS_INTEGER.fullmatch(text):
        return int(text, 8 if integer["octal"] else 0)
    if _ROS_REAL.fullmatch(text):
        return float(text.replace(".", "") if text[-1].isalpha() else text)
    return _ROS_FLAGS.get(text, text)


def _joined(earlier: Any, later: Any) -> Any:
    if not (isinstance(earlier, dict) and isinstance(later, dict)):
        return later
    return earlier | {key: _joined(earlier.get(key), value) for key, value in later.items()}


class _Reader:
    def __init__(self, text: str, source: str, as_ros: bool) -> None:
        self._as_ros = as_ros
        self._events = yaml.parse(text, Loader=_LOADER)
        self._source = source
        self._anchors: dict[str, _Node] = {}
        self._values = 0
        self._characters = 0

    def document(self) -> Any:
        roots: list[_Node] = []
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                root = self._node(event, 0)
                if root.value is not None:
                    if roots:
                        raise self._error(event, "a second document; a file holds one")
                    roots.append(root)
        return roots[0].value if roots else None

    def _error(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self._source}: line {event.start_mark.line + 1}: {cause}")

    def _node(self, event: Any, depth: int, is_key: bool = False) -> _Node:
        if isinstance(event, yaml.AliasEvent):
            if self._as_ros:
                raise self._error(event, "ROS reads no aliases")
            if event.anchor not in self._anchors:
                raise self._error(event, f"the alias *{event.anchor} has no anchor before it")
            node = self._anchors[event.anchor]
            self._count(event, node.values, node.characters, depth + node.depth)
            return node
        self._count(event, 1, 0, depth)
        if isinstance(event, yaml.ScalarEvent):
            null = not event.style and event.value in _NULLS
            node = _Node(None if null else event.value, characters=len(event.value))
            is_text = is_key or event.style or (event.tag or "").endswith(":str")
            if self._as_ros and not (null or is_text):
                node.value = _typed(event.value)
        else:
            node = self._collection(event, depth)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _count(self, event: Any, values: int, characters: int, depth: int) -> None:
        self._values += values
        self._characters += characters
        if depth > MAX_NESTING:
            raise self._error(event, f"nested deeper than the limit of {MAX_NESTING} levels")
        if self._values > MAX_VALUES or self._characters > MAX_ALIASED_CHARACTERS:
            raise self._error(
                event, f"larger than the limit of {MAX_VALUES:,} values or 64 MiB, aliases expanded"
            )

    def _collection(self, start: Any, depth: int) -> _Node:
        node, is_mapping = _Node([]), isinstance(start, yaml.MappingStartEvent)
        for event in self._events:
            if isinstance(event, yaml.CollectionEndEvent):
                break
            child = self._node(event, depth + 1, is_mapping and len(node.value) % 2 == 0)
            node.value.append(child.value)
            node.values += child.values
            node.characters += child.characters
            node.depth = max(node.depth, child.depth + 1)
        if is_mapping:
            node.value = self._mapping(start, node.value)
        return node

    def _mapping(self, start: Any, items: list[Any]) -> LocatedMapping:
        mapping = LocatedMapping()
        mapping.line = start.start_mark.line + 1
        for key, value in zip(items[::2], items[1::2], strict=True):
            if not isinstance(key, str):
                raise self._error(start, f"a key must be text, found {describe(key)}")
            if key in mapping and not self._as_ros:
                raise self._error(start, f"the key {describe(key)} is repeated")
            mapping[key] = _joined(mapping[key], value) if key in mapping else value
        merged = mapping.pop("<<", [])
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise self._error(start, f"<< merges mappings, found {describe(defaults)}")
            for key, value in defaults.items():
                mapping.setdefault(key, value)
        return mapping
