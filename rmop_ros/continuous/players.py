"""The players by name, and a game between two of them. Searches load only when asked for."""

import math
from collections.abc import Callable, Sequence

from rmop_ros import plugins, search
from rmop_ros.continuous.attackers import ScriptedAttacker
from rmop_ros.continuous.checked import CheckedPolicy
from rmop_ros.continuous.game import Attacker, Game, play_out
from rmop_ros.continuous.reserving import ReservingPolicy
from rmop_ros.continuous.situation import Decision, Policy, Situation
from rmop_ros.continuous.turns import team_turns
from rmop_ros.errors import InputError
from rmop_ros.files import describe
from rmop_ros.mission import Loss, Mission, Outcome
from rmop_ros.mission.docks import overbooked
from rmop_ros.mission.model import check_mission
from rmop_ros.mission.outcome import check_script, void_floor
from rmop_ros.mission.reserve import with_reserve
from rmop_ros.search import DecisionLimits
from rmop_ros.search.names import AIMS

POLICIES = {
    "robust": "rmop_ros.continuous.robust:RobustPolicy",
    "naive": "rmop_ros.continuous.robust:NaivePolicy",
}
ATTACKERS = {
    "none": "rmop_ros.continuous.attackers:NoAttacker",
    "random": "rmop_ros.continuous.attackers:RandomAttacker",
    "worst": "rmop_ros.continuous.worst_attacker:WorstAttacker",
    "risk": "rmop_ros.continuous.attackers:RiskAttacker",
}


def make_policy(
    name: str,
    mission: Mission,
    *,
    seed: int = 0,
    iterations: int | None = None,
    time_limit: float | None = None,
    objective: str = "worst",
    min_floor: float = 0.0,
    min_survival: float = 0.0,
    reserve: float = 0.0,
) -> Policy:
    """A team's player, compiled and ready. The limits bound each decision.

    `name` may be a `package.module:Class`, which is called with the mission and the limits.
    The last four arguments are those of `offline.plan`. Only `robust` takes the first three.
    """
    check_mission(mission)
    limits = DecisionLimits(seed, iterations, time_limit)
    reserved, aims = with_reserve(mission, reserve), (objective, min_floor, min_survival)
    if aims == tuple(AIMS.values()):
        policy: Policy = plugins.make(
            "continuous policy", name, POLICIES, "replan", reserved, limits
        )
    elif name == "robust":
        robust = plugins.find("continuous policy", name, POLICIES)
        policy = robust(reserved, limits, objective=search.Objective(*aims))
    else:
        raise InputError("only the robust policy takes an objective, min_floor or min_survival")
    return ReservingPolicy(policy, reserved) if reserve else policy


def make_attacker(
    name: str,
    mission: Mission,
    *,
    seed: int = 0,
    iterations: int | None = None,
    time_limit: float | None = None,
) -> Attacker:
    """An adversary's player for one game. Names and limits are as for `make_policy`."""
    check_mission(mission)
    limits = DecisionLimits(seed, iterations, time_limit)
    attacker: Attacker = plugins.make(
        "continuous attacker", name, ATTACKERS, "intend", mission, limits
    )
    return attacker


def play(
    mission: Mission,
    policy: Policy,
    attacker: Attacker | Sequence[Loss] = (),
    *,
    watch: Callable[[Situation, Decision], None] | None = None,
) -> Outcome:
    """Play to the end against an attacker, or losses with a `time`. `watch` sees each decision."""
    check_mission(mission)
    if isinstance(attacker, Sequence) and all(isinstance(loss, Loss) for loss in attacker):
        check_script(mission, attacker, timed=True)
        attacker = ScriptedAttacker(attacker)
    if not hasattr(attacker, "intend"):
        wanted = "what make_attacker gives, or a list of Loss"
        raise InputError(f"attacker: expected {wanted}, found {describe(attacker)}")
    if not hasattr(policy, "replan"):
        raise InputError(f"policy: expected what make_policy gives, found {describe(policy)}")
    if watch is not None and not callable(watch):
        raise InputError(f"watch: expected a function, found {describe(watch)}")
    floors: list[tuple[float, float]] = []

    def note(situation: Situation, decision: Decision) -> None:
        turns = team_turns(situation, decision.routes).values()
        if fault := overbooked(mission, (turn for own in turns for turn in own)):
            raise InputError(f"policy, at {situation.clock:g} s: {fault}")
        floors.append((situation.clock, decision.floor))
        if watch:
            watch(situation, decision)

    opening, policy = Situation.opening(mission), CheckedPolicy(policy)
    first = policy.replan(opening)
    note(opening, first)
    game = Game.of(opening.following(first.routes))
    for game, situation, decision in play_out(game, policy, attacker, first.floor):  # noqa: B007, B020
        note(situation, decision)
    return _outcome(game, floors)


def _outcome(game: Game, floors: Sequence[tuple[float, float]]) -> Outcome:
    mission, paths, schedule, losses = game.mission, {}, {}, []
    for robot, journey in game.journeys.items():
        name = mission.robots[robot].name
        schedule[name] = journey.schedule(game.lost.get(robot, math.inf))
        visits = journey.visits[: len(schedule[name])]
        paths[name] = [mission.vertices[visit.vertex].id for visit in visits]
        # A robot that has handed over its load at its end, and never left again, had finished.
        loaded = (v for v in journey.visits if mission.work.load[v.vertex] and v.pays < math.inf)
        had_finished = game.lost.get(robot, -1) >= journey.finish and any(loaded)
        if robot in game.lost and not had_finished:
            losses.append(Loss(len(visits) - 1, name, game.lost[robot]))
    return Outcome(
        paths,
        sorted(losses, key=lambda loss: loss.time or 0.0),
        game.reward,
        "continuous",
        floors=tuple(floor for _, floor in floors),
        schedule=schedule,
        duration=game.clock,
        floor_drops=void_floor(mission, [*game.lost.values()]),
        floor_times=tuple(time for time, _ in floors),
    )
