"""Offline: one plan, and a floor that follows what becomes of it."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from rmop_ros.fleet.planner.liveness import Liveness
from rmop_ros.fleet.planner.modes.base import Dispatcher, Submit, View, itinerary_of
from rmop_ros.fleet.planner.search_inputs import with_team
from rmop_ros.fleet.protocol.messages import UNKNOWN, MissionState, Route, Stage
from rmop_ros.mission import Mission
from rmop_ros.mission.rules import Itinerary, Rules
from rmop_ros.mission.scoring import rounded_floor

Loads = Mapping[str, frozenset[int]]  # by robot, all that it is to collect


class OfflineDispatcher(Dispatcher):
    def __init__(self, liveness: Liveness, submit: Submit) -> None:
        super().__init__(liveness, submit)
        self._checked: object = None  # the news that the floor has been checked against
        self._basis: tuple[MissionState, Collection[str]] | None = None

    def plan(self, team: Mission) -> tuple[list[Itinerary], float | None]:
        """The routes, and their worst case if that is proven."""
        from rmop_ros.offline import plan
        from rmop_ros.offline.paths import itineraries

        made = plan(team, self._settings.planner, **self._settings.search_options())
        routes = itineraries(team, made.paths, made.schedule, "the plan")
        return routes, made.worst_case.reward if made.worst_case.exact else None

    def memory(self) -> dict[str, Any]:
        return {
            **super().memory(),
            "paths": {route.robot: list(route.vertices) for route in self.routes},
            "serves": {route.robot: [w.serves for w in route.waypoints] for route in self.routes},
            "incarnations": {route.robot: route.incarnation for route in self.routes},
        }

    def restore(self, memory: dict[str, Any]) -> None:
        super().restore(memory)
        routes = []
        for name, path in memory["paths"].items():
            serves = memory.get("serves", {}).get(name, [False] * len(path))
            itinerary = Itinerary(tuple(self._mission.index[v] for v in path), tuple(serves))
            routes.append(
                Route(name, memory["incarnations"][name], 0, self._waypoints(itinerary), True)
            )
        self.routes = tuple(routes)

    def _advance(self, now: float, epoch: int, view: View) -> None:
        self._count_moves()
        if self.routes:
            self.released = self.released or self._liveness.adversary_has_moved(0, now)
            self.stage = Stage.MOVE if self.released else Stage.ATTACK
            self._check_floor(now, view)
        elif self._search is None:
            if not self.recalled and (
                names := [status.robot for status in self._liveness.active(now)]
            ):
                team = with_team(self._within_charge(self._planning_mission), names)
                self._search, self.stage = self._submit(lambda: self._prove(team)), Stage.DECIDE
        elif self._search.done():
            (plan, floor), self._search = self._search.result(), None
            statuses = self._liveness.store.statuses
            # Robots that have a path from an earlier planner keep it, and then nothing is proven.
            under_way = any(status.waypoints or status.path[1:] for status in statuses.values())
            self.promise.record(0.0 if under_way else floor, view())
            sources = self._line_up({name: itinerary.walk for name, itinerary in plan.items()})
            self.routes = tuple(
                Route(
                    name, statuses[name].incarnation, 0, self._waypoints(plan[sources[name]]), True
                )
                for name in plan
            )
            self.version += 1
            self._advance(now, epoch, view)

    def _within_charge(self, mission: Mission) -> Mission:
        """With no more budget than each battery allows, as far as each end stays in reach."""
        statuses, robots = self._liveness.store.statuses, []
        for robot in mission.robots:
            if robot.name in statuses and (status := statuses[robot.name]).battery != UNKNOWN:
                rules = Rules.of(mission, robot.name)
                needed = float(rules.costs_home[rules.start.vertex])
                allowed = max(status.left * (1 - self._settings.reserve), needed)
                robot = replace(robot, budget=min(robot.budget, allowed))
            robots.append(robot)
        return mission if tuple(robots) == mission.robots else mission.replace(robots=robots)

    def _prove(self, team: Mission) -> tuple[dict[str, Itinerary], float]:
        routes, floor = self.plan(team)
        plan = dict(zip(team.robot_index, routes, strict=True))
        if floor is None:
            loads = {name: frozenset(Rules.of(team, name).paid(plan[name])) for name in plan}
            floor = _worst_case(team, loads, team.alpha)
        return plan, floor

    def _check_floor(self, now: float, view: View) -> None:
        """Prove it anew when a robot leaves sites out, or more robots are lost than planned for."""
        if self._search is not None and self._basis is not None:
            if not self._search.done():
                return
            self.promise.revise(min(self._search.result(), self.promise.floor), *self._basis)
            self._search = None
        statuses, lost = self._liveness.store.statuses, self._liveness.lost(now)
        news = lost, [(s.route_revision, s.failed_work) for s in statuses.values()]
        if news == self._checked:
            return
        self._checked, mission = news, self._mission
        planned = {
            route.robot: frozenset(
                Rules.of(mission, route.robot).paid(itinerary_of(mission, route))
            )
            for route in self.routes
        }
        loads = {name: self._load(name) or planned[name] for name in planned.keys() - lost}
        short = [name for name, load in loads.items() if not planned[name] <= load]
        losses = min(mission.alpha, len(planned) - 1) - len(planned.keys() & lost)
        if short or losses < 0:
            self._basis = view(), short
            self._search = self._submit(lambda: _worst_case(mission, loads, max(losses, 0)))

    def _load(self, name: str) -> frozenset[int] | None:
        """By its own account; None until it has its route."""
        store = self._liveness.store
        if not store.statuses[name].route_revision:
            return None
        so_far = frozenset(self._mission.index[vertex] for vertex in store.collected(name))
        return so_far | self._liveness.forecast(name).paid()


def _worst_case(mission: Mission, loads: Loads, losses: int) -> float:
    from rmop_ros.search import proven_reward

    walks = [sorted(load) for load in loads.values()]
    return rounded_floor(proven_reward(mission.scorer, walks, min(losses, len(walks))))
