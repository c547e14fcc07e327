"""Steering, judged from the true poses of simulated bodies. `drive` fails on any touch."""

import math
import os
import random

import numpy as np
import pytest
from support.kinematics import Body, drive, through, wall_distance

from rmop_ros.drivers.steering.geometry import Polyline, Walls
from rmop_ros.drivers.steering.limits import Limits
from rmop_ros.drivers.steering.motion import velocity_towards
from rmop_ros.drivers.steering.traffic import Traffic
from rmop_ros.fleet.driver import Teammate
from rmop_ros.fleet.protocol.messages import Pose

LIMITS = Limits()
THERE = LIMITS.goal_tolerance + 0.02  # poses are noisy
BESIDE = LIMITS.occupied_tolerance + 0.02
SEEDS = range(int(os.environ.get("RMOP_STEERING_SEEDS", 6)))


def corridor(width, first=-2, last=10):
    return [[(first, side * width / 2), (last, side * width / 2)] for side in (-1, 1)]


def head_on():
    return [
        Body(Pose(0, 0, 0), through((0, 0), (8, 0))),
        Body(Pose(8, 0, math.pi), through((8, 0), (0, 0))),
    ]


def assert_arrived(bodies, tolerance=THERE):
    for body in bodies:
        assert not body.failures and not body.moves
        assert body.misses and max(body.misses) <= tolerance


def test_a_lone_robot_keeps_to_a_bent_edge_and_spends_no_more_than_its_length():
    shape = [(0, 0), (4, 0), (4, 3), (0, 3), (0, 0.8)]
    body = Body(Pose(0, 0, 2.0), [shape])
    drive([body])
    assert_arrived([body])
    assert max(wall_distance(point, [shape]) for point in body.track) < 0.2
    assert 12 < body.driven <= 13.2


@pytest.mark.parametrize("north", [1, -1])
def test_a_robot_that_comes_out_of_a_passage_goes_before_one_that_is_about_to_enter(north):
    places = [(0, north * y) for y in (-2, -1, 0.3, 1.4, 2.5, 3.6, 5)]
    walls = [[(side * 0.45, 0), (side * 0.45, north * 4)] for side in (-1, 1)]
    entering = Body(Pose(*places[0], north * math.pi / 2), through(*places))
    leaving = Body(Pose(*places[3], -north * math.pi / 2), through(*places[3::-1]))
    drive([entering, leaving], walls)
    assert_arrived([entering, leaving], BESIDE)
    assert leaving.driven < 3.4 + 1


def test_a_robot_that_has_backed_far_off_its_move_has_no_right_of_way():
    """Its goal has the lesser x, which would otherwise put it first."""
    move = ((-1.0, 0.0), (-2.0, 0.0))
    for x, has_right_of_way in (-0.5, True), (1.0, False):
        mate = Teammate("r2", Pose(x, 0, math.pi), True, False, move[1], 0.0, move)
        own = Polyline([(x - 0.7, 0), (x + 1, 0)])
        [seen] = Traffic("r1", LIMITS).around((x - 0.7, 0), own, [mate], 0.0)
        assert bool(seen.lane) == has_right_of_way


def test_a_robot_rolls_through_vertices_and_round_corners():
    body = Body(Pose(0, 0, 0), through((0, 0), (1.5, 0), (3, 0), (3, 1.5), (4.5, 1.5)))
    assert drive([body]) < 1 + 6 / LIMITS.max_speed + 1.5
    assert_arrived([body])
    assert body.standing < 0.2


@pytest.mark.parametrize("yaw", [0, 1e-15, -1e-12, 1e-8, 1e-4, 1e-2])
def test_a_heading_that_is_all_but_exact_is_driven_at_full_speed(yaw):
    """A simulator's poses have no noise."""
    assert velocity_towards((3, 0), Pose(0, 0, yaw), [], LIMITS).speed == LIMITS.max_speed


