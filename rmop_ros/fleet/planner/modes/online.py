"""Online: the game in lockstep. The adversary's turn, one decision, then every robot's move."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Future
from typing import Any

from rmop_ros.errors import InputError
from rmop_ros.fleet.planner.fleet_state import FleetState, RobotView
from rmop_ros.fleet.planner.floor_history import Proof
from rmop_ros.fleet.planner.modes.base import Dispatcher, Submit, waypoints_of
from rmop_ros.fleet.planner.modes.mid_move_losses import MidMovePolicy, Ruling, Turn
from rmop_ros.fleet.planner.search_inputs import Player, awaited, collected, game_state
from rmop_ros.fleet.protocol.messages import Condition, Route, Stage
from rmop_ros.fleet.settings import PlannerSettings
from rmop_ros.mission import Mission
from rmop_ros.mission.rules import Itinerary
from rmop_ros.online import Game, Policy

_MOST_MOVES_AHEAD = 3  # or links that come and go could have the whole mission ordered in advance


class OnlineDispatcher(Dispatcher):
    def __init__(self, mission: Mission, settings: PlannerSettings, submit: Submit) -> None:
        super().__init__(mission, settings, submit)
        self.check(mission, settings)
        self._set(released=True)
        self._game, self._policy = self._prepare()
        self._asked: tuple[FleetState, Turn] | None = None  # what the latest decision is based on
        self._awaits_arrivals = False
        self._counted_lost: list[str] = []  # by the floor last announced
        # The policy's robot number n is this one of the mission's: like robots may swap.
        self._cast = list(range(len(mission.robots)))

    @staticmethod
    def check(mission: Mission, settings: PlannerSettings) -> None:
        Game(mission)  # refuses what lockstep cannot play
        for name in settings.plan_options().keys() - settings.search_options().keys():
            raise InputError(f"parameter {name}: the online mode lacks it; use the continuous mode")

    def make_policy(self, mission: Mission) -> Policy:
        from rmop_ros.online import make_policy

        return make_policy(self._settings.policy, mission, **self._settings.search_options())

    @property
    def ready(self) -> bool:
        return self._policy.done() and self._policy.result() is not None

    @property
    def step_in_play(self) -> int:
        return self.dispatch.step

    @property
    def turn(self) -> object:
        return self.dispatch.step, self.dispatch.stage is Stage.ATTACK  # the plan tells of moves

    def memory(self) -> dict[str, Any]:
        is_moving = self.dispatch.stage is Stage.MOVE
        return {**super().memory(), "moving": is_moving, "lost": self._counted_lost}

    def restore(self, memory: dict[str, Any], committed: Mapping[str, float]) -> None:
        super().restore(memory, committed)
        self._set(stage=Stage.MOVE if memory["moving"] else Stage.ATTACK)
        self._counted_lost = list(memory.get("lost", ()))

    def _prepare(self) -> tuple[Game, Future]:
        mission = self._planning_mission
        return Game(mission), self._submit(
            lambda: MidMovePolicy(mission, self.make_policy(mission))
        )

    def _advance(self, fleet: FleetState) -> None:
        dispatch = self.dispatch
        if self._search is not None and self._asked is not None:
            if self._search.done():
                ruling, self._search = self._search.result(), None
                self._awaits_arrivals = ruling is None
                if ruling is not None:
                    self._order(ruling, *self._asked, fleet)
            return
        if self._game.mission is not self._planning_mission:
            self._game, self._policy = self._prepare()
        if not (dispatch.version or self._asked):  # it may be going on without a journal
            self._count_moves(fleet)
        self._set(is_settled=not self._has_new_loss(fleet))
        players = [robot for robot in fleet.active if not robot.status.on_last_route]
        # Only once a robot has the newest plan is it certain that no older one will move it.
        if not (players and self.ready and all(r.is_current and r.status.run_id for r in players)):
            return
        if dispatch.routes and any(r.status.plan_version != dispatch.version for r in players):
            return
        ahead = max(len(robot.status.waypoints) for robot in players)
        if dispatch.stage is Stage.MOVE:
            # After a loss, the survivors get their next move without waiting for the slowest.
            if ahead > (_MOST_MOVES_AHEAD if self._has_new_loss(fleet) else 0):
                return
            self._set(step=dispatch.step + 1, stage=Stage.ATTACK)
        if not (self._awaits_arrivals and ahead) and fleet.adversary_has_moved(self.dispatch.step):
            self._set(stage=Stage.DECIDE)
            policy, turn = self._policy.result(), self._as_turn(fleet)
            self._asked, self._search = (fleet, turn), self._submit(lambda: policy.decide(turn))

    def _as_turn(self, fleet: FleetState) -> Turn:
        mission, team = self._game.mission, []
        for robot in (fleet.robots[number] for number in self._cast):
            # One that has yet to come is no loss: if it does come, `alpha` must still be whole.
            is_to_come = robot.condition in (Condition.ABSENT, Condition.MISPLACED)
            is_lost, status = robot.condition.lost and not is_to_come, robot.status
            is_out = not is_lost and (status.on_last_route or not robot.is_active)
            is_resting = robot.name in self.dispatch.standing_by and not status.waypoints
            team.append(Player(status, is_lost, is_out, is_resting and not is_lost))
        return Turn(
            state=game_state(mission, team, self.dispatch.step, fleet.avoided),
            finished=frozenset(n for n, player in enumerate(team) if player.is_finished),
            collected=collected(mission, team),
            awaited=awaited(mission, team),
            is_early=any(player.report.waypoints and player.is_active for player in team),
            floor=fleet.floor,
            counted_lost=frozenset(
                n
                for n, own in enumerate(self._cast)
                if fleet.robots[own].name in self._counted_lost
            ),
        )

    def _has_new_loss(self, fleet: FleetState) -> bool:
        before = self._asked[0].active if self._asked else []
        return any(fleet.robot(robot.name).condition.lost for robot in before)

    def _order(self, ruling: Ruling, seen: FleetState, turn: Turn, fleet: FleetState) -> None:
        decision, has_new_loss = ruling.decision, self._has_new_loss(fleet)
        if not (self.dispatch.version or fleet.floors or turn.is_early):
            self._swap_like_robots(ruling, turn, fleet)
        # Idle robots stand by until nothing can call for them any more.
        has_news = has_new_loss or self._game.mission is not self._planning_mission
        has_work = decision.moves or turn.is_early or any(turn.awaited.values())
        is_idle = not (has_work or has_news or fleet.avoided != seen.avoided)
        self._set(is_closing=is_idle and not fleet.can_retry, wants_retry=is_idle)
        views = [seen.robots[number] for number in self._cast]
        self._counted_lost = sorted(views[n].name for n in self._policy.result().counted_lost)
        routes = tuple(self._route(robot, views[robot], ruling, turn) for robot in turn.awaited)
        proof = Proof(decision.floor, seen, [views[r].name for r in ruling.short], is_a_step=True)
        self._set(routes=routes, version=self.dispatch.version + 1, stage=Stage.MOVE)
        self._set(proof=proof, planned_step=len(fleet.floors), is_settled=not has_new_loss)

    def _swap_like_robots(self, ruling: Ruling, turn: Turn, fleet: FleetState) -> None:
        index, decision, walks = self._mission.robot_index, ruling.decision, {}
        for robot in turn.awaited:
            step = [decision.moves[robot]] if robot in decision.moves else []
            walk = decision.routes.get(robot) or [turn.state.positions[robot], *step]
            walks[fleet.robots[robot].name] = walk
        for name, source in self._line_up(fleet, walks).items():
            self._cast[index[source]] = index[name]

    def _route(self, robot: int, view: RobotView, ruling: Ruling, turn: Turn) -> Route:
        """It also notes what the robot is then committed to spend, and whether it stands by."""
        mission, state, status, name = self._mission, turn.state, view.status, view.name
        rules, target = self._game.rules(state, robot), ruling.decision.moves.get(robot)
        ahead = status.waypoints[status.waypoints[:1] == status.path[-1:] :]
        walk = [mission.index[vertex] for vertex in (status.path[-1], *ahead)]
        serves = [mission.vertices[v].has_work and v in turn.awaited[robot] for v in walk]
        committed = max(status.spent, self.dispatch.committed.get(name, 0.0) if ahead else 0.0)
        if target is not None:
            committed += rules.graph.cost(walk[-1], target)
            is_wanted = mission.vertices[target].has_work and target not in state.visited
            walk.append(target)
            serves.append(is_wanted and rules.able[target] and mission.scorer.singles[target] > 0)
        # One that the game cannot bring home has its reserve, and finds its own way.
        is_cut_off = target is None and not ahead and not rules.may_finish_at(walk[-1])
        is_cut_off = is_cut_off and robot not in ruling.benched
        if is_cut_off:
            committed = min(view.forecast.rules.budget, committed + status.left)
        others = self.dispatch.standing_by - {name}
        self._set(committed={**self.dispatch.committed, name: committed})
        self._set(standing_by=others | {name} if target is None else others)
        return Route(
            *(name, status.incarnation, len(status.path) - 1),
            waypoints=waypoints_of(mission, Itinerary(tuple(walk), tuple(serves))),
            last=self.dispatch.is_closing or is_cut_off,
            outlook=tuple(mission.vertices[v].id for v in ruling.decision.routes.get(robot, ())),
        )
