"""The fleet's messages as plain values. Fields are named, and documented, as in msg/."""

from __future__ import annotations

import dataclasses
import enum
import functools
import math
import typing
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T")

UNKNOWN = -1.0  # for an amount or a time; unlike NaN, it equals itself


class Pose(NamedTuple):
    x: float  # m
    y: float  # m
    yaw: float = 0.0  # rad


class Phase(enum.IntEnum):
    WAITING = 0
    STARTING = 1
    RUNNING = 2
    PAUSED = 3
    ABORTING = 4
    FINISHED = 5
    ABORTED = 6

    @property
    def over(self) -> bool:
        return self in (Phase.FINISHED, Phase.ABORTED)


class Stage(enum.IntEnum):
    ATTACK = 0
    DECIDE = 1
    MOVE = 2


class Wait(enum.IntEnum):
    NOTHING = 0
    SEARCH = 1
    NODES = 2
    OPERATOR = 3
    RETURN = 4
    MISSION = 5


class Hindrance(enum.IntEnum):
    NONE = 0
    MISPLACED = 1
    BLOCKED = 2
    OCCUPIED = 3
    FAULT = 4


class Change(enum.IntEnum):
    REWARD = 0
    ADD = 1
    CLOSE = 2
    OPEN = 3


class RobotState(enum.IntEnum):
    WAITING = 0
    MOVING = 1
    HOLDING = 2
    DONE = 3
    DISABLED = 4
    RETIRED = 5
    STRANDED = 6
    WORKING = 7
    QUEUEING = 8
    RECHARGING = 9

    @property
    def lost(self) -> bool:
        return self in (RobotState.DISABLED, RobotState.RETIRED)

    @property
    def final(self) -> bool:
        return self.lost or self in (RobotState.DONE, RobotState.STRANDED)


class Condition(enum.IntEnum):
    ABSENT = 0
    ACTIVE = 1
    DONE = 2
    DISABLED = 3
    SILENT = 4
    STUCK = 5
    RETIRED = 6
    STRANDED = 7
    MISPLACED = 8

    @property
    def lost(self) -> bool:
        return self is not Condition.ACTIVE and not self.finished

    @property
    def finished(self) -> bool:
        """It has stopped for good, and keeps what it collected."""
        return self in (Condition.DONE, Condition.STRANDED)


class FailureKind(enum.IntEnum):
    DISABLE = 0
    CRASH = 1
    DROPOUT = 2
    STUCK = 3


@dataclass(frozen=True)
class MissionInfo:
    mission_digest: str
    mission_text: str
    mode: str
    seed: int = 0
    parameter_names: tuple[str, ...] = ()
    parameter_values: tuple[str, ...] = ()
    sortie: int = 0
    mustering: bool = False


@dataclass(frozen=True)
class Edit:
    change: Change
    vertex: str
    other: str = ""
    x: float = 0.0
    y: float = 0.0
    reward: float = 0.0
    time: float = 0.0


@dataclass(frozen=True)
class Waypoint:
    vertex: str
    pose: Pose
    serves: bool = False
    recharges: bool = False
    hold: float = 0.0


@dataclass(frozen=True)
class Route:
    robot: str
    incarnation: int
    first_index: int
    waypoints: tuple[Waypoint, ...]
    last: bool
    outlook: tuple[str, ...] = ()
    replaces: int = 0

    @property
    def vertices(self) -> tuple[str, ...]:
        return tuple(waypoint.vertex for waypoint in self.waypoints)


@dataclass(frozen=True)
class Plan:
    mission_digest: str
    run_id: int
    epoch: int
    sequence: int
    version: int
    mode: str
    phase: Phase
    step: int
    routes: tuple[Route, ...]
    clock: float = 0.0
    sortie: int = 0


@dataclass(frozen=True)
class BlockedEdge:
    source: str
    target: str


@dataclass(frozen=True)
class Reading:
    site: str
    names: tuple[str, ...] = ()
    values: tuple[float, ...] = ()
    note: str = ""


@dataclass(frozen=True)
class RobotStatus:
    mission_digest: str
    run_id: int
    robot: str
    incarnation: int
    sequence: int
    state: RobotState
    path: tuple[str, ...]
    reason: str = ""
    pose: Pose = Pose(0.0, 0.0)
    pose_known: bool = False
    waypoints: tuple[str, ...] = ()
    spent: float = 0.0
    blocked: tuple[BlockedEdge, ...] = ()
    lost_step: int = 0
    epoch: int = 0
    plan_version: int = 0
    phase: Phase = Phase.WAITING
    hears_planner: bool = True
    attacks_heard: int = 0
    steps_cleared: int = 0
    hindrance: Hindrance = Hindrance.NONE
    path_offset: int = 0
    arrivals: tuple[float, ...] = ()
    departures: tuple[float, ...] = ()
    serves: tuple[bool, ...] = ()
    will_serve: tuple[bool, ...] = ()
    waypoints_omitted: int = 0
    route_revision: int = 0
    on_last_route: bool = False
    clock: float = 0.0
    clock_rate: float = 1.0
    busy_until: float = 0.0
    left: float = UNKNOWN
    battery: float = UNKNOWN
    crowded: tuple[BlockedEdge, ...] = ()
    failed_work: tuple[str, ...] = ()
    edits_known: int = 0
    sortie: int = 0
    pace: float = 1.0
    late: float = 0.0
    recharges: tuple[bool, ...] = ()
    will_recharge: tuple[bool, ...] = ()
    trip_spent: float = 0.0
    trip_began: float = 0.0
    load: float = 0.0
    readings: tuple[Reading, ...] = ()
    radius: float = 0.0
    holds: tuple[float, ...] = ()


