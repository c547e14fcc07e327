"""Which moves a disabled robot's body closes."""

import pytest

from rmop_ros.fleet.planner.wrecks import obstructed_moves
from rmop_ros.mission import Edge, Mission, Robot, Vertex


def closed(width, *wrecks, home="a", radius=0.2):
    """In a corridor from a to d, whose vertices are 3 m apart."""
    mission = Mission(
        [Vertex(name, 3 * number, 0) for number, name in enumerate("abcd")],
        [Robot("r1", home, 99, home)],
        edges=[Edge(*pair) for pair in ("ab", "bc", "cd")],
        walls=[[(-1, side * width / 2), (10, side * width / 2)] for side in (1, -1)],
    )
    return {"abcd"[a] + "abcd"[b] for a, b in obstructed_moves(mission, wrecks, radius)}


@pytest.mark.parametrize(
    ("width", "wrecks", "moves"),
    [
        (0.9, [(4.5, 0)], {"bc", "cb"}),
        (1.5, [(4.5, 0)], {"bc", "cb"}),
        (1.5, [(4.5, 0.3)], set()),  # it stands to one side
        (1.8, [(4.5, 0)], set()),
        (1.8, [(4.5, 0.4), (4.5, -0.4)], {"bc", "cb"}),  # neither would close it alone
        (0.9, [(4.5, 2)], set()),  # beyond the wall
        (0.9, [(6, 0)], {"cd", "dc"}),  # c can still be reached from home
        (0.9, [(5.6, 0)], {"bc", "cb"}),  # from there it is now too far
        (1.8, [(6, 0)], set()),
    ],
)
def test_a_way_is_closed_only_where_there_is_no_room_to_pass(width, wrecks, moves):
    assert closed(width, *wrecks) == moves


def test_a_wreck_on_the_dock_lets_robots_come_home_from_both_sides_but_not_through():
    assert closed(0.9, (3, 0), home="b") in ({"ba"}, {"bc"})


@pytest.mark.parametrize(("edges", "moves"), [("ab", set()), ("ab ac cb", {(0, 1), (1, 0)})])
def test_a_long_way_round_a_wreck_counts_only_where_no_other_edges_lead_home(edges, moves):
    """The wreck stands between a wall and a block of 1 m, behind which there is room."""
    block = [(2, 0.5), (4, 0.5), (4, 1.5), (2, 1.5), (2, 0.5)]
    mission = Mission(
        [Vertex("a", 0, 0), Vertex("b", 6, 0), Vertex("c", 3, 4)],
        [Robot("r1", "a", 99, "a")],
        edges=[Edge(*pair) for pair in edges.split()],
        walls=[[(-9, -0.5), (15, -0.5)], block],
    )
    assert obstructed_moves(mission, ((3, 0),), 0.2) == moves


def test_robots_without_a_size_close_nothing():
    assert closed(0.9, (4.5, 0), radius=0) == set()
