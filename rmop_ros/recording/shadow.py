"""A second opinion on a mission that it follows but does not command."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from rmop_ros import continuous, online
from rmop_ros.continuous import Itinerary, Member, Situation
from rmop_ros.fleet.planner.search_inputs import Player, collected, game_seen_in, with_team
from rmop_ros.fleet.protocol.edits import edited
from rmop_ros.fleet.protocol.messages import (
    Condition,
    MissionInfo,
    MissionState,
    Phase,
    Plan,
    Pose,
    RobotSummary,
    Route,
    Stage,
    Waypoint,
)
from rmop_ros.mission import Mission
from rmop_ros.mission.rules import Rules
from rmop_ros.recording.what_if import Alternative, search_name

Search = Callable[[], tuple[Plan, float]]  # gives a plan and its floor
Ways = dict[str, tuple[str, ...]]  # by robot


class Shadow:
    """Decides from each state that the real planner decided from, so it never drifts from it."""

    def __init__(self, mission: Mission, info: MissionInfo, alternative: Alternative) -> None:
        self.settings = alternative.settings(info, info.mode)
        self.mission = alternative.mission(mission, self.settings)  # with the edits so far
        self.name = f"{search_name(self.settings)} with alpha {self.mission.alpha}"
        self.sortie = info.sortie
        self._digest = info.mission_digest
        self._run_id = self._edits = 0
        self._step = -1
        self._news: object = None
        self._player: tuple[Mission, Any] | None = None
        self._own: dict[int, Ways] = {}
        self._real: dict[int, Ways] = {}
        searches = {"offline": self._once, "online": self._by_step, "continuous": self._on_news}
        self._search_for = searches[info.mode]

    def follows(self, message: MissionState | Plan) -> bool:
        """Whether a message is of the first run heard."""
        is_ours = (message.mission_digest, message.sortie) == (self._digest, self.sortie)
        if not (is_ours and message.run_id):
            return False
        self._run_id = self._run_id or message.run_id
        return message.run_id == self._run_id

    def hear_state(self, state: MissionState) -> Search | None:
        """The search that this state calls for, if any."""
        if not self.follows(state) or state.phase not in (Phase.STARTING, Phase.RUNNING):
            return None
        if len(state.edits) > self._edits:
            self.mission = edited(self.mission, state.edits[self._edits :])
            self._edits = len(state.edits)
        return None if state.recalled else self._search_for(state)

    def hear_plan(self, plan: Plan) -> None:
        if self.follows(plan) and self._search_for != self._on_news:
            self._real.setdefault(plan.step, _ways(plan))

    def agreement(self) -> tuple[int, int]:
        """At how many steps it gave the real planner's orders, and of how many compared."""
        steps = self._own.keys() & self._real.keys()
        return sum(self._own[step] == self._real[step] for step in steps), len(steps)

    def _once(self, state: MissionState) -> Search | None:
        team = [s.robot for s in state.robots if s.condition is not Condition.ABSENT]
        if self._step >= 0 or not team:
            return None
        self._step = 0
        return partial(self._plan_offline, state, team)

    def _by_step(self, state: MissionState) -> Search | None:
        # Once the step's moves are under way, a state no longer shows what they were chosen from.
        if state.step <= self._step or state.stage is not Stage.DECIDE:
            return None
        self._step = state.step
        return partial(self._decide, self.mission, state)

    def _on_news(self, state: MissionState) -> Search | None:
        """Orders on the move depend on the instant, so it is asked if it would keep those held."""
        active = [s for s in state.robots if s.condition is Condition.ACTIVE]
        news = [(s.robot, s.route_revision) for s in active], self._edits
        is_briefed = state.phase is Phase.RUNNING and all(s.route_revision for s in active)
        if news == self._news or not (active and is_briefed):
            return None
        self._news, self._step = news, self._step + 1
        return partial(self._reconsider, self.mission, state, self._step)

    def _policy(self, make_policy: Any, mission: Mission) -> Any:
        if self._player is None or self._player[0] is not mission:
            options = self.settings.plan_options()
            self._player = mission, make_policy(self.settings.policy, mission, **options)
        return self._player[1]

    def _plan_offline(self, state: MissionState, team: list[str]) -> tuple[Plan, float]:
        from rmop_ros.offline import plan

        options = self.settings.plan_options()
        planned = plan(with_team(self.mission, team), self.settings.planner, **options)
        routes = [self._route(robot, 0, path, last=True) for robot, path in planned.paths.items()]
        return self._plan(state, 0, routes), planned.worst_case.reward

    def _decide(self, mission: Mission, state: MissionState) -> tuple[Plan, float]:
        decision = self._policy(online.make_policy, mission).decide(game_seen_in(mission, state))
        ids = list(mission.index)
        routes = []
        for robot, summary in enumerate(state.robots):
            if summary.condition is Condition.ACTIVE:
                move = [ids[decision.moves[robot]]] if robot in decision.moves else []
                outlook = [ids[vertex] for vertex in decision.routes.get(robot, ())]
                way = [summary.path[-1], *summary.waypoints, *move]
                index = len(summary.path) - 1
                routes.append(self._route(summary.robot, index, way, not move, outlook))
        return self._plan(state, state.step, routes), float(decision.floor or 0.0)

    def _reconsider(self, mission: Mission, state: MissionState, step: int) -> tuple[Plan, float]:
        situation = _situation(mission, state)
        decision = self._policy(continuous.make_policy, mission).replan(situation)
        ids = list(mission.index)

        def routes(itineraries: Mapping[int, Itinerary]) -> list[Route]:
            found = []
            for robot, member in situation.members.items():
                summary, walk = state.robots[robot], itineraries.get(robot, member.routes[-1]).walk
                behind = [v for v in summary.path[-1:] if v != ids[walk[0]]]
                way = [*behind, *(ids[vertex] for vertex in walk)]
                found.append(self._route(summary.robot, len(summary.path) - 1, way, False))
            return found

        self._real[step] = {route.robot: route.vertices for route in routes({})}
        return self._plan(state, step, routes(decision.routes)), decision.floor

    def _route(
        self, robot: str, index: int, way: Sequence[str], last: bool, outlook: Sequence[str] = ()
    ) -> Route:
        places = (self.mission.vertices[self.mission.index[vertex]] for vertex in way)
        waypoints = tuple(Waypoint(place.id, Pose(place.x, place.y)) for place in places)
        # No robot process has incarnation 0, so none obeys this even if the topic is remapped.
        return Route(robot, 0, index, waypoints, last, tuple(outlook))

    def _plan(self, state: MissionState, step: int, routes: list[Route]) -> Plan:
        number = len(self._own) + 1
        plan = Plan(
            self._digest, 0, 0, number, number, state.mode, state.phase, step, tuple(routes)
        )
        self._own[step] = _ways(plan)
        return plan


