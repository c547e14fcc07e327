"""Gazebo's window: a view of the whole site from above, with north at the top."""

from __future__ import annotations

import math
from xml.etree.ElementTree import Element

from rmop_ros.gazebo import sdf
from rmop_ros.gazebo.layout import Layout

_ASPECT = 1.4  # the widest view that is allowed for; Gazebo's own window is nearly square
_FIELD_OF_VIEW = 50  # degrees, from left to right
_PITCH = math.radians(80)
_UNSEEN = ("GzSceneManager", "InteractiveViewControl", "CameraTracking", "MarkerManager")


def add_window(world: Element, layout: Layout, has_pause_button: bool) -> None:
    # Jetty would add its own panels, which take a third of the view.
    policies = {"include_gui_default_plugins": False}
    sdf.add(world, "gz:policies", policies, **{"xmlns:gz": "http://gazebosim.org/schema"})
    gui = sdf.add(world, "gui")
    margin = 4 * layout.letter_size
    width = max(layout.size[0] + margin, (layout.size[1] + margin) * _ASPECT)
    distance = 1.08 * width / 2 / math.tan(math.radians(_FIELD_OF_VIEW / 2))
    x, y = layout.centre[0], layout.centre[1] - distance * math.cos(_PITCH)
    scene = {
        "engine": "ogre2",
        "scene": "scene",
        "ambient_light": (0.6, 0.6, 0.6),
        "background_color": (0.93, 0.93, 0.92),
        "horizontal_fov": _FIELD_OF_VIEW,
        "camera_pose": (x, y, distance * math.sin(_PITCH), 0, _PITCH, math.pi / 2),
        "camera_clip": {"near": max(distance / 50, 0.1), "far": 20 * distance},
    }
    _panel(gui, "MinimalScene", scene, state="docked")
    for name in _UNSEEN:
        _panel(gui, name, {}, state="floating", width=5, height=5)
    if has_pause_button:
        button = {"play_pause": True, "use_event": True}
        _panel(gui, "WorldControl", button, state="floating", width=121, height=72, z=1)


def _panel(gui: Element, file: str, content: dict, **properties: str | float) -> None:
    plugin = sdf.add(gui, "plugin", content, filename=file, name=file)
    look = sdf.add(plugin, "gz-gui")
    sdf.add(look, "property", False, key="showTitleBar", type="bool")
    for key, value in properties.items():
        kind = "string" if isinstance(value, str) else "double"
        sdf.add(look, "property", value, key=key, type=kind)
