"""Where robots are in contact: within range of the radios that --link gives."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rmop_ros.errors import InputError
from rmop_ros.importers.draft import Notes, some
from rmop_ros.importers.positions import id_for, locate
from rmop_ros.mission import Mission
from rmop_ros.mission.parts import as_amount


def with_links(mission: Mission, radios: Sequence[str], notes: Notes) -> Mission:
    """The mission with no contact at the vertices that are out of every radio's range."""
    if not radios:
        return mission
    linked = np.any([_in_range(mission, radio, notes) for radio in radios], axis=0).tolist()
    notes.understood.append(f"{sum(linked)} of the {len(linked)} vertices are in contact (--link).")
    if cut_off := {r.start for r in mission.robots if not linked[mission.index[r.start]]}:
        notes.warnings.append(f"Robots start out of contact, at {some(sorted(cut_off))}.")
    vertices = zip(mission.vertices, linked, strict=True)
    return mission.replace(vertices=[replace(vertex, link=link) for vertex, link in vertices])


def _in_range(mission: Mission, radio: str, notes: Notes) -> np.ndarray:
    where, _, metres = radio.rpartition(",")
    if (name := id_for(where.strip(), mission.index)) is not None:
        centre = mission.positions[mission.index[name]]
    elif found := locate(where, "--link", mission.positions, mission.origin, notes):
        centre = np.array(found[0])
        notes.understood.append(f"A radio at {found[1]} reaches {metres.strip()} m.")
    else:
        raise InputError(f"--link: expected X,Y,RANGE or LAT,LON,RANGE or ID,RANGE, not {radio!r}")
    gaps = np.linalg.norm(mission.positions - centre, axis=1)
    within = gaps <= as_amount(metres, f"--link {radio}: range")
    if not within.any():
        notes.warnings.append(
            f"--link {radio} reaches no vertex: the nearest is {gaps.min():.0f} m away."
        )
    return np.asarray(within)
