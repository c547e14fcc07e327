"""What can be chosen by name. Importing this compiles and loads nothing."""

from collections.abc import Mapping
from typing import Any

SUBROUTINES = ("gcb", "recursive", "tree")
OBJECTIVES = ("worst", "expected")
# What a team aims at, with the defaults: keywords, flags and node parameters all have these names.
AIMS: Mapping[str, Any] = {"objective": "worst", "min_floor": 0.0, "min_survival": 0.0}
PLAN_OPTIONS: Mapping[str, Any] = {**AIMS, "reserve": 0.0}


def changed(values: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the `values` that the `defaults` name, and that differ from them."""
    return {name: values[name] for name in defaults if values[name] != defaults[name]}
