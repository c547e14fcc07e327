"""A program that sends one of our messages (`talk`), or exits with 0 once it hears one."""

import sys
import time

import rclpy

from rmop_ros.msg import BlockedEdge

TOPIC = "rmop_check"


def main(role: str, seconds: str) -> int:
    rclpy.init()
    node, heard = rclpy.create_node(f"rmop_check_{role}"), list[BlockedEdge]()
    if role == "talk":
        publisher = node.create_publisher(BlockedEdge, TOPIC, 1)
        node.create_timer(0.1, lambda: publisher.publish(BlockedEdge()))
    else:
        node.create_subscription(BlockedEdge, TOPIC, heard.append, 1)
    deadline = time.monotonic() + float(seconds)
    while not heard and time.monotonic() < deadline:
        rclpy.spin_once(node, timeout_sec=0.1)
    node.destroy_node()
    rclpy.shutdown()
    return 0 if heard else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
