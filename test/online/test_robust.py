"""The robust policy's promises, against every attacker and every attack."""

import random
from dataclasses import replace
from itertools import combinations, pairwise, product

import pytest
from support.oracles import KINDS, assert_legal, game_value, random_mission

from rmop_ros.mission import (
    Coverage,
    Edge,
    Loss,
    Mission,
    MutualInformation,
    Robot,
    SetFunction,
    Vertex,
    generators,
)
from rmop_ros.offline import plan
from rmop_ros.online import Game, make_attacker, make_policy, play, robust

CASES = list(product(KINDS, range(8)))
MODELS = [Coverage(2), MutualInformation(2), SetFunction(lambda ids: len(ids) ** 0.5)]


def play_robust(mission, attacker, iterations=200, seed=0):
    outcome = play(
        mission, make_policy("robust", mission, iterations=iterations, seed=seed), attacker
    )
    assert_legal(mission, outcome.paths, [loss.robot for loss in outcome.attacks])
    assert all(later >= floor for floor, later in pairwise([*outcome.floors, outcome.reward]))
    return outcome


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_it_plays_small_games_perfectly(kind, seed):
    mission = random_mission(seed, kind, size=6, budget=7)
    value = game_value(mission, most_steps=6 if kind == "free_edges" else 99)
    assert play_robust(mission, make_attacker("exact", mission)).reward == pytest.approx(value)


@pytest.mark.parametrize("solver", [True, False], ids=["with the solver", "plans alone"])
@pytest.mark.parametrize("kind", KINDS)
def test_no_attack_breaks_the_floor(kind, solver, monkeypatch):
    if not solver:
        monkeypatch.setattr(robust.RobustPolicy, "_solver_for", lambda self, state: None)
    mission = random_mission(5, kind, size=10, team=3, budget=10, alpha=2)
    for victims, steps in product(combinations(mission.robot_index, 2), [(0, 1), (1, 1), (2, 1)]):
        play_robust(mission, list(map(Loss, steps, victims)), iterations=20)


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_the_floor_holds_in_larger_games_of_every_kind(kind, seed):
    model = {"reward_model": MODELS[seed]} if seed < 3 else {}
    mission = random_mission(seed, kind, size=16, team=5, budget=11, **model)
    rng = random.Random(seed)
    script = [Loss(rng.randrange(4), n) for n in rng.sample([*mission.robot_index], mission.alpha)]
    play_robust(mission, script, iterations=rng.choice([0, 30, 300]), seed=seed)


@pytest.mark.parametrize("seed", range(12))
def test_rounding_never_puts_the_outcome_below_the_floor(seed):
    mission = random_mission(seed, "open", size=20, team=4, budget=8)
    sites = [replace(vertex, reward=vertex.reward * 0.1 + 0.001) for vertex in mission.vertices]
    play_robust(mission.replace(vertices=sites), make_attacker("random", mission, seed=seed), 30)


def test_the_first_floor_is_at_least_the_papers_plan():
    mission = generators.tunnel(2)
    first = play_robust(mission, (), iterations=0).floors[0]
    assert first >= max(plan(mission, name).worst_case.reward for name in ("paper", "sga"))


def test_it_beats_the_offline_plan_and_the_papers_search_in_open_water():
    mission = generators.ocean(1, vertices=50, robots=6, alpha=2, budget=45)
    attackers = [make_attacker("lookahead", mission, iterations=4000) for _ in range(2)]
    kept = play_robust(mission, attackers[0], iterations=2000).reward
    assert kept > plan(mission, iterations=10_000).worst_case.reward
    assert (
        kept
        > 1.15 * play(mission, make_policy("paper", mission, iterations=2000), attackers[1]).reward
    )


def test_it_goes_on_after_more_than_alpha_losses():
    mission = generators.grid(1, vertices=64, robots=4, alpha=1, budget=8)

    class Disaster:
        def choose(self, state):
            return (0, 1, 2) if state.step == 2 else ()

    outcome = play(mission, make_policy("robust", mission, iterations=200), Disaster())
    assert_legal(mission, outcome.paths)
    assert len(outcome.paths["r4"]) > 3
    assert outcome.floors[2] <= outcome.reward == outcome.floors[-1]


@pytest.mark.parametrize(("kind", "seed"), CASES[::2])
def test_surprises_on_the_way_leave_its_moves_legal_and_its_floor_true(kind, seed):
    """Detours, blocked moves and returning robots, as a real fleet reports them."""
    mission, rng = random_mission(seed, kind, size=12, team=4, budget=14), random.Random(seed)
    game, policy = Game(mission), make_policy("robust", mission, iterations=60)
    state, floors = game.attack(game.start(), [0]), []
    while (decision := policy.decide(state)).moves:
        floors.append(decision.floor)
        robot, target = rng.choice(list(decision.moves.items()))
        after = game.advance(state, decision.moves)
        if state.step == 0:
            positions, floors = list(after.positions), []
            positions[robot] = state.positions[robot]
            blocked = frozenset([(positions[robot], target)])
            visited = state.visited.union(positions)
            after = replace(after, positions=tuple(positions), blocked=blocked, visited=visited)
        elif state.step == 1:
            spent, floors = tuple(cost + rng.random() for cost in after.spent), []
            after = replace(after, spent=spent, lost=frozenset())
        state = after
    assert game.reward(state) >= max([*floors, decision.floor]) - 1e-9


def test_with_no_time_at_all_it_still_moves_legally():
    mission = generators.ocean(dock=True, budget=90)
    outcome = play(mission, make_policy("robust", mission, time_limit=0))
    assert_legal(mission, outcome.paths)
    assert outcome.reward >= outcome.floors[0] > 0


def test_robots_with_nothing_to_add_stop():
    mission = generators.grid(0, vertices=4, robots=3, alpha=0, budget=1000)
    assert all(len(path) <= 4 for path in play_robust(mission, ()).paths.values())


def test_a_seed_and_iterations_give_one_game_on_any_number_of_cores(monkeypatch):
    mission, outcomes = generators.tunnel(), []
    for cores in (1, 3):
        monkeypatch.setattr(robust, "default_workers", lambda cores=cores: cores)
        outcomes.append(play_robust(mission, make_attacker("mcts", mission, iterations=300)))
    assert outcomes[0] == outcomes[1]


def test_the_floor_of_the_manuals_corridor():
    sites = [Vertex("dock", 0, 0), Vertex("near", 1, 0, 10), Vertex("far", 2, 0, 4)]
    team, edges = (
        [Robot(name, "dock", 2) for name in "ab"],
        [Edge("dock", "near"), Edge("near", "far")],
    )
    assert play_robust(Mission(sites, team, 1, edges), [Loss(1, "a")]).floors[0] == 14
