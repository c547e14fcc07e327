"""The problem: a graph with rewards, a team with budgets, and how many robots may be lost."""

from rmop_ros.errors import InputError
from rmop_ros.mission.file import load_mission, mission_from_text, mission_to_text, save_mission
from rmop_ros.mission.model import Mission
from rmop_ros.mission.networkx_graph import from_networkx
from rmop_ros.mission.outcome import Loss, Outcome
from rmop_ros.mission.parts import Edge, GeoOrigin, Polygon, Robot, Rounding, Vertex
from rmop_ros.mission.rewards import Additive, Coverage, MutualInformation, SetFunction
from rmop_ros.mission.schedule import ScheduleEntry

__all__ = [
    "Additive",
    "Coverage",
    "Edge",
    "GeoOrigin",
    "InputError",
    "Loss",
    "Mission",
    "MutualInformation",
    "Outcome",
    "Polygon",
    "Robot",
    "ScheduleEntry",
    "Rounding",
    "SetFunction",
    "Vertex",
    "from_networkx",
    "load_mission",
    "mission_from_text",
    "mission_to_text",
    "save_mission",
]
