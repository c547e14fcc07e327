"""A recorder beside a virtual fleet's planner, which hears what the planner hears."""

from support import bags
from support.virtual_fleet import PLANNER

from rmop_ros.fleet.protocol.events import EventLog
from rmop_ros.fleet.protocol.messages import MissionInfo, MissionState
from rmop_ros.mission import mission_to_text


class VirtualRecorder:
    def __init__(self, fleet):
        self.fleet, self.heard = fleet, []
        self.is_deaf = False  # to the robots
        deliver, send = fleet.deliver, fleet._send

        def delivered(name, message):
            if name == PLANNER and name in fleet.nodes and not self.is_deaf:
                self._keep(f"/{message.robot}/rmop/status", message)
            deliver(name, message)

        def sent(source, message, targets):
            if isinstance(message, MissionState | MissionInfo):
                self._keep("/rmop/state" if hasattr(message, "phase") else "/rmop/mission", message)
            elif isinstance(message, EventLog):
                self._keep("/rmop/events", message)
            send(source, message, targets)

        fleet.deliver, fleet._send = delivered, sent
        if not fleet.settings.standing:
            text, mode = mission_to_text(fleet.first), fleet.settings.mode
            self._keep("/rmop/mission", MissionInfo(fleet.first.digest, text, mode))

    def _keep(self, topic, value):
        self.heard.append((topic, int(self.fleet.now * 1e9) + len(self.heard), value))

    def write(self, file):
        from rclpy.serialization import serialize_message

        from rmop_ros.nodes.convert import to_message

        self.fleet.run(1)
        found = [
            bags.Entry(
                topic, f"rmop_ros/msg/{type(v).__name__}", time, serialize_message(to_message(v))
            )
            for topic, time, v in self.heard
        ]
        return bags.write_mcap(file, found)
