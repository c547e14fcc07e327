"""The offline planners on days of several trips, in flows, and under known risks."""

import random
import time
from statistics import fmean

import numpy as np
from offline import compare, large_run, published, robust
from reporting import Options, processor_time, read_rows, run_parts, show

from rmop_ros.mission import Mission, Robot, Vertex, generators, load_mission
from rmop_ros.offline import plan, worst_case
from rmop_ros.offline.paths import itineraries

SCALE = 100  # PyVRP takes whole numbers


def field(options: Options) -> None:
    """field missions, 2 s, 3 seeds: the objective in % of the best known"""
    show("mission", ["objective", "mean", "least"])
    for row in read_rows(options, "missions/field/reference.csv"):
        mission, shares = load_mission(options.data / f"missions/field/{row['mission']}.json"), []
        for seed in range(3):
            settings = {"time_limit": 2, "seed": seed, "objective": row["objective"]}
            if options.all_cores:
                found = plan(mission, **settings)
            else:
                with processor_time():
                    found = plan(mission, workers=1, **settings)
            assert not found.unmet
            value = found.worst_case if row["objective"] == "worst" else found.expected
            shares.append(100 * value.reward / float(row["best_known"]))
        show(row["mission"], [row["objective"], fmean(shares), min(shares)])


def hotels(options: Options) -> None:
    """orienteering with hotel selection: gap to the best known in %, 4 s"""
    options = Options(**vars(options) | {"alone": True})
    compare(options, published(options, "ophs", ".ophs"), lambda mission: 4)


def _loaded(seed: int) -> Mission:
    """150 sites with loads, and 3 robots that may hand those over 3 times before their deadline."""
    rng, sea = random.Random(seed), generators.ocean(seed, vertices=152)
    sites = [Vertex(v.id, v.x, v.y, dock=True) for v in sea.vertices[:2]]
    sites += [Vertex(v.id, v.x, v.y, v.reward, 3, load=rng.randint(1, 4)) for v in sea.vertices[2:]]
    shift = {"end": "s0", "deadline": 400, "capacity": 20, "recharges": 3, "recharge_time": 10}
    return Mission(sites, [Robot(f"r{n}", "s0", **shift) for n in range(3)])


def _with_reloads(mission: Mission, seconds: float) -> float:
    """The reward of PyVRP's plan, with the docks as its reload depots, once that is checked."""
    import pyvrp

    robot, docks = mission.robots[0], len(mission.docks)
    lengths = np.hypot(*(mission.positions[:, None] - mission.positions).T)
    costs = np.ceil(SCALE * lengths).astype(np.int64)
    durations = costs.copy()
    durations[:docks, docks:] += round(SCALE * robot.recharge_time)  # at the start too
    durations[:docks, :docks] += round(SCALE * robot.recharge_time) * (1 - np.eye(docks, dtype=int))
    prize = SCALE * robot.deadline / 10  # a unit of reward outweighs a long detour
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in mission.vertices],
        clients=[
            pyvrp.Client(
                place,
                pickup=[round(site.load)],
                service_duration=round(SCALE * site.service),
                prize=round(prize * site.reward),
                required=False,
            )
            for place, site in enumerate(mission.vertices[docks:], docks)
        ],
        depots=[pyvrp.Depot(location=dock) for dock in range(docks)],
        vehicle_types=[
            pyvrp.VehicleType(
                len(mission.robots),
                capacity=[round(robot.capacity)],
                tw_late=round(SCALE * (robot.deadline + robot.recharge_time)),
                reload_depots=list(range(docks)),
                max_reloads=robot.recharges,
            )
        ],
        distance_matrices=[costs],
        duration_matrices=[durations],
    )
    end = time.process_time() + seconds
    best = pyvrp.solve(data, lambda cost: time.process_time() > end, collect_stats=False).best
    if not best.is_feasible():
        return 0.0
    paths, schedule = {}, {}
    for own, route in zip(mission.robots, best.routes(), strict=False):
        walk = [stop.idx + docks * stop.is_client() for stop in route]
        paths[own.name] = [mission.vertices[vertex].id for vertex in walk]
        schedule[own.name] = [
            {"serves": vertex >= docks, "recharges": vertex < docks and 0 < n < len(walk) - 1}
            for n, vertex in enumerate(walk)
        ]
    itineraries(mission, paths, schedule, "PyVRP's plan")
    return worst_case(mission, paths, schedule=schedule).reward


def reloads(options: Options) -> None:
    """loads and reloads without losses, 4 s: the reward, beside PyVRP's with reload depots"""
    show("seed", ["robust", "PyVRP"])
    rows = []
    for seed in range(5):
        mission = _loaded(seed)
        rows.append([robust(options, mission, 4), _with_reloads(mission, 4)])
        show(str(seed), rows[-1])
    show("mean", map(fmean, zip(*rows, strict=True)))


def large_day(options: Options) -> None:
    """2,000 sites, 30 robots of 3 kinds with 4 trips each, in flows, alpha 5, 30 s on all cores"""
    large_run(generators.day(vertices=2000, robots=30, alpha=5), 30)


def large_team(options: Options) -> None:
    """200 robots on 10,000 sites, alpha 5, in 60 s on all cores"""
    large_run(generators.ocean(vertices=10_000, robots=200, alpha=5, budget=150), 60)


if __name__ == "__main__":
    parts = field, hotels, reloads, large_day, large_team
    run_parts(__doc__, {part.__name__: part for part in parts})
