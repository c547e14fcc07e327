"""The planner's two actions. Every goal is accepted, as only a result can carry a reason."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any

import rclpy.task
from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup

from rmop_ros.action import PlanMission, RunMission
from rmop_ros.fleet.planner.mission_queue import MissionQueue
from rmop_ros.fleet.protocol.messages import MissionState, from_message
from rmop_ros.fleet.protocol.requests import Error, Request
from rmop_ros.nodes import topics
from rmop_ros.nodes.convert import fill, to_message
from rmop_ros.nodes.shell import FleetNode

_RESULT_KEPT = 30  # s; a client asks for it as soon as its goal is accepted


@dataclass
class _Goal:
    handle: Any
    result: Future
    cancel: Callable[[], None]
    news: list[Any] = field(default_factory=list)  # feedback that is yet to be sent
    ended: Any = field(default_factory=rclpy.task.Future)
    is_cancelled: bool = False


class GoalServers:
    def __init__(self, node: FleetNode, queue: MissionQueue) -> None:
        self._node, self._queue = node, queue
        self._goals: list[_Goal] = []
        self._run: _Goal | None = None
        self._servers = [
            ActionServer(
                node,
                kind,
                name,
                execute,
                callback_group=ReentrantCallbackGroup(),
                cancel_callback=lambda _: CancelResponse.ACCEPT,
                result_timeout=_RESULT_KEPT,
            )
            for kind, name, execute in (
                (RunMission, topics.RUN_MISSION, self._run_mission),
                (PlanMission, topics.PLAN_MISSION, self._plan_mission),
            )
        ]

    def tick(self, state: MissionState | None) -> None:
        if state and self._run:
            self._run.news.append(RunMission.Feedback(state=to_message(state)))
        for goal in list(self._goals):
            news, goal.news[:] = goal.news[-1:], []
            for feedback in news:
                goal.handle.publish_feedback(feedback)
            if goal.handle.is_cancel_requested and not goal.is_cancelled:
                goal.is_cancelled = True
                goal.cancel()
            if goal.result.done():
                self._goals.remove(goal)
                self._run = None if goal is self._run else self._run
                goal.ended.set_result(None)

    def close(self) -> None:
        for server in self._servers:
            server.destroy()

    async def _run_mission(self, handle: Any) -> Any:
        node, queue = self._node, self._queue
        report = queue.run(from_message(Request, handle.request), node.now())
        goal = _Goal(handle, report, lambda: queue.cancel(node.now()))
        if not report.done():
            self._run = goal
        return fill(RunMission.Result(), await self._see_through(goal))

    async def _plan_mission(self, handle: Any) -> Any:
        news, stop = list[Any](), threading.Event()

        def progress(worst_case: float) -> None:
            news.append(PlanMission.Feedback(worst_case=float(worst_case)))

        preview = self._queue.plan(from_message(Request, handle.request), progress, stop)
        goal = _Goal(handle, preview, stop.set, news)
        return fill(PlanMission.Result(), await self._see_through(goal))

    async def _see_through(self, goal: _Goal) -> Any:
        if not goal.result.done():
            self._goals.append(goal)
            await goal.ended
        result = goal.result.result()
        if goal.handle.is_cancel_requested:
            goal.handle.canceled()
        elif result.error_code is Error.NONE:
            goal.handle.succeed()
        else:
            self._node.get_logger().warning(f"a goal has failed: {result.error_msg}")
            goal.handle.abort()
        return result
