"""The planner node: publishes plans and the score, and serves the operator."""

from __future__ import annotations

import gc
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from std_srvs.srv import Trigger

from rmop_ros.errors import InputError
from rmop_ros.fleet.planner.coordinator import Coordinator, Reply
from rmop_ros.fleet.planner.journal import Journal
from rmop_ros.fleet.planner.liveness import REDISCOVERY
from rmop_ros.fleet.planner.mission_queue import MissionQueue
from rmop_ros.fleet.planner.modes import dispatcher_class
from rmop_ros.fleet.planner.outbox import Output
from rmop_ros.fleet.planner.progress_log import Alarm, ProgressLog
from rmop_ros.fleet.protocol.messages import (
    Edit,
    MissionInfo,
    MissionState,
    RobotStatus,
    awaits_a_node,
    from_message,
)
from rmop_ros.fleet.settings import PlannerSettings
from rmop_ros.mission import Mission, load_mission
from rmop_ros.nodes import topics
from rmop_ros.nodes.display import Display
from rmop_ros.nodes.endpoints import Endpoint, RenewablePublisher
from rmop_ros.nodes.goals import GoalServers
from rmop_ros.nodes.parameters import declare
from rmop_ros.nodes.planner_files import PlannerFiles
from rmop_ros.nodes.rivals import Rivals
from rmop_ros.nodes.shell import FleetNode, new_nonce, run_node
from rmop_ros.srv import EditMission, RetireRobot

_SHORTEST_FAREWELL = 1.0  # s for the last state to reach a recorder, which does not answer
_LONGEST_FAREWELL = 10.0  # s for it to reach the robots over a bad link
_YIELDING = 0.5  # s
_TICK = 0.02  # s; bounds how late a timeout is noticed
_SLOW_TICK, _LONGEST_READING = 0.05, 0.5  # s


