"""The error of a field's map after a planned survey, and after a lattice survey of the same length.

    python benchmarks/surveys.py [--fields 12] [--iterations 2000]

Each field is drawn from a Gaussian process on a square of 1 km. Forty earlier readings lie in a
random part of it, and `rmop import --prior` fits the model to them. One boat then has 90 minutes,
at 1.5 m/s and a minute a sample. The lattice survey takes the densest even lattice that fits, and
the planned one may be no longer in distance or time. Both maps use the fitted model.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from rmop_ros.importers.options import ImportOptions
from rmop_ros.importers.pipeline import import_mission
from rmop_ros.mission import MutualInformation
from rmop_ros.mission.field import estimate
from rmop_ros.offline import plan
from rmop_ros.studies.compare import interval

SIDE, SCALE, NOISE = 1000.0, 150.0, 0.1
SPEED, SERVICE, SECONDS = 1.5, 60.0, 5400.0


def lattice(columns: int, rows: int) -> np.ndarray:
    """The middles of equal cells, row after row to and fro."""
    across, up = ((np.arange(size) + 0.5) * SIDE / size for size in (columns, rows))
    return np.array([(x, y) for n, y in enumerate(up) for x in across[:: 1 - 2 * (n % 2)]])


def length(stops: np.ndarray) -> float:
    return float(np.linalg.norm(np.diff(np.vstack([(0, 0), stops, (0, 0)]), axis=0), axis=1).sum())


def errors(seed: int, iterations: int, folder: Path) -> list[float]:
    """The root mean square error before, after the lattice, and after the planned survey."""
    random = np.random.default_rng(seed)
    waves, phases = random.normal(0, 1 / SCALE, (2, 400)), random.uniform(0, 2 * np.pi, 400)

    def truth(points: np.ndarray) -> np.ndarray:
        return np.sqrt(2 / 400) * np.cos(points @ waves + phases).sum(axis=1)

    def readings(points: np.ndarray) -> np.ndarray:
        return np.column_stack([points, truth(points) + random.normal(0, NOISE, len(points))])

    earlier = readings(random.uniform(0, 0.4 * SIDE, 2) + random.uniform(0, 0.6 * SIDE, (40, 2)))
    np.savetxt(folder / "prior.csv", earlier, delimiter=",", header="x,y,value", comments="")
    rows = "".join(f"s{n},{x},{y},{SERVICE}\n" for n, (x, y) in enumerate(lattice(12, 12)))
    (folder / "sites.csv").write_text("id,x,y,service\ndock,0,0,\n" + rows)
    shapes = (lattice(c, r) for c in range(2, 12) for r in range(max(c - 1, 2), c + 2))
    even = max((s for s in shapes if length(s) / SPEED + SERVICE * len(s) <= SECONDS), key=len)
    seconds = length(even) / SPEED + SERVICE * len(even)
    limits = {"budget": length(even), "deadline": str(seconds), "speed": SPEED}
    options = ImportOptions(prior=str(folder / "prior.csv"), robots=1, round_trip=True, **limits)
    mission, _ = import_mission(folder / "sites.csv", options)
    planned = plan(mission, iterations=iterations, seed=seed, workers=1)
    stops = zip(planned.paths["r1"], planned.schedule["r1"], strict=True)
    chosen = mission.positions[[mission.index[name] for name, entry in stops if entry.serves]]
    model, grid = mission.reward_model, lattice(30, 30)
    assert isinstance(model, MutualInformation)
    maps = (estimate(model, grid, rows)[0] for rows in ((), readings(even), readings(chosen)))
    return [float(np.sqrt(np.mean((mean - truth(grid)) ** 2))) for mean in maps]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--fields", type=int, default=12)
    parser.add_argument("--iterations", type=int, default=2000)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        found = [
            errors(seed, arguments.iterations, Path(folder)) for seed in range(arguments.fields)
        ]
    before, even, planned = np.transpose(found)
    low, high = interval((planned - even).tolist()) or (np.nan, np.nan)
    print("| Before | Lattice | Planned | Planned less lattice, 95% | Planned is better |")
    print("|--:|--:|--:|--:|--:|")
    print(
        f"| {before.mean():.3f} | {even.mean():.3f} | {planned.mean():.3f} "
        f"| {low:.3f} to {high:.3f} | {(planned < even).sum()} of {len(found)} |"
    )


if __name__ == "__main__":
    main()
