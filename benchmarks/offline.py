"""The offline planners against reference values, with PyVRP and OR-Tools beside them."""

import json
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean, median

from measuring import measure
from reporting import read_rows, references, run_parts, show
from routing_peers import with_ortools, with_pyvrp

from rmop_ros.importers.options import ImportOptions
from rmop_ros.importers.pipeline import import_mission
from rmop_ros.mission import Mission, generators, load_mission, save_mission
from rmop_ros.offline import plan, worst_case
from rmop_ros.search import default_workers

SEEDS = range(3)


def _kept(mission: Mission, planner: str, seconds: float, seed: int = 0) -> float:
    return plan(mission, planner, time_limit=seconds, seed=seed).worst_case.reward


def robust(data: Path) -> None:
    """worst case in % of the best known, 1 s; the robust search's mean and least of 3 seeds"""
    show("mission", ["robust", "least", "paper", "sga", "PyVRP", "OR-Tools"])
    rows = []
    for name, best in references(data, "best_known").items():
        mission = load_mission(data / "missions" / f"{name}.json")
        if len(mission.vertices) > 225:
            continue
        ours = [_kept(mission, "robust", 1, seed) for seed in SEEDS]
        kept = [fmean(ours), min(ours), _kept(mission, "paper", 1), _kept(mission, "sga", 1)]
        if mission.edges is None:
            kept += [worst_case(mission, p(mission, 1)).reward for p in (with_pyvrp, with_ortools)]
        rows.append([100 * reward / best for reward in kept])
        show(name, rows[-1])
    show("mean", map(fmean, zip(*rows, strict=False)))
    show("mean, no edges", map(fmean, zip(*(row for row in rows if len(row) > 4), strict=True)))


def small(data: Path) -> None:
    """runs of 0.3 s that reach the optimum, of 3; and whether the exact planner proves it"""
    for name, best in references(data, "optimum").items():
        mission = load_mission(data / "missions" / f"{name}.json")
        hits = sum(_kept(mission, "robust", 0.3, seed) >= best for seed in SEEDS)
        proven = plan(mission, "exact")
        show(name, [hits, proven.optimal and proven.worst_case.reward == best])


def large(data: Path) -> None:
    """1,000 sites in 10 s, in % of the best known; 5,000 sites, 30 robots and alpha 5 in 60 s"""
    mission = load_mission(data / "missions" / "ocean1000_a3.json")
    best = references(data, "best_known")["ocean1000_a3"]
    for planner in ("robust", "paper", "sga"):
        show(f"ocean1000_a3, {planner}", [100 * _kept(mission, planner, 10) / best])
    show("5,000 sites", ["worst case", "proven", "seconds", "MB"])
    with tempfile.TemporaryDirectory() as folder:
        file = f"{folder}/large.json"
        save_mission(generators.ocean(vertices=5000, robots=30, alpha=5, budget=400), file)
        for planner in ("robust", "paper", "sga"):
            run = measure("plan", file, "--planner", planner, "--time-limit", "60", "--json")
            worst = json.loads(run.output)["worst_case"]
            show(planner, [worst["reward"], worst["exact"], run.seconds, round(run.megabytes)])


def startup(data: Path) -> None:
    """seconds that `rmop plan` takes beyond a limit of 1 s on 96 sites, the median of 5"""
    words = "plan", str(data / "missions" / "ocean96_a3.json"), "--time-limit", "1", "--json"
    show("beyond the limit", [median(measure(*words).seconds for _ in range(5)) - 1])


def _gaps(file: Path, best: float) -> tuple[float, float]:
    mission, _ = import_mission(file, ImportOptions())
    ours = plan(mission, time_limit=4, workers=1).reward
    theirs = worst_case(mission, with_pyvrp(mission, 4)).reward
    return 100 * (1 - ours / best), 100 * (1 - theirs / best)


def _compare(cases: dict[Path, float]) -> None:
    """Each solver gets one core, so several instances run at once."""
    show("instance", ["robust", "PyVRP"])
    rows = []
    with ProcessPoolExecutor(default_workers()) as pool:
        for file, gaps in zip(cases, pool.map(_gaps, cases, cases.values()), strict=True):
            rows.append(gaps)
            show(file.stem, gaps)
    columns = list(zip(*rows, strict=True))
    show(f"mean of {len(rows)}", [f"{fmean(column):.3f}" for column in columns])
    show("largest", map(max, columns))
    show("best known reached", [sum(gap <= 0 for gap in column) for column in columns])


def chao(data: Path) -> None:
    """team orienteering: gap to the best known in %, 4 s on one core"""
    folder = data / "data" / "top"
    rows = read_rows(folder / "best_known.csv")
    _compare({folder / f"{row['instance']}.txt": float(row["best_known"]) for row in rows})


def oplib(data: Path) -> None:
    """orienteering up to 400 nodes: gap to the best known in %, 4 s on one core"""
    folder = data / "data" / "oplib"
    rows = [row for row in read_rows(folder / "best_known.csv") if int(row["nodes"]) <= 400]
    _compare({folder / f"{row['instance']}.oplib": float(row["best_known"]) for row in rows})
    published = fmean(100 * (1 - float(row["ea4op"]) / float(row["best_known"])) for row in rows)
    show("EA4OP, published", [f"{published:.3f}"])


if __name__ == "__main__":
    run_parts(__doc__, {p.__name__: p for p in (robust, small, large, startup, chao, oplib)})
