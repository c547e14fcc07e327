"""Offline: one plan, and a floor that follows what becomes of it."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from rmop_ros.fleet.planner.fleet_state import FleetState
from rmop_ros.fleet.planner.floor_history import Proof
from rmop_ros.fleet.planner.modes.base import Dispatcher, itinerary_of, waypoints_of
from rmop_ros.fleet.planner.search_inputs import with_team
from rmop_ros.fleet.protocol.messages import UNKNOWN, Route, Stage
from rmop_ros.mission import Mission
from rmop_ros.mission.rules import Itinerary, Rules

Loads = Mapping[str, Collection[int]]  # by robot, all that it is to collect
_KEPT = {"paths": "vertex", "serves": "serves", "recharges": "recharges", "holds": "hold"}


class OfflineDispatcher(Dispatcher):
    _checked: object = None  # the news that the floor has been checked against

    def plan(self, team: Mission) -> tuple[list[Itinerary], float | None]:
        """The routes, and their worst case if that is proven."""
        from rmop_ros.offline import plan
        from rmop_ros.offline.paths import itineraries

        made = plan(team, self._settings.planner, **self._settings.plan_options())
        routes = itineraries(team, made.paths, made.schedule, "the plan")
        return routes, made.worst_case.reward if made.worst_case.exact else None

    def memory(self) -> dict[str, Any]:
        routes = self.dispatch.routes
        memory = {**super().memory(), "incarnations": {r.robot: r.incarnation for r in routes}}
        for key, name in _KEPT.items():
            memory[key] = {r.robot: [getattr(w, name) for w in r.waypoints] for r in routes}
        return memory

    def restore(self, memory: dict[str, Any], committed: Mapping[str, float]) -> None:
        super().restore(memory, committed)
        for name, incarnation in memory["incarnations"].items():
            path, serves, *more = ((*memory.get(key, {}).get(name, ()),) for key in _KEPT)
            walk = tuple(self._mission.index[vertex] for vertex in path)
            itinerary = Itinerary(walk, serves or (False,) * len(walk), *more)
            self._set(routes=(*self.dispatch.routes, self._route(name, incarnation, itinerary)))

    def _advance(self, fleet: FleetState) -> None:
        self._count_moves(fleet)
        if self.dispatch.routes:
            released = self.dispatch.released or fleet.adversary_has_moved(0)
            self._set(released=released, stage=Stage.MOVE if released else Stage.ATTACK)
            self._check_floor(fleet)
        elif self._search is None and fleet.active and not fleet.recalled:
            team = with_team(self._within_charge(fleet), [robot.name for robot in fleet.active])
            self._search = self._submit(lambda: self._prove(team))
            self._set(stage=Stage.DECIDE)
        elif self._search is not None and self._search.done():
            (plan, floor), self._search = self._search.result(), None
            # Robots that have a path from an earlier planner keep it, and then nothing is proven.
            under_way = any(r.status.waypoints or r.status.path[1:] for r in fleet.robots)
            sources = self._line_up(fleet, {name: route.walk for name, route in plan.items()})
            routes = (
                self._route(n, fleet.robot(n).status.incarnation, plan[sources[n]]) for n in plan
            )
            proof = Proof(0.0 if under_way else floor, fleet)
            self._set(routes=tuple(routes), version=self.dispatch.version + 1, proof=proof)

    _after_a_recall = _advance

    def _route(self, robot: str, incarnation: int, itinerary: Itinerary) -> Route:
        return Route(robot, incarnation, 0, waypoints_of(self._mission, itinerary), last=True)

    def _within_charge(self, fleet: FleetState) -> Mission:
        """With no more budget than each battery allows, as far as each end stays in reach."""
        mission, robots = self._planning_mission, []
        for robot, view in zip(mission.robots, fleet.robots, strict=True):
            if view.status.battery != UNKNOWN:
                rules = Rules.of(mission, robot.name)
                needed = float(rules.costs_home[rules.start.vertex])
                allowed = max(view.status.left * (1 - self._settings.reserve), needed)
                robot = replace(robot, budget=min(robot.budget, allowed))
            robots.append(robot)
        return mission if tuple(robots) == mission.robots else mission.replace(robots=robots)

    def _prove(self, team: Mission) -> tuple[dict[str, Itinerary], float]:
        routes, floor = self.plan(team)
        plan = dict(zip(team.robot_index, routes, strict=True))
        if floor is None:
            loads = {name: Rules.of(team, name).paid(plan[name]) for name in plan}
            floor = _worst_case(team, loads, team.alpha)
        return plan, floor

    def _check_floor(self, fleet: FleetState) -> None:
        """Prove it anew when a robot leaves sites out, or more robots are lost than planned for."""
        if self._search is not None:
            if self._search.done():
                proof, self._search = self._search.result(), None
                self._set(proof=proof._replace(floor=min(proof.floor, fleet.floor)))
            return
        mission, lost = fleet.mission, fleet.lost
        news = lost, [(r.status.route_revision, r.status.failed_work) for r in fleet.robots]
        if news == self._checked:
            return
        self._checked, loads, short = news, {}, []
        for route in (route for route in self.dispatch.routes if route.robot not in lost):
            robot = fleet.robot(route.robot)
            planned = {*Rules.of(mission, robot.name).paid(itinerary_of(mission, route))}
            has_its_route = robot.status.route_revision
            loads[robot.name] = (
                robot.collected | robot.forecast.paid() if has_its_route else planned
            )
            short += [robot.name] * (not planned <= loads[robot.name])
        team = len(self.dispatch.routes)
        losses = min(mission.alpha, team - 1) - (team - len(loads))
        if short or losses < 0:
            self._search = self._submit(
                lambda: Proof(_worst_case(mission, loads, max(losses, 0)), fleet, short)
            )


def _worst_case(mission: Mission, loads: Loads, losses: int) -> float:
    from rmop_ros.search import proven_floor

    return proven_floor(mission.scorer, frozenset(), [*loads.values()], losses)
