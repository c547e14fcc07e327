"""YAML and JSON documents, within the limits."""

import json
import re
from typing import Any

from rmop_ros.errors import InputError
from rmop_ros.files.disk import PathLike
from rmop_ros.files.limits import MAX_NESTING, MAX_VALUES
from rmop_ros.files.text import read_text
from rmop_ros.files.values import describe
from rmop_ros.files.yaml_reader import parse_yaml

# Word processors and web pages put these where a space or nothing was typed.
_SPACES = "\xa0\u2000-\u200a\u202f\u205f\u3000"
_INVISIBLE = "\u200b\u2060\ufeff"
_ODD = re.compile(f"[{_SPACES}{_INVISIBLE}]")
_QUOTED_OR_BLANK = re.compile(
    rf"""(?<![^\s\[{{,:{_INVISIBLE}])("(?:[^"\\\n]|\\.)*"|'(?:[^'\n]|'')*')"""
    f"|[ {_SPACES}{_INVISIBLE}]+"
)


def read_document(path: PathLike) -> Any:
    """A YAML or JSON file, as `parse_document` gives it."""
    return parse_document(read_text(path), str(path))


def read_ros_parameters(path: PathLike) -> Any:
    """A parameter file as ROS reads it: typed scalars, repeated sections joined, no aliases."""
    return parse_yaml(read_text(path), str(path), as_ros=True)


def parse_document(text: str, source: str) -> Any:
    """YAML or JSON as dicts, lists, None and scalars.

    Numbers stay text, so that the id `007` is not 7; `as_number` converts them where one is meant.
    """
    # Counting the separators is far quicker than parsing up to the limit.
    if sum(map(text.count, (",", ": ", "- "))) > MAX_VALUES:
        raise InputError(f"{source}: larger than the limit of {MAX_VALUES:,} values")
    if _ODD.search(text):
        text = _QUOTED_OR_BLANK.sub(_plain_blank, text)
    if text.lstrip().startswith("```"):
        raise InputError(f"{source}: it begins with Markdown's ```; remove that line and the last")
    is_named_json = source.lower().endswith(("json", ".plan"))
    if not text.lstrip().startswith(("{", "[")):
        try:
            return parse_yaml(text, source)
        except InputError:
            if not is_named_json:
                raise
            raise InputError(f"{source}: not valid JSON: it begins {describe(text)}") from None
    try:
        return _parse_json(text, source)
    except json.JSONDecodeError as error:
        problem = f"{source}: line {error.lineno}, column {error.colno}: {error.msg}"
    if not is_named_json:
        return parse_yaml(text, source)  # YAML's flow style opens as JSON does
    raise InputError(problem)


def _plain_blank(match: re.Match[str]) -> str:
    """Plain spaces for odd ones beside the syntax. Those in a name or in quotes stay."""
    text, start, end = match.string, match.start(), match.end()
    before, after = text[max(start - 1, 0) : start], text[end : end + 1]
    is_bullet = before == "-" and not text[max(start - 2, 0) : start - 1].strip()
    if match[1] or not (is_bullet or before in "\n:,[]{}\"'" or after in "\n:,[]{}#"):
        return match[0]
    return " " * sum(character not in _INVISIBLE for character in match[0])


def _parse_json(text: str, source: str) -> Any:
    def mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        result: dict[str, Any] = {}
        for key, value in pairs:
            if key in result:
                raise InputError(f"{source}: the key {describe(key)} is repeated in one object")
            result[key] = value
        return result

    too_deep = InputError(f"{source}: nested deeper than the limit of {MAX_NESTING} levels")
    try:
        document = json.loads(
            text, parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=mapping
        )
    except RecursionError:
        raise too_deep from None
    level = [document]
    for _ in range(MAX_NESTING):
        level = [
            child
            for parent in level
            for child in (parent.values() if isinstance(parent, dict) else parent)
            if isinstance(child, dict | list)
        ]
    if level:
        raise too_deep
    return document
