"""The operator's end of a fleet: follows the mission state, and commands the planner."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Generic, TypeVar

import rclpy
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger

from rmop_ros.action import PlanMission, RunMission
from rmop_ros.fleet.protocol.events import EventLog, History
from rmop_ros.fleet.protocol.messages import Edit, MissionState, from_message
from rmop_ros.fleet.protocol.requests import Preview, Report, Request
from rmop_ros.nodes import topics
from rmop_ros.nodes.convert import to_message
from rmop_ros.nodes.releases import strangers
from rmop_ros.srv import EditMission, RetireRobot

R = TypeVar("R", Report, Preview)

_SERVICE_TYPES = {topics.RETIRE: RetireRobot, topics.EDIT: EditMission}


class NoAnswer(Exception):
    """The planner was not heard. The text says what was looked for, and where."""


class Goal(Generic[R]):
    """An accepted goal. It advances while its operator waits."""

    def __init__(self, handle: Any, kind: type[R]) -> None:
        self._handle, self._result = handle, handle.get_result_async()
        self._kind: type[R] = kind

    @property
    def report(self) -> R | None:
        done = self._result.done()
        return from_message(self._kind, self._result.result().result) if done else None

    def cancel(self) -> None:
        self._handle.cancel_goal_async()


class Operator:
    def __init__(self, node: Any) -> None:
        self.node = node
        self.state: MissionState | None = None
        self.heard_at = time.monotonic()
        self._executor = SingleThreadedExecutor(context=node.context)
        self._executor.add_node(node)
        state = topics.STATE
        node.create_subscription(state.message_class(), state.name, self._hear, state.qos())
        self.history, events = History(), topics.EVENTS
        node.create_subscription(
            events.message_class(), events.name, self._hear_events, events.qos()
        )
        # Made now, as an answer is lost if the planner has yet to discover the client.
        self._clients = {
            name: node.create_client(_SERVICE_TYPES.get(name, Trigger), name)
            for name in topics.SERVICES
        }
        self._runs = ActionClient(node, RunMission, topics.RUN_MISSION)
        self._previews = ActionClient(node, PlanMission, topics.PLAN_MISSION)

    def wait_until(self, condition: Callable[[], object], timeout: float) -> bool:
        """Listen until `condition` holds. False if `timeout` seconds pass first."""
        deadline = time.monotonic() + timeout
        while not condition():
            left = deadline - time.monotonic()
            if left <= 0:
                return False
            self._executor.spin_once(timeout_sec=min(left, 0.05))
        return True

    def find_planner(self, timeout: float) -> MissionState:
        """Its newest state. Raises NoAnswer."""
        self.wait_until(lambda: self.state, timeout)
        if self.state is None:
            node = self.node
            place = f"namespace {node.get_namespace()} of ROS domain {node.context.get_domain_id()}"
            causes = strangers(node, [node.resolve_topic_name(topics.STATE.name)])
            raise NoAnswer(
                "; ".join([f"no planner was heard in {place} for {timeout:g} s", *causes])
            )
        return self.state

    def call(self, service: str, timeout: float, robot: str = "") -> tuple[bool, str]:
        """Call one of the services in `topics`. Returns its success and its message."""
        return self._call(
            service, timeout, **({"robot": robot} if service == topics.RETIRE else {})
        )

    def edit(self, edits: Sequence[Edit], timeout: float) -> tuple[bool, str]:
        return self._call(topics.EDIT, timeout, edits=[to_message(edit) for edit in edits])

    def submit(self, request: Request, timeout: float) -> Goal[Report]:
        """Raises NoAnswer."""
        return Goal(self._send(self._runs, RunMission.Goal(**vars(request)), timeout), Report)

    def preview(self, request: Request, timeout: float) -> Goal[Preview]:
        """Raises NoAnswer."""
        fields = {name: value for name, value in vars(request).items() if name != "mode"}
        return Goal(self._send(self._previews, PlanMission.Goal(**fields), timeout), Preview)

    def close(self) -> None:
        self._runs.destroy()
        self._previews.destroy()

    def _call(self, service: str, timeout: float, **fields: Any) -> tuple[bool, str]:
        client = self._clients[service]
        if not self.wait_until(client.service_is_ready, timeout):
            return False, f"no planner offers {service}"
        future = client.call_async(client.srv_type.Request(**fields))
        if not self.wait_until(future.done, timeout):
            return False, f"no answer from {service}; the command may still have arrived"
        return future.result().success, future.result().message

    def _send(self, client: Any, goal: Any, timeout: float) -> Any:
        if not self.wait_until(client.server_is_ready, timeout):
            raise NoAnswer("no planner takes missions; start the fleet with standing:=true")
        future = client.send_goal_async(goal)
        if not self.wait_until(future.done, timeout):
            raise NoAnswer("the planner did not answer; the mission may still have arrived")
        return future.result()

    def _hear_events(self, message: Any) -> None:
        with contextlib.suppress(ValueError):  # a kind of a later release
            self.history.hear(from_message(EventLog, message))

    def _hear(self, message: Any) -> None:
        with contextlib.suppress(ValueError):  # a constant of a later release
            self.state, self.heard_at = from_message(MissionState, message), time.monotonic()


@contextlib.contextmanager
def open_operator(namespace: str = "/", domain: int | None = None) -> Iterator[Operator]:
    context = rclpy.Context()
    no_handlers = SignalHandlerOptions.NO
    rclpy.init(args=[], context=context, domain_id=domain, signal_handler_options=no_handlers)
    node = rclpy.create_node(topics.OPERATOR_NODE, namespace=namespace, context=context)
    try:
        with contextlib.closing(Operator(node)) as operator:
            yield operator
    finally:
        node.destroy_node()
        context.try_shutdown()