def test_an_edge_with_barely_room_for_the_robot_is_driven():
    """An imported map's edges keep only the robot's radius from the walls."""
    body = Body(Pose(0, 0.1, 0), through((0, 0), (4, 0)))
    drive([body], corridor(2 * LIMITS.radius + 0.02, 1.5, 2.5))
    assert_arrived([body])


@pytest.mark.parametrize("front", [0, 1])
def test_of_two_that_leave_one_vertex_the_one_in_front_goes_first_whatever_its_goal(front):
    ends = [(4, 1), (4, -1)]
    ahead, behind = Polyline([(0, 0), ends[front]]), Polyline([(0, 0), ends[1 - front]])

    def yields(place, own, other_place, other):
        mate = Teammate("other", Pose(*other_place), True, False, other.end, 0.0, other.points)
        return bool(Traffic("own", LIMITS).around(place, own, [mate], 0.0)[0].lane)

    assert yields((-0.7, 0), behind, (0, 0), ahead) and not yields((0, 0), ahead, (-0.7, 0), behind)


@pytest.mark.parametrize("shape", [[(1, 1)], [(1, 1), (1, 1)], [(1, 1), (1, 1), (3, 1), (3, 1)]])
def test_moves_and_legs_of_no_length_end(shape):
    body = Body(Pose(1, 1, 0), [shape])
    drive([body], seconds=10)
    assert_arrived([body])


@pytest.mark.parametrize("leader_goal", [8, 12])
def test_a_follower_stays_behind(leader_goal):
    leader = Body(Pose(0.8, 0, 0), through((0, 0), (leader_goal, 0)))
    follower = Body(Pose(0, 0, 0), through((0, 0), (8, 0)))
    drive([leader, follower])
    assert_arrived([leader, follower])
    assert follower.driven < 8.1


@pytest.mark.parametrize("walls", [(), corridor(2.0), corridor(1.3)], ids=["open", "wide", "tight"])
def test_robots_pass_head_on(walls):
    bodies = head_on()
    assert drive(bodies, walls) < 35
    assert_arrived(bodies)
    assert max(body.driven for body in bodies) < 9.5


def test_one_robot_backs_out_of_a_passage_for_one():
    bodies = head_on()
    drive(bodies, corridor(0.8, 2, 6))
    assert_arrived(bodies)


def from_all_sides(count, beyond=0):
    angles = np.arange(count) * math.tau / count
    poses = [Pose(4 * math.cos(a), 4 * math.sin(a), a + math.pi) for a in angles]
    return [Body(p, through(p[:2], (-p.x * beyond, -p.y * beyond))) for p in poses]


@pytest.mark.parametrize("count", [2, 4, pytest.param(8, marks=pytest.mark.slow)])
@pytest.mark.parametrize("beyond", [0, 1], ids=["meeting", "crossing"])
def test_robots_from_all_sides_get_to_or_through_one_point(count, beyond):
    bodies = from_all_sides(count, beyond)
    drive(bodies)
    assert_arrived(bodies)


def test_a_queue_that_moves_tries_nobodys_patience():
    bodies = from_all_sides(6)
    drive(bodies, limits=Limits(patience=12))
    assert_arrived(bodies)


@pytest.mark.parametrize(
    "wreck",
    [{"lost_after": 0}, {"stuck": True}, {"stuck": True, "moves": through((4, 0), (3, 0))}],
    ids=["disabled", "idle and stuck", "stuck with the right of way"],
)
def test_a_robot_gets_round_one_that_does_not_move(wreck):
    body = Body(Pose(0, 0, 0), through((0, 0), (8, 0)))
    drive([body, Body(Pose(4, 0, 0), **wreck)])
    assert_arrived([body])
    assert body.driven < 10


@pytest.mark.parametrize("wreck", [{"lost_after": 0}, {"stuck": True}])
def test_a_site_under_a_wreck_is_reached_from_beside_it(wreck):
    body = Body(Pose(0, 0, 0), through((0, 0), (4, 0), (8, 0)))
    drive([body, Body(Pose(4, 0, 0), **wreck)])
    assert_arrived([body], BESIDE)
    assert body.misses[1] <= THERE