@dataclass(frozen=True)
class Failure:
    robot: str
    step: int
    kind: FailureKind = FailureKind.DISABLE
    duration: float = 0.0
    time: float = UNKNOWN


@dataclass(frozen=True)
class Attack:
    mission_digest: str
    run_id: int
    steps_cleared: int
    failures: tuple[Failure, ...] = ()


@dataclass(frozen=True)
class RobotSummary:
    robot: str
    condition: Condition
    reason: str = ""
    incarnation: int = 0
    path: tuple[str, ...] = ()
    waypoints: tuple[str, ...] = ()
    spent: float = 0.0
    committed: float = 0.0
    budget: float = 0.0
    lost_step: int = 0
    silence: float = 0.0
    served: tuple[str, ...] = ()
    will_serve: tuple[str, ...] = ()
    failed_work: tuple[str, ...] = ()
    carried: tuple[str, ...] = ()
    working: bool = False
    standing_by: bool = False
    in_contact: bool = True
    pose: Pose = Pose(0.0, 0.0)
    pose_known: bool = False
    left: float = UNKNOWN
    battery: float = UNKNOWN
    path_offset: int = 0
    route_revision: int = 0
    has_slot: bool = False
    recharged: tuple[str, ...] = ()
    recharging: bool = False
    load: float = 0.0


@dataclass(frozen=True)
class MissionState:
    mission_digest: str
    run_id: int
    epoch: int
    sequence: int
    mode: str
    phase: Phase
    reason: str = ""
    step: int = 0
    stage: Stage = Stage.ATTACK
    plan_version: int = 0
    score: float = 0.0
    floor: float = 0.0
    floors: tuple[float, ...] = ()
    robots: tuple[RobotSummary, ...] = ()
    blocked: tuple[BlockedEdge, ...] = ()
    waits_for: Wait = Wait.NOTHING
    clock: float = 0.0
    floor_times: tuple[float, ...] = ()
    floor_drops: tuple[str, ...] = ()
    reopened: tuple[BlockedEdge, ...] = ()
    crowded: tuple[BlockedEdge, ...] = ()
    edits: tuple[Edit, ...] = ()
    recalled: bool = False
    sortie: int = 0
    obstructed: tuple[BlockedEdge, ...] = ()


@dataclass(frozen=True)
class Orders:
    state: MissionState
    plan: Plan
    neighbours: tuple[str, ...] = ()
    skip: tuple[str, ...] = ()


@dataclass(frozen=True)
class Presence:
    process: int
    uptime: float


@dataclass(frozen=True)
class Track:
    robot: str
    path: tuple[str, ...]
    arrivals: tuple[float, ...] = ()
    departures: tuple[float, ...] = ()
    serves: tuple[bool, ...] = ()
    stranded: bool = False
    lost: bool = False
    lost_step: int = 0
    lost_time: float = UNKNOWN
    recharges: tuple[bool, ...] = ()
    late: float = 0.0


def changed(message: T, **fields: Any) -> T:
    """As `dataclasses.replace`, which took a sixth of a robot's and the planner's time."""
    copy = object.__new__(type(message))
    vars(copy).update(vars(message), **fields)
    return copy


def awaits_a_node(state: MissionState) -> bool:
    """Whether the start waits for a node. The state may also be rclpy's message."""
    return state.waits_for == Wait.NODES


def successor(own: int, other: int) -> int:
    """An epoch or incarnation greater than `other`, found without comparing clocks.

    The high half counts restarts. The low half is the process's own random number, which keeps
    two processes with the same count apart.
    """
    restarts = min((other >> 32) + 1, 0xFFFFFFFF)
    return restarts << 32 | own & 0xFFFFFFFF


def from_message(kind: type[T], message: Any) -> T:
    """Read a message of rclpy or rosbags, or anything else with the same fields, as a `kind`.

    Raises ValueError for a constant that this release does not know.
    """
    return _reader(kind, False)(message)  # type: ignore[arg-type]


def to_plain(value: Any) -> dict[str, Any]:
    """A value of this module as data that JSON can hold."""
    plain = dict(vars(value))  # dataclasses.asdict would copy every vertex of every path
    for name, item in plain.items():
        if isinstance(item, tuple) and item and dataclasses.is_dataclass(item[0]):
            plain[name] = [to_plain(part) for part in item]
    return plain


def from_plain(kind: type[T], data: Any) -> T:
    """The reverse of `to_plain`."""
    return _reader(kind, True)(data)  # type: ignore[arg-type]


def _read_pose(pose: Any) -> Pose:
    q = pose.orientation
    yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y * q.y + q.z * q.z))
    return Pose(float(pose.position.x), float(pose.position.y), yaw)


@functools.cache
def _reader(kind: Any, plain: bool) -> Callable[[Any], Any]:
    if kind is Pose:
        return Pose._make if plain else _read_pose
    if typing.get_origin(kind) is tuple:
        read_item = _reader(typing.get_args(kind)[0], plain)
        return lambda items: tuple(map(read_item, items))
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        readers = {name: _reader(hint, plain) for name, hint in typing.get_type_hints(kind).items()}

        def read(source: Any) -> Any:
            # What an earlier release did not write keeps its default.
            if plain:
                return kind(**{n: f(source[n]) for n, f in readers.items() if n in source})
            return kind(
                **{n: f(getattr(source, n)) for n, f in readers.items() if hasattr(source, n)}
            )

        return read
    return kind
