"""Whom the adversary strikes, and when: a class for each mode. Searches load when asked for."""

from __future__ import annotations

import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

from rmop_ros import plugins
from rmop_ros.continuous.attackers import require_risk
from rmop_ros.errors import InputError
from rmop_ros.fleet.faults.chance import Chance
from rmop_ros.fleet.planner.modes import Submit
from rmop_ros.fleet.planner.modes.base import itinerary_of
from rmop_ros.fleet.planner.search_inputs import game_seen_in, with_team
from rmop_ros.fleet.protocol import modes
from rmop_ros.fleet.protocol.edits import edited
from rmop_ros.fleet.protocol.messages import MissionState, Phase, Plan
from rmop_ros.fleet.settings import AdversarySettings
from rmop_ros.mission import Mission
from rmop_ros.mission.outcome import Loss, check_script, parse_loss, parse_timed_loss
from rmop_ros.mission.rules import Rules

Choice = Callable[[], list[Loss]]  # runs away from the node's thread


def read_script(mission: Mission, attacks: str, losses: str, mode: str = "") -> list[Loss]:
    """Read the parameters `attacks` and `losses`, checked against the mission and any mode."""
    script = [parse_loss(text) for text in attacks.split(",") if text.strip()]
    script += [parse_timed_loss(text) for text in losses.split(",") if text.strip()]
    timed = modes.BY_NAME[mode].by_the_clock if mode else bool(losses.strip())
    check_script(mission, script, timed=timed)
    return script


def check_risk_attacker(mission: Mission, mode: str) -> None:
    """Refuse the attacker `risk` where it could draw nothing."""
    if modes.BY_NAME[mode].in_lockstep:
        raise InputError(
            "attacker risk: the lockstep game has no clock; use the continuous or the offline mode"
        )
    require_risk(mission)


class Strategy(ABC):
    revises = False  # whether each choice replaces those before it, or adds to them

    def __init__(
        self, mission: Mission, settings: AdversarySettings, script: list[Loss], submit: Submit
    ) -> None:
        self._mission, self._settings, self._script = mission, settings, script
        self._searches = not script and settings.attacker != "none"
        self._submit = submit

    @abstractmethod
    def turn(
        self, state: MissionState, plan: Plan | None, steps_cleared: int, victims: Collection[str]
    ) -> tuple[int, Choice] | None:
        """If it is the adversary's turn, the step to be cleared and how to choose the losses."""


class _AgainstThePlan(Strategy):
    """All losses are chosen once, before the robots leave."""

    def turn(
        self, state: MissionState, plan: Plan | None, steps_cleared: int, victims: Collection[str]
    ) -> tuple[int, Choice] | None:
        if plan is None or plan.run_id != state.run_id or steps_cleared:
            return None
        if not self._searches:
            return 0, lambda: self._script
        return 0, lambda: self._against(plan)[: self._mission.alpha]

    @abstractmethod
    def _against(self, plan: Plan) -> list[Loss]: ...


