"""Real nodes on a mission whose costs are not its lengths."""

import pytest

from rmop_ros.mission import Edge, Mission, Robot, Vertex

pytestmark = [pytest.mark.ros, pytest.mark.slow]


def test_a_conveyor_a_ramp_and_a_lift_take_their_planned_time(site):
    sites = [
        Vertex("dock", 0, 0),
        Vertex("belt", 300, 0, 1, window=(0, 12)),
        Vertex("ramp", 304, 0, 2, service=5),
        Vertex("upstairs", 304, 0, 4),
    ]
    edges = [Edge("dock", "belt", 10), Edge("belt", "ramp", 30), Edge("ramp", "upstairs", 50)]
    mission = Mission(sites, [Robot("r1", "dock", deadline=96)], edges=edges)
    outcome = site.fleet(mission, mode="continuous", speedup=30).start().outcome()
    assert (outcome["reward"], outcome["floors"][0], outcome["attacks"]) == (7, 7, [])
    arrivals = [entry["arrive"] for entry in outcome["schedule"]["r1"]]
    assert arrivals == pytest.approx([0, 10, 40, 95], abs=0.01)
