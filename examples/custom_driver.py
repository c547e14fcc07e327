"""A driver of your own, for a base that takes a position and goes straight to it.

The base listens to `target` and reports on `position`, both PointStamped in the mission's frame
and in the robot's namespace. With this folder on PYTHONPATH, give the robot's node the parameter
`driver:=custom_driver:PointDriver`.
"""

import math

from geometry_msgs.msg import PointStamped
from rclpy.qos import qos_profile_sensor_data

from rmop_ros.fleet.driver import Driver, DriverContext, Goal, Pose, Progress, Result

Point = tuple[float, float]


class PointDriver(Driver):
    def __init__(self, context: DriverContext) -> None:
        super().__init__(context)
        node = context.node
        self.tolerance = node.declare_parameter("point.tolerance", 0.2).value  # m
        self.targets = node.create_publisher(PointStamped, "target", 1)
        node.create_subscription(PointStamped, "position", self.hear, qos_profile_sensor_data)
        self.place: Point | None = None
        self.ahead: list[Point] = []  # the rest of the goal's shape
        self.driven, self.is_stopped = 0.0, False

    def hear(self, message: PointStamped) -> None:
        place = message.point.x, message.point.y
        self.driven += math.dist(self.place or place, place)
        self.place = place

    def send(self, target: Point) -> None:
        message = PointStamped()
        message.header.frame_id = self.context.frame_id
        message.point.x, message.point.y = map(float, target)
        self.targets.publish(message)

    def ready(self) -> bool:
        return self.place is not None

    def pose(self) -> Pose | None:
        return None if self.place is None else Pose(*self.place)

    def go(self, goal: Goal, now: float) -> None:
        self.ahead, self.driven, self.is_stopped = list(goal.shape[1:]), 0.0, False

    def poll(self, now: float) -> Progress:
        while self.ahead and self.place and math.dist(self.place, self.ahead[0]) < self.tolerance:
            del self.ahead[0]
        if self.ahead and not self.is_stopped:
            self.send(self.ahead[0])  # at every poll, so that a lost message does no harm
        return Progress(Result.DRIVING if self.ahead else Result.REACHED, self.driven)

    def stop(self, now: float) -> None:
        self.is_stopped = True
        if self.place:
            self.send(self.place)

    def resume(self, now: float) -> None:
        self.is_stopped = False