class PlannerNode(FleetNode):
    def __init__(self, **options: Any) -> None:
        super().__init__(topics.PLANNER_NODE, **options)
        self.read_clock_on_demand()
        self._settings = settings = declare(self, PlannerSettings)
        if not (settings.mission or settings.standing):
            raise InputError("parameter mission: give a mission file, or a bundled mission's name")
        first = load_mission(settings.mission) if settings.mission else None
        self.frame_id = settings.frame_id
        self._files = PlannerFiles(self, settings)
        self._written = self._files.read_record()
        self._queue = MissionQueue(settings, self._make_coordinator, self.submit, self._written)
        self._queue.open(first)
        self._announced: MissionInfo | None = None
        self._log, self._is_concluded = ProgressLog(), False
        self._rivals = Rivals(self)
        self._events: RenewablePublisher | None = None
        self._reads_until = 0.0
        self._missions = self.renewable_publisher(topics.MISSION)
        self._plans, self._states = (
            self.renewable_publisher(topics.PLAN),
            self.renewable_publisher(topics.STATE),
        )
        self._statuses: dict[str, Endpoint] = {}
        self._orders: dict[str, RenewablePublisher] = {}
        self._display = Display(self)
        self._announce()
        if settings.wait_for_recorder:
            self.renewable_subscription(
                topics.RECORDING, self._hear_recorder, topics.RECORDING.qos()
            )
        self._goals = GoalServers(self, self._queue) if settings.standing else None
        self._serve(Trigger, topics.START, lambda to, _: to.start())
        self._serve(Trigger, topics.PAUSE, lambda to, _: to.pause())
        self._serve(Trigger, topics.RESUME, lambda to, _: to.resume(self.now()))
        self._serve(Trigger, topics.ABORT, lambda to, _: to.abort(self.now()))
        self._serve(Trigger, topics.RECALL, lambda to, _: to.recall())
        self._serve(EditMission, topics.EDIT, self._edit)
        self._serve(RetireRobot, topics.RETIRE, lambda to, request: to.retire(request.robot))

    def tick(self, now: float) -> float:
        """After a slow tick it only reads for as long, or robots would seem silent in its queue."""
        self._rivals.tick()
        if self._rivals.must_yield:
            return _TICK
        if (began := time.monotonic()) >= self._reads_until:
            self._advance(now)
            if (seconds := time.monotonic() - began) > _SLOW_TICK:
                self._reads_until = began + seconds + min(seconds, _LONGEST_READING)
        return _TICK

    def _advance(self, now: float) -> None:
        output = self._queue.tick(now)
        self._announce()
        if coordinator := self._queue.coordinator:
            self._follow(coordinator, output)
        if output.state:
            self.send(self._states, output.state)
            self._show(output.state, now)
            self.renew_while(awaits_a_node(output.state))
        if self._goals:
            self._goals.tick(output.state)

    def close(self) -> None:
        if self._goals:
            self._goals.close()
        if self._goals and not self._rivals.must_yield:
            self._files.write_record(replace(self._queue.record, is_up=False))

    def _make_coordinator(
        self, mission: Mission, settings: PlannerSettings, sortie: int
    ) -> Coordinator:
        gc.collect()  # the last mission lies in cycles, and Python seldom looks for old ones
        journal = self._files.open_journal(mission.digest, settings.mode)
        dispatcher = dispatcher_class(settings.mode)(mission, settings, self.submit)
        return Coordinator(mission, settings, dispatcher, new_nonce(), journal, sortie)

    def _announce(self) -> None:
        queue = self._queue
        if queue.record is not self._written:
            self._written = queue.record
            self._files.write_record(queue.record)
        if queue.info is self._announced:
            return
        self._announced, self._log, self._is_concluded = queue.info, ProgressLog(), False
        if self._events:  # or late subscribers would be sent the last mission's too
            self._events.close()
        self._events = self.renewable_publisher(topics.EVENTS)
        self.send(self._missions, queue.info)
        for name in self._statuses.keys() - {*queue.team}:
            self._statuses.pop(name).close()
            if name in self._orders:
                self._orders.pop(name).close()
        for name in queue.team:
            if name not in self._statuses:
                hear = partial(self._hear_robot, name)
                self._statuses[name] = self.listen(topics.STATUS.of(name), RobotStatus, hear)

    def _follow(self, coordinator: Coordinator, output: Output) -> None:
        if output.journal:
            self._files.write_journal(output.journal)
        if (result := coordinator.result) and not self._is_concluded:
            self._is_concluded = True
            self.exit_status |= not self._files.conclude(result)
        if coordinator.outcome and not self._settings.standing:
            self.exit_after(_LONGEST_FAREWELL)
            if coordinator.all_know_the_end():
                self.exit_after(REDISCOVERY if coordinator.resumed else _SHORTEST_FAREWELL)
        for name, orders in output.orders.items():
            if name not in self._orders:
                self._orders[name] = self.renewable_publisher(topics.ORDERS.of(name))
            self.send(self._orders[name], orders)
        if output.plan:
            self.send(self._plans, output.plan)
        if output.events and self._events:
            self.send(self._events, output.events)
        self.renew_while(coordinator.outbox.is_plan_missed, topics.PLAN, topics.ORDERS)

    def _show(self, state: MissionState, now: float) -> None:
        coordinator = self._queue.coordinator
        for line in self._log.tell(state, coordinator.history.events if coordinator else (), now):
            if isinstance(line, Alarm):  # rclpy wants one severity for each line of code
                self.get_logger().warning(line)
            else:
                self.get_logger().info(line)
        if coordinator:
            routes = coordinator.dispatcher.dispatch.routes
            self._display.show(coordinator.store.mission, state, routes, now)
            for robot, objection in coordinator.warnings.items():
                self.complain(f"ignoring {robot}: {objection}")

    def _hear_robot(self, robot: str, status: RobotStatus) -> None:
        # SROS2 guards topics, so a robot may speak only for the one whose topic it uses.
        if status.robot == robot:
            self._queue.hear(status, self.now())
        else:
            self.complain(f"ignoring a status on the topic of {robot} that names another robot")

    def _hear_recorder(self, message: Any) -> None:
        if coordinator := self._queue.coordinator:
            coordinator.recorder_ready = True

    def _edit(self, coordinator: Coordinator, request: Any) -> Reply:
        try:
            edits = [from_message(Edit, edit) for edit in request.edits]
        except ValueError as error:
            return Reply(False, f"an edit is of no known kind: {error}")
        return coordinator.edit(edits, self.now(), self._keep_edits)

    def _keep_edits(self, journal: Journal) -> None:
        try:
            self._files.keep(journal)
        except InputError as error:
            cause = "no edit was made, as a restarted planner could not know of it"
            raise InputError(f"{cause}: {error}") from None

    def _serve(self, kind: Any, name: str, command: Callable[[Coordinator, Any], Reply]) -> None:
        def answer(request: Any, response: Any) -> Any:
            coordinator, reply = self._queue.coordinator, Reply(False, "no mission is under way")
            if self._rivals.must_yield:
                time.sleep(
                    _YIELDING
                )  # the caller takes the first answer, which must be the other's
                reply = Reply(False, "this planner is standing down, as another was there first")
            elif coordinator:
                reply = command(coordinator, request)
                journal = coordinator.journal_if_changed()  # before the operator is told
                if journal and not self._files.write_journal(journal):
                    reply = Reply(
                        reply.success, f"{reply.message} (not in the journal: see the log)"
                    )
            response.success, response.message = reply
            self.get_logger().info(f"{name}: {response.message}")
            return response

        self.create_service(kind, name, answer)


def main() -> None:
    run_node(PlannerNode)


if __name__ == "__main__":
    main()
