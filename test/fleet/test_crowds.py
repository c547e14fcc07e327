"""Round trips of robots with a size between walls, where a lost one is in the others' way."""

import pytest
from support.steered_fleet import LIMITS, SteeredFleet

from rmop_ros.mission import Edge, Mission, Robot, Vertex

pytestmark = pytest.mark.slow


def round_a_block(budget):
    """A corridor of 1.3 m leads round a block. Its sites are 1.2 m apart, like a map's."""
    ring = [(0, 0), (1, 0), (2, 0), (2, 1), (2, 2), (1, 2), (0, 2), (0, 1)]
    sites = [Vertex(f"v{n}", 1.2 * x, 1.2 * y, 1) for n, (x, y) in enumerate(ring)]
    edges = [Edge("dock", "v0"), *(Edge(f"v{n}", f"v{(n + 1) % 8}") for n in range(8))]
    block = [(0.65, 0.65), (1.75, 0.65), (1.75, 1.75), (0.65, 1.75), (0.65, 0.65)]
    room = [(-0.65, 3.05), (3.05, 3.05), (3.05, -0.65), (-0.65, -0.65)]
    room += [(-0.65, -2), (-4, -2), (-4, 0.65), (-0.65, 0.65), (-0.65, 3.05)]
    team = [Robot(f"r{n}", "dock", budget, "dock") for n in (1, 2, 3)]
    return Mission([Vertex("dock", -2, 0), *sites], team, 1, edges, walls=[block, room])


@pytest.mark.parametrize("seconds", [3.5, 4, 4.5, 5, 5.5])
def test_every_survivor_gets_home_on_a_tight_budget_wherever_the_wreck_stands(seconds):
    mission = round_a_block(17)
    first = SteeredFleet(mission, "999:r1").start()
    first.run_until(lambda: any(each.body.driven > 0.5 for each in first.wheels.values()))
    leader = max(first.wheels, key=lambda name: first.wheels[name].body.driven)
    fleet = SteeredFleet(mission, f"{seconds}:{leader}").start()
    outcome = fleet.finish()
    assert [loss.robot for loss in outcome.attacks] == [leader] and not outcome.stranded
    assert fleet.state.obstructed and fleet.least_distance > 2 * LIMITS.radius
