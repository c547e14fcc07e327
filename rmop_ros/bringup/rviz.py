"""An RViz configuration that opens on one mission."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import yaml

from rmop_ros.files import config_directory, write_atomically
from rmop_ros.mission import Mission

_FILLED = 0.6  # of the window, which also holds RViz's panels
_LEAST_EXTENT = 2.0  # m


def write_view(folder: Path, mission: Mission | None, frame_id: str) -> Path:
    """config/rmop.rviz with this fixed frame, and a view that holds all sites and walls."""
    config = yaml.safe_load((config_directory() / "rmop.rviz").read_text())
    manager, window = config["Visualization Manager"], config["Window Geometry"]
    manager["Global Options"]["Fixed Frame"] = frame_id
    if mission is not None:
        bends = (point for edge in mission.edges or () for point in edge.via)
        corners = (point for wall in mission.walls for point in wall)
        points = np.array([*mission.positions, *bends, *corners])
        low, high = points.min(axis=0), points.max(axis=0)
        pixels = _FILLED * np.array([window["Width"], window["Height"]])
        scale = (pixels / np.maximum(high - low, _LEAST_EXTENT)).min()  # pixels a metre
        x, y = ((low + high) / 2).tolist()
        manager["Views"]["Current"].update(X=x, Y=y, Scale=float(scale))
    file = folder / "rmop.rviz"
    write_atomically(file, yaml.safe_dump(config, sort_keys=False))
    return file
