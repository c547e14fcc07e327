"""Make console.png from a real run, with Chromium:

PYTHONPATH=test python docs/images/console.py docs/images/console.png
"""

import math
import re
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from support.browser import start_browser
from support.console import ConsolePage
from support.node_fleet import wait_for

from rmop_ros.mission import generators, save_mission

mission = generators.tunnel(robots=6, budget=330, alpha=2).replace(name="Mine survey")
radios = mission.positions[[mission.index[robot.start] for robot in mission.robots]]
sites = [
    replace(
        site,
        link=any(math.dist((site.x, site.y), radio) < 100 for radio in radios),
        service=15 * (site.reward >= 8),
    )
    for site in mission.vertices
]
with tempfile.TemporaryDirectory() as folder, start_browser(1440, 960) as browser:
    save_mission(mission.replace(vertices=sites), Path(folder, "tunnel.json"))
    words = (
        "run tunnel.json --mode continuous --loss 110:r2 --speedup 10 --iterations 300 --console"
    )
    command = [sys.executable, "-m", "rmop_ros.cli", *words.split()]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, text=True) as run:
        try:
            line = next(line for line in run.stderr if "The console is at" in line)
            page = ConsolePage(browser, line.split()[-1], patience=60)
            page.shows("#clock", " s")
            clock = browser.find_element("id", "clock")
            wait_for(lambda: float(re.search(r"[\d.]+(?= s)", clock.text)[0]) > 210, "210 s")
            browser.save_screenshot(sys.argv[1])
        finally:
            run.terminate()
