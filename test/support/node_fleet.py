"""Real nodes as separate processes on a private loopback domain, and an operator's view of them."""

import contextlib
import json
import os
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path
from unittest import mock

from rmop_ros.bringup.description import describe
from rmop_ros.bringup.loopback import private_network
from rmop_ros.bringup.processes import NodeProcesses
from rmop_ros.mission import Edge, Mission, Robot, Vertex, save_mission

PATIENCE = 240.0  # s; a first search has to be compiled, and the machine may be busy
RMOP = [sys.executable, "-m", "rmop_ros.cli"]


def spokes(robots=2, length=4, alpha=0, budget=None):
    """Each robot starts on a corridor of its own, of 1 m edges, and all corridors meet at a hub.

    Each vertex is worth its own power of two, so a score shows which were counted, and how often.
    """
    vertices, edges = [Vertex("hub", 0, -1)], []
    for lane, letter in enumerate("abcdefgh"[:robots]):
        for place in range(length + 1):
            vertices.append(Vertex(f"{letter}{place}", lane, place, 2 ** (len(vertices) - 1)))
            edges.append(Edge(f"{letter}{place - 1}" if place else "hub", f"{letter}{place}", 1))
    team = [Robot(f"r{n + 1}", f"{'abcdefgh'[n]}0", budget or length) for n in range(robots)]
    return Mission(vertices, team, alpha, edges)


def true_score(mission, outcome):
    """The reward of an outcome's paths, by the mode's rule, once they are shown to be legal."""
    lost = {attack["robot"] for attack in outcome["attacks"]}
    kept = set()
    for robot in mission.robots:
        path = outcome["paths"][robot.name]
        assert path[:1] in ([], [robot.start])
        assert mission.path_cost(path) <= robot.budget + 1e-6
        if outcome["mode"] != "offline" or robot.name not in lost:
            entries = outcome.get("schedule", {}).get(robot.name, ())
            served = {v for v, entry in zip(path, entries, strict=False) if entry["serves"]}
            kept |= served | {v for v in path if not mission.vertices[mission.index[v]].has_work}
    return sum(vertex.reward for vertex in mission.vertices if vertex.id in kept)


def wait_for(condition, what, patience=PATIENCE):
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.02)
    return result


def rmop(*words, folder):
    """Run a command in `folder`, as a checkout would hide the built messages."""
    command = [*RMOP, *map(str, words)]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=PATIENCE)


def replayed(bag):
    """The outcome that a whole bag replays to, in agreement with its planner."""
    document = json.loads(rmop("replay", bag, "--json", folder=bag.parent).stdout)
    assert document.pop("complete") and not document.pop("differences")
    of_bags_alone = "warnings", "recorded_reward", "spent", "tracks"
    return {key: item for key, item in document.items() if key not in of_bags_alone}


def children(pid):
    """A process's children, as command lines by process id."""
    found = {}
    for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
        with contextlib.suppress(OSError):
            found[int(child)] = Path(f"/proc/{child}/cmdline").read_text().replace("\0", " ")
    return found


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@contextlib.contextmanager
def loopback_console(domain, namespace="/"):
    from rmop_ros.nodes.operator import open_operator

    with contextlib.ExitStack() as stack:
        with mock.patch.dict(os.environ, ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST"):
            console = stack.enter_context(open_operator(namespace, domain))
        yield console


class NodeFleet:
    """One mission's nodes, by the names "planner", "adversary" and those of the robots."""

    def __init__(self, processes, folder, mission, planner=None, **options):
        folder.mkdir(exist_ok=True)
        self.mission, self.folder, self.running = mission, folder, {}
        self.outcome_file, self.journal_file = folder / "outcome.json", folder / "journal.json"
        save_mission(mission, folder / "mission.json")
        parameters = {
            "outcome_file": str(self.outcome_file),
            "journal": str(self.journal_file),
            "start_timeout": PATIENCE,
            "iterations": 100,
            **(planner or {}),
        }
        nodes = describe(folder / "mission.json", planner_parameters=parameters, **options)
        self.specs = {spec.robot or spec.executable: spec for spec in nodes}
        self._processes = processes

    def start(self, *names, prefix=(), **parameters):
        for name in names or self.specs:
            spec = self.specs[name]
            spec = replace(spec, parameters={**spec.parameters, **parameters})
            with open(self.folder / f"{name}.log", "ab") as log:
                self.running[name] = self._processes.start(spec, output=log.fileno(), prefix=prefix)
        return self

    def kill(self, name):
        self.running[name].kill()
        self.running[name].wait()

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def outcome(self):
        planner = self.running["planner"]

        def has_ended():  # the file is written before the last lines of the log
            return self.outcome_file.exists() and "with a score of" in self.log("planner")

        wait_for(lambda: has_ended() or planner.poll() is not None, "the end")
        assert self.outcome_file.exists(), self.log("planner")
        outcome = json.loads(self.outcome_file.read_text())
        assert outcome["reward"] == true_score(self.mission, outcome)
        return outcome


class Site:
    """A private domain. Everything started on it ends with it."""

    def __init__(self, stack, folder):
        environment = stack.enter_context(private_network(folder, participants=16))
        # Nodes may be given the tests' own drivers.
        paths = [environment.get("PYTHONPATH"), str(Path(__file__).resolve().parents[1])]
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
        self.domain, self.folder = int(environment["ROS_DOMAIN_ID"]), folder
        self.processes = stack.enter_context(NodeProcesses(folder, environment))
        self.environment = environment
        self._stack = stack

    def fleet(self, mission, **options):
        folder = self.folder / (options.get("namespace") or "fleet")
        return NodeFleet(self.processes, folder, mission, **options)

    def console(self, namespace="/"):
        return self._stack.enter_context(loopback_console(self.domain, namespace))


@contextlib.contextmanager
def open_site(folder):
    with contextlib.ExitStack() as stack:
        yield Site(stack, folder)


def watch(console, condition):
    """The first mission state that meets `condition`."""
    assert console.wait_until(lambda: console.state and condition(console.state), PATIENCE), (
        console.state
    )
    return console.state


def collect(console, topic):
    """A list that grows with a topic's messages while the console waits."""
    messages = []
    kind, qos = topic.message_class(), topic.qos(depth=100)
    console.node.create_subscription(kind, topic.name, messages.append, qos)
    return messages
