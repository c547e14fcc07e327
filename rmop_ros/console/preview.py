"""A plan for an uploaded mission, with all that would keep it from running."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import Any

from rmop_ros.console.picture import Picture, finite
from rmop_ros.errors import InputError
from rmop_ros.fleet.planner.modes import dispatcher_class
from rmop_ros.fleet.protocol.requests import Preview
from rmop_ros.fleet.settings import MODES, PlannerSettings
from rmop_ros.mission import Mission, mission_from_text
from rmop_ros.report.words import listed


def preview_data(preview: Preview, present: Collection[str]) -> dict[str, Any]:
    """`present` names the fleet's robots whose nodes are running."""
    mission = mission_from_text(preview.mission_text, "the planned mission")
    picture = Picture(mission)
    unknown = [name for name in mission.robot_index if name not in present]
    answering = f"These robots answer: {listed(sorted(present))}." if present else "None answers."
    return {
        "scene": picture.scene(),
        "frame": picture.of_plan(preview.tracks),
        "reward": finite(preview.reward),
        "worstCase": finite(preview.worst_case),
        "lost": [track.robot for track in preview.tracks if track.lost],
        "unknown": unknown and f"The fleet has no robot called {listed(unknown)}. {answering}",
        "hasRobots": len(unknown) < len(mission.robots),
        "refusals": {mode: _refusal(mission, mode) for mode in MODES},
    }


def _refusal(mission: Mission, mode: str) -> str:
    try:
        dispatcher_class(mode).check(mission, PlannerSettings(mode=mode))
    except InputError as error:
        cause = re.sub(r"; use --mode.*", "", str(error))  # the page has a menu, and no flags
        return f"This mission cannot run in {mode} mode: {cause}. Choose another mode."
    return ""
