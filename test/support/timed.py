"""Small random missions with time and mixed teams, their optimum by enumeration, and a checker.

Like `oracles`, this reads only a mission's own lists.
"""

import math
import random
from dataclasses import replace
from itertools import pairwise, product

import pytest
from support.oracles import move_costs, random_mission, worst_reward

from rmop_ros.errors import InputError

ABILITIES = ("arm", "legs")


def random_timed_mission(seed, kind, *, clocks=True, **settings):
    """Work at starts and ends too, parallel edges with needs, and sometimes no budget.

    Without `clocks` it has no window or deadline, and so suits the lockstep game.
    """
    plain, rng = random_mission(seed, kind, **settings), random.Random(f"timed {seed} {kind}")

    def some(chance):
        return [ability for ability in ABILITIES if rng.random() < chance]

    def window():
        opens = rng.randrange(8)
        return (opens, opens + rng.randrange(6)) if clocks and rng.random() < seed % 3 / 3 else None

    def robot(like):
        deadline = rng.randint(5, 16) if clocks and rng.random() < 0.8 else None
        return replace(
            like,
            budget=None if deadline and rng.random() < 0.4 else like.budget,
            deadline=deadline,
            speed=rng.choice([None, 0.7, 1.5]),
            abilities=some(0.6),
            end=rng.sample(list(plain.index), 2) if rng.random() < 0.3 else like.end,
        )

    while True:
        vertices = [
            replace(v, service=rng.choice([0, 0, 1, 2.5]), window=window(), needs=some(0.2))
            for v in plain.vertices
        ]
        edges = plain.edges and [replace(edge, needs=some(0.15)) for edge in plain.edges]
        if edges:
            edges.append(replace(edges[0], cost=1, needs=["legs"]))
        try:
            return plain.replace(vertices=vertices, robots=map(robot, plain.robots), edges=edges)
        except InputError:  # an end is out of reach
            continue


def own_costs(mission, robot):
    """The cost of every move that is open to the robot."""
    edges = mission.edges and [e for e in mission.edges if set(e.needs) <= set(robot.abilities)]
    view = type("View", (), {**vars(mission), "edges": edges})
    return move_costs(view)


def has_work(site):
    return bool(site.service or site.window or site.needs)


def work_ends(site, robot, clock):
    """When the robot, there at `clock`, would have served the site; None if it cannot."""
    opens, closes = site.window or (0, math.inf)
    able = has_work(site) and set(site.needs) <= set(robot.abilities) and clock <= closes + 1e-9
    return max(clock, opens) + site.service if able else None


def paying_sets(mission, robot):
    """Every set of vertices that can pay the robot, and that no other such set contains."""
    costs, sites = own_costs(mission, robot), {site.id: site for site in mission.vertices}
    deadline, known = math.inf if robot.deadline is None else robot.deadline, {}
    pending = [(robot.start, frozenset(), 0, 0)]
    while pending:
        at, paid, spent, clock = pending.pop(0)
        paid |= set() if has_work(sites[at]) else {at}
        beaten = any(s <= spent and c <= clock for s, c in known.get((at, paid), ()))
        if beaten or spent > robot.budget + 1e-9 or clock > deadline + 1e-9:
            continue
        known.setdefault((at, paid), []).append((spent, clock))
        if at not in paid and (done := work_ends(sites[at], robot, clock)) is not None:
            pending.append((at, paid | {at}, spent, done))
        for (source, target), cost in costs.items():
            if source == at:
                pending.append((target, paid, spent + cost, clock + cost / (robot.speed or 1)))
    sets = {paid for at, paid in known if at in (robot.ends or [at])}
    return [paid for paid in sets if not any(paid < other for other in sets)]


def timed_optimum(mission):
    choices = [paying_sets(mission, robot) for robot in mission.robots]
    return max(worst_reward(mission, paid, mission.alpha) for paid in product(*choices))


def checked_payments(mission, printed):
    """What pays each robot in a plan's JSON, once its paths and schedule keep every rule."""
    sites, payments = {site.id: site for site in mission.vertices}, []
    for robot in mission.robots:
        path, entries = printed["paths"][robot.name], printed["schedule"][robot.name]
        costs = own_costs(mission, robot)
        assert path[0] == robot.start and path[-1] in (robot.ends or path)
        assert sum(costs[move] for move in pairwise(path)) <= robot.budget + 1e-8
        drives = [0, *(costs[move] / (robot.speed or 1) for move in pairwise(path))]
        clock, paid = 0, set()
        for vertex, drive, entry in zip(path, drives, entries, strict=True):
            clock += drive
            assert entry["arrive"] == pytest.approx(clock)
            clock = work_ends(sites[vertex], robot, clock) if entry["serves"] else clock
            if entry is entries[0]:  # a robot may wait at its start
                clock = max(clock, entry["leave"])
            assert entry["leave"] == pytest.approx(clock)
            paid |= {vertex} if entry["serves"] or not has_work(sites[vertex]) else set()
        assert robot.deadline is None or clock <= robot.deadline + 1e-8
        payments.append(paid)
    return payments
