"""The players by name, and a game between two of them. Searches load only when asked for."""

from collections.abc import Callable, Sequence

from rmop_ros import plugins
from rmop_ros.errors import InputError
from rmop_ros.files import describe
from rmop_ros.mission import Loss, Mission, Outcome
from rmop_ros.mission.model import check_mission
from rmop_ros.online.attackers import ScriptedAttacker
from rmop_ros.online.floors import proven_floor
from rmop_ros.online.game import Attacker, Decision, Game, Policy, State
from rmop_ros.search import DecisionLimits

POLICIES = {
    "robust": "rmop_ros.online.robust:RobustPolicy",
    "paper": "rmop_ros.online.mcts.players:TreePolicy",
    "naive": "rmop_ros.online.mcts.players:NaiveTreePolicy",
}
ATTACKERS = {
    "none": "rmop_ros.online.attackers:NoAttacker",
    "random": "rmop_ros.online.attackers:RandomAttacker",
    "mcts": "rmop_ros.online.mcts.players:TreeAttacker",
    "exact": "rmop_ros.online.exact.attacker:ExactAttacker",
    "lookahead": "rmop_ros.online.lookahead:LookaheadAttacker",
}


def make_policy(
    name: str,
    mission: Mission,
    *,
    seed: int = 0,
    iterations: int | None = None,
    time_limit: float | None = None,
) -> Policy:
    """A team's player for one game, compiled and ready. The limits bound each decision.

    `name` may be a `package.module:Class`, which is called with the mission and the limits.
    """
    check_mission(mission)
    limits = DecisionLimits(seed, iterations, time_limit)
    policy: Policy = plugins.make("policy", name, POLICIES, "decide", mission, limits)
    return policy


def make_attacker(
    name: str,
    mission: Mission,
    *,
    seed: int = 0,
    iterations: int | None = None,
    time_limit: float | None = None,
) -> Attacker:
    """An adversary's player for one game. `exact` refuses a game that it cannot solve."""
    check_mission(mission)
    limits = DecisionLimits(seed, iterations, time_limit)
    attacker: Attacker = plugins.make("attacker", name, ATTACKERS, "choose", mission, limits)
    return attacker


def play(
    mission: Mission,
    policy: Policy,
    attacker: Attacker | Sequence[Loss] = (),
    *,
    watch: Callable[[State, Decision], None] | None = None,
) -> Outcome:
    """Play to the end against an attacker, or scripted losses. `watch` sees each decision."""
    game, names = Game(mission), list(mission.robot_index)
    if isinstance(attacker, Sequence) and all(isinstance(loss, Loss) for loss in attacker):
        attacker = ScriptedAttacker(mission, attacker)
    if not hasattr(attacker, "choose"):
        wanted = "what make_attacker gives, or a list of Loss"
        raise InputError(f"attacker: expected {wanted}, found {describe(attacker)}")
    if not hasattr(policy, "decide"):
        raise InputError(f"policy: expected what make_policy gives, found {describe(policy)}")
    if watch is not None and not callable(watch):
        raise InputError(f"watch: expected a function, found {describe(watch)}")
    state = game.start()
    walks = [[start] for start in state.positions]
    losses: list[Loss] = []
    floors: list[float] = []
    promised = 0.0
    while True:
        lost, state = state.lost, game.attack(state, attacker.choose(state))
        losses += [Loss(state.step, names[robot]) for robot in sorted(state.lost - lost)]
        decision = policy.decide(state)
        floors.append(proven_floor(game, state, decision))
        if decision.proven_for == state:
            promised = floors[-1] if len(state.lost) <= mission.alpha else 0.0
        elif promised > game.reward(game.advance(state, decision.moves)):
            raise InputError(
                f"policy, at step {state.step}: it has announced the floor of robust, "
                f"{promised:g}, and must follow robust until the team has collected that much"
            )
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
