"""The floor of a situation, against values worked out by hand and by enumeration."""

import random
import subprocess
import sys
from dataclasses import replace
from itertools import combinations, product

import pytest

from rmop_ros.continuous import Itinerary, Member, Situation, floor
from rmop_ros.continuous.floors import safe_orders
from rmop_ros.continuous.situation import made_whole
from rmop_ros.mission import Mission, Robot, Vertex

DOCK, A, B, C = range(4)
SITES = [Vertex("dock", 0, 0), Vertex("a", 1, 0, 1), Vertex("b", 2, 0, 2), Vertex("c", 3, 0, 4)]
LINE = Mission(SITES, [Robot(name, "dock", 6, "dock") for name in ("r1", "r2")], 1)


def way(*walk):
    return Itinerary.passing(walk)


def holding(*routes, losses=1, mission=LINE, **changes):
    members = {r: Member(DOCK, 0.0, 6.0, tuple(held)) for r, held in enumerate(routes)}
    members[0] = replace(members[0], **changes)
    return Situation(mission, 0.0, frozenset(), losses, members)


def test_what_a_robot_carries_is_lost_with_it_and_what_is_delivered_is_not():
    situation = holding([way(DOCK)], [way(DOCK, C, DOCK)], carried=frozenset({A}))
    assert floor(situation) == 1
    assert floor(replace(situation, losses_left=0)) == 5
    assert floor(replace(situation, losses_left=2, delivered=frozenset({B}))) == 2


def test_a_route_counts_only_as_far_as_it_fits():
    route = way(DOCK, A, B, C, DOCK)
    assert floor(holding([route], losses=0)) == 7
    short = holding([route], losses=0, budget=4.0)
    assert (floor(short), made_whole(*short.rules(0), route)) == (3, way(DOCK, A, B, DOCK))
    assert floor(replace(holding([route], losses=0), blocked=frozenset({(A, B)}))) == 1


def test_work_counts_only_if_it_is_planned_in_time_and_not_barred():
    mission = LINE.replace(vertices=[*SITES[:3], Vertex("c", 3, 0, 4, service=5, window=(0, 10))])
    serving = Itinerary((DOCK, C, DOCK), (False, True, False))
    options = {"losses": 0, "mission": mission}
    assert floor(holding([serving], **options)) == 4
    assert floor(holding([way(DOCK, C, DOCK)], **options)) == 0
    assert floor(holding([serving], ready=8.0, **options)) == 0
    assert floor(holding([serving], barred=frozenset({C}), **options)) == 0


def test_a_swap_is_not_safe_while_one_half_of_it_may_go_astray():
    situation = holding([way(DOCK, B, DOCK)], [way(DOCK, C, DOCK)], losses=0)
    swap = {0: way(DOCK, A, C, DOCK), 1: way(DOCK, B, DOCK)}
    assert (floor(situation), floor(situation.following(swap))) == (6, 7)
    assert floor(situation.offering(swap)) == 2
    assert safe_orders(situation, swap, 6) == {}
    assert safe_orders(situation, swap, 5) == {0: swap[0]}
    assert safe_orders(situation, swap, 2) == swap


@pytest.mark.parametrize("seed", range(40))
def test_the_floor_holds_whichever_routes_are_held(seed):
    chance = random.Random(seed)
    sites = [Vertex(f"v{n}", 0, 0, chance.randrange(1, 9)) for n in range(7)]
    mission = Mission(sites, [Robot(f"r{n}", "v0", 6) for n in range(4)], 1)
    held = [
        [way(0, *chance.sample(range(1, 7), 3)) for _ in range(chance.choice([1, 2, 2, 3]))]
        for _ in range(4)
    ]
    losses = chance.randrange(3)
    least = min(
        sum(sites[v].reward for v in {v for route in survivors for v in route.walk})
        for routes in product(*held)
        for survivors in combinations(routes, 4 - losses)
    )
    found = floor(holding(*held, losses=losses, mission=mission))
    assert found == least if len(list(product(*held))) <= 8 else found <= least


def test_a_floor_is_printed_as_people_would_write_it():
    sites = [SITES[0], Vertex("a", 1, 0, 0.1), Vertex("b", 2, 0, 0.2), Vertex("c", 3, 0, 30.2)]
    mission = LINE.replace(vertices=sites)
    assert floor(holding([way(DOCK, A, B, C, DOCK)], losses=0, mission=mission)) == 30.5


def test_a_robots_node_can_import_the_package_without_the_compiler():
    program = "import sys, rmop_ros.continuous; sys.exit('numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True)
