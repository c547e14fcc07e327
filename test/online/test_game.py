"""The rules, the exact solver and the paper's players."""

import csv
from collections import Counter
from itertools import combinations, product

import numpy as np
import pytest
from support.oracles import KINDS, assert_legal, game_value, random_mission

from rmop_ros.errors import InputError
from rmop_ros.mission import Coverage, Edge, Loss, Mission, Robot, Vertex, generators, load_mission
from rmop_ros.online import Game, make_attacker, make_policy, play
from rmop_ros.online.board import head, legal_arcs, make_board
from rmop_ros.online.exact import attacker as exact
from rmop_ros.online.mcts.actions import MOVERS, act, count_actions
from rmop_ros.online.mcts.players import TreeSearch
from rmop_ros.search import DecisionLimits

CASES = list(product(KINDS, range(8)))


def fork():
    """The paper's Proposition 1: an attacker who waits for the fork does more harm."""
    rewards = {"a": 0, "b": 0, "c": 0, "d": 10, "e": 15, "f": 0, "g": 10}
    edges = [Edge(*pair, 1) for pair in ("ab", "bc", "cd", "de", "cf", "fg")]
    sites = [Vertex(name, place, 0, reward) for place, (name, reward) in enumerate(rewards.items())]
    return Mission(sites, [Robot(f"r{n}", "a", 4) for n in range(4)], 2, edges)


def test_an_attacker_who_waits_at_the_fork_leaves_25_and_not_35():
    mission, early = fork(), [Loss(0, "r0"), Loss(0, "r1")]
    for name in ("robust", "paper"):
        assert play(mission, make_policy(name, mission, iterations=3000), early).reward == 35
    policy = make_policy("robust", mission, iterations=300)
    assert play(mission, policy, make_attacker("exact", mission)).reward == 25


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_the_solver_agrees_with_plain_minimax(kind, seed):
    model = {"reward_model": Coverage(2)} if seed == 0 else {}
    mission = random_mission(seed, kind, size=6, budget=7, **model)
    expected = game_value(mission, most_steps=6 if kind == "free_edges" else 99)
    assert make_attacker("exact", mission).game_value == pytest.approx(expected)


def test_the_solver_and_the_policy_meet_the_published_values(shared):
    with open(shared / "missions/reference.csv") as table:
        rows = [row for row in csv.DictReader(table) if row["game_value"]]
    assert rows
    for row in rows:
        mission = load_mission(shared / f"missions/{row['mission']}.json")
        attacker = make_attacker("exact", mission)
        outcome = play(mission, make_policy("robust", mission, iterations=1000), attacker)
        assert attacker.game_value == outcome.reward == float(row["game_value"])


def test_a_game_that_is_too_large_is_refused(monkeypatch):
    with pytest.raises(InputError, match=r"too large .* rewards are in reach"):
        make_attacker("exact", generators.ocean())
    monkeypatch.setattr(exact, "MOST_NODES", 1000)
    with pytest.raises(InputError, match="no proof came within 1,000"):
        make_attacker("exact", generators.tunnel(vertices=40, robots=6, budget=200))


@pytest.mark.parametrize(("kind", "seed"), CASES[::2])
def test_the_compiled_moves_are_the_games(kind, seed):
    game, rng = Game(random_mission(seed, kind, size=9, budget=14)), np.random.default_rng(seed)
    state, arcs = game.start(), np.zeros(9, dtype=np.int64)
    board = make_board(game, state)
    for _ in range(8):
        for robot in game.live(state):
            at = state.positions[robot]
            count = legal_arcs(board, robot, at, state.spent[robot], arcs)
            assert [head(board, at, arc) for arc in arcs[:count]] == game.moves(state, robot)
        moves = {r: int(rng.choice(game.moves(state, r))) for r in game.movers(state)}
        state = game.advance(state, moves)


