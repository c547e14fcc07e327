"""The interface between a robot's state machine and whatever moves the robot.

Positions are metres in the mission's frame. `now` is seconds on a clock that never runs backwards
and has no fixed origin, so only differences mean anything.
"""

from __future__ import annotations

import enum
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from rmop_ros.fleet.protocol.messages import Pose

if TYPE_CHECKING:
    from rmop_ros.mission import Mission

Point = tuple[float, float]


@dataclass(frozen=True)
class Goal:
    """One move of the robot."""

    vertex: str
    shape: tuple[Point, ...]  # from the vertex last reached, or where a move failed, to the goal
    max_distance: float = math.inf  # m; the budget runs out after this distance
    onward: tuple[Point, ...] = ()  # the shape of the next move, if it need not stop at the goal
    seconds: float | None = None  # that the plan allows for it; None for its length at `speed`

    @property
    def length(self) -> float:
        """Metres along the shape."""
        return sum(math.dist(a, b) for a, b in pairwise(self.shape))


class Result(enum.Enum):
    """How a move stands."""

    DRIVING = enum.auto()
    REACHED = enum.auto()
    FAILED = enum.auto()  # it has given up, for a `Cause`


class Cause(enum.Enum):
    """Why a move failed, which decides what the robot does next."""

    WAY_BLOCKED = enum.auto()  # evidence against the edge: try again, then go round
    OWN_FAULT = enum.auto()  # such as lost localisation: hold, and try again; nothing is closed
    OCCUPIED = enum.auto()  # a teammate is in the way: wait, then go round; nothing is closed


@dataclass(frozen=True)
class Progress:
    """A driver's report on the present goal."""

    result: Result
    distance: float = 0.0  # m driven since `go`; what exceeds the goal's length is a detour
    reason: str = ""  # shown to the operator
    time_left: float = math.inf  # s; if known, `poll` is called again no later than this
    cause: Cause = Cause.WAY_BLOCKED  # read only with FAILED


@dataclass(frozen=True)
class Teammate:
    """Another robot of the mission, as last heard."""

    name: str
    pose: Pose
    moving: bool  # it is driving to a goal
    disabled: bool  # it will never move again: attacked or retired
    goal: Point | None  # the vertex that it is heading for
    age: float  # s since it was heard
    shape: tuple[Point, ...] = ()  # of its present move, as in `Goal`


@dataclass(frozen=True)
class DriverContext:
    """What a driver is built from."""

    mission: Mission
    robot: str
    speed: float  # m/s over ground that the present move needs, times the speed-up
    node: Any = None  # the robot's rclpy node, for parameters, topics and timers
    frame_id: str = "map"  # the mission's frame
    teammates: Callable[[], Sequence[Teammate]] = tuple  # empty unless `needs_teammates`


class Driver(ABC):
    """Moves one robot. No method may block; all are called from the node's one thread."""

    simulated = False  # only a simulated robot obeys attacks without being told to
    needs_teammates = False  # read after construction; true makes the node follow the others
    needs_distant_teammates = True  # false lets a continuous mission follow only the nearest
    radius = 0.0  # m that hold the robot; above 0, the team avoids a way that its body closes
    poll_period = 0.05  # s; the longest between calls of `poll` during a move
    arrival_radius = 1.0  # m; REACHED counts only if a known pose is this near the vertex

    def __init__(self, context: DriverContext) -> None:
        self.context = context

    @abstractmethod
    def pose(self) -> Pose | None:
        """Where the robot is, or None if that is not known yet."""

    @abstractmethod
    def go(self, goal: Goal, now: float) -> None:
        """Drive to `goal` from wherever the robot is, even after `stop`. Distance restarts at 0."""

    @abstractmethod
    def poll(self, now: float) -> Progress:
        """Report on the goal, every `poll_period`. REACHED and FAILED end it: stand still.

        After REACHED on a goal with `onward`, `go` or `stop` follows at once, so it may roll on.
        """

    @abstractmethod
    def stop(self, now: float) -> None:
        """Stand still, and remember the goal and the distance. May be called at any time."""

    @abstractmethod
    def resume(self, now: float) -> None:
        """Undo `stop`: carry on to the goal that it interrupted, if there was one."""

    def begin(self, context: DriverContext) -> None:
        """A standing fleet's next mission begins: the robot stays where it is, and may move."""
        self.context = context

    def ready(self) -> bool:
        """Whether the robot can take a goal. It joins the mission only once this is true."""
        return True

    def disable(self, now: float) -> None:
        """The robot is lost, and must not move again, not even to make way."""
        self.stop(now)

    def close(self) -> None:  # noqa: B027
        """The process is ending. Called after `stop`, while the node can still publish."""


@dataclass(frozen=True)
class Leg:
    """One move of a whole route, and the stay at its end. Seconds are the mission's."""

    vertex: str
    shape: tuple[Point, ...]  # from the vertex before; a single point for where the robot stands
    speed: float  # m/s over ground
    stay: float = 0.0  # s for which the vehicle stays there, unless it is told to `leave`


@dataclass(frozen=True)
class Visit:
    """When a vehicle was at the end of a leg, on the clock of `now`."""

    arrived: float
    left: float | None = None  # at the route's end, when it had landed
    is_whole: bool = False  # the vehicle's own timer vouches for the leg's whole `stay`


@dataclass(frozen=True)
class RouteProgress:
    """A `RouteDriver`'s report."""

    result: Result  # DRIVING on a route, REACHED while it rests, and FAILED if it is lost for good
    route: tuple[Leg, ...] = ()  # the one that the vehicle holds: the very tuple given to `follow`
    visits: tuple[Visit, ...] = ()  # one for each leg of it whose end has been reached
    is_heard: bool = True  # false during a radio outage, in which the robot's node is silent too
    is_pending: bool = False  # the vehicle has yet to take the last `follow` or `stop`
    is_hindered: bool = False  # it cannot go on for now, for instance as its pilot has taken over
    reason: str = ""  # shown to the operator
    charge: float | None = None  # share of a full battery


class RouteDriver(Driver):
    """Moves a vehicle that holds a whole route, and drives on by itself when it is not heard."""

    @abstractmethod
    def follow(self, route: tuple[Leg, ...], now: float) -> None:
        """Hand over a route. Its first leg is the one that the vehicle is on, or stays at.

        If the vehicle leaves that leg before it has the route, it keeps its old one. A vehicle
        that rests waits for `leave`.
        """

    @abstractmethod
    def leave(self, now: float) -> None:
        """Set out, or cut the present stay short. It is called until the vehicle has left."""

    @abstractmethod
    def poll_route(self, now: float) -> RouteProgress:
        """Report on the vehicle. It is called every `poll_period`, under way or not."""

    def go(self, goal: Goal, now: float) -> None:
        raise TypeError("a RouteDriver takes whole routes, through `follow`")

    def poll(self, now: float) -> Progress:
        raise TypeError("a RouteDriver reports through `poll_route`")
