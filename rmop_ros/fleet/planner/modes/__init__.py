"""When to search, and what to order: a class for each mode."""

from __future__ import annotations

from rmop_ros import plugins
from rmop_ros.fleet.planner.liveness import Liveness
from rmop_ros.fleet.planner.modes.base import Dispatcher, Submit
from rmop_ros.fleet.protocol import modes
from rmop_ros.fleet.settings import PlannerSettings
from rmop_ros.mission import Mission

__all__ = ["Dispatcher", "Submit", "check_mode", "make_dispatcher"]


def check_mode(mission: Mission, settings: PlannerSettings) -> None:
    """Raise InputError if the settings' mode cannot run the mission."""
    _class_of(settings.mode).check(mission, settings)


def make_dispatcher(liveness: Liveness, submit: Submit) -> Dispatcher:
    """The dispatcher of the liveness's mode, with the search that its settings name."""
    return _class_of(liveness.store.mode.name)(liveness, submit)


def _class_of(mode: str) -> type[Dispatcher]:
    table = {name: mode.dispatcher for name, mode in modes.BY_NAME.items()}
    found: type[Dispatcher] = plugins.find("mode", mode, table)
    return found
