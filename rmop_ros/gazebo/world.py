"""Writes a mission's world, and the bridge's configuration."""

from __future__ import annotations

import colorsys
from pathlib import Path
from xml.etree import ElementTree

import yaml

from rmop_ros.errors import InputError
from rmop_ros.files import write_atomically
from rmop_ros.gazebo import plugins, sdf
from rmop_ros.gazebo.layout import Layout
from rmop_ros.gazebo.robot import add_robot
from rmop_ros.gazebo.scenery import add_scenery
from rmop_ros.mission import Mission

KINDS = ("current", "fortress", "classic")
_STEP = 0.004  # s


def write_world(
    mission: Mission,
    folder: Path,
    *,
    gazebo: str = "current",
    scale: float = 1,
    namespace: str = "/",
) -> list[Path]:
    """Write `world.sdf` and, but for Classic, `bridge.yaml`. `namespace` is for Classic."""
    if gazebo not in KINDS:
        raise InputError(f"gazebo: must be current, fortress or classic, not {gazebo!r}")
    texts = {"world.sdf": _world_text(Layout(mission, scale), gazebo, namespace)}
    if gazebo != "classic":
        entries = plugins.bridge_entries(mission.robot_index, gazebo)
        texts["bridge.yaml"] = yaml.safe_dump(entries, sort_keys=False)
    for name, text in texts.items():
        write_atomically(folder / name, text)
    return [folder / name for name in texts]


def _world_text(layout: Layout, gazebo: str, namespace: str) -> str:
    classic = gazebo == "classic"
    root = ElementTree.Element("sdf", version="1.7" if classic else "1.9")
    world = sdf.add(root, "world", name="rmop")
    physics = {"max_step_size": _STEP, "real_time_factor": 1, "real_time_update_rate": 1 / _STEP}
    sdf.add(world, "physics", physics, name="default", type="ode" if classic else "ignored")
    if not classic:
        plugins.add_systems(world, gazebo)
    add_scenery(world, layout)
    for number, (name, place) in enumerate(layout.spawns.items()):
        model = add_robot(world, name, place, _colour(number, len(layout.spawns)))
        if classic:
            plugins.add_classic_drive(model, name, namespace)
        else:
            plugins.add_drive(model, name, gazebo)
    ElementTree.indent(root)
    return f'<?xml version="1.0"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'


def _colour(number: int, team: int) -> sdf.Colour:
    return colorsys.hsv_to_rgb(0.08 + 0.8 * number / team, 0.9, 0.9)  # the hues that RViz shows
