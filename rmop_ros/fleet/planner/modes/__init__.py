"""When to search, and what to order: a class for each mode."""

from __future__ import annotations

from rmop_ros import plugins
from rmop_ros.fleet.planner.modes.base import Dispatch, Dispatcher, Submit
from rmop_ros.fleet.protocol import modes

__all__ = ["Dispatch", "Dispatcher", "Submit", "dispatcher_class"]


def dispatcher_class(mode: str) -> type[Dispatcher]:
    table = {name: mode.dispatcher for name, mode in modes.BY_NAME.items()}
    found: type[Dispatcher] = plugins.find("mode", mode, table)
    return found
