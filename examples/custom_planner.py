"""A planner of your own. From this folder:

PYTHONPATH=. rmop plan ocean --planner custom_planner:Sweep
"""

from rmop_ros.mission import Mission
from rmop_ros.online import DecisionLimits


class Sweep:
    """Each robot in turn goes to whichever free site pays most for its cost, while it can.

    It suits missions of straight lines with budgets, such as `rmop generate ocean` makes.
    """

    def __init__(self, mission: Mission, limits: DecisionLimits) -> None:
        self.mission = mission

    def plan(self) -> dict[str, list[str]]:
        """The ids of the vertices that each robot visits, from its start on."""
        mission, paths = self.mission, {}
        free = {site.id: site.reward for site in mission.vertices if site.reward}
        for robot in mission.robots:
            path, left = [robot.start], robot.budget
            while worth := {
                site: reward / (mission.cost(path[-1], site) + 1e-9)
                for site, reward in free.items()
                if mission.cost(path[-1], site) + self.cost_home(site, robot.ends) <= left
            }:
                best = max(worth, key=worth.__getitem__)
                left -= mission.cost(path[-1], best)
                path += [best] if best != path[-1] else []
                del free[best]
            end = min(robot.ends, key=lambda end: mission.cost(path[-1], end), default=path[-1])
            paths[robot.name] = path if end == path[-1] else [*path, end]
        return paths

    def cost_home(self, site: str, ends: tuple[str, ...]) -> float:
        return min((self.mission.cost(site, end) for end in ends), default=0.0)
