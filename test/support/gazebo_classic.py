"""Real Gazebo Classic from the chroot of install-gazebo-classic, in a network of its own."""

import contextlib
import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from support.node_fleet import wait_for

from rmop_ros.bringup.loopback import private_network
from rmop_ros.bringup.processes import NodeProcesses
from rmop_ros.bringup.roles import gazebo_nodes
from rmop_ros.gazebo.world import write_world
from rmop_ros.mission import load_mission

ROOT = Path(os.environ.get("RMOP_GAZEBO_ROOT", "/var/cache/rmop-gazebo"))
SERVER = """
ip link set lo up && mount -t proc proc "$1/proc" && mount --bind "$2" "$1/mnt" &&
exec chroot "$1" env -i PATH=/usr/bin HOME=/mnt GAZEBO_MODEL_DATABASE_URI= GAZEBO_IP=127.0.0.1 \
    IGN_IP=127.0.0.1 GAZEBO_MASTER_URI=http://127.0.0.1:11345 gzserver --verbose /mnt/world.sdf
"""


@dataclass
class Run:
    outcome: dict
    times: np.ndarray  # s of simulated time
    tracks: dict  # by robot: the simulator's x and y at those times


def use_stock_drive(world_file):
    """Swap gazebo_ros's plugin, which is not here, for Gazebo's. Returns the ROS namespaces."""
    tree, namespaces = ElementTree.parse(world_file), []
    for plugin in tree.iter("plugin"):
        namespaces.append(plugin.findtext("ros/namespace"))
        plugin.set("filename", "libDiffDrivePlugin.so")
    tree.write(world_file)
    return namespaces


@contextlib.contextmanager
def started(command, log, **options):
    with open(log, "wb") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output, cwd=log.parent, **options)
    try:
        yield process
    finally:
        process.kill()
        process.wait()
        print(f"{log.name}:\n{log.read_text()[-3000:]}")


def has_loaded(folder):
    return any("Init world" in log.read_text() for log in folder.glob(".gazebo/*/default.log"))


def run_in_gazebo(folder, arguments, patience=600):
    """Run the nodes that gazebo.launch.py starts for these arguments."""
    outcome_file, poses_file = folder / "outcome.json", folder / "poses.jsonl"
    nodes = gazebo_nodes({**arguments, "outcome": str(outcome_file)}, folder)
    mission, scale = load_mission(arguments["mission"]), arguments.get("scale", 1)
    (world,) = write_world(
        mission, folder, gazebo="classic", scale=scale, namespace=nodes[0].namespace
    )
    namespaces = use_stock_drive(world)
    with contextlib.ExitStack() as stack:
        command = ["unshare", "--net", "--mount", "sh", "-c", SERVER, "sh", ROOT, folder]
        server = stack.enter_context(started(command, folder / "gzserver.log"))
        # A client that comes while the server is starting can go unanswered.
        wait_for(lambda: has_loaded(folder) or server.poll() is not None, "the world", patience=90)
        assert server.poll() is None
        inside = ["nsenter", f"--net=/proc/{server.pid}/ns/net"]
        environment = stack.enter_context(private_network(folder, len(nodes) + 1))
        command = [*inside, sys.executable, "-m", "support.gazebo_bridge", poses_file, *namespaces]
        with_support = environment | {"PYTHONPATH": str(Path(__file__).parents[1])}
        bridge = stack.enter_context(started(command, folder / "bridge.log", env=with_support))
        wait_for(lambda: poses_file.exists() or bridge.poll() is not None, "Gazebo", patience=90)
        processes = stack.enter_context(NodeProcesses(folder, environment))
        vital = [server, bridge, *(processes.start(node, prefix=inside) for node in nodes)]
        wait_for(lambda: outcome_file.exists() or any(p.poll() for p in vital), "the end", patience)
        assert outcome_file.exists(), [process.poll() for process in vital]
        # The simulator outlives the nodes, to show whether they left any robot rolling.
        wait_for(lambda: not processes.reap() and not processes.running, "the nodes to exit")
        ended = poses_file.read_text().count("\n")
        wait_for(lambda: poses_file.read_text().count("\n") > ended + 40, "more poses")
    rows = [json.loads(line) for line in poses_file.read_text().split("\n")[:-1]]
    rows = [row for row in rows if len(row["places"]) == len(namespaces)]
    tracks = {name: np.array([row["places"][name] for row in rows]) for name in mission.robot_index}
    return Run(json.loads(outcome_file.read_text()), np.array([r["time"] for r in rows]), tracks)
