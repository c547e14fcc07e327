"""Small random missions of every kind, and answers to them by plain enumeration.

Nothing here uses the package's graphs, searches or rules: only a mission's own lists.
"""

import math
import random
from functools import cache
from itertools import combinations, pairwise, product

from rmop_ros.errors import InputError
from rmop_ros.mission import Edge, Mission, Robot, Vertex

KINDS = ("open", "edges", "one_way", "free_edges", "matrix")


def random_mission(seed, kind, *, size=6, team=3, budget=9, ends=True, **fields):
    """Unequal budgets, some ends, some worthless vertices, and with edges some out of reach."""
    rng = random.Random(f"{seed} {kind}")
    while True:
        ids = [f"v{number}" for number in range(size)]
        vertices = [
            Vertex(v, rng.uniform(0, 8), rng.uniform(0, 8), rng.choice([0, 1, 2, 3.5, 5, 8, 13]))
            for v in ids
        ]
        robots = [
            Robot(
                f"r{number}",
                rng.choice(ids[: max(2, size // 2)]),
                round(budget * rng.uniform(0.6, 1.2)),
                rng.choice([None, None, rng.choice(ids)]) if ends else None,
            )
            for number in range(team)
        ]
        graph = {}
        if kind == "matrix":
            graph["distances"] = [[rng.randint(2, 7) for _ in ids] for _ in ids]
        elif kind != "open":
            costs = [0, 2, 3, 4] if kind == "free_edges" else [2, 2.5, 3, 4]
            count = 2 * size if kind == "one_way" else size + size // 3
            graph["edges"] = [Edge(*rng.sample(ids, 2), rng.choice(costs)) for _ in range(count)]
            graph["directed"] = kind == "one_way"
        try:
            return Mission(vertices, robots, **{"alpha": rng.randrange(team), **graph, **fields})
        except InputError:  # an end is out of reach
            continue


def move_costs(mission):
    """The cost of every single move, by pair of ids."""
    if mission.edges is None:
        return {
            (a.id, b.id): math.dist((a.x, a.y), (b.x, b.y))
            if mission.distances is None
            else mission.distances[i][j]
            for (i, a), (j, b) in product(enumerate(mission.vertices), repeat=2)
            if i != j
        }
    place = {vertex.id: (vertex.x, vertex.y) for vertex in mission.vertices}
    costs = {}
    for edge in mission.edges:
        pair = edge.source, edge.target
        cost = math.dist(*map(place.get, pair)) if edge.cost is None else edge.cost
        for move in [pair] if mission.directed or edge.one_way else [pair, pair[::-1]]:
            costs[move] = min(cost, costs.get(move, math.inf))
    return costs


def assert_legal(mission, paths, unfinished=()):
    costs = move_costs(mission)
    assert list(paths) == [robot.name for robot in mission.robots]
    for robot in mission.robots:
        path = paths[robot.name]
        assert path[0] == robot.start
        assert robot.name in unfinished or robot.end in (None, path[-1])
        assert sum(costs[move] for move in pairwise(path)) <= robot.budget + 1e-8


def collectable_sets(mission, robot, most_moves=math.inf):
    """Every set of vertices that one robot can visit and that no other such set contains."""
    costs = move_costs(mission)
    first = robot.start, frozenset([robot.start])
    cheapest, pending = {first: 0}, [(first, 0)]
    while pending:
        (at, seen), moves = pending.pop(0)
        for (source, target), cost in costs.items():
            if source == at and moves < most_moves:
                label, spent = (target, seen | {target}), cheapest[at, seen] + cost
                if spent <= robot.budget + 1e-9 and spent < cheapest.get(label, math.inf):
                    cheapest[label] = spent
                    pending.append((label, moves + 1))
    sets = {seen for at, seen in cheapest if robot.end in (None, at)}
    return [seen for seen in sets if not any(seen < other for other in sets)]


def worst_reward(mission, visits, alpha):
    """The least that the survivors keep, given each robot's vertices."""
    survivors = combinations(visits, len(visits) - alpha)
    return min(mission.reward(set().union(*kept)) for kept in survivors)


def optimum(mission):
    """The best worst case of any plan."""
    choices = [collectable_sets(mission, robot) for robot in mission.robots]
    return max(worst_reward(mission, visits, mission.alpha) for visits in product(*choices))


def game_value(mission, most_steps=math.inf):
    """Minimax over joint moves and sets of victims. Free edges need a bound on the steps."""
    costs = move_costs(mission)
    home = {(v.id, v.id): 0 for v in mission.vertices} | costs
    for middle, a, b in product(mission.index, repeat=3):
        way = home.get((a, middle), math.inf) + home.get((middle, b), math.inf)
        home[a, b] = min(way, home.get((a, b), math.inf))

    def moves(at, left, end):
        return [
            (target, round(left - cost, 9), end)
            for (source, target), cost in costs.items()
            if source == at
            and cost + (home.get((target, end), math.inf) if end else 0) <= left + 1e-9
        ]

    @cache
    def attack(team, seen, attacks, steps):
        if not team or steps == 0:
            return mission.reward(seen)
        return min(
            move(survivors, seen, attacks - lost, steps)
            for lost in range(min(attacks, len(team)) + 1)
            for survivors in combinations(team, len(team) - lost)
        )

    @cache
    def move(team, seen, attacks, steps):
        options = [found for robot in team if (found := moves(*robot))]
        return max(
            attack(tuple(sorted(after)), seen.union(r[0] for r in after), attacks, steps - 1)
            for after in product(*options)
        )

    team = tuple((robot.start, robot.budget, robot.end or "") for robot in mission.robots)
    return attack(team, frozenset(robot[0] for robot in team), mission.alpha, most_steps)
