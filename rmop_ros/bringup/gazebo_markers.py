"""Draws the mission's progress in Gazebo's window, as a program.

Its arguments are the mission file and the world's scale.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import time
from collections.abc import Mapping

from rmop_ros.console.link import open_link
from rmop_ros.gazebo.installation import Gazebo, find_gazebo
from rmop_ros.gazebo.layout import Layout
from rmop_ros.gazebo.markers import Key, changes, markers
from rmop_ros.mission import load_mission

_PERIOD = 0.3  # s
_LONGEST_REQUEST = 100_000  # characters; Linux allows 128 KiB in one argument
_SERVICE = "-s /marker_array --reqtype gz.msgs.Marker_V --reptype gz.msgs.Boolean --timeout 3000"


def _send(gazebo: Gazebo, shown: dict[Key, str], wanted: Mapping[Key, str]) -> None:
    """Send as many changes as fit. They count as shown only once the window has answered."""
    request, keys = "", []
    for key, entry in changes(shown, wanted):
        if len(request) + len(entry) < _LONGEST_REQUEST:
            request += entry
            keys.append(key)
    if not request:
        return
    command = [gazebo.command, "service", *_SERVICE.split(), "--req", request]
    environment = gazebo.environment(os.environ)
    answer = subprocess.run(command, env=environment, capture_output=True, text=True)
    for key in keys if "true" in answer.stdout else ():
        if key in wanted:
            shown[key] = wanted[key]
        else:
            del shown[key]


def main(mission_file: str, scale: str) -> None:
    gazebo = find_gazebo()
    layout = Layout(load_mission(mission_file), float(scale), warn=False)
    shown: dict[Key, str] = {}
    with open_link() as link:
        while True:
            time.sleep(_PERIOD)
            news = link.watch.news
            if (scene := json.loads(news.scene)) and (frame := json.loads(news.frame)):
                wanted = markers(scene, frame, float(scale), layout.letter_size, len(layout.sites))
                _send(gazebo, shown, wanted)


if __name__ == "__main__":
    main(*sys.argv[1:])