class OfflineStrategy(_AgainstThePlan):
    def _against(self, plan: Plan) -> list[Loss]:
        routes = {route.robot: route for route in plan.routes}
        team = with_team(self._mission, routes)
        moves = {name: len(route.waypoints) - 1 for name, route in routes.items()}
        if self._settings.attacker == "random":
            chance = random.Random(self._settings.seed)
            names = chance.sample(list(routes), team.alpha)
            return [Loss(chance.randrange(max(moves[name], 1)), name) for name in names]
        from rmop_ros.search import worst_loss

        names = list(team.robot_index)
        loads = [Rules.of(team, name).paid(itinerary_of(team, routes[name])) for name in names]
        lost = (names[robot] for robot in sorted(worst_loss(team.scorer, loads, team.alpha).lost))
        # The moment does not change the score. Half-way shows the loss best.
        return [Loss(moves[name] // 2, name) for name in lost]


class ContinuousStrategy(_AgainstThePlan):
    def _against(self, plan: Plan) -> list[Loss]:
        from rmop_ros.continuous import Game, Situation, make_attacker

        mission, name = self._mission, self._settings.attacker
        first = (route for route in plan.routes if not route.first_index)
        routes = {mission.robot_index[r.robot]: itinerary_of(mission, r) for r in first}
        opening = Situation.opening(mission).following(routes)
        opening = replace(opening, members={robot: opening.members[robot] for robot in routes})
        name = name if name == "random" or plugins.is_reference(name) else "worst"
        attacker = make_attacker(name, mission, **self._settings.search_options())
        return sorted(attacker.intend(Game.of(opening)), key=lambda loss: loss.time or 0.0)


class OnlineStrategy(Strategy):
    _attacker: Future | None = None
    _edits_known = 0

    def turn(
        self, state: MissionState, plan: Plan | None, steps_cleared: int, victims: Collection[str]
    ) -> tuple[int, Choice] | None:
        if len(state.edits) > self._edits_known:
            self._mission = edited(self._mission, state.edits[self._edits_known :])
            self._attacker, self._edits_known = None, len(state.edits)
        mission = self._mission
        if self._searches and self._attacker is None:
            self._attacker = self._submit(lambda: self._make_attacker(mission))
        if state.phase is not Phase.RUNNING or state.step < steps_cleared:
            return None
        if (attacker := self._attacker) is None:
            due = range(steps_cleared, state.step + 1)  # a late adversary catches up
            return state.step, lambda: [loss for loss in self._script if loss.step in due]

        def choose() -> list[Loss]:
            game = game_seen_in(mission, state)
            # A victim that has dropped out and returned still counts against alpha.
            game = replace(game, lost=game.lost | {mission.robot_index[name] for name in victims})
            chosen = sorted(set(attacker.result().choose(game)) - game.lost)
            allowed = chosen[: mission.alpha - len(victims)]
            return [Loss(state.step, mission.robots[robot].name) for robot in allowed]

        return state.step, choose

    def _make_attacker(self, mission: Mission) -> Any:
        from rmop_ros.online import make_attacker

        name, options = self._settings.attacker, self._settings.search_options()
        return make_attacker("lookahead" if name == "worst" else name, mission, **options)


class RiskStrategy(Strategy):
    """Chance, which knows no `alpha`. It takes a turn whenever there are new routes."""

    revises = True
    _answered: tuple[int, int] | None = None  # the plan's epoch and version

    def __init__(
        self, mission: Mission, settings: AdversarySettings, script: list[Loss], submit: Submit
    ) -> None:
        super().__init__(mission, settings, script, submit)
        self._chance = Chance(settings.seed)

    def turn(
        self, state: MissionState, plan: Plan | None, steps_cleared: int, victims: Collection[str]
    ) -> tuple[int, Choice] | None:
        if plan is None or plan.run_id != state.run_id:
            return None
        if (plan.epoch, plan.version) == self._answered:
            return None
        mission = edited(self._mission, state.edits) if state.edits else self._mission
        if any(v not in mission.index for route in plan.routes for v in route.vertices):
            return None  # the plan has overtaken the news of an added site
        self._answered = plan.epoch, plan.version
        return steps_cleared, lambda: self._chance.losses(mission, plan)


def make_strategy(
    mission: Mission, settings: AdversarySettings, mode: str, submit: Submit
) -> Strategy:
    """Raises InputError for a script or an attacker that does not suit the mission or the mode."""
    script = read_script(mission, settings.attacks, settings.losses, mode)
    if script or settings.attacker != "risk":
        return BY_MODE[mode](mission, settings, script, submit)
    check_risk_attacker(mission, mode)
    return RiskStrategy(mission, settings, script, submit)


BY_MODE: dict[str, type[Strategy]] = {
    modes.OFFLINE.name: OfflineStrategy,
    modes.ONLINE.name: OnlineStrategy,
    modes.CONTINUOUS.name: ContinuousStrategy,
}
