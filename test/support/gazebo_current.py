"""gazebo.launch.py on current Gazebo and `ros_gz_bridge`, watched through the true poses."""

import json
import secrets
import shutil
from collections import defaultdict
from itertools import combinations, groupby
from time import monotonic

import numpy as np
import pytest
import shapely
from support.bench import open_bench
from support.interfaces import installed_packages
from support.kinematics import STANDING
from support.launching import launcher

from rmop_ros.drivers.mailbox import Mailbox, latest
from rmop_ros.mission import load_mission


def require_gazebo():
    if not shutil.which("gz") or "ros_gz_bridge" not in installed_packages():
        pytest.skip("current Gazebo and ros_gz_bridge are not installed")


class GazeboRun:
    """`samples` are each robot's simulated time, x, y, and whether it had orders to drive."""

    def __init__(self, mission):
        self.mission, self.samples, self.statuses = mission, defaultdict(list), defaultdict(list)
        self.outcome, self.output = None, ""
        self.clocks = []  # simulated and real seconds, while robots drive

    @property
    def real_time_factor(self):
        simulated, real = np.subtract(self.clocks[-1], self.clocks[0])
        return simulated / real

    def track(self, name, times):
        known, x, y, _ = np.array(self.samples[name]).T
        return np.interp(times, known, x + 1j * y)

    @property
    def times(self):
        return np.unique([sample[0] for samples in self.samples.values() for sample in samples])

    @property
    def longest_gap(self):
        """Seconds without a sample, in which a touch could hide."""
        return max(np.diff(np.array(samples)[:, 0]).max() for samples in self.samples.values())

    @property
    def least_distance(self):
        tracks = [self.track(name, self.times) for name in self.samples]
        return min(abs(a - b).min() for a, b in combinations(tracks, 2))

    @property
    def least_distance_to_walls(self):
        tracks = [np.array(samples)[:, 1:3] for samples in self.samples.values()]
        walls = shapely.MultiLineString([list(wall) for wall in self.mission.walls])
        return shapely.MultiLineString(tracks).distance(walls)

    @property
    def standing_share(self):
        """Of the time with orders, that spent standing or turning on the spot."""
        standing = ordered = 0.0
        for samples in self.samples.values():
            times, x, y, has_orders = np.array(samples).T
            seconds = np.diff(times) * has_orders[1:]
            standing += seconds[abs(np.diff(x + 1j * y)) < STANDING * np.diff(times)].sum()
            ordered += seconds.sum()
        return standing / ordered

    def miss(self, name, vertex):
        site = complex(*self.mission.positions[self.mission.index[vertex]])
        return abs(self.track(name, self.times) - site).min()

    def history(self):
        """Each change of a robot's state or reason, to explain a failure."""
        lines = []
        for name, heard in self.statuses.items():
            for _, group in groupby(heard, key=lambda entry: (entry[1].state, entry[1].reason)):
                time, status = next(group)
                move = " > ".join([*status.path[-1:], *status.waypoints[:1]])
                lines.append(f"{name} {time:6.1f} s: state {status.state}, {move}; {status.reason}")
        return "\n".join(lines)

    @property
    def blocked(self):
        return [edge for heard in self.statuses.values() for _, s in heard for edge in s.blocked]


def run_in_gazebo(folder, mission_file, patience=1200, **arguments):
    from nav_msgs.msg import Odometry

    from rmop_ros.msg import RobotStatus

    run = GazeboRun(load_mission(mission_file))
    driving = RobotStatus.STATE_MOVING, RobotStatus.STATE_HOLDING
    with launcher(folder) as launch:
        launch.environment |= {"GZ_IP": "127.0.0.1", "GZ_PARTITION": secrets.token_hex(8)}
        arguments |= {"mission": mission_file, "headless": "true", "outcome": "outcome.json"}
        started = launch("gazebo", **arguments)
        with open_bench(folder, int(launch.environment["ROS_DOMAIN_ID"])) as bench:
            node, names = bench.node("/"), run.mission.robot_index
            poses = {n: Mailbox.open(node, Odometry, f"{n}/odom", latest(200)) for n in names}
            statuses = {
                n: Mailbox.open(node, RobotStatus, f"{n}/rmop/status", latest(50)) for n in names
            }

            def has_ended():
                for name in names:
                    heard, samples = run.statuses[name], run.samples[name]
                    has_orders = bool(heard) and heard[-1][1].state in driving
                    for message in poses[name].take():
                        stamp, place = message.header.stamp, message.pose.pose.position
                        seconds = stamp.sec + stamp.nanosec / 1e9
                        samples.append((seconds, place.x, place.y, has_orders))
                    if has_orders:
                        run.clocks.append((samples[-1][0], monotonic()))
                    heard += [(samples[-1][0], s) for s in statuses[name].take() if samples]
                return started.process.poll() is not None

            try:
                bench.until(has_ended, patience)
            finally:
                print(started.output[-3000:], run.history(), sep="\n")
        assert started.finish() == 0
    run.outcome, run.output = json.loads((folder / "outcome.json").read_text()), started.output
    return run
