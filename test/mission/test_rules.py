"""One robot's rules and the graphs under them, against networkx and worked examples."""

import math
import pickle
import random
import subprocess
import sys
import tracemalloc
from itertools import product

import networkx as nx
import pytest
from support.oracles import KINDS, move_costs, random_mission

from rmop_ros.mission import (
    Edge,
    InputError,
    Mission,
    Robot,
    Rounding,
    Vertex,
    generators,
    mission_from_text,
    mission_to_text,
)
from rmop_ros.mission.rules import Itinerary, RouteState, Rules


@pytest.mark.parametrize(("kind", "seed"), list(product([*KINDS, "free_matrix"], range(6))))
def test_ways_round_blocked_moves_are_the_cheapest(kind, seed):
    mission, rng = random_mission(seed, kind.replace("free_m", "m"), size=7), random.Random(seed)
    if kind == "free_matrix":
        costs = [[rng.choice([0, 0.1, 0.3, 9999]) for _ in range(7)] for _ in range(7)]
        mission = Mission(mission.vertices, [Robot("r", "v0", 1)], distances=costs)
    moves = {(int(a[1:]), int(b[1:])): cost for (a, b), cost in move_costs(mission).items()}
    blocked = rng.sample(sorted(moves), len(moves) * seed // 7)
    oracle = nx.DiGraph([(*arc, {"weight": c}) for arc, c in moves.items() if arc not in blocked])
    oracle.add_nodes_from(range(7))
    rules = Rules.of(mission, 0).without(blocked)
    graph = pickle.loads(pickle.dumps(rules.graph))
    for source, target in product(range(7), repeat=2):
        cost = nx.single_source_dijkstra_path_length(oracle, source).get(target, math.inf)
        route = graph.route(source, target)
        assert (rules.walk_cost(route) if route else math.inf) == pytest.approx(cost)
        assert graph.costs_from(source)[target] == pytest.approx(cost)
        assert graph.costs_to(target)[source] == pytest.approx(cost)
        assert graph.costs_from_each(range(7), math.inf)[source, target] == pytest.approx(cost)


def test_a_blocked_line_builds_no_matrix():
    mission = generators.ocean(vertices=3000, robots=1, alpha=0, dock=True)
    dock = Rules.of(mission, 0).start.vertex
    away = (dock + 1) % 3000
    tracemalloc.start()
    way = Rules.of(mission, 0).without([(away, dock)]).way_home(away)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(way) == 3 and peak < 3000**2 / 4


def test_the_rules_load_no_compiler():
    code = "import sys, rmop_ros.mission.rules; assert not {'numba', 'scipy'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def harbour(**robot):
    sites = [
        Vertex("dock", 0, 0, 1),
        Vertex("reef", 10, 0, 8, service=20, window=(30, 40), needs=["sample"]),
        Vertex("pier", 14, 0),
    ]
    edges = [Edge("dock", "reef", 6, needs=["hull"], via=[(5, 1)]), Edge("dock", "reef")]
    fields = {"end": ["dock", "pier"], "speed": 2, "deadline": 55, "abilities": ["sample"]} | robot
    team = [Robot("boat", "dock", **fields), Robot("hover", "dock", 9, abilities=["hull"])]
    return Mission(sites, team, 0, [*edges, Edge("reef", "pier")])


def test_a_schedule_waits_for_the_window_and_only_work_done_pays():
    rules = Rules.of(harbour(), "boat")
    working = rules.itinerary([0, 1, 2])
    assert rules.schedule(working) == [(0, 0, False), (5, 50, True), (52, 52, False)]
    assert rules.paid(working) == [0, 1, 2] and rules.can_follow(working)
    assert rules.paid(Itinerary.passing([0, 1, 2])) == [0, 2]
    assert rules.paid(working, clock=36) == [0, 2] and not rules.can_follow(working, clock=36)
    assert not rules.can_follow(working, clock=29)  # in the window, but past the deadline
    assert rules.itinerary([0, 1, 0, 1]).serves == (False, False, False, True)
    assert rules.barring([1]).paid(working) == Rules.of(harbour(), "hover").paid(working) == [0, 2]


def test_a_move_must_leave_enough_budget_and_time_for_the_nearest_end():
    rules = Rules.of(harbour(), "boat")
    assert rules.way_home(1) == [1, 2] and rules.without([(1, 2)]).way_home(1) == [1, 0]
    assert rules.moves(RouteState(0, 1e9, 48)) == [1] and rules.moves(RouteState(0, 0, 48.1)) == []
    assert rules.with_budget(14).can_move(rules.start, 1)
    assert not rules.with_budget(13.9).can_move(rules.start, 1)
    assert not rules.can_move(rules.start, 2)
    assert rules.can_serve(RouteState(1, 0, 33)) and not rules.can_serve(RouteState(1, 0, 33.1))
    assert rules.in_reach(RouteState(0, 0, 28))[1] and not rules.in_reach(RouteState(0, 0, 28.1))[1]


def test_an_edge_is_open_only_to_robots_with_its_needs():
    mission = harbour()
    assert [mission.cost("dock", "reef", robot) for robot in ("boat", "hover")] == [10, 6]
    assert [len(Rules.of(mission, robot).shape(0, 1)) for robot in ("boat", "hover")] == [2, 3]
    assert mission.travel("boat").graph is not mission.graph


@pytest.mark.parametrize(
    ("robot", "cause"),
    [
        ({"deadline": 6}, "takes 7 s, past the deadline of 6 s"),
        ({"budget": 13}, "costs 14, over the budget of 13"),
    ],
)
def test_an_end_that_cannot_be_reached_is_refused_with_the_cause(robot, cause):
    with pytest.raises(InputError, match=rf"robots\[0\] \(boat\): end: 'pier' .* {cause}"):
        harbour(end="pier", **robot)


def test_an_end_behind_an_edge_that_is_closed_to_the_robot_is_refused():
    mission = harbour(end="pier")
    with pytest.raises(InputError, match="needs an ability which it lacks"):
        mission.replace(edges=[mission.edges[0], mission.edges[2]])


@pytest.mark.parametrize(
    ("rounding", "cost"),
    [(Rounding("nearest"), 1), (Rounding("up"), 2), (Rounding("down", 2), 1.41)],
)
def test_rounded_lines_survive_the_file(rounding, cost):
    plain = Mission([Vertex("a", 0, 0), Vertex("b", 1, 1)], [Robot("r", "a", 2)])
    mission = mission_from_text(mission_to_text(plain.replace(rounding=rounding)))
    assert mission.cost("a", "b") == mission.graph.costs_from(0)[1] == cost
    assert mission.digest != plain.digest
