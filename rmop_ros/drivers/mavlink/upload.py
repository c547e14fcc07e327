"""Writes a program into the autopilot's mission, in a way that is harmless if it is cut off.

ArduPilot drives whatever its mission holds, even half an upload. So a vehicle that is under way
gets a new program in a part of its mission that it is not using, and one command then switches it
over.
"""

from __future__ import annotations

import math

from pymavlink.dialects.v20 import common as mavlink

from rmop_ros.drivers.mavlink.autopilot import Autopilot
from rmop_ros.drivers.mavlink.program import Item, Program
from rmop_ros.mission import GeoOrigin
from rmop_ros.projection import to_degrees

_PATIENCE = 1.5  # s without an answer, after which a transfer is begun again


class Upload:
    """Without the mission's `length`, the program replaces the whole mission."""

    def __init__(
        self, autopilot: Autopilot, program: Program, origin: GeoOrigin, length: int | None
    ) -> None:
        self.program, self.refusal = program, ""
        self.length = length or 0  # how many items the mission has at least
        self._autopilot, self._origin, self._is_whole = autopilot, origin, length is None
        self._next = 0 if self._is_whole else program.first  # the first that is not yet written
        self._last = self._sent = -1  # the last of the present transfer, and the last sent
        self._answered_at = -math.inf

    @property
    def is_done(self) -> bool:
        return self._next >= self.program.end

    def advance(self, now: float) -> None:
        for message in self._autopilot.mission_messages:
            if message.get_type() != "MISSION_ACK":
                if self._next <= message.seq <= self._last:
                    self._send(message.seq)
                    self._sent, self._answered_at = message.seq, now
            elif message.type == mavlink.MAV_MISSION_ACCEPTED and self._sent == self._last >= 0:
                self._next, self._sent, self._answered_at = self._last + 1, -1, -math.inf
                self.length = max(self.length, self._next)
            elif message.type in _REFUSALS:
                self.refusal = _REFUSALS[message.type]
        if now > self._answered_at + _PATIENCE and not (self.is_done or self.refusal):
            self._begin_transfer()
            self._sent, self._answered_at = -1, now

    def _begin_transfer(self) -> None:
        codec, system, self._last = (
            self._autopilot.codec,
            self._autopilot.system,
            self.program.end - 1,
        )
        if self._is_whole:
            codec.mission_count_send(system, 1, self.program.end)
            return
        self._last = min(self._last, max(self.length, self._next))  # a write can append one item
        codec.mission_write_partial_list_send(system, 1, self._next, self._last)

    def _send(self, index: int) -> None:
        item = self.program.item(index) or Item(mavlink.MAV_CMD_NAV_WAYPOINT, 0, (0.0, 0.0))
        longitude, latitude = to_degrees(item.point, self._origin)[0] if item.point else (0, 0)
        self._autopilot.codec.mission_item_int_send(
            *(self._autopilot.system, 1, index, mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT),
            *(item.command, 0, 1, *(*item.parameters, 0, 0, 0, 0)[:4]),
            *(round(latitude * 1e7), round(longitude * 1e7), item.height),
        )


_REFUSALS = {
    mavlink.MAV_MISSION_NO_SPACE: "the autopilot has no room for the route",
    mavlink.MAV_MISSION_ERROR: "the autopilot has refused the route",
    mavlink.MAV_MISSION_UNSUPPORTED: "the autopilot does not know an item of the route",
}
