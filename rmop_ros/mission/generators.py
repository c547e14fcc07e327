"""Seeded missions of five kinds: open water, tunnels, sparse grids, a timed survey and a day."""

import math
import random
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from numbers import Integral

import numpy as np

from rmop_ros.errors import InputError
from rmop_ros.files import describe
from rmop_ros.mission import limits
from rmop_ros.mission.model import Mission, check_count
from rmop_ros.mission.parts import Edge, Robot, Vertex, as_amount

__all__ = ["ocean", "tunnel", "grid", "survey", "day"]

_DAY_ROBOTS = [
    Robot(
        "boat",
        "-",
        3600,
        speed=1.5,
        abilities=("sample", "sonar"),
        medium="water",
        capacity=6,
        recharge_time=600,
        failure_rate=0.05,
    ),
    Robot(
        "drone",
        "-",
        speed=10,
        abilities=("camera",),
        medium="air",
        endurance=900,
        recharge_time=240,
        failure_rate=0.3,
        takeoff_time=20,
        landing_time=40,
    ),
    Robot(
        "skiff",
        "-",
        4500,
        speed=2.5,
        abilities=("sonar",),
        medium="water",
        recharge_time=900,
        failure_rate=0.05,
    ),
]


def ocean(
    seed: int = 0,
    *,
    vertices: int = 96,
    robots: int = 10,
    alpha: int = 3,
    budget: float = 60,
    dock: bool = False,
) -> Mission:
    """Sites in open water, worth most inside a few blooms; 96 of them fill 100 by 100 metres.

    Robots start at scattered sites or, with `dock`, leave from one and return to it.
    """
    rng = _seeded(seed, vertices, robots)
    side = 100 * math.sqrt(vertices / 96)
    blooms = [
        (rng.uniform(0, side), rng.uniform(0, side), rng.uniform(0.08, 0.16) * side)
        for _ in range(4)
    ]
    sites = []
    for number in range(vertices):
        x, y = round(rng.uniform(0, side), 2), round(rng.uniform(0, side), 2)
        density = sum(math.exp(-((math.hypot(x - a, y - b) / w) ** 2) / 2) for a, b, w in blooms)
        sites.append(Vertex(f"s{number}", x, y, round(1 + 2 * rng.random() + 35 * density)))
    starts = [rng.choice(sites).id for _ in range(robots)]
    team = _team([starts[0]] * robots if dock else starts, budget, returning=dock)
    return Mission(sites, team, alpha, name=f"ocean {seed}")


