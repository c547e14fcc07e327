"""A reward of your own: the number of different habitats that the team samples.

The function must be monotone and submodular: a site never lowers the reward, and adds no more to
a large set than to a part of that set.
"""

from rmop_ros.mission import Mission, Robot, SetFunction, Vertex
from rmop_ros.offline import plan

HABITATS = {"a": "reed", "b": "reed", "c": "reed", "d": "sand", "e": "rock"}
PLACES = {"dock": (0, 0), "a": (1, 0), "b": (2, 0), "c": (3, 0), "d": (1, 2), "e": (1, 4)}


def habitats_sampled(visited: frozenset[str]) -> float:
    return len({HABITATS[site] for site in visited if site in HABITATS})


mission = Mission(
    [Vertex(name, x, y) for name, (x, y) in PLACES.items()],
    [Robot(name, start="dock", budget=5) for name in ("ada", "bob")],
    alpha=1,
    reward_model=SetFunction(habitats_sampled),
)
made = plan(mission, iterations=300, seed=1)
print(made.paths)
print(f"{made.worst_case.reward:g} habitats are sampled, whichever robot is lost")
