"""Time and peak memory of `rmop import` on maps and areas, start-up included.

    python benchmarks/imports.py MAP.yaml...
    python benchmarks/imports.py LAKE.geojson --sites SOUNDINGS.geojson

Each file is imported in a process of its own, with any further flags. The targets are 10 s and 1 GB
for Nav2's warehouse map of 1006 x 1674 pixels, and 20 s and 1 GB for Millinocket Lake, with its 74
islands and 260 soundings.
"""

import argparse
import json
import statistics
import tempfile
from pathlib import Path

from measuring import measure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    arguments, flags = parser.parse_known_args()
    idle = measure("import", "--help")
    print(f"Start-up alone: {idle.seconds:.1f} s, {idle.megabytes:.0f} MB\n")
    print("| File | Vertices | Edges | Median time | Peak memory |\n|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for file in arguments.files:
            words = ("import", str(file), "-o", f"{folder}/mission.yaml", "--json", *flags)
            runs = [measure(*words) for _ in range(arguments.repeats)]
            made = json.loads(runs[0].output)
            print(
                f"| {file.stem} | {made['vertices']} | {made['edges']} "
                f"| {statistics.median(run.seconds for run in runs):.1f} s "
                f"| {max(run.megabytes for run in runs):.0f} MB |"
            )


if __name__ == "__main__":
    main()
