"""MAVROS reads a twist as east and north, unless it is told to read it in the robot's frame."""

from __future__ import annotations

from typing import Any

from rcl_interfaces.srv import GetParameters

_PLUGIN = "/setpoint_velocity"  # its node, under which its topics lie
_BODY_FRAMES = ("BODY_NED", "BODY_OFFSET_NED")


class MavrosFrame:
    """Asks MAVROS's velocity plugin for its `mav_frame`, until that is the robot's own."""

    def __init__(self, node: Any, plugin: str) -> None:
        self._plugin = plugin
        self._client = node.create_client(GetParameters, f"{self._plugin}/get_parameters")
        self._question: Any = None
        self._frame = ""

    @staticmethod
    def behind(node: Any, topic: str) -> MavrosFrame | None:
        """None unless `topic` is one of that plugin's."""
        plugin = topic.rpartition("/")[0]
        return MavrosFrame(node, plugin) if plugin.endswith(_PLUGIN) else None

    def check(self) -> str:
        """Why the robot must not be driven yet; empty once it may be."""
        if self._question is not None and self._question.done():
            self._frame = "".join(value.string_value for value in self._question.result().values)
        elif self._question is not None:
            self._client.remove_pending_request(self._question)
        if self._frame in _BODY_FRAMES:
            return ""
        self._question = self._client.call_async(GetParameters.Request(names=["mav_frame"]))
        return (
            f"MAVROS would read velocities as east and north, as its mav_frame is "
            f"{self._frame or 'unknown'}; run `ros2 param set {self._plugin} mav_frame BODY_NED`"
        )
