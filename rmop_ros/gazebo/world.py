"""Writes a mission's world, and the bridge's configuration."""

from __future__ import annotations

from pathlib import Path
from xml.etree import ElementTree

import yaml

from rmop_ros.errors import InputError
from rmop_ros.files import write_atomically
from rmop_ros.gazebo import plugins, sdf
from rmop_ros.gazebo.layout import Layout
from rmop_ros.gazebo.name_tag import add_name_tag
from rmop_ros.gazebo.robot import add_robot
from rmop_ros.gazebo.scenery import add_scenery
from rmop_ros.gazebo.window import add_window
from rmop_ros.mission import Mission

KINDS = ("current", "fortress", "classic")
_STEP, _CLASSIC_STEP = 0.01, 0.004  # s


def write_world(
    mission: Mission,
    folder: Path,
    *,
    gazebo: str = "current",
    scale: float = 1,
    namespace: str = "/",
    real_time_factor: float = 1,
    is_paced: bool = False,
) -> list[Path]:
    """Write `world.sdf` and, but for Classic, `bridge.yaml`. `namespace` is for Classic.

    A world that `is_paced` by our own bridge has no pause button, which the bridge would overrule.
    """
    if gazebo not in KINDS:
        raise InputError(f"gazebo: must be current, fortress or classic, not {gazebo!r}")
    layout = Layout(mission, scale)
    texts = {"world.sdf": _world_text(layout, gazebo, namespace, real_time_factor, is_paced)}
    if gazebo != "classic":
        entries = plugins.bridge_entries(mission.robot_index, gazebo)
        texts["bridge.yaml"] = yaml.safe_dump(entries, sort_keys=False)
    for name, text in texts.items():
        write_atomically(folder / name, text)
    return [folder / name for name in texts]


def _world_text(layout: Layout, gazebo: str, namespace: str, speed: float, is_paced: bool) -> str:
    classic = gazebo == "classic"
    root = ElementTree.Element("sdf", version="1.7" if classic else "1.9")
    world = sdf.add(root, "world", name="rmop")
    step = _CLASSIC_STEP if classic else _STEP
    physics = {"max_step_size": step, "real_time_factor": speed}
    physics["real_time_update_rate"] = speed / step
    sdf.add(world, "physics", physics, name="default", type="ode" if classic else "ignored")
    if not classic:
        plugins.add_systems(world, gazebo)
    if gazebo == "current":
        add_window(world, layout, has_pause_button=not is_paced)
    add_scenery(world, layout)
    for number, (name, place) in enumerate(layout.spawns.items()):
        model = add_robot(world, name, place, sdf.robot_colour(number))
        add_name_tag(model, name, number, layout.letter_size, place.yaw)
        if classic:
            plugins.add_classic_drive(model, name, namespace)
        else:
            plugins.add_drive(model, name, gazebo)
    ElementTree.indent(root)
    return f'<?xml version="1.0"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'