def test_a_site_under_a_wreck_fails_if_beside_it_does_not_count():
    body = Body(Pose(0, 0, 0), through((0, 0), (4, 0)))
    drive([body, Body(Pose(4, 0), lost_after=0)], limits=Limits(occupied_tolerance=0, patience=5))
    assert (body.misses, body.failures) == ([], ["no way past r1, which is disabled"])


def test_after_a_blocked_passage_the_next_move_begins_by_going_back():
    body = Body(Pose(-3, 0, 0), [[(-3, 0), (8, 0)], [(-3, 0), (-3, 4), (4, 4)]])
    drive([body, Body(Pose(5, 0), lost_after=0)], corridor(0.8), Limits(patience=5))
    assert body.failures == ["no way past r1, which is disabled"]
    assert math.dist(body.pose[:2], (4, 4)) <= THERE


def random_team(seed):
    """Robots leave one dock for a few sites that all share, and some break down on them."""
    rng = random.Random(seed)
    sites = [(0.0, 0.0)]
    while len(sites) < 5:
        site = rng.uniform(-4, 4), rng.uniform(-4, 4)
        if all(math.dist(site, other) > 2 for other in sites):
            sites.append(site)
    count, bodies = rng.randint(3, 6), []
    for n in range(count):
        angle = n * math.tau / count
        pose = Pose(0.75 * math.cos(angle), 0.75 * math.sin(angle), rng.uniform(-3, 3))
        moves = through(sites[0], *rng.sample(sites[1:], 3), sites[0])
        bodies.append(Body(pose, moves, rng.randint(0, 3) if n < seed % 3 else math.inf))
    return bodies


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_random_teams_on_shared_sites_neither_touch_nor_deadlock(seed):
    bodies = random_team(seed)
    drive(bodies, seed=seed, loss=0.2)
    assert_arrived([body for body in bodies if not body.lost], BESIDE)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_random_teams_in_a_cross_of_corridors_neither_touch_nor_deadlock(seed):
    rng = random.Random(seed)
    half = rng.uniform(0.8, 1.2)
    arm = [complex(half, -half), complex(5, -half), complex(5, half), complex(half, half)]
    walls = [[((p * 1j**turn).real, (p * 1j**turn).imag) for p in arm] for turn in range(4)]
    ends = [(4, 0), (0, 4), (-4, 0), (0, -4)]
    bodies = []
    for end in ends:
        second, third = rng.sample([other for other in ends if other != end], 2)
        moves = [[end, (0, 0), second], *through(second, (0, 0), third)]
        bodies.append(Body(Pose(*end, rng.uniform(-3, 3)), moves))
    drive(bodies, walls, seed=seed)
    assert_arrived(bodies, BESIDE)


def test_the_gap_to_walls_agrees_with_dense_sampling():
    rng = np.random.default_rng(0)
    for _ in range(60):
        walls, (a, b) = rng.uniform(-3, 3, (2, 2, 2)).tolist(), rng.uniform(-3, 3, (2, 2))
        sampled = min(wall_distance(point, walls) for point in np.linspace(a, b, 300))
        assert Walls(walls).gap(tuple(a), tuple(b), 1.5) == pytest.approx(
            min(sampled, 1.5), abs=0.02
        )


def test_a_route_that_doubles_back_is_located_on_its_later_leg():
    assert Polyline([(0, 0), (2, 0), (0, 0)]).locate((1.5, 0.1)) == pytest.approx(2.5)


@pytest.mark.parametrize("goes_home", [True, False])
def test_at_home_alone_a_robot_parks_behind_a_teammate_that_cannot_make_way(goes_home):
    wreck, parked = Body(Pose(0, 0, 0), lost_after=0), Body(Pose(0.75, 0, math.pi))
    late = Body(Pose(5, 0, math.pi), through((5, 0), (0, 0)), goes_home=goes_home)
    drive([wreck, parked, late], corridor(0.8))
    assert bool(late.failures) != goes_home
    assert max(late.misses, default=0) <= LIMITS.parking_tolerance + 0.02
