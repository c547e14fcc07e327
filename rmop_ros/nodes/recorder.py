"""The recorder node: writes the fleet's topics to a bag, or to one for each mission."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from rclpy.serialization import deserialize_message, serialize_message

from rmop_ros.errors import InputError
from rmop_ros.fleet.protocol import modes
from rmop_ros.fleet.protocol.messages import Phase, awaits_a_node
from rmop_ros.fleet.settings import Settings, setting
from rmop_ros.mission import Mission, load_mission, mission_from_text
from rmop_ros.nodes import topics
from rmop_ros.nodes.parameters import declare
from rmop_ros.nodes.shell import FleetNode, run_node
from rmop_ros.recording.session import Session, next_mission_folder
from rmop_ros.recording.writer import STORAGES, BagWriter

PARAMETERS = topics.Topic("rmop/parameters", "std_msgs/msg/String", latched=True)  # bag only

# All in seconds of the wall clock, as a simulator may have stopped its own.
_FLUSH_PERIOD = 0.4
_PATIENCE = 10.0  # for every robot to be heard
_SHORTEST_FAREWELL, _LONGEST_FAREWELL = 0.5, 3.0
_QUEUE = 100  # messages a topic
_OF_A_SORTIE = (topics.MISSION, topics.STATE, topics.PLAN, topics.EVENTS)
_OVER = (Phase.FINISHED, Phase.ABORTED)


@dataclass(frozen=True)
class RecorderSettings(Settings):
    directory: str = setting(
        "", "The bag's folder, which must be new or empty; if standing, the bags'. Required."
    )
    storage: str = setting("mcap", "The bag's format.", choices=tuple(STORAGES))
    mission: str = setting("", "Mission file, for the robots' names; empty to take the planner's.")
    fleet_parameters: str = setting("", "Text of the nodes' parameter file, to keep in the bag.")
    standing: bool = setting(False, "Stay up, and give each mission a bag of its own.")


@dataclass
class _Progress:
    """Of the mission that is being recorded."""

    sortie: int | None = None  # None takes whatever comes
    announced: bool = False
    first_state_at: float = math.inf
    over_at: float = math.inf


class RecorderNode(FleetNode):
    def __init__(self, **options: Any) -> None:
        super().__init__(topics.RECORDER_NODE, **options)
        settings = self._settings = declare(self, RecorderSettings)
        if not settings.directory:
            raise InputError("parameter directory: give the folder for the bag")
        self._session: Session | None = None
        self._progress = _Progress()
        self._names: dict[topics.Topic, str] = {}  # of the subscriptions, as resolved
        self._team: set[topics.Topic] = set()  # their statuses
        self._heard: set[topics.Topic] = set()
        self._opening: dict[topics.Topic, bytes] = {}  # the newest of what a bag must begin with
        self._newest: dict[topics.Topic, Any] = {}  # decoded
        self._heard_at = self._flushed_at = 0.0
        if settings.fleet_parameters:
            text = PARAMETERS.message_class()(data=settings.fleet_parameters)
            self._opening[PARAMETERS] = serialize_message(text)
            self._names[PARAMETERS] = self.resolve_topic_name(PARAMETERS.name)
        if settings.standing:
            next_mission_folder(settings.directory)  # a bad folder is refused now
        else:
            self._open(settings.directory)
        self._ready = self.renewable_publisher(topics.RECORDING)
        self._record(
            *topics.COMMANDS, topics.EVENTS, topics.MAP, topics.MARKERS, topics.DIAGNOSTICS
        )
        if settings.mission:
            self._record_team(load_mission(settings.mission), has_orders=False)

    def tick(self, now: float) -> float:
        state, progress, wall = self._newest.get(topics.STATE), self._progress, time.monotonic()
        self.renew_while(state is None or awaits_a_node(state))
        has_heard_all = self._team and self._heard >= {topics.MISSION, topics.STATE, *self._team}
        if not progress.announced and (has_heard_all or wall > progress.first_state_at + _PATIENCE):
            progress.announced = True
            self._ready.publish(topics.RECORDING.message_class()())
            if self._session:
                self.get_logger().info(f"recording to {self._session.directory}")
        if self._session and wall - self._flushed_at >= _FLUSH_PERIOD:
            self._flushed_at = wall
            self._session.flush()
        # On a loaded machine, the robots' last statuses may still be queued.
        farewell = _SHORTEST_FAREWELL if wall - self._heard_at > 0.05 else _LONGEST_FAREWELL
        if wall > progress.over_at + farewell:
            self.done = not self._settings.standing
            if not self.done:
                self._put_away()
        return 0.1

    def close(self) -> None:
        if self._session:
            self._session.close()

    def _open(self, directory: str | Path) -> None:
        bag = BagWriter(directory, self._settings.storage)
        self._session = Session(bag, lambda: self.get_clock().now().nanoseconds, self._go_on)
        for topic, data in self._opening.items():
            self._write(topic, data)

    def _put_away(self) -> None:
        session, self._session = self._session, None
        try:
            if session:
                session.close()
                self.get_logger().info(f"closed {session.directory}")
        except InputError as error:
            self.get_logger().error(str(error))

    def _go_on(self, error: InputError) -> None:
        self.get_logger().error(f"{error}; the mission goes on unrecorded")

    def _record(self, *wanted: topics.Topic) -> None:
        for topic in wanted:
            if topic not in self._names:
                self._names[topic] = self.resolve_topic_name(topic.name)
                self.renewable_subscription(
                    topic, partial(self._hear, topic), topic.qos(depth=_QUEUE), raw=True
                )

    def _record_team(self, mission: Mission, has_orders: bool) -> None:
        self._team = {topics.STATUS.of(robot) for robot in mission.robot_index}
        kinds = [topics.STATUS, topics.PATH, *[topics.ORDERS] * has_orders]
        self._record(*(kind.of(robot) for robot in mission.robot_index for kind in kinds))

    def _hear(self, topic: topics.Topic, data: bytes) -> None:
        self._heard_at = time.monotonic()
        if topic in _OF_A_SORTIE:
            self._newest[topic] = deserialize_message(data, topic.message_class())
        if topic in (*_OF_A_SORTIE, topics.MAP):
            self._opening[topic] = data
        if topic == topics.MISSION:
            self._learn_team(self._newest[topic])
        self._write(topic, data)
        if self._settings.standing and topic in (topics.MISSION, topics.STATE):
            self._follow_sorties()

    def _write(self, topic: topics.Topic, data: bytes) -> None:
        message, progress = self._newest.get(topic), self._progress
        if self._settings.standing and progress.sortie is None:
            return
        if message is not None and progress.sortie not in (None, message.sortie):
            return
        self._heard.add(topic)
        if self._session:
            self._session.add(self._names[topic], topic.type, topic.latched, data)
        if topic == topics.STATE and message is not None:
            progress.first_state_at = min(progress.first_state_at, self._heard_at)
            if message.phase in _OVER and math.isinf(progress.over_at):
                progress.over_at, self._flushed_at = self._heard_at, -math.inf

    def _learn_team(self, info: Any) -> None:
        try:
            mission = mission_from_text(info.mission_text, topics.MISSION.name)
        except InputError as error:
            self.complain(f"ignoring a mission: {error}")
            return
        mode = modes.BY_NAME.get(info.mode)
        self._record_team(mission, has_orders=bool(mode and mode.by_the_clock))

    def _follow_sorties(self) -> None:
        """Begin a bag once the mission and the state agree on a sortie that is still to run."""
        info, state = self._newest.get(topics.MISSION), self._newest.get(topics.STATE)
        if info is None or state is None or info.sortie == self._progress.sortie:
            return
        self._progress.over_at = min(self._progress.over_at, self._heard_at)
        if info.mustering or state.sortie != info.sortie or state.phase in _OVER:
            return
        self._put_away()
        self._progress = _Progress(info.sortie, first_state_at=self._heard_at)
        self._heard = {topics.MISSION, topics.STATE}
        try:
            self._open(next_mission_folder(self._settings.directory))
        except InputError as error:
            self._go_on(error)


def main() -> None:
    run_node(RecorderNode)


if __name__ == "__main__":
    main()
