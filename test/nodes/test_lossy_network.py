"""A planner and four robots, each in a network namespace that the test makes, on one bridge."""

import json
import os
import subprocess
import time

import pytest
from support.node_fleet import NodeFleet, spokes, wait_for

from rmop_ros.bringup.processes import NodeProcesses
from rmop_ros.fleet.planner.journal import Journal
from rmop_ros.mission.generators import ocean

pytestmark = [pytest.mark.root, pytest.mark.ros]

HOSTS = ("planner", "r1", "r2", "r3", "r4")
FILTER = """
table inet faults {
  chain loss {
    type filter hook input priority 0;
    iifname "eth0" counter numgen random mod 100 < PERCENT counter drop
  }
}
"""


class Network:
    """The bridge has a namespace of its own too, so no packet can reach the machine's network."""

    def __init__(self):
        self.spaces = {}

    def inside(self, host):
        return ["ip", "netns", "exec", self.spaces[host]]

    def run(self, host, line, text=None):
        command = [*self.inside(host), *line.split()]
        return subprocess.check_output(command, input=text, text=True)

    def build(self, percent_lost):
        for host in ("switch", *HOSTS):
            subprocess.run(["ip", "netns", "add", f"rmop-{os.getpid()}-{host}"], check=True)
            self.spaces[host] = f"rmop-{os.getpid()}-{host}"
        self.run("switch", "ip link add bridge0 up type bridge mcast_snooping 0")
        for number, host in enumerate(HOSTS, 1):
            peer = f"peer name eth0 netns {self.spaces[host]}"
            self.run("switch", f"ip link add port{number} up master bridge0 type veth {peer}")
            self.run(host, f"ip address add 192.0.2.{number}/24 dev eth0")
            self.run(host, "ip link set lo up")
            self.run(host, "ip link set eth0 up")
            self.run(host, "nft -f -", FILTER.replace("PERCENT", str(percent_lost)))

    def remove(self):
        for space in self.spaces.values():
            subprocess.run(["ip", "netns", "delete", space], check=True)

    def plug(self, host, *, into_bridge):
        port = f"port{HOSTS.index(host) + 1}"
        self.run("switch", f"ip link set {port} {'master bridge0' if into_bridge else 'nomaster'}")

    def share_dropped(self, host):
        items = json.loads(self.run(host, "nft --json list chain inet faults loss"))["nftables"]
        [rule] = [item["rule"]["expr"] for item in items if "rule" in item]
        arrived, dropped = (part["counter"]["packets"] for part in rule if "counter" in part)
        return dropped / arrived


@pytest.fixture
def network():
    made = Network()
    try:
        yield made
    finally:
        made.remove()


@pytest.fixture
def environment():
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("ROS_", "FAST"))}
    return {**kept, "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}  # shared memory would bypass the network


def test_online_a_mission_ends_whole_despite_loss_and_a_partition(network, environment, tmp_path):
    network.build(percent_lost=20)
    # Without the hub: whoever is in touch would rightly set out for a lost robot's richer lane,
    # and the score would depend on the order in which they return.
    mission = spokes(robots=4, length=6)
    mission = mission.replace(edges=[edge for edge in mission.edges if edge.source != "hub"])
    with NodeProcesses(tmp_path, environment) as processes:
        parameters = {"heartbeat_timeout": 3, "rejoin_timeout": 200, "heartbeat_period": 0.2}
        fleet = NodeFleet(processes, tmp_path, mission, parameters, mode="online")
        for host in HOSTS:
            fleet.start(host, prefix=network.inside(host))

        def await_words(words, since=0):
            wait_for(lambda: words in fleet.log("planner")[since:], words)

        def steps_taken():
            if not fleet.journal_file.exists():
                return 0
            statuses = Journal.from_text(fleet.journal_file.read_text(), "journal").statuses
            return min(len(status.path) for status in statuses) - 1

        wait_for(steps_taken, "every robot's first move")
        mark = len(fleet.log("planner"))
        for host in ("r3", "r4"):
            network.plug(host, into_bridge=False)
        await_words("r3 is lost", mark)
        await_words("r4 is lost", mark)
        await_words("waiting for r3, r4 to return", mark)  # r1 and r2 have finished meanwhile
        for host in ("r3", "r4"):
            network.plug(host, into_bridge=True)
        outcome = fleet.outcome()
    assert "r3 is back" in fleet.log("planner") and "r4 is back" in fleet.log("planner")
    assert (outcome["attacks"], outcome["reward"]) == ([], 2**28 - 1)
    assert 0.14 < network.share_dropped("planner") < 0.26


def test_a_continuous_mission_keeps_its_floor_on_the_worst_of_links(network, environment, tmp_path):
    """Half of all packets are lost, two robots are cut off for 30 s, and the planner is killed."""
    network.build(percent_lost=50)
    mission = ocean(1, vertices=30, robots=4, alpha=1, budget=100, dock=True)
    with NodeProcesses(tmp_path, environment) as processes:
        parameters = {"heartbeat_timeout": 3, "rejoin_timeout": 200, "heartbeat_period": 0.2}
        fleet = NodeFleet(processes, tmp_path, mission, parameters, mode="continuous", speedup=2)
        for host in HOSTS:
            fleet.start(host, prefix=network.inside(host))

        def journal():
            return fleet.journal_file.exists() and Journal.from_text(
                fleet.journal_file.read_text(), "journal"
            )

        wait_for(lambda: journal() and all(s.clock for s in journal().statuses), "the start")
        promised = journal().dispatcher["floors"][-1]
        for host in ("r3", "r4"):
            network.plug(host, into_bridge=False)
        heals_at = time.monotonic() + 30
        wait_for(lambda: "r4 is lost" in fleet.log("planner"), "the outage to be noticed")
        fleet.kill("planner")
        fleet.start("planner", prefix=network.inside("planner"))
        wait_for(lambda: time.monotonic() >= heals_at, "the end of the outage")
        for host in ("r3", "r4"):
            network.plug(host, into_bridge=True)
        outcome = fleet.outcome()
    assert (outcome["attacks"], outcome["stranded"], outcome["floor_drops"]) == ([], [], [])
    assert outcome["reward"] >= max(outcome["floors"]) >= promised > 0
    assert "resuming a run" in fleet.log("planner")
    assert 0.44 < network.share_dropped("planner") < 0.56
