"""What an autopilot streams about itself, and the commands that it is sent."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from pymavlink.dialects.v20 import common as mavlink

from rmop_ros.drivers.mavlink.connection import Connection

SILENCE = 2.0  # s, after which the radio is out
# Not a ground station's 255, whose heartbeats would hide the loss of the real one from a failsafe.
_OUR_SYSTEM = 254
_RESEND = 0.5  # s
_STREAMS = {  # and the seconds between their messages
    mavlink.MAVLINK_MSG_ID_HEARTBEAT: 0.5,
    mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: 0.25,
    mavlink.MAVLINK_MSG_ID_MISSION_CURRENT: 0.25,
    mavlink.MAVLINK_MSG_ID_SYS_STATUS: 1.0,
}
_STALE = 1.5  # s of the vehicle by which a stream may lag behind the position
_NOTICE_AGE = 15.0  # s of the vehicle for which a warning explains what it does
_FAILSAFE_WORDS = "failsafe", "fence", "crash", "ekf variance", "battery"


class Firmware(NamedTuple):
    """ArduPilot numbers its modes differently for each kind of vehicle."""

    flies: bool
    auto: int
    guided: int
    hold: int  # keeps its place without radio control. A boat would drift in HOLD
    mode_names: dict[int, str]


_ROVER_MODES = {0: "MANUAL", 1: "ACRO", 3: "STEERING", 4: "HOLD", 5: "LOITER", 10: "AUTO"}
_COPTER_MODES = {0: "STABILIZE", 2: "ALT_HOLD", 3: "AUTO", 4: "GUIDED", 5: "LOITER", 6: "RTL"}
ROVER = Firmware(False, 10, 15, 5, _ROVER_MODES | {11: "RTL", 12: "SMART_RTL", 15: "GUIDED"})
COPTER = Firmware(True, 3, 4, 17, _COPTER_MODES | {9: "LAND", 16: "POSHOLD", 17: "BRAKE"})
_FIRMWARE = {
    mavlink.MAV_TYPE_GROUND_ROVER: ROVER,
    mavlink.MAV_TYPE_SURFACE_BOAT: ROVER,
    mavlink.MAV_TYPE_QUADROTOR: COPTER,
    mavlink.MAV_TYPE_HEXAROTOR: COPTER,
    mavlink.MAV_TYPE_OCTOROTOR: COPTER,
    mavlink.MAV_TYPE_TRICOPTER: COPTER,
}


class Fix(NamedTuple):
    time: float  # s since the vehicle started
    longitude: float
    latitude: float
    height: float  # m above where it was armed
    speed: float  # m/s over ground
    heading: float  # degrees clockwise from north


class Autopilot:
    """With a `system` of 0, it is the first one heard."""

    def __init__(self, connection: Connection, system: int) -> None:
        self.connection, self.system = connection, system
        self.firmware: Firmware | None = None
        self.mode, self.index = -1, 0  # the latter of the present mission item
        self.is_armed = self.is_critical = self.may_arm = False
        self.fix: Fix | None = None
        self.charge: float | None = None
        self.restarts = 0
        self.mission_messages: list[Any] = []  # since the last `listen`
        self.codec = mavlink.MAVLink(connection, _OUR_SYSTEM, mavlink.MAV_COMP_ID_MISSIONPLANNER)
        self.codec.robust_parsing = True
        self._heard_at: dict[int, tuple[float, float]] = {}  # on our clock, and on the vehicle's
        self._sent_at: dict[object, float] = {}
        self._notices: list[tuple[float, str]] = []
        self._time = 0.0

    @property
    def mode_name(self) -> str:
        names = self.firmware.mode_names if self.firmware else {}
        return names.get(self.mode, f"mode {self.mode}")

    def is_heard(self, now: float) -> bool:
        """Whether all that it streams is fresh. After an outage, a part may still be stale."""
        return all(self._is_fresh(stream, now) for stream in _STREAMS)

    def has_heartbeat(self, now: float) -> bool:
        return self._is_fresh(mavlink.MAVLINK_MSG_ID_HEARTBEAT, now)

    def failsafe(self) -> str:
        """Its latest words about a failsafe, if they are recent."""
        return self._notice(*_FAILSAFE_WORDS)

    def refusal(self) -> str:
        """Its latest reason not to arm."""
        return self._notice("arm:")

    def listen(self, now: float) -> None:
        self.mission_messages = []
        for message in self.codec.parse_buffer(self.connection.read(now)) or ():
            self._hear(message, now)
        if self.is_due("heartbeat", now, 1.0):
            self.codec.heartbeat_send(mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0)
        # A restart, or a ground station, can undo the request.
        if self.has_heartbeat(now) and self.is_due("streams", now, 10 if self.is_heard(now) else 1):
            for stream, seconds in _STREAMS.items():
                self.send(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, stream, seconds * 1e6)

    def command(self, now: float, command: int, *parameters: float) -> None:
        """Call it until the stream shows the effect: an answer can be lost, or be wrong."""
        if self.is_due((command, parameters), now, _RESEND):
            self.send(command, *parameters)

    def is_due(self, what: object, now: float, period: float) -> bool:
        if now < self._sent_at.get(what, -math.inf) + period:
            return False
        self._sent_at = {key: at for key, at in self._sent_at.items() if now - at < 60}
        self._sent_at[what] = now
        return True

    def send(self, command: int, *parameters: float) -> None:
        self.codec.command_long_send(self.system, 1, command, 0, *(*parameters, *[0] * 7)[:7])

    def _is_fresh(self, stream: int, now: float) -> bool:
        ours, theirs = self._heard_at.get(stream, (-math.inf, 0.0))
        return (
            now - ours <= SILENCE + _STREAMS[stream]
            and self._time - theirs <= _STALE + _STREAMS[stream]
        )

    def _notice(self, *words: str) -> str:
        recent = (text for at, text in reversed(self._notices) if self._time - at < _NOTICE_AGE)
        return next((text for text in recent if any(word in text.lower() for word in words)), "")

    def _hear(self, message: Any, now: float) -> None:
        kind = message.get_type()
        if kind == "BAD_DATA" or message.get_srcComponent() != mavlink.MAV_COMP_ID_AUTOPILOT1:
            return
        if kind == "HEARTBEAT" and message.autopilot != mavlink.MAV_AUTOPILOT_INVALID:
            self.system = self.system or message.get_srcSystem()
        if message.get_srcSystem() != self.system:
            return
        if kind == "HEARTBEAT":
            is_ardupilot = message.autopilot == mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA
            self.firmware = _FIRMWARE.get(message.type) if is_ardupilot else None
            self.mode = message.custom_mode
            self.is_armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
            self.is_critical = message.system_status == mavlink.MAV_STATE_CRITICAL
        elif kind == "GLOBAL_POSITION_INT":
            self._hear_position(message)
        elif kind == "MISSION_CURRENT":
            self.index = message.seq
        elif kind == "SYS_STATUS":
            health = message.onboard_control_sensors_health
            self.may_arm = bool(health & mavlink.MAV_SYS_STATUS_PREARM_CHECK)
            self.charge = (
                message.battery_remaining / 100 if message.battery_remaining >= 0 else None
            )
        elif kind == "STATUSTEXT" and message.severity <= mavlink.MAV_SEVERITY_WARNING:
            self._notices = [*self._notices[-9:], (self._time, message.text)]
        elif kind in ("MISSION_REQUEST", "MISSION_REQUEST_INT", "MISSION_ACK"):
            is_ours = (message.target_system, message.mission_type) == (_OUR_SYSTEM, 0)
            self.mission_messages += [message] if is_ours else []
        self._heard_at[message.get_msgId()] = now, self._time

    def _hear_position(self, message: Any) -> None:
        time = message.time_boot_ms / 1000
        if time < self._time - _STALE:
            self.restarts, self._heard_at, self._notices = self.restarts + 1, {}, []
        self._time, speed = time, math.hypot(message.vx, message.vy) / 100
        place = message.lon / 1e7, message.lat / 1e7, message.relative_alt / 1000
        # It sends zeros until it has a position.
        self.fix = Fix(time, *place, speed, message.hdg / 100) if any(place[:2]) else None
