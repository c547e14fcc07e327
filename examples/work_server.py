"""A node that does the work at a site. Run one in each robot's namespace:

    python work_server.py --ros-args -r __ns:=/scout1

and give that robot's node the parameter `work_action:=work`.
"""

import time

import rclpy
from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import ExternalShutdownException, MultiThreadedExecutor
from rclpy.node import Node

from rmop_ros.action import Work


class Sampler(Node):
    def __init__(self) -> None:
        super().__init__("sampler")
        self.seconds = self.declare_parameter("seconds", 1.0).value  # that a sample takes
        self.server = ActionServer(
            self,
            Work,
            "work",
            self.sample,
            cancel_callback=lambda goal: CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),  # so that a cancel is heard during the work
        )

    def sample(self, goal: ServerGoalHandle) -> Work.Result:
        """Only `succeed` earns the reward; `abort` leaves the site to the other robots."""
        for percent in range(0, 100, 10):
            if goal.is_cancel_requested:  # on a pause, an abort or an attack, or when overdue
                goal.canceled()
                return Work.Result(message="cancelled")
            goal.publish_feedback(Work.Feedback(message=f"{percent}% full"))
            time.sleep(self.seconds / 10)  # your pump or camera goes here
        self.get_logger().info(f"Sampled {goal.request.site}")
        goal.succeed()
        return Work.Result(names=["pH", "depth"], values=[7.2, 3.5], message="clear water")


if __name__ == "__main__":
    rclpy.init()
    try:
        rclpy.spin(Sampler(), MultiThreadedExecutor(num_threads=2))
    except (KeyboardInterrupt, ExternalShutdownException):
        rclpy.try_shutdown()
