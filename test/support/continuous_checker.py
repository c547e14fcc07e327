"""Scores a continuous outcome from its JSON and the mission, with none of the game's code."""

import math
from itertools import pairwise

SLACK = 1e-6


def move_cost(mission, robot, source, target):
    places = {vertex.id: (vertex.x, vertex.y) for vertex in mission.vertices}
    if mission.distances is not None:
        return mission.distances[mission.index[source]][mission.index[target]]
    if mission.edges is None:
        return math.dist(places[source], places[target])
    costs = [math.inf]
    for edge in mission.edges:
        both_ways = not (mission.directed or edge.one_way)
        ends = edge.source, edge.target
        joins = ends == (source, target) or (both_ways and ends == (target, source))
        if joins and set(edge.needs) <= set(robot.abilities):
            line = [places[edge.source], *edge.via, places[edge.target]]
            length = sum(math.dist(a, b) for a, b in pairwise(line))
            costs.append(length if edge.cost is None else edge.cost)
    return min(costs)


def busy_seconds(mission, document, robot):
    """A robot's own driving and work."""
    path, entries = document["paths"][robot.name], document["schedule"][robot.name]
    driving = sum(move_cost(mission, robot, *move) for move in pairwise(path)) / (robot.speed or 1)
    sites = (mission.vertices[mission.index[stop]] for stop in path)
    return driving + sum(v.service for v, e in zip(sites, entries, strict=True) if e["serves"])


def check(mission, document):
    """Assert that an outcome keeps the rules and its floors, and return its true reward."""
    sites = {vertex.id: vertex for vertex in mission.vertices}
    losses = {attack["robot"]: attack for attack in document["attacks"]}
    assert len(losses) == len(document["attacks"]) <= mission.alpha
    kept = set()
    for robot in mission.robots:
        path, entries = document["paths"][robot.name], document["schedule"][robot.name]
        assert (path[0], entries[0]["arrive"], len(entries)) == (robot.start, 0, len(path))
        costs = [move_cost(mission, robot, *move) for move in pairwise(path)]
        assert sum(costs) <= robot.budget + SLACK
        for cost, (before, after) in zip(costs, pairwise(entries), strict=True):
            assert abs(after["arrive"] - before["leave"] - cost / (robot.speed or 1)) <= SLACK
        carried = set()
        for stop, entry in zip(path, entries, strict=True):
            site = sites[stop]
            assert entry["arrive"] <= entry["leave"] <= document["duration"] + SLACK
            if entry["serves"]:
                opens, closes = site.window or (0, math.inf)
                begin = max(entry["arrive"], opens)
                assert set(site.needs) <= set(robot.abilities) and begin <= closes + SLACK
                assert begin + site.service <= entry["leave"] + SLACK
            if entry["serves"] or not (site.service or site.window or site.needs):
                carried.add(stop)
            if site.link:
                kept |= carried
        assert robot.deadline is None or entries[-1]["leave"] <= robot.deadline + SLACK
        if loss := losses.get(robot.name):
            assert loss["step"] == len(path) - 1
            assert entries[-1]["leave"] <= loss["time"] <= document["duration"]
        else:
            assert not robot.ends or path[-1] in robot.ends
            kept |= carried
    reward = mission.reward(kept)
    assert math.isclose(document["reward"], reward, rel_tol=1e-12)
    assert all(a <= b for a, b in pairwise(document["floors"])), document["floors"]
    assert document["floors"][-1] <= reward * (1 + 1e-12)
    return reward
