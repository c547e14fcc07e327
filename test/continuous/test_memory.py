"""A standing fleet's planner plays one mission after another."""

import gc
import weakref

from rmop_ros.continuous import make_policy, play
from rmop_ros.mission.generators import grid


def test_only_the_last_few_missions_stay_in_memory():
    played = []
    for seed in range(6):
        mission = grid(seed, vertices=16, robots=2, alpha=1, budget=3)
        play(mission, make_policy("robust", mission, iterations=10))
        played.append(weakref.ref(mission))
    gc.collect()
    assert [reference() for reference in played[:4]] == [None] * 4
