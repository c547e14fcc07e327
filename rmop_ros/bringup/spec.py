"""What there is to start. Importing this needs only the standard library."""

from __future__ import annotations

import json
import os
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class NodeSpec:
    executable: str  # in lib/rmop_ros, and the module's name in rmop_ros.nodes
    name: str
    namespace: str  # absolute
    parameters: dict[str, Any]
    robot: str = ""
    respawn: bool = False  # start it again if it is killed before the mission's end


@dataclass(frozen=True)
class Launch:
    """What a launch file starts."""

    nodes: list[NodeSpec]  # the launch ends with the first
    view: str = ""  # RViz's configuration, if it is to open
    player: list[str] = field(default_factory=list)  # the `rmop` command that plays a bag


def parameter_file(folder: Path, parameters: Mapping[str, Any]) -> str:
    """Write parameters as they are. On a command line, text such as `1e3` becomes a number."""
    descriptor, path = tempfile.mkstemp(".yaml", "parameters-", folder)
    with open(descriptor, "w", encoding="utf-8") as stream:
        json.dump({"/**": {"ros__parameters": dict(parameters)}}, stream, ensure_ascii=False)
    return path


def thread_limit() -> dict[str, str]:
    """An environment in which a node's numpy does not start a thread for every core."""
    return {"OPENBLAS_NUM_THREADS": os.environ.get("OPENBLAS_NUM_THREADS", "1")}
