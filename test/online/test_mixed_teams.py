"""The lockstep game with work, abilities and several ends; forks; and users' own players."""

from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise, product

import numpy as np
import pytest
from support.oracles import KINDS
from support.timed import own_costs, random_timed_mission

from rmop_ros.mission import InputError, Loss, Mission, Robot, Vertex, generators
from rmop_ros.online import Game, make_attacker, make_policy, play
from rmop_ros.online.board import head, legal_arcs, make_board

CASES = [(kind, seed) for kind, seed in product(KINDS, range(4)) if kind != "free_edges"]


def pays(mission, robot, vertex):
    return set(mission.vertices[mission.index[vertex]].needs) <= set(robot.abilities)


def minimax(mission):
    """The game's value, by trying every joint move and every set of victims."""
    costs = {robot: own_costs(mission, robot) for robot in mission.robots}

    @cache
    def moves(robot, at, left):
        steps = [(b, round(left - c, 9)) for (a, b), c in costs[robot].items() if a == at]
        return [
            (robot, target, rest)
            for target, rest in steps
            if rest >= 0 and (target in (robot.ends or [target]) or moves(robot, target, rest))
        ]

    @cache
    def attack(team, paid, attacks):
        paid = paid.union(at for robot, at, _ in team if pays(mission, robot, at))
        team = tuple(member for member in team if moves(*member))
        if not team:
            return mission.reward(paid)
        return min(
            max(
                attack(after, paid, attacks - lost) for after in product(*(moves(*m) for m in rest))
            )
            for lost in range(min(attacks, len(team)) + 1)
            for rest in combinations(team, len(team) - lost)
        )

    return attack(tuple((r, r.start, r.budget) for r in mission.robots), frozenset(), mission.alpha)


def check(mission, outcome):
    lost, paid = {loss.robot for loss in outcome.attacks}, set()
    for robot in mission.robots:
        path, costs = outcome.paths[robot.name], own_costs(mission, robot)
        assert sum(costs[move] for move in pairwise(path)) <= robot.budget + 1e-8
        assert robot.name in lost or path[-1] in (robot.ends or path)
        paid.update(vertex for vertex in path if pays(mission, robot, vertex))
    assert outcome.reward == pytest.approx(mission.reward(paid))


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_small_games_of_a_mixed_team_are_played_perfectly(kind, seed):
    mission = random_timed_mission(seed, kind, clocks=False, size=5, budget=6)
    attacker = make_attacker("exact", mission)
    outcome = play(mission, make_policy("robust", mission, iterations=200), attacker)
    check(mission, outcome)
    assert attacker.game_value == pytest.approx(minimax(mission)) == outcome.reward


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_every_player_keeps_the_rules_and_its_floor(kind, seed):
    mission = random_timed_mission(seed, kind, clocks=False, size=14, team=4, budget=12)
    for policy, attacker in (("robust", "lookahead"), ("paper", "mcts"), ("naive", "random")):
        limits = {"iterations": 40, "seed": seed}
        players = make_policy(policy, mission, **limits), make_attacker(attacker, mission, **limits)
        outcome = play(mission, *players)
        check(mission, outcome)
        assert outcome.reward >= max(outcome.floors)


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_the_compiled_moves_are_those_of_the_rules(kind, seed):
    game = Game(random_timed_mission(seed, kind, clocks=False, size=9, budget=14))
    state, arcs = replace(game.start(), blocked=frozenset([(0, 1), (2, 0)])), np.zeros(9, np.int64)
    board = make_board(game, state)
    for robot, at, spent in product(range(3), range(9), (0.0, 6.0)):
        there = replace(state, positions=(at,) * 3, spent=(spent,) * 3)
        count = legal_arcs(board, robot, at, spent, arcs)
        assert [head(board, at, arc) for arc in arcs[:count]] == game.moves(there, robot)


@pytest.mark.parametrize("policy", ["robust", "paper"])
def test_work_that_a_robot_has_failed_at_is_left_to_another(policy):
    sites = [Vertex("dock", 0, 0), Vertex("valve", 1, 0, 5, service=9), Vertex("gate", -1, 0, 1)]
    mission = Mission(sites, [Robot("a", "dock", 1), Robot("b", "dock", 1)])
    game = Game(mission)
    for failed in (0, 1):
        state = replace(game.start(), barred=frozenset([(failed, 1)]))
        moves = make_policy(policy, mission, iterations=100).decide(state).moves
        assert moves == {failed: 2, 1 - failed: 1}
        assert game.advance(state, {failed: 1}).visited == {0}


@pytest.mark.parametrize(
    ("site", "robot", "place"),
    [
        ({"window": (0, 5)}, {}, r"vertices\[0\] \(dock\): window"),
        ({}, {"deadline": 5}, r"robots\[0\] \(a\): deadline"),
    ],
)
def test_a_clock_is_refused_with_the_field_and_what_to_use(site, robot, place):
    mission = Mission([Vertex("dock", 0, 0, **site)], [Robot("a", "dock", 1, **robot)])
    for policy in ("robust", "paper", "naive"):
        with pytest.raises(InputError, match=f"{place}: .*--mode continuous"):
            make_policy(policy, mission)


@pytest.mark.parametrize("size", [25, 100], ids=["solved", "planned"])
def test_questions_to_a_fork_change_nothing_and_a_fork_can_take_over(size):
    mission = generators.grid(3, vertices=size, robots=4, alpha=2, budget=4 + size // 20)
    game, script = Game(mission), [Loss(1, "r2")]

    class Asking:
        policy = make_policy("robust", mission, iterations=200)

        def decide(self, state):
            self.policy.fork().decide(game.attack(state, [0]))
            return self.policy.decide(state)

    class Forking(Asking):
        policy = make_policy("robust", mission, iterations=200)

        def decide(self, state):
            self.policy = self.policy.fork()
            return self.policy.decide(state)

    plain = play(mission, make_policy("robust", mission, iterations=200), script)
    assert play(mission, Asking(), script) == plain
    floors = play(mission, Forking(), script).floors
    assert floors[0] == plain.floors[0] and list(floors) == sorted(floors)


def test_the_exact_attacker_copes_with_nothing_left_to_collect():
    sites = [Vertex("dock", 0, 0, 1), Vertex("far", 10, 0, 4)]
    mission = Mission(sites, [Robot("a", "dock", 5), Robot("b", "dock", 5)], 1)
    policy = make_policy("robust", mission, iterations=10)
    assert play(mission, policy, make_attacker("exact", mission)).reward == 1


def test_a_floor_of_fractions_is_printed_short():
    sites = [Vertex(str(place), place, 0, reward) for place, reward in enumerate([0.1, 0.2, 30.2])]
    mission = Mission(sites, [Robot("a", "0", 5), Robot("b", "0", 5)], 1)
    outcome = play(mission, make_policy("robust", mission, iterations=50))
    assert {*outcome.floors, outcome.reward} == {30.5}
