"""Online: the game in lockstep. The adversary's turn, one decision, then every robot's move."""

from __future__ import annotations

from concurrent.futures import Future
from dataclasses import replace
from typing import Any

from rmop_ros.fleet.planner.liveness import Liveness
from rmop_ros.fleet.planner.modes.base import Dispatcher, Submit, View
from rmop_ros.fleet.planner.modes.mid_move_losses import GuardedPolicy, Ruling, Turn
from rmop_ros.fleet.planner.search_inputs import awaited, collected, game_state
from rmop_ros.fleet.protocol.messages import Condition, MissionState, RobotSummary, Route, Stage
from rmop_ros.fleet.settings import PlannerSettings
from rmop_ros.mission import Mission
from rmop_ros.mission.rules import Itinerary
from rmop_ros.online import Game, Policy

_MOST_MOVES_AHEAD = 3  # or links that come and go could have the whole mission ordered in advance


class OnlineDispatcher(Dispatcher):
    def __init__(self, liveness: Liveness, submit: Submit) -> None:
        super().__init__(liveness, submit)
        self._game = Game(self._planning_mission)
        self._guard = self._prepare()
        self._seen: MissionState | None = None  # what the latest decision is based on
        self._turn: Turn | None = None
        self._awaits_arrivals = False
        # The policy's robot number n is this one of the mission's: like robots may swap.
        self._cast = list(range(len(self._mission.robots)))

    @staticmethod
    def check(mission: Mission, settings: PlannerSettings) -> None:
        Game(mission)  # refuses what lockstep cannot play

    def make_policy(self, mission: Mission) -> Policy:
        from rmop_ros.online import make_policy

        return make_policy(self._settings.policy, mission, **self._settings.search_options())

    @property
    def ready(self) -> bool:
        return self._guard.done() and self._guard.result() is not None

    def memory(self) -> dict[str, Any]:
        return {**super().memory(), "moving": self.stage is Stage.MOVE}

    def restore(self, memory: dict[str, Any]) -> None:
        super().restore(memory)
        self.stage = Stage.MOVE if memory["moving"] else Stage.ATTACK

    def _prepare(self) -> Future:
        mission = self._game.mission
        return self._submit(lambda: GuardedPolicy(mission, self.make_policy(mission)))

    def _advance(self, now: float, epoch: int, view: View) -> None:
        if self._search is not None:
            if self._search.done():
                ruling, self._search = self._search.result(), None
                self._awaits_arrivals = ruling is None
                if ruling is not None:
                    self._order(ruling, now)
            return
        if self._game.mission is not self._planning_mission:
            self._game = Game(self._planning_mission)
            self._guard = self._prepare()
        players = [status for status in self._liveness.active(now) if not status.on_last_route]
        if not players or not self.ready:
            return
        # Only once a robot has the newest plan is it certain that no older one will move it.
        if any(s.epoch != epoch or not s.run_id for s in players):
            return
        if self.routes and any(s.plan_version != self.version for s in players):
            return
        ahead = max(len(s.waypoints) for s in players)
        if self.stage is Stage.MOVE:
            # After a loss, the survivors get their next move without waiting for the slowest.
            if ahead > (_MOST_MOVES_AHEAD if self._has_new_loss(now) else 0):
                return
            self.step, self.stage = self.step + 1, Stage.ATTACK
        if not (self._awaits_arrivals and ahead) and self._liveness.adversary_has_moved(
            self.step, now
        ):
            self.closures.review(now)
            self.stage = Stage.DECIDE
            self._seen = view()
            guard, turn = self._guard.result(), self._pose(self._seen)
            self._turn, self._search = turn, self._submit(lambda: guard.decide(turn))

    def _pose(self, seen: MissionState) -> Turn:
        mission, statuses = self._game.mission, self._liveness.store.statuses
        team = []
        for summary in (seen.robots[number] for number in self._cast):
            is_leaving = (
                summary.condition is Condition.ACTIVE and statuses[summary.robot].on_last_route
            )
            # One that has yet to come is no loss: if it does come, `alpha` must still be whole.
            is_out = is_leaving or summary.condition in (Condition.ABSENT, Condition.MISPLACED)
            team.append(replace(summary, condition=Condition.DONE) if is_out else summary)
        seen = replace(seen, robots=tuple(team))
        return Turn(
            state=game_state(mission, seen),
            finished=frozenset(n for n, summary in enumerate(team) if summary.condition.finished),
            collected=collected(mission, seen),
            awaited=awaited(mission, seen),
            is_early=any(s.waypoints and s.condition is Condition.ACTIVE for s in team),
        )

    def _has_new_loss(self, now: float) -> bool:
        return self._seen is not None and any(
            s.condition is Condition.ACTIVE and self._liveness.condition(s.robot, now).lost
            for s in self._seen.robots
        )

    def _order(self, ruling: Ruling, now: float) -> None:
        seen, turn, decision = self._seen, self._turn, ruling.decision
        assert seen is not None and turn is not None
        if not self.version and not self.promise.floors and not turn.is_early:
            self._swap_like_robots(ruling, turn)
        # Idle robots stand by until nothing can call for them any more.
        self.is_closing = not (
            decision.moves
            or turn.is_early
            or any(turn.awaited.values())
            or self._has_new_loss(now)
            or self._game.mission is not self._planning_mission
            or self.closures.give_a_last_chance(now)
        )
        summaries = {robot: seen.robots[self._cast[robot]] for robot in turn.awaited}
        self.routes = tuple(
            self._route(r, summary, ruling, turn) for r, summary in summaries.items()
        )
        self.promise.record(
            decision.floor, seen, [seen.robots[self._cast[r]].robot for r in ruling.short]
        )
        self.planned_step = len(self.promise.floors) - 1
        self.version += 1
        self.stage = Stage.MOVE

    def _swap_like_robots(self, ruling: Ruling, turn: Turn) -> None:
        team, decision = self._mission.robots, ruling.decision
        walks = {}
        for robot in turn.awaited:
            step = [decision.moves[robot]] if robot in decision.moves else []
            walks[team[robot].name] = decision.routes.get(robot) or [
                turn.state.positions[robot],
                *step,
            ]
        for name, source in self._line_up(walks).items():
            self._cast[self._mission.robot_index[source]] = self._mission.robot_index[name]

    def _route(self, robot: int, summary: RobotSummary, ruling: Ruling, turn: Turn) -> Route:
        mission, state, contact = self._mission, turn.state, self._liveness.contacts[summary.robot]
        rules, target = self._game.rules(state, robot), ruling.decision.moves.get(robot)
        ahead = summary.waypoints[summary.waypoints[:1] == summary.path[-1:] :]
        walk = [mission.index[vertex] for vertex in (summary.path[-1], *ahead)]
        serves = [mission.vertices[v].has_work and v in turn.awaited[robot] for v in walk]
        contact.committed = max(summary.spent, summary.committed if ahead else 0.0)
        contact.standing_by = target is None
        if target is not None:
            contact.committed += rules.graph.cost(walk[-1], target)
            is_wanted = mission.vertices[target].has_work and target not in state.visited
            walk.append(target)
            serves.append(
                is_wanted and bool(rules.able[target]) and mission.scorer.singles[target] > 0
            )
        # One that the game cannot bring home has its reserve, and finds its own way.
        is_cut_off = target is None and not ahead and not rules.may_finish_at(walk[-1])
        if is_cut_off:
            contact.committed = min(summary.budget, contact.committed + summary.left)
        return Route(
            robot=summary.robot,
            incarnation=summary.incarnation,
            first_index=len(summary.path) - 1,
            waypoints=self._waypoints(Itinerary(tuple(walk), tuple(map(bool, serves)))),
            last=self.is_closing or is_cut_off,
            outlook=tuple(mission.vertices[v].id for v in ruling.decision.routes.get(robot, ())),
        )