def tunnel(
    seed: int = 0, *, vertices: int = 60, robots: int = 4, alpha: int = 2, budget: float = 150
) -> Mission:
    """Branching galleries with a few loops, junctions some 15 m apart, and one entrance."""
    from scipy.spatial import KDTree

    rng = _seeded(seed, vertices, robots)
    side = math.ceil(math.sqrt(vertices * 1.3))
    cells = sorted(rng.sample([(i, j) for i in range(side) for j in range(side)], vertices))
    points = [(15 * i + rng.uniform(-4, 4), 15 * j + rng.uniform(-4, 4)) for i, j in cells]
    sites = [
        Vertex(f"t{number}", round(x, 1), round(y, 1), rng.randint(1, 9) if number else 0)
        for number, (x, y) in enumerate(points)
    ]
    _, nearest = KDTree(points).query(points, k=list(range(1, min(vertices, 12) + 1)))
    pairs = sorted(
        {(min(a, int(b)), max(a, int(b))) for a, row in enumerate(nearest) for b in row[1:]},
        key=lambda pair: (math.dist(points[pair[0]], points[pair[1]]), pair),
    )
    links = _connect(pairs, vertices, loops=vertices // 8)
    edges = [Edge(sites[a].id, sites[b].id) for a, b in links]
    return Mission(sites, _team(["t0"] * robots, budget), alpha, edges, name=f"tunnel {seed}")


def grid(
    seed: int = 0,
    *,
    vertices: int = 225,
    robots: int = 4,
    alpha: int = 2,
    budget: float = 8,
    mean_reward: float = 6,
) -> Mission:
    """A square grid of unit edges, about half of them removed, with exponential rewards."""
    rng = _seeded(seed, vertices, robots)
    mean_reward = as_amount(mean_reward, "mean_reward", positive=True)
    side = math.ceil(math.sqrt(vertices))
    sites = [
        Vertex(f"g{i}_{j}", i, j, math.ceil(rng.expovariate(1 / mean_reward)))
        for i, j in (divmod(number, side) for number in range(vertices))
    ]
    pairs = [(a, a + 1) for a in range(vertices - 1) if (a + 1) % side]
    pairs += [(a, a + side) for a in range(vertices - side)]
    rng.shuffle(pairs)
    edges = [Edge(sites[a].id, sites[b].id) for a, b in _connect(pairs, vertices, vertices // 12)]
    starts = [rng.choice(sites).id for _ in range(robots)]
    return Mission(sites, _team(starts, budget), alpha, edges, name=f"grid {seed}")


def survey(
    seed: int = 0,
    *,
    vertices: int = 120,
    robots: int = 6,
    alpha: int = 1,
    deadline: float = 3600,
    windows: bool = False,
) -> Mission:
    """Timed work for boats, drones and divers, on `ocean`'s sites spread ten times as wide.

    The robots leave from two docks, and may end at either.
    """
    deadline = as_amount(deadline, "deadline")
    sea, rng = ocean(seed, vertices=vertices, robots=1, alpha=0), _seeded(seed, vertices, robots)
    sites = [Vertex(site.id, 10 * site.x, 10 * site.y) for site in sea.vertices[:2]]
    docks = [dock.id for dock in sites]
    for site in sea.vertices[2:]:
        need, seconds = rng.choice([("camera", 20), ("camera", 40), ("sample", 120), ("sonar", 60)])
        opens = round(rng.uniform(0, 0.7 * deadline))
        has_window = rng.random() < 0.5 and windows
        window = (opens, opens + round(0.25 * deadline)) if has_window else None
        x, y = round(10 * site.x, 1), round(10 * site.y, 1)
        sites.append(Vertex(site.id, x, y, site.reward, seconds, window, (need,)))
    kinds = [
        ("boat", 1.5, math.inf, ("sample", "sonar")),
        ("drone", 6.0, 1.2 * deadline, ("camera",)),  # its battery ends before its shift
        ("diver", 1.0, math.inf, ("camera", "sonar")),
    ]
    team = []
    for number in range(robots):
        kind, speed, budget, abilities = kinds[number % len(kinds)]
        name, start = f"{kind}{number // len(kinds) + 1}", docks[number % len(docks)]
        team.append(Robot(name, start, budget, docks, speed, deadline, abilities))
    return Mission(sites, team, alpha, name=f"survey {seed}")


def day(
    seed: int = 0,
    *,
    vertices: int = 160,
    robots: int = 6,
    alpha: int = 1,
    recharges: int = 3,
    windows: bool = False,
    risks: bool = False,
) -> Mission:
    """A day on a lake, from 08:00, for boats, drones and skiffs in a current and a wind.

    Robots recharge at docks that have slots, and hand over their samples there. A few stations are
    required. With `risks`, robots can fail, and a patch of the lake is dangerous to boats.
    """
    sea, rng = ocean(seed, vertices=vertices, robots=1, alpha=0), _seeded(seed, vertices, robots)
    side, deadline = 3500 * math.sqrt(vertices / 96), 3300.0 * (recharges + 1)
    spread = side / (100 * math.sqrt(vertices / 96))
    sites = [replace(v, x=round(spread * v.x, 1), y=round(spread * v.y, 1)) for v in sea.vertices]
    count = min(vertices, max(2, robots // 5))
    docks = [
        Vertex(f"dock{n + 1}", v.x, v.y, dock=True, slots=2) for n, v in enumerate(sites[:count])
    ]
    weeds, stations = (rng.uniform(0, side), rng.uniform(0, side)), []
    for number, site in enumerate(sites[count:]):
        need, seconds, load = rng.choice([("camera", 30, 0), ("sample", 90, 1), ("sonar", 60, 0)])
        opens = 900.0 * rng.randrange(int(0.7 * deadline / 900) + 1)
        window = (opens, opens + 3600) if rng.random() < 0.3 and windows else None
        is_near = math.dist((site.x, site.y), (docks[0].x, docks[0].y)) < 1000
        is_risky = risks and math.dist((site.x, site.y), weeds) < side / 4
        stations.append(
            replace(
                site,
                service=seconds,
                window=window,
                needs=(need,),
                load=load,
                required=int(is_near and need == "sample" and number % 3 == 0),
                risk={"water": 0.05} if is_risky else 0.0,
            )
        )
    team, ends = [], [dock.id for dock in docks]
    for number in range(robots):
        count, kind = divmod(number, len(_DAY_ROBOTS))
        robot = _DAY_ROBOTS[kind]
        robot = replace(
            robot, name=f"{robot.name}{count + 1}", failure_rate=robot.failure_rate * risks
        )
        start = ends[number % len(ends)]
        team.append(replace(robot, start=start, end=ends, deadline=deadline, recharges=recharges))
    return Mission(
        [*docks, *stations],
        team,
        alpha,
        name=f"day {seed}",
        flows={"water": (0.3, 0.1), "air": (-2.0, 4.0)},
        start_time=datetime(2030, 6, 1, 8),
    )


def _seeded(seed: int, vertices: int, robots: int) -> random.Random:
    for name, value in (("seed", seed), ("vertices", vertices), ("robots", robots)):
        if not isinstance(value, Integral):
            raise InputError(f"{name}: expected a whole number, found {describe(value)}")
    if vertices < 1 or robots < 1:
        raise InputError("a mission needs at least one vertex and one robot")
    check_count("vertices", vertices, limits.MAX_VERTICES)
    check_count("robots", robots, limits.MAX_ROBOTS)
    return random.Random(int(seed))


def _team(starts: Sequence[str], budget: float, *, returning: bool = False) -> list[Robot]:
    return [
        Robot(f"r{number}", start, budget, start if returning else None)
        for number, start in enumerate(starts, 1)
    ]


def _connect(pairs: Sequence[tuple[int, int]], size: int, loops: int) -> list[tuple[int, int]]:
    """The earliest pairs that join the vertices, and the earliest `loops` of the others."""
    component = np.arange(size)
    tree, spare = [], []
    for a, b in pairs:
        if component[a] == component[b]:
            spare.append((a, b))
        else:
            component[component == component[a]] = component[b]
            tree.append((a, b))
    return sorted(tree + spare[:loops])