def _ways(plan: Plan) -> Ways:
    return {route.robot: route.vertices for route in plan.routes}


def _situation(mission: Mission, state: MissionState) -> Situation:
    members = {
        robot: _member(Rules.of(mission, robot), summary, state.clock)
        for robot, summary in enumerate(state.robots)
        if summary.condition is Condition.ACTIVE
    }
    losses_left = max(mission.alpha - sum(s.condition.lost for s in state.robots), 0)
    delivered = collected(mission, [Player(s, False, False, False) for s in state.robots])
    blocked = game_seen_in(mission, state).blocked
    return Situation(mission, state.clock, delivered, losses_left, members, blocked)


def _member(rules: Rules, summary: RobotSummary, clock: float) -> Member:
    """A state has no times, so the rest of a move is judged by the pose, and work is all to do."""
    mission, ahead = rules.mission, summary.waypoints or summary.path[-1:]
    here, walk = mission.index[summary.path[-1]], [mission.index[vertex] for vertex in ahead]
    if summary.working and walk[0] != here:
        walk.insert(0, here)
    move = rules.graph.cost(here, walk[0]) if walk[0] != here else 0.0
    source, target = mission.positions[[here, walk[0]]]
    is_placed = summary.pose_known and math.isfinite(sum(summary.pose)) and (source != target).any()
    share = math.dist(summary.pose[:2], target) / math.dist(source, target) if is_placed else 1.0
    ready = clock + min(share, 1.0) * move / rules.speed
    planned = mission.robots[rules.robot].budget - mission.path_cost(summary.path, summary.robot)
    budget = max(min(max(planned, move + rules.walk_cost(walk)), summary.left) - move, 0.0)
    wanted = {mission.index[vertex] for vertex in summary.will_serve}
    wanted.update([here] * summary.working)
    return Member(
        walk[0],
        ready,
        budget,
        (rules.itinerary(walk, ready, wanted),),
        changeable=summary.in_contact,
        barred=frozenset(mission.index[vertex] for vertex in summary.failed_work),
    )
