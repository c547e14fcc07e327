"""Tables by name, which also take a user's own `package.module:Class`."""

from __future__ import annotations

import importlib
import inspect
import re
from collections.abc import Collection, Mapping
from typing import Any

from rmop_ros.errors import InputError

_REFERENCE = re.compile(r"\w+(\.\w+)*:\w+")


def is_reference(name: object) -> bool:
    """Whether `name` has the form `package.module:Class`."""
    return isinstance(name, str) and bool(_REFERENCE.fullmatch(name))


def check(kind: str, name: str, names: Collection[str]) -> None:
    """Refuse what is neither one of `names` nor a reference. Nothing is imported."""
    if not (is_reference(name) or (isinstance(name, str) and name in names)):
        raise InputError(f"{kind}: {name!r} is not {', '.join(names)} or package.module:Class")


def find(kind: str, name: str, table: Mapping[str, str]) -> Any:
    """Import what `name` stands for. The table holds references, so only that one is loaded."""
    check(kind, name, table)
    module, _, attribute = table.get(name, name).partition(":")
    try:
        return getattr(importlib.import_module(module), attribute)
    except (ImportError, AttributeError) as error:
        raise InputError(f"{kind}: cannot load {name!r}: {error}") from error


def make(kind: str, name: str, table: Mapping[str, str], method: str, *arguments: object) -> Any:
    """An instance of the class that `name` stands for, which must have the given method."""
    found = find(kind, name, table)
    try:
        inspect.signature(found).bind(*arguments)
    except (TypeError, ValueError) as error:
        wanted = ", ".join(type(argument).__name__ for argument in arguments)
        raise InputError(f"{kind}: {name!r} must be a class that takes ({wanted})") from error
    made = found(*arguments)
    if not callable(getattr(made, method, None)):
        raise InputError(f"{kind}: {name!r} has no method {method!r}")
    return made
