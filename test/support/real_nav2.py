"""Missions on real Nav2: its four servers for each robot, on simulated bases with a lidar."""

import cmath
import contextlib
import json
import math
import os
import subprocess
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely
import yaml
from support.bench import open_bench
from support.interfaces import installed_packages
from support.transforms import TransformPublisher

from rmop_ros.bringup.roles import team_nodes
from rmop_ros.mission import save_mission

SERVERS = {  # in the order of their start
    "controller_server": "nav2_controller",
    "planner_server": "nav2_planner",
    "behavior_server": "nav2_behaviors",
    "bt_navigator": "nav2_bt_navigator",
}
PARAMETERS = Path(__file__).with_name("nav2.yaml")
RADIUS, CELL, STEP = 0.2, 0.1, 0.05  # m, m and s
BEAMS = np.exp(1j * np.linspace(-math.pi, math.pi, 120, endpoint=False))


def executable(server):
    return Path(installed_packages()[SERVERS[server]], "lib", SERVERS[server], server)


def require_nav2():
    plugins = "nav2_navfn_planner", "nav2_regulated_pure_pursuit_controller"
    if missing := {*SERVERS.values(), *plugins} - installed_packages().keys():
        pytest.skip(f"Nav2 is not installed: no {min(missing)}")


class Body:
    """A base that takes Nav2's commands. Its lidar sees the other bodies, and the map the walls."""

    def __init__(self, node, place, others):
        from geometry_msgs.msg import Twist
        from nav_msgs.msg import Odometry
        from sensor_msgs.msg import LaserScan

        self.node, self.place, self.yaw, self._others = node, place, 0.0, others
        self.times, self.track = [time.monotonic()], [place]
        self._command = Twist()
        self.transforms = TransformPublisher(node, lambda: (self.place, self.yaw), STEP)
        self._odometry = node.create_publisher(Odometry, "odom", 1)
        self._scans = node.create_publisher(LaserScan, "scan", 1)
        node.create_subscription(
            Twist, "cmd_vel", lambda twist: setattr(self, "_command", twist), 1
        )
        node.create_timer(STEP, self._move)
        node.create_timer(4 * STEP, self._scan)

    @property
    def driven(self):
        return abs(np.diff(self.track)).sum()

    def _move(self):
        self.times.append(time.monotonic())
        step = min(self.times[-1] - self.times[-2], 3 * STEP)
        self.place += step * self._command.linear.x * cmath.exp(1j * self.yaw)
        self.yaw += step * self._command.angular.z
        self.track.append(self.place)
        odometry = self._odometry.msg_type()
        odometry.header.stamp, odometry.twist.twist = self._stamp(), self._command
        self._odometry.publish(odometry)

    def _scan(self):
        ranges = np.full(len(BEAMS), 5.0)
        for other in self._others.values():
            if other is not self:
                seen = (other.place - self.place) / BEAMS / cmath.exp(1j * self.yaw)
                hits = (seen.real > 0) & (abs(seen.imag) < RADIUS)
                depth = np.sqrt(RADIUS**2 - seen.imag[hits] ** 2)
                ranges[hits] = np.minimum(ranges[hits], seen.real[hits] - depth)
        scan = self._scans.msg_type(angle_min=-math.pi, angle_max=math.pi, range_max=6.0)
        scan.header.frame_id, scan.header.stamp = "base_link", self._stamp()
        scan.angle_increment, scan.ranges = math.tau / len(BEAMS), ranges.tolist()
        self._scans.publish(scan)

    def _stamp(self):
        return self.node.get_clock().now().to_msg()


def publish_map(node, mission):
    from nav_msgs.msg import OccupancyGrid
    from rclpy.qos import DurabilityPolicy, QoSProfile

    low, high = mission.positions.min(axis=0) - 2.5, mission.positions.max(axis=0) + 2.5
    x, y = np.meshgrid(*(np.arange(a, b, CELL) + CELL / 2 for a, b in zip(low, high, strict=True)))
    walls = shapely.MultiLineString([list(wall) for wall in mission.walls]).buffer(CELL)
    grid = OccupancyGrid(data=(100 * shapely.contains_xy(walls, x, y)).ravel().tolist())
    grid.header.frame_id, grid.info.resolution = "map", CELL
    grid.info.height, grid.info.width = x.shape
    grid.info.origin.position.x, grid.info.origin.position.y = low.tolist()
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    node.create_publisher(OccupancyGrid, "/map", latched).publish(grid)


