"""Why a plan leaves a site out."""

from collections.abc import Iterable

import numpy as np

from rmop_ros.mission import Mission
from rmop_ros.search import Instance

# From the most hopeless site to the least. The robot that comes nearest to a site gives its reason.
REASONS = ("no able robot", "out of reach", "window missed", "not worth it")


def left_out(mission: Mission, instance: Instance, paid: Iterable[int]) -> dict[str, str]:
    """The reason for each vertex that has a reward or is required, and pays no robot."""
    wanted = mission.scorer.singles > 0
    wanted[list(mission.required)] = True
    wanted[list(paid)] = False
    sites, nearest = np.flatnonzero(wanted), np.zeros(len(wanted), dtype=np.int64)
    for trip in set(instance.trips):
        stages = trip.candidates(), trip.reach(windows=False), trip.reach()
        for stage, vertices in enumerate(stages, 1):
            nearest[vertices] = np.maximum(nearest[vertices], stage)
    return {mission.vertices[site].id: REASONS[nearest[site]] for site in sites.tolist()}
