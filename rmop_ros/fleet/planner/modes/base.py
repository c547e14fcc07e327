"""What the dispatchers of all modes share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import Future
from typing import Any

from rmop_ros.fleet.planner import route_assignment
from rmop_ros.fleet.planner.blocked_edges import BlockedEdges
from rmop_ros.fleet.planner.floor_history import FloorHistory
from rmop_ros.fleet.planner.liveness import Liveness
from rmop_ros.fleet.planner.search_inputs import with_reserve
from rmop_ros.fleet.protocol.messages import MissionState, Pose, Route, Stage, Waypoint
from rmop_ros.fleet.settings import PlannerSettings
from rmop_ros.mission import Mission
from rmop_ros.mission.rules import Itinerary

# Runs a function away from the caller's thread, one after the other in the order given.
Submit = Callable[[Callable[[], Any]], Future]
View = Callable[[], MissionState]  # gives the mission's present state


class Dispatcher(ABC):
    """Holds the present orders and the floor. The coordinator publishes them.

    Searches are imported on the worker's thread, so that heartbeats begin at once.
    """

    def __init__(self, liveness: Liveness, submit: Submit) -> None:
        self.routes: tuple[Route, ...] = ()
        self.version = 0
        self.step = self.planned_step = 0
        self.stage = Stage.ATTACK
        self.promise = FloorHistory(liveness.store.mission.alpha)
        self.closures = BlockedEdges(liveness)
        self.released = liveness.store.mode.in_lockstep  # robots may move
        self.recalled = False
        self.is_closing = False  # every robot has been sent its last orders
        self._liveness, self._settings, self._submit = liveness, liveness.settings, submit
        self._search: Future | None = None
        self._reserved = self._mission, with_reserve(self._mission, self._settings.reserve)

    @staticmethod  # noqa: B027
    def check(mission: Mission, settings: PlannerSettings) -> None:
        """Raise InputError for what the mode cannot do, if that shows without a search."""

    @property
    def ready(self) -> bool:
        return True

    @property
    def unanswered(self) -> Collection[str]:
        """The robots that have a route of their own to answer."""
        return ()

    def tick(self, now: float, epoch: int, view: View) -> None:
        self.closures.update(now)
        if self.recalled and self._liveness.store.mode.replans:
            score = self._liveness.store.score(lost=())
            if score != self.promise.floor:
                self.promise.record(score, view())
        else:
            self._advance(now, epoch, view)
        if self.released and not self._liveness.clock.running:
            self._liveness.clock.advance_to(0.0, now)

    def is_plan_missed(self, now: float, epoch: int) -> bool:
        """Whether somebody who should have the plan is not known to."""
        liveness = self._liveness
        if not (liveness.store.mode.in_lockstep or liveness.adversary_has_moved(0, now)):
            return True
        return any(
            (status.epoch, status.plan_version) != (epoch, self.version)
            and not liveness.is_beyond_links(status.robot, now)
            for status in liveness.active(now)
        )

    def memory(self) -> dict[str, Any]:
        """What a restarted planner cannot learn from the robots."""
        own = {"version": self.version, "step": self.step, "released": self.released}
        return {**own, "recalled": self.recalled, **self.promise.memory()}

    def restore(self, memory: dict[str, Any]) -> None:
        self.version, self.step = int(memory["version"]), int(memory["step"])
        self.released = bool(memory.get("released", True))
        self.recalled = bool(memory.get("recalled", False))
        self.promise.restore(memory)

    @abstractmethod
    def _advance(self, now: float, epoch: int, view: View) -> None:
        """Take the next action, if it is time."""

    @property
    def _mission(self) -> Mission:
        return self._liveness.store.mission

    @property
    def _planning_mission(self) -> Mission:
        """With the operator's edits, and less the reserve."""
        if self._reserved[0] is not self._mission:
            self._reserved = self._mission, with_reserve(self._mission, self._settings.reserve)
        return self._reserved[1]

    def _count_moves(self) -> None:
        statuses = self._liveness.store.statuses.values()
        self.step = max([0, *(len(status.path) - 1 for status in statuses)])

    def _line_up(self, walks: Mapping[str, Sequence[int]]) -> dict[str, str]:
        """For each robot that has yet to leave, the like robot whose first walk suits it best."""
        statuses, vertices = self._liveness.store.statuses, self._mission.vertices
        if any(statuses[name].spent or not statuses[name].pose_known for name in walks):
            return {name: name for name in walks}
        paths = {name: [vertices[vertex].id for vertex in walk] for name, walk in walks.items()}
        return route_assignment.assign(
            self._mission, paths, {name: statuses[name].pose for name in walks}
        )

    def _waypoints(self, itinerary: Itinerary) -> tuple[Waypoint, ...]:
        places = (self._mission.vertices[vertex] for vertex in itinerary.walk)
        stops = zip(places, itinerary.serves, strict=True)
        return tuple(Waypoint(place.id, Pose(place.x, place.y), serves) for place, serves in stops)


def itinerary_of(mission: Mission, route: Route) -> Itinerary:
    walk = tuple(mission.index[vertex] for vertex in route.vertices)
    return Itinerary(walk, tuple(waypoint.serves for waypoint in route.waypoints))
