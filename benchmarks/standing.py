"""A standing fleet's memory over many missions, each of its own sites, in all modes in turn.

    python benchmarks/standing.py [--missions 100]

Linux only. Exits with 1 if a process grows.
"""

import argparse
import statistics
import sys
import time
from collections import defaultdict

from running import FLAT, running

from rmop_ros.fleet.protocol.requests import Error, Request
from rmop_ros.fleet.settings import MODES
from rmop_ros.mission import Mission, mission_to_text
from rmop_ros.mission.generators import ocean

PATIENCE = 300.0  # s


def job(seed: int) -> Mission:
    return ocean(seed, vertices=40, robots=3, alpha=1, budget=200, dock=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--missions", type=int, default=100, help="at least 5")
    count = parser.parse_args().missions
    planner = {"standing": True, "autostart": False, "iterations": 30, "heartbeat_period": 0.1}
    sizes: dict[tuple[str, int], list[float]] = defaultdict(list)  # MB, by node and fifth
    with running(job(0), planner, recorded=True, speedup=2000) as (operator, nodes):
        operator.find_planner(PATIENCE)
        began = time.monotonic()
        for number in range(count):
            request = Request(mission_to_text(job(number), "json"), mode=MODES[number % len(MODES)])
            goal = operator.submit(request, PATIENCE)
            operator.wait_until(lambda goal=goal: goal.report, PATIENCE)
            if goal.report is None or goal.report.error_code is not Error.NONE:
                raise SystemExit(f"mission {number} has failed: {goal.report or operator.state}")
            for name, process in nodes.items():
                sizes[name, 5 * number // count].append(process.memory_info().rss / 1e6)
    print(f"{count} missions in {time.monotonic() - began:.0f} s\n")
    print("| Process | MB, second fifth | MB, last fifth | Ratio |\n|---|--:|--:|--:|")
    ratios = []
    for name in nodes:
        early, late = (statistics.mean(sizes[name, fifth]) for fifth in (1, 4))
        ratios.append(late / early)
        print(f"| {name} | {early:.1f} | {late:.1f} | {late / early:.3f} |")
    sys.exit(0 if max(ratios) <= FLAT else 1)


if __name__ == "__main__":
    main()
