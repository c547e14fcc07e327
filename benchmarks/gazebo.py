"""Six robots make a round trip from one dock in Gazebo, and one is lost: ten moments on five maps.

PYTHONPATH=test python benchmarks/gazebo.py DATA
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

from reporting import show
from support.gazebo_run import Run

from rmop_ros.gazebo.robot import RADIUS

MAPS = (
    "nav2/tb3_sandbox",
    "house_thresh025/house_map",
    "nav2/depot",
    "cave/cave",
    "columbia_p2/columbia",
)
BUDGET = 24  # m, which a robot drives in as many seconds of the mission
MOMENTS = (0.5, 1, 2, 3, 4.5, 6, 8, 11, 14, 17)  # s; the first ones are beside the dock


def run_map(name: str, options: argparse.Namespace, folder: Path) -> None:
    mission = folder / "mission.json"
    words = ["import", options.data / f"data/maps/{name}.yaml", "-o", mission, "--round-trip"]
    words += ["--robots", "6", "--budget", str(BUDGET), "--radius", "0.25"]
    subprocess.run([sys.executable, "-m", "rmop_ros.cli", *words], check=True, capture_output=True)
    runs = []
    for moment in options.moments:
        loss = f"{moment}:r{MOMENTS.index(moment) % 6 + 1}"
        flags = "--mode", "continuous", "--loss", loss, "--iterations", 200, "--speedup", 6
        runs.append(run := Run(folder, mission, *flags))
        if options.logs:
            (options.logs / f"{Path(name).name}-{moment}.log").write_text(run.log)
        home = 6 - len(run.lost) - len(run.outcome["stranded"])
        print(f"{name}, {loss}: {home} home, {run.least_distance:.2f} m apart", file=sys.stderr)
    # Any robot but the scripted one that is lost has stuck, and so is not home either.
    astray = [(run, robot) for run in runs for robot in (*run.outcome["stranded"], *run.lost[1:])]
    walled_in = sum(not run.has_way_home(robot) for run, robot in astray)
    cells = (
        len(runs),
        sum(len(run.lost[:1]) for run in runs),
        sum(
            run.least_distance <= 2 * RADIUS or run.least_distance_to_walls <= RADIUS
            for run in runs
        ),
        f"{min(run.least_distance for run in runs):.2f} m",
        f"{min(run.least_distance_to_walls for run in runs):.2f} m",
        sum(6 - len(run.lost[:1]) for run in runs) - len(astray),
        walled_in,
        len(astray) - walled_in,
    )
    show(f"`{Path(name).name}`", cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of other people's files")
    parser.add_argument("--maps", nargs="+", default=MAPS, metavar="MAP")
    parser.add_argument("--moments", nargs="+", type=float, choices=MOMENTS, default=MOMENTS)
    parser.add_argument("--logs", type=Path, help="a folder for the nodes' logs")
    options = parser.parse_args()
    heads = "Runs", "Losses", "Contacts", "Nearest robots", "Nearest wall", "Survivors home"
    show("Map", (*heads, "With no way home", "Not home, with a way"))
    for name in options.maps:
        with tempfile.TemporaryDirectory() as folder:
            run_map(name, options, Path(folder))


if __name__ == "__main__":
    main()
