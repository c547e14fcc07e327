"""The players by name, and a game between two of them. Searches load only when asked for."""

from collections.abc import Callable, Sequence

from rmop_ros.mission import Loss, Mission, Outcome
from rmop_ros.online.attackers import RandomAttacker, ScriptedAttacker
from rmop_ros.online.game import Attacker, Decision, Game, Policy, State
from rmop_ros.online.limits import DecisionLimits
from rmop_ros.search import check_name

POLICIES = ("robust", "paper", "naive")
ATTACKERS = ("none", "random", "mcts", "exact", "lookahead")


def make_policy(
    name: str,
    mission: Mission,
    *,
    seed: int = 0,
    iterations: int | None = None,
    time_limit: float | None = None,
) -> Policy:
    """A team's player for one game, compiled and ready. The limits bound each decision."""
    check_name("policy", name, POLICIES)
    limits = DecisionLimits(seed, iterations, time_limit)
    if name == "robust":
        from rmop_ros.online.robust import RobustPolicy

        return RobustPolicy(mission, limits)
    from rmop_ros.online.mcts.players import TreePolicy

    return TreePolicy(mission, limits, expects_attacks=name == "paper")


def make_attacker(
    name: str,
    mission: Mission,
    *,
    seed: int = 0,
    iterations: int | None = None,
    time_limit: float | None = None,
) -> Attacker:
    """An adversary's player for one game. `exact` refuses a game that it cannot solve."""
    check_name("attacker", name, ATTACKERS)
    limits = DecisionLimits(seed, iterations, time_limit)
    if name == "mcts":
        from rmop_ros.online.mcts.players import TreeAttacker

        return TreeAttacker(mission, limits)
    if name == "exact":
        from rmop_ros.online.exact.attacker import ExactAttacker

        return ExactAttacker(mission)
    if name == "lookahead":
        from rmop_ros.online.lookahead import LookaheadAttacker

        return LookaheadAttacker(mission, limits)
    return RandomAttacker(mission, limits) if name == "random" else ScriptedAttacker(mission, ())


def play(
    mission: Mission,
    policy: Policy,
    attacker: Attacker | Sequence[Loss] = (),
    *,
    watch: Callable[[State, Decision], None] | None = None,
) -> Outcome:
    """Play to the end against an attacker, or scripted losses. `watch` sees each decision."""
    if isinstance(attacker, Sequence):
        attacker = ScriptedAttacker(mission, attacker)
    game, names = Game(mission), list(mission.robot_index)
    state = game.start()
    walks = [[start] for start in state.positions]
    losses: list[Loss] = []
    floors: list[float] = []
    while True:
        victims = sorted(set(attacker.choose(state)) - state.lost)
        losses += [Loss(state.step, names[robot]) for robot in victims]
        state = game.attack(state, victims)
        decision = policy.decide(state)
        floors.append(decision.floor)
        if watch:
            watch(state, decision)
        following = game.advance(state, decision.moves)
        if not decision.moves:
            break
        for robot, target in decision.moves.items():
            walks[robot].append(target)
        state = following
    paths = {
        name: [mission.vertices[vertex].id for vertex in walk]
        for name, walk in zip(names, walks, strict=True)
    }
    return Outcome(paths, losses, game.reward(state), "online", floors)
