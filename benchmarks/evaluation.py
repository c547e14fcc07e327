"""The time that `rmop evaluate` takes for 100,000 trials of a fixed plan, start-up included.

    python benchmarks/evaluation.py [MISSION...]

Without a file, it takes a generated ocean of 500 sites whose 20 robots may fail. The target is 2 s.
"""

import json
import statistics
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from measuring import measure

from rmop_ros.mission import generators, save_mission


def main() -> None:
    print("| Mission | Mean reward | Median time | Peak memory |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        sea, plan = generators.ocean(vertices=500, robots=20, budget=150), Path(folder, "plan.json")
        team = [replace(robot, failure_rate=5) for robot in sea.robots]
        save_mission(sea.replace(robots=team), f"{folder}/ocean.yaml")
        for file in sys.argv[1:] or [f"{folder}/ocean.yaml"]:
            plan.write_text(measure("plan", file, "--iterations", "2000", "--json").output)
            words = "evaluate", file, str(plan), "--trials", "100000", "--json"
            runs = [measure(*words) for _ in range(3)]
            print(
                f"| {Path(file).stem} | {json.loads(runs[0].output)['mean']:.1f} "
                f"| {statistics.median(run.seconds for run in runs):.2f} s "
                f"| {max(run.megabytes for run in runs):.0f} MB |"
            )


if __name__ == "__main__":
    main()
