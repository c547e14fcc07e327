"""What the console costs with 30 robots and 2,000 sites, in headless Chromium.

PYTHONPATH=test python benchmarks/console.py [PICTURE.png]

The states are made up, as the page cannot tell; the server and the page are the real ones.
"""

import sys
import time
from statistics import median

import numpy as np
from support.browser import start_browser
from support.console import ConsolePage, NotingFleet, served

from rmop_ros.fleet.protocol.messages import Pose
from rmop_ros.mission import generators

STATES = 30
# Scripts and layout, which keep the page from answering. Painting is on other threads.
TIMED = """
const times = [];
for (let i = 0; i < 15; i++) {
  const began = performance.now();
  %s;
  document.body.getBoundingClientRect();
  times.push(performance.now() - began);
}
return times;
"""
ACTIONS = {
    "Showing a state": "hear({frame: known.frame})",
    "A step of panning": "map.pan(i % 2 ? 5 : -5, 0)",
    "Drawing the whole map, once a drag or a scroll rests": "map.draw()",
}


def main() -> None:
    mission, fleet = generators.ocean(vertices=2000, robots=30, alpha=5), NotingFleet()
    x, y = mission.positions.T
    lanes = np.array_split(np.argsort(x), 30)
    walks = [[mission.vertices[v] for v in sorted(lane, key=y.__getitem__)] for lane in lanes]
    fleet.begin(mission)
    with start_browser(1440, 900) as browser, served(fleet) as address:
        page, costs = ConsolePage(browser, address), []
        for step in range(1, STATES + 1):
            robots = {
                robot.name: {
                    "path": tuple(site.id for site in walk[:step]),
                    "waypoints": tuple(site.id for site in walk[step:]),
                    "pose": Pose(walk[step].x, walk[step].y),
                    "pose_known": True,
                    "battery": 1 - step / 100,
                }
                for robot, walk in zip(mission.robots, walks, strict=True)
            }
            began = time.thread_time()
            fleet.report(robots, score=step, clock=step)
            costs.append(1000 * (time.thread_time() - began))
        page.shows("#score", str(STATES))
        if sys.argv[1:]:
            browser.save_screenshot(sys.argv[1])
        size = len(fleet.watch.news.frame) / 1000
        print(f"| The server, for each state of {size:.0f} kB | {median(costs):.0f} ms |")
        for label, action in ACTIONS.items():
            print(f"| {label} | {median(browser.execute_script(TIMED % action)):.0f} ms |")


if __name__ == "__main__":
    main()
