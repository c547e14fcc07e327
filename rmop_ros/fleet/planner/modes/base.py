"""What the modes share: each turns the fleet's state into the orders that hold now."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from typing import Any, NamedTuple

from rmop_ros.fleet.planner import route_assignment
from rmop_ros.fleet.planner.fleet_state import FleetState
from rmop_ros.fleet.planner.floor_history import Proof
from rmop_ros.fleet.planner.search_inputs import slowed
from rmop_ros.fleet.protocol.messages import Pose, Route, Stage, Waypoint
from rmop_ros.fleet.settings import PlannerSettings
from rmop_ros.mission import Mission
from rmop_ros.mission.reserve import with_reserve
from rmop_ros.mission.rules import Itinerary, Stop

# Runs a function away from the caller's thread, one after the other in the order given.
Submit = Callable[[Callable[[], Any]], Future]


class Dispatch(NamedTuple):
    """A mode's decision."""

    routes: tuple[Route, ...] = ()
    version: int = 0
    proof: Proof | None = None  # of the floor
    step: int = 0
    planned_step: int = 0
    stage: Stage = Stage.ATTACK
    released: bool = False  # robots may move
    is_closing: bool = False  # every robot has been sent its last orders
    is_settled: bool = True  # the routes answer all that has happened
    wants_retry: bool = False  # the team has nothing else to do than to try closed edges again
    unanswered: Mapping[str, int] = {}  # the version of each route that its robot has yet to answer
    standing_by: frozenset[str] = frozenset()  # robots that wait for orders once they have no route
    committed: Mapping[str, float] = {}  # what each has spent once it has carried out its orders


class Dispatcher(ABC):
    """Searches are imported on the worker's thread, so that heartbeats begin at once."""

    def __init__(self, mission: Mission, settings: PlannerSettings, submit: Submit) -> None:
        self.dispatch = Dispatch()
        self._settings, self._submit = settings, submit
        self._search: Future | None = None
        self._mission, self._paces = mission, dict[str, float]()
        self._planning_mission = with_reserve(mission, settings.reserve)

    @staticmethod  # noqa: B027
    def check(mission: Mission, settings: PlannerSettings) -> None:
        """Raise InputError for what the mode cannot do, if that shows without a search."""

    @property
    def ready(self) -> bool:
        return True

    @property
    def step_in_play(self) -> int:
        """On which the adversary has its turn."""
        return 0

    @property
    def turn(self) -> object:
        """Changes when the adversary must be told at once."""
        return None

    def decide(self, fleet: FleetState) -> Dispatch:
        if fleet.mission is not self._mission or fleet.paces != self._paces:
            self._mission, self._paces, reserve = (
                fleet.mission,
                dict(fleet.paces),
                self._settings.reserve,
            )
            beyond = {name: pace * (1 - reserve) for name, pace in fleet.paces.items()}
            self._planning_mission = slowed(with_reserve(fleet.mission, reserve), beyond)
        self._set(wants_retry=False, released=self.dispatch.released or fleet.recalled)
        (self._after_a_recall if fleet.recalled else self._advance)(fleet)
        return self.dispatch

    def is_plan_missed(self, fleet: FleetState) -> bool:
        """Whether somebody who should have the plan is not known to."""
        return any(
            robot.in_contact
            and not (robot.is_current and robot.status.plan_version == self.dispatch.version)
            for robot in fleet.active
        ) or not fleet.adversary_has_moved(0)

    def personal_news(self, fleet: FleetState) -> dict[str, Any]:
        """The further fields of each robot's own `Orders`, in a mode that has such."""
        return {}

    def memory(self) -> dict[str, Any]:
        """What a restarted planner cannot learn from the robots."""
        return {key: getattr(self.dispatch, key) for key in ("version", "step", "released")}

    def restore(self, memory: dict[str, Any], committed: Mapping[str, float]) -> None:
        self._set(version=int(memory["version"]), step=int(memory["step"]), committed=committed)
        self._set(released=bool(memory.get("released", True)))

    @abstractmethod
    def _advance(self, fleet: FleetState) -> None:
        """Take the next action, if it is time."""

    def _after_a_recall(self, fleet: FleetState) -> None:
        """Robots find their own ways home, so only what is delivered is sure."""
        self._set(is_settled=True)
        if (score := fleet.mission.scorer.value(fleet.delivered)) != fleet.floor:
            self._set(proof=Proof(score, fleet))

    def _set(self, **changes: Any) -> None:
        self.dispatch = self.dispatch._replace(**changes)

    def _count_moves(self, fleet: FleetState) -> None:
        self._set(step=max(1, *(len(robot.status.path) for robot in fleet.robots)) - 1)

    def _line_up(self, fleet: FleetState, walks: Mapping[str, Sequence[int]]) -> dict[str, str]:
        """For each robot that has yet to leave, the like robot whose first walk suits it best."""
        statuses, vertices = [fleet.robot(name).status for name in walks], fleet.mission.vertices
        if any(status.spent or not status.pose_known for status in statuses):
            return {name: name for name in walks}
        paths = {name: [vertices[vertex].id for vertex in walk] for name, walk in walks.items()}
        return route_assignment.assign(fleet.mission, paths, {s.robot: s.pose for s in statuses})


def waypoints_of(mission: Mission, itinerary: Itinerary) -> tuple[Waypoint, ...]:
    stops = ((mission.vertices[vertex], work) for vertex, *work in itinerary.stops())
    return tuple(Waypoint(v.id, Pose(v.x, v.y), bool(a), bool(b), c) for v, (a, b, c) in stops)


def itinerary_of(mission: Mission, route: Route) -> Itinerary:
    stops = (Stop(mission.index[w.vertex], w.serves, w.recharges, w.hold) for w in route.waypoints)
    return Itinerary.of(stops)
