"""A stand-in for ArduPilot 4.5's Rover and Copter that speaks real MAVLink, on a virtual clock.

It has the habits that ArduPilot's own simulator showed:

- An upload is not atomic, and the present index is kept. Any write restarts the present item, but
  a boat keeps the timer of a hold, and then reports a moved waypoint as reached.
- A partial write can append one item, and no more. A running mission cannot be cleared.
- If the mission is cut short, the vehicle goes on to the deleted waypoint, and reports completion.
  After completion an upload moves nothing.
- MISSION_ITEM_REACHED comes once, when a hold ends, and a speed item swallows it. Holds are cut to
  whole seconds. After landing, a copter disarms and sets its index to 1.
- A boat drops the first speed command that comes while it loiters, and drifts in HOLD. Entering
  AUTO resets the speed and begins a hold again. Only a copter can pause, or be repositioned.
- It is ready 42 s after it starts. A copter does not arm in AUTO, nor take off without
  MISSION_START, which is accepted even when disarmed. A restart keeps the mission, at item 0.
"""

import cmath

from pymavlink.dialects.v20 import common as m

from rmop_ros.projection import to_degrees, to_metres

MODES = {
    "boat": {"MANUAL": 0, "HOLD": 4, "LOITER": 5, "AUTO": 10, "RTL": 11, "GUIDED": 15},
    "drone": {"MANUAL": 0, "AUTO": 3, "GUIDED": 4, "LOITER": 5, "RTL": 6, "LAND": 9, "BRAKE": 17},
}
OWN_SPEED, CLIMB, RADIUS, MOST_ITEMS, CURRENT = 5.0, 2.0, 2.0, 700, 0.4


