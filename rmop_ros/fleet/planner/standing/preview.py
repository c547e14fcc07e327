"""A plan that nobody drives."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import replace

from rmop_ros.errors import InputError
from rmop_ros.fleet.protocol.requests import Error, Preview, tracks_of
from rmop_ros.fleet.settings import PlannerSettings
from rmop_ros.mission import Mission, mission_to_text


def preview(
    mission: Mission,
    settings: PlannerSettings,
    progress: Callable[[float], None],
    stop: threading.Event,
) -> Preview:
    """The offline plan, which is also the one that a continuous mission begins with."""
    from rmop_ros.offline import plan

    options = {"reserve": settings.reserve, **settings.plan_options()}
    try:
        made = plan(mission, settings.planner, progress=progress, stop=stop, **options)
    except InputError as error:
        return Preview(Error.BAD_MISSION, str(error))
    return Preview(
        mission_text=mission_to_text(mission, "json"),
        tracks=tracks_of(replace(made.worst_outcome(), schedule=made.schedule)),
        reward=made.reward,
        worst_case=made.worst_case.reward,
    )