class Nav2Run:
    """`bodies` are the truth, and `statuses` all that the robots have said, both by name."""

    def __init__(self, stack, site, mission, at_root):
        from rmop_ros.msg import RobotStatus

        self._stack, self._site, self.mission = stack, site, mission
        self.bench = stack.enter_context(open_bench(site.folder, site.domain))
        self.bodies, self.statuses, self.nodes = {}, {}, {}
        self._servers = []
        observer = self.bench.node("/")
        publish_map(observer, mission)
        for robot in mission.robots:
            namespace = "" if robot.name == at_root else f"/{robot.name}"
            place = complex(*mission.positions[mission.index[robot.start]])
            self.bodies[robot.name] = Body(self.bench.node(namespace or "/"), place, self.bodies)
            heard = self.statuses[robot.name] = []
            observer.create_subscription(RobotStatus, f"{robot.name}/rmop/status", heard.append, 50)
            # Written before any server starts, as each reads it while it does.
            parameters = site.folder / f"nav2{namespace.replace('/', '_')}.yaml"
            sections = yaml.safe_load(PARAMETERS.read_text().replace("NAMESPACE", namespace))
            parameters.write_text(json.dumps(sections))
            for server in SERVERS:
                self._start_server(server, namespace, parameters)
        for body in self.bodies.values():
            self._activate(body.node)

    def _start_server(self, server, namespace, parameters):
        command = [executable(server), "--ros-args", "--params-file", parameters]
        command += ["-r", f"__ns:={namespace or '/'}"]
        for topic in "tf", "tf_static":
            command += ["-r", f"/{topic}:={namespace}/{topic}"]
        environment = self._site.environment | {"ROS_LOG_DIR": str(self._site.folder / "log")}
        with open(parameters.with_suffix(".log"), "ab") as log:
            process = subprocess.Popen(command, env=environment, stdout=log, stderr=log)
        self._servers.append(process)
        self._stack.callback(process.wait)
        self._stack.callback(process.kill)

    def _activate(self, node):
        """Do the lifecycle manager's part."""
        from lifecycle_msgs.msg import Transition
        from lifecycle_msgs.srv import ChangeState

        clients = [node.create_client(ChangeState, f"{server}/change_state") for server in SERVERS]
        self.until(lambda: all(client.service_is_ready() for client in clients))
        for change in Transition.TRANSITION_CONFIGURE, Transition.TRANSITION_ACTIVATE:
            for client in clients:
                answer = client.call_async(ChangeState.Request(transition=Transition(id=change)))
                self.until(answer.done)
                assert answer.result().success, client.srv_name

    def start(self, arguments, **own):
        """Start the fleet as a launch file would. `own` holds more parameters, by robot."""
        folder = self._site.folder
        save_mission(self.mission, folder / "mission.json")
        files = {"mission": str(folder / "mission.json"), "outcome": str(folder / "outcome.json")}
        usual = {"driver": "nav2", "allow_attacks": True, "iterations": 200, "reserve": 0.1}
        for spec in team_nodes(files | usual | arguments, folder):
            spec = replace(spec, parameters=spec.parameters | own.get(spec.robot, {}))
            self.nodes[spec.robot or spec.executable] = self._site.processes.start(spec)

    def until(self, condition):
        self.bench.until(lambda: condition() or any(s.poll() for s in self._servers), patience=150)
        assert not [server.args[0] for server in self._servers if server.poll()], "Nav2 has died"

    def wait(self, seconds):
        end = time.monotonic() + seconds
        self.until(lambda: time.monotonic() > end)

    def finish(self):
        file = self._site.folder / "outcome.json"
        self.until(file.exists)
        return json.loads(file.read_text())

    def cpu_seconds(self, name):
        """What a robot's node has used so far."""
        fields = Path(f"/proc/{self.nodes[name].pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def miss(self, name, vertex):
        """How near a robot has really been to a vertex."""
        site = complex(*self.mission.positions[self.mission.index[vertex]])
        return abs(np.array(self.bodies[name].track) - site).min()

    def standing(self, name):
        """Seconds at under 0.05 m/s between a robot's first motion and its last."""
        body = self.bodies[name]
        steps = np.diff(body.times)
        (moving,) = np.nonzero(abs(np.diff(body.track)) > 0.05 * steps)
        return steps[moving[0] : moving[-1] + 1].sum() - steps[moving].sum()

    @property
    def blocked(self):
        return [edge for heard in self.statuses.values() for s in heard for edge in s.blocked]

    def reasons(self, name):
        return "\n".join(dict.fromkeys(status.reason for status in self.statuses[name]))


@contextlib.contextmanager
def open_nav2(site, mission, at_root=None):
    """`at_root` names a robot whose Nav2 runs outside its namespace."""
    with contextlib.ExitStack() as stack:
        yield Nav2Run(stack, site, mission, at_root)
