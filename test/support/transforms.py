"""TF as a robot with a localiser publishes it."""

import cmath
import math

from support.interfaces import provide

MAP_TO_ODOM = (3 - 2j, 0.7)  # where the odometry's origin lies on the map, and its yaw


def transform(parent, child, place, yaw, seconds=0.0):
    from geometry_msgs.msg import TransformStamped

    message = TransformStamped(child_frame_id=child)
    message.header.frame_id, stamp = parent, message.header.stamp
    stamp.sec, stamp.nanosec = divmod(round(seconds * 1e9), 10**9)
    shift, turn = message.transform.translation, message.transform.rotation
    shift.x, shift.y = float(place.real), float(place.imag)
    turn.z, turn.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return message


class TransformPublisher:
    """map > odom > base_footprint > base_link. The first is dated ahead, as AMCL's is."""

    def __init__(self, node, locate, period=0.02):
        """`locate` gives the true place, as a complex number, and the yaw."""
        provide("tf2_msgs")
        from rclpy.qos import DurabilityPolicy, QoSProfile
        from tf2_msgs.msg import TFMessage

        self.localised = self.rolling = True
        self._node, self._locate, self._kind = node, locate, TFMessage
        self._moving = node.create_publisher(TFMessage, "tf", 100)
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        fixed = TFMessage(transforms=[transform("base_footprint", "base_link", 0j, 0)])
        node.create_publisher(TFMessage, "tf_static", latched).publish(fixed)
        node.create_timer(period, self._publish)

    def _publish(self):
        now = self._node.get_clock().now().nanoseconds / 1e9
        (place, yaw), (origin, heading) = self._locate(), MAP_TO_ODOM
        on_wheels = (place - origin) * cmath.exp(-1j * heading), yaw - heading
        links = [transform("odom", "base_footprint", *on_wheels, now)] * self.rolling
        links += [transform("map", "odom", origin, heading, now + 0.3)] * self.localised
        for link in links:
            self._moving.publish(self._kind(transforms=[link]))
