"""Reads users' ROS parameter files, so that a mistake is reported before any node starts."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import fields
from difflib import get_close_matches
from typing import Any

from rmop_ros.drivers.settings import DRIVER_SETTINGS
from rmop_ros.errors import InputError
from rmop_ros.files import describe, read_ros_parameters
from rmop_ros.fleet.settings import RobotSettings, checked

_SECTION = "ros__parameters"


class ParameterFile:
    """The parameters for one kind of node. An empty `path` stands for no file."""

    def __init__(self, path: str, kind: type) -> None:
        self._path, self._kind = path, kind
        self._specs = {spec.name: spec for spec in fields(kind)}
        if kind is RobotSettings:
            for driver, settings in DRIVER_SETTINGS.items():
                self._specs |= {f"{driver}.{spec.name}": spec for spec in fields(settings)}
        tree = read_ros_parameters(os.path.expanduser(path)) if path else {}
        self._sections = list(self._find_sections(tree, ""))
        self._used = not path

    def values_for(self, namespace: str, node: str) -> dict[str, Any]:
        """The node's entries. Of several sections that match it, the last one wins."""
        values: dict[str, Any] = {}
        for pattern, section in self._sections:
            if _matches(pattern, f"{namespace.rstrip('/')}/{node}"):
                self._used = True
                values |= {name: self._checked(name, value) for name, value in _flat(section)}
        return values

    def check_used(self, node: str) -> None:
        if not self._used:
            raise InputError(f"{self._path}: no section is for {node}; name one /** or /**/{node}")

    def _find_sections(self, tree: Any, name: str) -> Iterator[tuple[str, Mapping]]:
        if not isinstance(tree, dict):
            raise InputError(
                f"{self._path}: {name or 'top level'}: expected a node's name with {_SECTION} "
                f"under it, found {describe(tree)}"
            )
        for key, branch in tree.items():
            if key == _SECTION and name and isinstance(branch or {}, dict):
                yield name, branch or {}
            else:
                yield from self._find_sections(branch, f"{name}/{str(key).strip('/')}")

    def _checked(self, name: str, value: Any) -> Any:
        try:
            if name in self._specs:
                return checked(self._specs[name], value, name)
        except InputError as error:
            raise InputError(f"{self._path}: {error}") from None
        # Users' own drivers declare theirs under a prefix of their own.
        prefix, dot, _ = name.partition(".")
        is_foreign = self._kind is RobotSettings and dot and prefix not in DRIVER_SETTINGS
        if not (is_foreign or name == "use_sim_time"):
            hint = "".join(f"; is it {n}?" for n in get_close_matches(name, self._specs, 1))
            raise InputError(f"{self._path}: parameter {name}: unknown{hint}")
        items = value if isinstance(value, list) else [value]
        if not items or not all(isinstance(item, str | int | float) for item in items):
            raise InputError(f"{self._path}: parameter {name}: ROS cannot hold {describe(value)}")
        return value


def _flat(tree: Mapping, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in tree.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _matches(pattern: str, node: str) -> bool:
    wildcards = {"**": "(/[^/]+)*", "*": "/[^/]+"}
    parts = (wildcards.get(part, "/" + re.escape(part)) for part in pattern.split("/")[1:])
    return re.fullmatch("".join(parts), node) is not None
