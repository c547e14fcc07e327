"""`rmop replay --publish` and the shadow planner, over DDS."""

import contextlib
import signal
import subprocess

import pytest
from support import bags
from support.bags import OFFLINE, ONLINE, REEF
from support.node_fleet import PATIENCE, RMOP, collect, open_site, wait_for
from support.virtual_fleet import VirtualFleet
from support.virtual_recorder import VirtualRecorder

from rmop_ros.bringup.spec import NodeSpec
from rmop_ros.mission import load_mission
from rmop_ros.nodes import topics

pytestmark = pytest.mark.ros

CLOCK = topics.Topic("/clock", "rosgraph_msgs/msg/Clock")


@pytest.fixture
def site(tmp_path):
    with open_site(tmp_path) as opened:
        yield opened


@contextlib.contextmanager
def playing(site, bag, *flags):
    command = [*RMOP, "replay", str(bag), "--publish", *map(str, flags)]
    with open(site.folder / "playback.log", "w") as log:
        process = subprocess.Popen(
            command, env=site.environment, cwd=site.folder, stdout=log, stderr=log
        )
        try:
            yield process
        finally:
            process.kill()
            process.wait()


def until(console, condition):
    assert console.wait_until(condition, PATIENCE)


def test_a_bag_is_played_in_order_beneath_replay_with_a_clock(site, tmp_path):
    unknown = bags.Entry("/scan", "acme/msg/Scan", bags.entries()[0].time, b"\0\1\0\0")
    found = [unknown, *bags.moved(bags.entries(), "/a")]
    console = site.console("/replay/a")
    clock, states = collect(console, CLOCK), collect(console, topics.STATE)
    with playing(site, bags.write_bag(tmp_path / "bag", found), "--rate", 2, "--wait") as player:
        until(console, lambda: player.poll() is not None and states and states[-1].phase == 5)
        assert player.returncode == 0
    recorded = [entry.decoded().sequence for entry in found if entry.topic == "/a/rmop/state"]
    assert [state.sequence for state in states] == recorded
    times = [tick.clock.sec * 10**9 + tick.clock.nanosec for tick in clock]
    assert times == sorted(times)
    assert found[0].time <= times[0] < times[-1] <= found[-1].time
    assert "leaving out /scan" in (tmp_path / "playback.log").read_text()


@pytest.mark.slow
def test_a_real_robot_hears_a_played_bag_only_if_the_user_asks(site):
    site.fleet(load_mission(REEF)).start("r1")
    console = site.console()
    statuses = collect(console, topics.STATUS.of("r1"))
    played = collect(console, topics.Topic("/replay/rmop/plan", topics.PLAN.type, latched=True))
    until(console, lambda: statuses)
    with playing(site, OFFLINE, "--rate", 2, "--wait") as player:
        collect(console, topics.Topic("/replay/rmop/state", topics.STATE.type))
        until(console, lambda: played and player.poll() is not None)
    assert {(s.epoch, s.plan_version, tuple(s.path)) for s in statuses} == {(0, 0, ("dock",))}

    with playing(site, OFFLINE, "--rate", 0.3, "--into", "/") as player:
        until(console, lambda: statuses[-1].epoch)
        player.send_signal(signal.SIGINT)
        assert player.wait(PATIENCE) == 0
    assert "real robots obey" in (site.folder / "playback.log").read_text()


@pytest.mark.slow
def test_the_shadow_node_decides_each_played_step_on_topics_of_its_own(site):
    console = site.console("/replay")
    plans = collect(console, topics.Topic("rmop/shadow/plan", topics.PLAN.type, latched=True))
    markers = collect(console, topics.Topic("rmop/shadow/markers", topics.MARKERS.type, True))
    with open(site.folder / "shadow.log", "w") as log:
        spec = NodeSpec("shadow", "rmop_shadow", "/replay", {"policy": "naive"})
        shadow = site.processes.start(spec, output=log.fileno())
    until(console, lambda: console.node.count_publishers("/replay/rmop/shadow/markers"))
    published = console.node.get_publisher_names_and_types_by_node
    nodes = console.node.get_node_names_and_namespaces
    until(console, lambda: ("rmop_shadow", "/replay") in nodes())
    assert {name for name, _ in published("rmop_shadow", "/replay")} <= {
        *("/rosout", "/parameter_events"),
        *("/replay/rmop/shadow/plan", "/replay/rmop/shadow/markers"),
    }
    with playing(site, ONLINE, "--rate", 4):
        until(console, lambda: shadow.poll() is not None)
    said = (site.folder / "shadow.log").read_text()
    assert shadow.returncode == 0, said
    assert [plan.step for plan in plans] == [0, 1, 2, 3, 4]
    assert [route.robot for route in plans[1].routes] == ["r2", "r3"]
    assert any(marker.points for array in markers for marker in array.markers)
    assert "as naive with alpha 1" in said
    assert "of 5 plans" in said


@pytest.mark.slow
def test_the_shadow_node_follows_a_standing_fleet_from_one_mission_to_the_next(site, tmp_path):
    mission = load_mission(REEF)
    fleet = VirtualFleet(mission, "continuous", search="real", iterations=20, standing=True)
    recorder = VirtualRecorder(fleet.start())
    fleet.finish()
    fleet.run(3)
    fleet.run_until(fleet.submit(mission).done)
    log_file = site.folder / "shadow.log"
    with open(log_file, "w") as log:
        spec = NodeSpec("shadow", "rmop_shadow", "/replay", {"iterations": 5})
        shadow = site.processes.start(spec, output=log.fileno())
    with playing(site, recorder.write(tmp_path / "two.mcap"), "--rate", 8, "--wait"):
        wait_for(lambda: log_file.read_text().count("following") == 2, "the second mission")
        wait_for(lambda: "plans" in log_file.read_text().rpartition("following")[2], "its verdict")
    assert "floor" in log_file.read_text().rpartition("following")[2]
    assert shadow.poll() is None
