"""ROS nodes in the test's own process, and a wheeled base among them."""

import contextlib
import math
import os
import time
from unittest import mock

from rmop_ros.bringup.loopback import is_quiet, private_network


class Bench:
    def __init__(self, context):
        from rclpy.executors import SingleThreadedExecutor

        self.context, self.nodes = context, []
        self.executor = SingleThreadedExecutor(context=context)

    def node(self, namespace="/r1", name=None, **parameters):
        """A node with the fleet's clock, whose warnings gather in `node.complaints`."""
        from rclpy.parameter import Parameter

        from rmop_ros.nodes.shell import FleetNode

        overrides = [Parameter(name, value=value) for name, value in parameters.items()]
        options = {
            "namespace": namespace,
            "context": self.context,
            "parameter_overrides": overrides,
        }
        node = FleetNode(name or f"bench{len(self.nodes)}", **options)
        node.complaints = []
        node.complain = node.complaints.append
        self.nodes.append(node)
        self.executor.add_node(node)
        return node

    def until(self, condition, patience=120):
        deadline = time.monotonic() + patience
        while not (result := condition()):
            assert time.monotonic() < deadline, [node.complaints[-1:] for node in self.nodes]
            self.executor.spin_once(timeout_sec=0.02)
        return result

    def close(self):
        from rclpy.action import ActionClient, ActionServer

        self.executor.shutdown()
        for node in self.nodes:
            # destroy_node leaves these, and they keep the node in the graph.
            for waitable in list(node.waitables):
                if isinstance(waitable, ActionClient | ActionServer):
                    waitable.destroy()
            node.destroy_node()
        self.context.try_shutdown()


@contextlib.contextmanager
def open_bench(folder, domain=None):
    """On a private loopback domain, or on loopback in the given one."""
    import rclpy

    with contextlib.ExitStack() as stack:
        if is_private := domain is None:
            domain = int(stack.enter_context(private_network(folder, 4))["ROS_DOMAIN_ID"])
        stack.enter_context(mock.patch.dict(os.environ, ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST"))
        context = rclpy.Context()
        rclpy.init(args=[], context=context, domain_id=domain)
        bench = Bench(context)
        with contextlib.closing(bench):
            yield bench
        assert not is_private or is_quiet(domain), "a node has outlived its test"


class Base:
    """Obeys its last command for ever, as Gazebo's drives do, and publishes poses best-effort.

    Odometry starts at 0 wherever the base does. Stamps are left at 0, as by a clock that is wrong.
    """

    def __init__(self, node, start=(0.0, 0.0, 0.0), stamped=False, source="odom", frame="map"):
        from geometry_msgs import msg
        from nav_msgs.msg import Odometry
        from rclpy.qos import qos_profile_sensor_data

        self.place, self.yaw = complex(*start[:2]), start[2]
        self.commands, self.publishing = [], True
        self._origin = (self.place, self.yaw) if source == "odom" else (0, 0)
        self._frame = "odom" if source == "odom" else frame
        kind = {"odom": Odometry, "pose": msg.PoseStamped}.get(
            source, msg.PoseWithCovarianceStamped
        )
        topic = "odom" if source == "odom" else "pose"
        self._poses = node.create_publisher(kind, topic, qos_profile_sensor_data)
        node.create_subscription(
            msg.TwistStamped if stamped else msg.Twist, "cmd_vel", self._obey, 10
        )
        node.create_timer(0.02, self._move)

    @property
    def moving(self):
        return bool(self.commands) and any(self.commands[-1])

    def _obey(self, message):
        twist = getattr(message, "twist", message)
        self.commands.append((twist.linear.x, twist.angular.z))

    def _move(self):
        speed, turn_rate = self.commands[-1] if self.commands else (0, 0)
        self.place += 0.02 * speed * complex(math.cos(self.yaw), math.sin(self.yaw))
        self.yaw += 0.02 * turn_rate
        origin, heading = self._origin
        place = (self.place - origin) * complex(math.cos(heading), -math.sin(heading))
        message = self._poses.msg_type()
        message.header.frame_id = self._frame
        pose = getattr(message.pose, "pose", message.pose)
        pose.position.x, pose.position.y = place.real, place.imag
        half = (self.yaw - heading) / 2
        pose.orientation.z, pose.orientation.w = math.sin(half), math.cos(half)
        if self.publishing:
            self._poses.publish(message)
