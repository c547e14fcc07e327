"""Arms a vehicle and sets its mode, but only while no pilot and no failsafe has taken it."""

from __future__ import annotations

from pymavlink.dialects.v20 import common as mavlink

from rmop_ros.drivers.mavlink.autopilot import Autopilot

AIRBORNE = 2.0  # m
_UNDER_WAY = 1.0  # m/s


class Control:
    def __init__(self, autopilot: Autopilot, *, may_arm: bool) -> None:
        self.takeover = ""  # who has the vehicle instead of us, in words
        self._autopilot, self._may_arm = autopilot, may_arm
        self._modes: tuple[int, ...] = ()  # the one that we have set, and the one that we ask for

    def watch(self, *, was_unheard: bool) -> None:
        """A pilot hands the vehicle back by switching it to AUTO."""
        autopilot = self._autopilot
        assert autopilot.firmware and autopilot.fix
        mode, fix = autopilot.mode, autopilot.fix
        if not autopilot.is_armed:
            self._modes, self.takeover = (), ""
        elif mode in self._modes[-1:] or (self._modes and mode == autopilot.firmware.auto):
            self._modes, self.takeover = (mode, *self._modes[-1:]), ""
        elif mode not in self._modes or self.takeover:
            is_moving = fix.speed > _UNDER_WAY or (
                autopilot.firmware.flies and fix.height > AIRBORNE
            )
            is_taken = bool(self._modes) or is_moving or mode == autopilot.firmware.auto
            self.takeover = self._who(was_unheard) if is_taken else ""

    def set_mode(self, mode: int, now: float) -> bool:
        """True once the vehicle is in that mode."""
        autopilot = self._autopilot
        if self.takeover:
            return False
        self._modes = autopilot.mode, mode
        if autopilot.mode != mode:
            custom = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
            autopilot.command(now, mavlink.MAV_CMD_DO_SET_MODE, custom, mode)
        return autopilot.mode == mode

    def arm(self, now: float) -> str:
        """Why the vehicle is not armed; empty once it is. Its checks are never overridden."""
        autopilot = self._autopilot
        if autopilot.is_armed:
            return ""
        if not self._may_arm:
            return "waiting for the operator to arm it, as mavlink.may_arm is false"
        autopilot.command(now, mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)
        return f"it refuses to arm: {why}" if (why := autopilot.refusal()) else "arming"

    def start(self, now: float) -> bool:
        """True once it runs its mission. A copter needs this command to leave the ground."""
        autopilot = self._autopilot
        assert autopilot.firmware
        self._modes = autopilot.mode, autopilot.firmware.auto
        if autopilot.mode != autopilot.firmware.auto:
            autopilot.command(now, mavlink.MAV_CMD_MISSION_START)
        return autopilot.mode == autopilot.firmware.auto

    def _who(self, was_unheard: bool) -> str:
        mode, words = self._autopilot.mode_name, self._autopilot.failsafe()
        if words:
            return f"a failsafe has switched it to {mode}: {words}"
        if self.takeover.partition(":")[0].endswith(mode):  # any words have grown old
            return self.takeover
        if self._autopilot.is_critical:
            return f"a failsafe has switched it to {mode}"
        who = "its pilot, or a failsafe during the outage," if was_unheard else "its pilot"
        return f"{who} has switched it to {mode}"
