"""The compiled route evaluator against the rules that it stands for."""

import random
from itertools import product

import numpy as np
import pytest
from support.oracles import KINDS
from support.timed import random_timed_mission

from rmop_ros.mission import Edge, Robot, generators
from rmop_ros.mission.rules import RouteState, Rules
from rmop_ros.search import Effort, Instance, Tables, Trip, whole_mission
from rmop_ros.search.annealing.chain import Chain
from rmop_ros.search.annealing.problem import to_arrays
from rmop_ros.search.drafts import Route, going_home


@pytest.mark.parametrize(("kind", "seed"), list(product(KINDS, range(3))))
def test_a_route_is_kept_whole_if_the_rules_allow_it_and_is_mended_if_not(kind, seed):
    mission = random_timed_mission(seed, kind, size=9, budget=18, team=4)
    tables, rng, verdicts = Tables(mission), random.Random(seed), set()
    for _ in range(60):
        rules = Rules.of(mission, rng.randrange(4))
        route_state = RouteState(rng.randrange(9), rng.random(), rng.random())
        trip = Trip.of(tables, rules, route_state)
        if not rules.can_finish(route_state):
            continue
        sites = [v for v in trip.reach().tolist() if rng.random() < 0.6]
        stops = [trip.start, *rng.sample(sites, len(sites)), trip.end]
        if trip.travel.length(stops) > 1e9:  # there is no way between two of them
            continue
        is_allowed = rules.can_follow(trip.itinerary(stops), route_state.spent, route_state.clock)
        assert trip.fits(stops) == is_allowed
        problem = to_arrays(Instance([trip], mission.scorer, 0), np.isin(range(9), sites) * 1.0)
        kept = Chain(problem, [[Route(stops)]], 0).best.draft[0][0].stops
        assert rules.can_follow(trip.itinerary(kept), route_state.spent, route_state.clock)
        assert sorted(kept) == sorted(stops) or not is_allowed
        verdicts.add(is_allowed)
    assert True in verdicts


@pytest.mark.parametrize("one_way", [False, True])
def test_long_routes_keep_true_lengths_through_every_kind_of_move(one_way):
    mission = generators.ocean(vertices=400, robots=3, alpha=1, budget=900, dock=True)
    if one_way:
        grid = generators.grid(vertices=400)
        ways = [Edge(edge.source, edge.target, 1) for edge in grid.edges]
        ways += [Edge(edge.target, edge.source, 1.5) for edge in grid.edges]
        team = [Robot(name, "g0_0", 200) for name in "abc"]
        mission = grid.replace(edges=ways, directed=True, robots=team, alpha=1)
    instance = whole_mission(mission)
    chain = Chain(to_arrays(instance, mission.scorer.singles), going_home(instance), 0)
    for _ in range(5):
        chain.run(Effort(iterations=300), (0, 1))
        lengths = [instance.trips[0].travel.length(route.stops) for [route] in chain.best.draft]
        assert sum(lengths) == pytest.approx(-chain.best.rank.travel, rel=1e-9)
        for trip, [(stops, *_)] in zip(instance.trips, chain.current().draft, strict=True):
            assert trip.fits(stops) and len(set(stops[1:-1])) == len(stops) - 2 > 50
