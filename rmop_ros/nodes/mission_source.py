"""Where a node other than the planner gets its missions from."""

from __future__ import annotations

from collections.abc import Callable

from rmop_ros.errors import InputError
from rmop_ros.fleet.protocol.messages import MissionInfo
from rmop_ros.mission import Mission, load_mission, mission_from_text
from rmop_ros.nodes import topics
from rmop_ros.nodes.shell import FleetNode


def follow_mission(
    node: FleetNode,
    file: str,
    begin: Callable[[Mission, MissionInfo], None],
    is_free: Callable[[], bool],
    *,
    namespace: str = "",
    standing: bool = False,
) -> None:
    """Call `begin` with the mission in `file`, if any, and with each new one of the planner's.

    A node takes another mission only while it `is_free`, and with a `file` only what that holds
    by then. A `standing` node takes whatever its planner moves on to.
    """
    known: tuple[str, int] | None = None

    def hear(info: MissionInfo) -> None:
        nonlocal known
        is_next_sortie = standing and bool(info.sortie)
        if (info.mission_digest, info.sortie) == known or not (is_next_sortie or is_free()):
            return
        try:
            mission = mission_from_text(info.mission_text, topics.MISSION.name)
            if file and not standing and load_mission(file).digest != mission.digest:
                return  # the node says so when it hears that planner
        except InputError as error:
            node.complain(f"ignoring a mission: {error}")
            return
        known = info.mission_digest, info.sortie
        begin(mission, info)

    if file:
        mission = load_mission(file)
        known = mission.digest, 0
        begin(mission, MissionInfo(mission.digest, "", ""))
    else:
        node.get_logger().info(f"waiting for a mission on {namespace}{topics.MISSION.name}")
    node.listen(topics.MISSION, MissionInfo, hear, namespace)
