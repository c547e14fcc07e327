"""Missions with time to spare, in which the floor needs every site in two robots' routes."""

import random

from rmop_ros.mission import Mission, Robot, Vertex


def far_teammate():
    """r1 has read all three gauges long before r2 can get there."""
    sites = [Vertex(f"G{n}", 10 * n, 0, 1, service=45) for n in (1, 2, 3)]
    team = [Robot("r1", "d", end="d", deadline=2000), Robot("r2", "f", end="f", deadline=2000)]
    return Mission([Vertex("d", 0, 0), Vertex("f", 400, 0), *sites], team, 1)


def gauges(count, robots, seed=0, alpha=1, side=200, service=45):
    rng = random.Random(seed)
    places = [(rng.uniform(0, side), rng.uniform(0, side)) for _ in range(count)]
    sites = [Vertex(f"G{n}", x, y, 1, service=service) for n, (x, y) in enumerate(places)]
    deadline = (alpha + 1) * count / robots * (service + side / 3) + 6 * service + 2 * side
    team = [Robot(f"r{n}", "d", end="d", deadline=deadline) for n in range(robots)]
    return Mission([Vertex("d", 0, 0), *sites], team, alpha)


def readings(outcome):
    """By robot, how many sites it has served."""
    return {name: sum(e.serves for e in entries) for name, entries in outcome.schedule.items()}
