"""The offline planners on published instances and on generated missions, beside their peers."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from statistics import fmean, median

from measuring import measure
from reporting import Options, processor_time, read_rows, run_parts, show

from rmop_ros.importers.options import ImportOptions
from rmop_ros.importers.pipeline import import_mission
from rmop_ros.mission import Mission, generators, load_mission, save_mission
from rmop_ros.offline import plan

Case = tuple[str, Mission, float]  # a name, the mission and its best known value

GENERATED: dict[str, Callable[[int], Mission]] = {
    "ocean": generators.ocean,
    "ocean, one dock": lambda seed: generators.ocean(seed, dock=True, budget=120),
    "tunnel": lambda seed: generators.tunnel(seed, robots=8, alpha=3),
    "grid": generators.grid,
    "survey": generators.survey,
    "survey, windows": lambda seed: generators.survey(seed, windows=True),
}


def robust(options: Options, mission: Mission, seconds: float) -> float:
    """After so many seconds of one core, unless all are asked for."""
    if options.all_cores:
        return plan(mission, time_limit=seconds).worst_case.reward
    with processor_time():
        return plan(mission, time_limit=seconds, workers=1).worst_case.reward


def _peers(options: Options, mission: Mission, seconds: float) -> dict[str, float]:
    """VROOM has no use for more time, and is left to finish; so only where time matters."""
    if options.alone:
        return {}
    from routing_peers import with_pyvrp, with_vroom

    kept = {"PyVRP": with_pyvrp(mission, seconds)}
    if any(robot.deadline for robot in mission.robots):
        kept["VROOM"] = with_vroom(mission)
    return kept


def compare(options: Options, cases: Iterable[Case], seconds: Callable[[Mission], float]) -> None:
    rows = []
    for name, mission, best in cases:
        limit = seconds(mission)
        kept = {"robust": robust(options, mission, limit), **_peers(options, mission, limit)}
        if not rows:
            show("instance, robots", kept)
        rows.append([100 * (1 - reward / best) for reward in kept.values()])
        show(name, rows[-1])
    columns = list(zip(*rows, strict=True))
    show(f"mean of {len(rows)}", [f"{fmean(column):.3f}" for column in columns])
    show("largest", map(max, columns))
    show("best known reached", [sum(gap <= 1e-9 for gap in column) for column in columns])


def published(
    options: Options, folder: str, suffix: str, wanted: Callable[[dict[str, str]], bool] = bool
) -> Iterator[Case]:
    rows = filter(wanted, read_rows(options, f"data/{folder}/best_known.csv"))
    for row in list(rows)[:: options.every]:
        robots = int(row["robots"]) if folder == "toptw" else None
        file = options.data / "data" / folder / (row["instance"] + suffix)
        mission, _ = import_mission(file, ImportOptions(robots=robots, alpha=0))
        yield f"{row['instance']}, {len(mission.robots)}", mission, float(row["best_known"])


def chao(options: Options) -> None:
    """team orienteering, Chao's instances: gap to the best known in %, 4 s"""
    compare(options, published(options, "top", ".txt"), lambda mission: 4)


def dang(options: Options) -> None:
    """team orienteering, Dang's large instances: gap to the best known in %, 4 s"""
    compare(options, published(options, "top_large", ".txt"), lambda mission: 4)


def windows(options: Options) -> None:
    """team orienteering with time windows, pr01 to pr20: gap to the best known in %, 4 s"""
    cases = published(options, "toptw", ".txt", lambda row: row["instance"].startswith("pr"))
    compare(options, cases, lambda mission: 4)


def oplib(options: Options) -> None:
    """orienteering up to 400 nodes: gap to the best known in %, 4 s"""
    cases = published(options, "oplib", ".oplib", lambda row: int(row["nodes"]) <= 400)
    compare(options, cases, lambda mission: 4)


def oplib_large(options: Options) -> None:
    """large orienteering: gap to the best known in %, 10 s, or 60 s above 2,000 nodes"""
    cases = published(options, "oplib_large", ".oplib")
    compare(options, cases, lambda mission: 60 if len(mission.vertices) > 2000 else 10)


def gain(options: Options) -> None:
    """generated missions with losses: worst case in % of Algorithm 1's, 1 s, mean of 3 seeds"""
    means = []
    for kind, generate in GENERATED.items():
        rows = []
        for mission in map(generate, range(3)):
            kept = {
                "robust": robust(options, mission, 1),
                "robust, 0.1 s": robust(options, mission, 0.1),
            }
            kept |= {name: plan(mission, name).worst_case.reward for name in ("paper", "sga")}
            kept |= _peers(options, mission, 1)
            rows.append({name: 100 * reward / kept["paper"] for name, reward in kept.items()})
        means.append({name: fmean(row[name] for row in rows) for name in rows[0]})
        show(kind, (f"{name} {share:.0f}" for name, share in means[-1].items()))
    show("mean", (f"{name} {fmean(row[name] for row in means):.0f}" for name in means[0]))


def references(options: Options) -> None:
    """reference missions with losses, on all cores: worst case in % of the best known, 3 seeds"""
    show("missions", ["seconds", "mean", "least"])
    for folder, seconds in (*(("missions", s) for s in (0.03, 0.1, 1)), ("missions/timed", 1)):
        shares = []
        for row in read_rows(options, f"{folder}/reference.csv"):
            mission = load_mission(options.data / folder / f"{row['mission']}.json")
            if row["best_known"] and len(mission.vertices) <= 300:
                plans = (plan(mission, time_limit=seconds, seed=seed) for seed in range(3))
                shares += [100 * p.worst_case.reward / float(row["best_known"]) for p in plans]
        show(f"{len(shares) // 3} in {folder}", [f"{seconds:g}", fmean(shares), min(shares)])


def large_run(mission: Mission, seconds: int) -> None:
    show("planner", ["worst case", "proven", "seconds", "MB"])
    with tempfile.TemporaryDirectory() as folder:
        save_mission(mission, file := f"{folder}/large.json")
        for planner in ("robust", "paper", "sga"):
            run = measure("plan", file, "--planner", planner, f"--time-limit={seconds}", "--json")
            worst = json.loads(run.output)["worst_case"]
            show(planner, [worst["reward"], worst["exact"], run.seconds, round(run.megabytes)])


def large(options: Options) -> None:
    """5,000 sites, 30 robots and alpha 5, in 60 s on all cores"""
    large_run(generators.ocean(vertices=5000, robots=30, alpha=5, budget=400), 60)


def large_timed(options: Options) -> None:
    """2,000 timed sites, 30 robots of 3 kinds and alpha 5, in 30 s on all cores"""
    large_run(generators.survey(vertices=2000, robots=30, alpha=5, deadline=7200, windows=True), 30)


def startup(options: Options) -> None:
    """seconds to compile every kernel, and that `rmop plan` takes beyond its limit after that"""
    with tempfile.TemporaryDirectory() as cache:
        program = "from rmop_ros import kernels; kernels.compile_all()"
        environment, began = os.environ | {"NUMBA_CACHE_DIR": cache}, time.perf_counter()
        subprocess.run([sys.executable, "-c", program], env=environment, check=True)
        show("compiling", [time.perf_counter() - began])
    runs = [measure("plan", "ocean", "--time-limit", "1", "--json") for _ in range(5)]
    show("beyond the limit, the median of 5", [median(run.seconds for run in runs) - 1])


if __name__ == "__main__":
    known = chao, dang, windows, oplib, oplib_large
    parts = *known, gain, references, large, large_timed, startup
    run_parts(__doc__, {part.__name__: part for part in parts})