def test_the_tree_numbers_every_joint_action_once():
    mission = random_mission(1, "open", size=5, team=4, budget=20, ends=False, alpha=2)
    search = TreeSearch(mission, DecisionLimits())
    state = search.game.start()
    board = make_board(search.game, state)

    def after_each_action(attacker):
        count = count_actions(board, search.position(state, range(4), 2, attacker))
        for number in range(count):
            position = search.position(state, range(4), 2, attacker)
            act(board, position, number, count)
            yield position

    moves = product(*(search.game.moves(state, robot) for robot in range(4)))
    assert sorted(tuple(after.at) for after in after_each_action(False)) == sorted(moves)
    spared = [
        sum(1 << r for r in rest) for size in (2, 3, 4) for rest in combinations(range(4), size)
    ]
    assert sorted(after.counts[MOVERS] for after in after_each_action(True)) == sorted(spared)


@pytest.mark.parametrize("name", ["paper", "naive"])
@pytest.mark.parametrize(("kind", "seed"), CASES[::2])
def test_the_papers_players_finish_legal_games(kind, seed, name):
    model = {"reward_model": Coverage(2)} if seed == 0 else {}
    mission = random_mission(seed, kind, size=9, team=4, budget=12, **model)
    limits = {"seed": seed, "iterations": 60}
    outcome = play(
        mission, make_policy(name, mission, **limits), make_attacker("mcts", mission, **limits)
    )
    assert_legal(mission, outcome.paths, [loss.robot for loss in outcome.attacks])
    assert len(outcome.attacks) <= mission.alpha
    assert all(len(outcome.paths[loss.robot]) <= loss.step + 1 for loss in outcome.attacks)
    assert outcome.reward == mission.reward(v for path in outcome.paths.values() for v in path)


def test_only_the_two_player_search_doubles_up_against_an_attack():
    # Split up, the team gets 10 + 4, or 4 after a loss. Together it gets 10 for sure.
    rewards = {"s": 0, "l": 0, "L": 10, "r": 0, "R": 4}
    sites = [Vertex(name, place, 0, reward) for place, (name, reward) in enumerate(rewards.items())]
    edges = [Edge(*pair, 1) for pair in ("sl", "lL", "sr", "rR")]
    mission = Mission(sites, [Robot("a", "s", 2), Robot("b", "s", 2)], 1, edges)
    for name, kept in (("paper", 10), ("naive", 4)):
        policy = make_policy(name, mission, iterations=2000)
        assert play(mission, policy, make_attacker("mcts", mission, iterations=2000)).reward == kept


def test_the_papers_search_copes_with_more_joint_moves_than_can_be_counted():
    mission = generators.ocean(vertices=60, robots=40, alpha=20, budget=30)
    limits = {"iterations": 20}
    outcome = play(
        mission, make_policy("paper", mission, **limits), make_attacker("mcts", mission, **limits)
    )
    assert_legal(mission, outcome.paths)


def test_the_random_attacker_draws_every_set_of_victims_equally():
    mission = fork()
    start = Game(mission).start()
    drawn = Counter(make_attacker("random", mission, seed=s).choose(start) for s in range(2200))
    assert len(drawn) == 1 + 4 + 6
    assert 150 < min(drawn.values()) <= max(drawn.values()) < 250


@pytest.mark.parametrize("seed", range(4))
def test_the_lookahead_attacker_comes_near_minimax(seed):
    mission = generators.grid(seed, vertices=49, robots=4, alpha=2, budget=5)
    policy = make_policy("robust", mission, iterations=2000)
    outcome = play(mission, policy, make_attacker("lookahead", mission, iterations=6000))
    assert outcome.reward <= 1.1 * make_attacker("exact", mission).game_value


def test_illegal_moves_and_scripts_are_refused():
    mission = fork()
    game = Game(mission)
    with pytest.raises(ValueError, match="r0 cannot move to 'c'"):
        game.advance(game.start(), {0: 2})
    waited = game.advance(game.start(), {0: 1})
    with pytest.raises(ValueError, match="r1 cannot move"):
        game.advance(waited, {1: 1})
    with pytest.raises(InputError, match="more than alpha"):
        play(mission, make_policy("naive", mission), [Loss(0, f"r{n}") for n in range(3)])