class Autopilot:
    def __init__(self, kind, origin, place=0j, system=1):
        self.kind, self.origin, self.place, self.height = kind, origin, place, 0.0
        self.flies, self.modes = kind == "drone", MODES[kind]
        self.items, self.charge, self.refusal, self.commands = [], 100, "", []
        self.codec, self._output = m.MAVLink(self, system, 1), []
        self.restart()

    def restart(self):
        self.time, self.index, self.mode, self.is_armed = 0.0, 0, "MANUAL", False
        self.speed, self.velocity, self.is_critical = OWN_SPEED, 0j, False
        self._item = self._holds_until = self._transfer = self._guided_to = None
        self._is_started = self._is_complete = self._is_paused = False
        self._streams, self._sent_at = {m.MAVLINK_MSG_ID_HEARTBEAT: 1.0}, {}

    def kill(self):
        self._streams = {}

    def write(self, data):
        self._output.append(bytes(data))

    def exchange(self, data, seconds):
        """Take in bytes, run for so long, and return the packets that it sends."""
        for message in self.codec.parse_buffer(data) or ():
            if getattr(message, "target_system", 0) == self.codec.srcSystem:
                getattr(self, f"_on_{message.get_type().lower()}", lambda _: None)(message)
        self.time, before = self.time + seconds, self.place
        self._move(seconds)
        self.velocity = (self.place - before) / seconds
        self._stream()
        output, self._output = self._output, []
        return output

    def switch(self, mode, failsafe=""):
        """As a pilot's switch or a failsafe does."""
        is_entering, self.mode, self.is_critical = mode != self.mode, mode, bool(failsafe)
        if failsafe:
            self.codec.statustext_send(m.MAV_SEVERITY_WARNING, failsafe.encode())
        if is_entering and mode == "AUTO":
            self.speed, self._holds_until, self._is_paused = OWN_SPEED, None, False
            self._begin(1 if self._is_complete or not self.index else self.index, loiters=True)

    def _begin(self, index, loiters=False):
        """Run the speed items from `index` on, and begin the first other one."""
        loiters = not self.flies and (loiters or self._holds_until is not None)
        self._item, self._holds_until, self._is_complete = None, None, False
        while index < len(self.items) and self.items[index].command == m.MAV_CMD_DO_CHANGE_SPEED:
            self.speed, loiters = self.speed if loiters else self.items[index].param2, False
            index += 1
        if index < len(self.items):
            self.index, self._item = index, self.items[index]
        self._is_complete = self._item is None

    def _move(self, seconds):
        if not self.is_armed:
            self.height = 0.0
        if not self.flies and (not self.is_armed or self.mode in ("HOLD", "MANUAL")):
            self.place += CURRENT * seconds * bool(self.index) * self.is_armed
        elif self.is_armed and self.mode == "GUIDED" and self._guided_to is not None:
            self._approach(self._guided_to, seconds)
        elif self.is_armed and self.mode == "AUTO" and self._item and not self._is_paused:
            self._run(self._item, seconds)

    def _run(self, item, seconds):
        if self.flies and not self.height and not self._is_started:
            return
        if item.command == m.MAV_CMD_NAV_TAKEOFF:
            self.height = min(self.height + CLIMB * seconds, item.z)
            if self.height == item.z:
                self._finish()
        elif self._holds_until is not None:
            if self.time >= self._holds_until:
                self._finish()
        elif self._approach(self._point(item), seconds):
            if item.command == m.MAV_CMD_NAV_LAND:
                self.height = max(self.height - CLIMB * seconds / 2, 0.0)
                if not self.height:
                    self.is_armed, self._is_started, self.index, self._item = False, False, 1, None
            elif item.command == m.MAV_CMD_NAV_LOITER_UNLIM:
                self._holds_until = float("inf")
            elif int(item.param1):
                self._holds_until = self.time + int(item.param1)
            else:
                self._finish()

    def _finish(self):
        following = self.items[self.index + 1 : self.index + 2]
        if not following or following[0].command != m.MAV_CMD_DO_CHANGE_SPEED:
            self.codec.mission_item_reached_send(self.index)
        self._begin(self.index + 1)

    def _approach(self, target, seconds):
        gap = target - self.place
        self.place += cmath.rect(min(abs(gap), self.speed * seconds), cmath.phase(gap))
        return abs(target - self.place) <= RADIUS

    def _point(self, item):
        if not hasattr(item, "point"):
            item.point = complex(*to_metres([item.y / 1e7, item.x / 1e7], self.origin)[0])
        return item.point

    def _stream(self):
        for stream, period in self._streams.items() if self.time > 4 else ():  # it has booted
            if self.time < self._sent_at.get(stream, -1e9) + period - 1e-6:
                continue
            self._sent_at[stream] = self.time
            if stream == m.MAVLINK_MSG_ID_HEARTBEAT:
                kind = m.MAV_TYPE_QUADROTOR if self.flies else m.MAV_TYPE_SURFACE_BOAT
                state = m.MAV_STATE_CRITICAL if self.is_critical else m.MAV_STATE_ACTIVE
                self.codec.heartbeat_send(
                    kind, 3, 128 * self.is_armed, self.modes[self.mode], state
                )
            elif stream == m.MAVLINK_MSG_ID_GLOBAL_POSITION_INT:
                degrees = to_degrees([self.place.real, self.place.imag], self.origin)[0]
                lon, lat = (round(1e7 * value) * (self.time > 20) for value in degrees)
                vx, vy = round(100 * self.velocity.imag), round(100 * self.velocity.real)
                up, boot = round(1000 * self.height), round(1000 * self.time)
                self.codec.global_position_int_send(boot, lat, lon, up, up, vx, vy, 0, 0)
            elif stream == m.MAVLINK_MSG_ID_MISSION_CURRENT:
                self.codec.mission_current_send(
                    self.index, len(self.items), 3 + 2 * self._is_complete
                )
            elif stream == m.MAVLINK_MSG_ID_SYS_STATUS:
                health = m.MAV_SYS_STATUS_PREARM_CHECK * (not self._why_not_arm())
                self.codec.sys_status_send(0, 0, health, 0, 12000, 0, self.charge, *[0] * 6)
        if self._transfer and self.time > self._transfer["asked_at"] + 1:
            is_dead = self.time > self._transfer["heard_at"] + 8
            self._acknowledge(m.MAV_MISSION_OPERATION_CANCELLED) if is_dead else self._ask()

    def _why_not_arm(self):
        return "Need Position Estimate" if self.time < 42 else self.refusal

    def _on_command_long(self, message):
        command, first, result = message.command, message.param1, m.MAV_RESULT_ACCEPTED
        self.commands.append(command)
        if command == m.MAV_CMD_SET_MESSAGE_INTERVAL:
            self._streams[int(first)] = message.param2 / 1e6
        elif command == m.MAV_CMD_DO_SET_MODE:
            self.switch(
                next(name for name, number in self.modes.items() if number == message.param2)
            )
        elif command in (m.MAV_CMD_COMPONENT_ARM_DISARM, m.MAV_CMD_RUN_PREARM_CHECKS):
            why = self._why_not_arm() or "Auto mode not armable" * (
                self.flies and self.mode == "AUTO"
            )
            if why:
                result = m.MAV_RESULT_FAILED
                self.codec.statustext_send(m.MAV_SEVERITY_CRITICAL, f"PreArm: {why}".encode())
            elif command == m.MAV_CMD_COMPONENT_ARM_DISARM:
                self.is_armed = bool(first)
        elif command == m.MAV_CMD_MISSION_START:
            self._is_started = self.is_armed
            self.switch("AUTO")
        elif command == m.MAV_CMD_DO_SET_MISSION_CURRENT and 0 < first < len(self.items):
            if not (self._is_complete and self.mode == "AUTO"):
                self._begin(int(first))
        elif command == m.MAV_CMD_DO_CHANGE_SPEED and (self.flies or self._holds_until is None):
            self.speed = message.param2
        elif command == m.MAV_CMD_DO_PAUSE_CONTINUE and self.flies:
            self._is_paused = not first
        elif command == m.MAV_CMD_DO_REPOSITION and self.flies:
            self._guided_to = complex(*to_metres([message.param6, message.param5], self.origin)[0])
        else:
            result = m.MAV_RESULT_UNSUPPORTED
        self.codec.command_ack_send(command, result)

    def _on_mission_clear_all(self, message):
        is_running = self.is_armed and self.mode == "AUTO" and not self._is_complete
        self.items = self.items if is_running else []
        self._acknowledge(m.MAV_MISSION_ERROR if is_running else m.MAV_MISSION_ACCEPTED, message)

    def _on_mission_count(self, message):
        if message.count > MOST_ITEMS:
            self._acknowledge(m.MAV_MISSION_NO_SPACE, message)
            return
        del self.items[message.count :]
        self._open_transfer(message, 0, message.count - 1)

    def _on_mission_write_partial_list(self, message):
        if max(message.start_index, message.end_index) > min(len(self.items), MOST_ITEMS - 1):
            self._acknowledge(m.MAV_MISSION_ERROR, message)
        else:
            self._open_transfer(message, message.start_index, message.end_index)

    def _on_mission_item_int(self, item):
        transfer = self._transfer
        if not transfer or item.seq != transfer["next"]:
            self.codec.mission_ack_send(item.get_srcSystem(), 0, m.MAV_MISSION_INVALID_SEQUENCE)
            return
        self.items[item.seq : item.seq + 1] = [item]
        if self._item and self.index < len(self.items) and (self.flies or not self._holds_until):
            self._item, self._holds_until = self.items[self.index], None
        transfer.update(next=item.seq + 1, heard_at=self.time)
        self._acknowledge(m.MAV_MISSION_ACCEPTED) if item.seq == transfer["last"] else self._ask()

    def _open_transfer(self, message, first, last):
        self._transfer = {"to": message.get_srcSystem(), "next": first, "last": last}
        self._transfer["heard_at"] = self.time
        self._ask()

    def _ask(self):
        self._transfer["asked_at"] = self.time
        self.codec.mission_request_send(self._transfer["to"], 0, self._transfer["next"])

    def _acknowledge(self, result, message=None):
        self.codec.mission_ack_send(
            message.get_srcSystem() if message else self._transfer["to"], 0, result
        )
        self._transfer = None
