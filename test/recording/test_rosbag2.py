"""Our bags in rosbag2's own player, and its recorder's in `rmop replay`, where it is installed."""

import contextlib
import json
import signal
import subprocess
from pathlib import Path

import pytest
from support.bench import open_bench
from support.interfaces import installed_packages
from support.node_fleet import rmop, spokes, wait_for

from rmop_ros.bringup.spec import parameter_file

pytestmark = [pytest.mark.ros, pytest.mark.slow]
COMPARED = ("paths", "attacks", "reward", "floors")


@pytest.fixture
def programs():
    if not (prefix := installed_packages().get("rosbag2_transport")):
        pytest.skip("rosbag2 is not installed")
    return Path(prefix, "lib/rosbag2_transport")


@contextlib.contextmanager
def running(program, site, parameters):
    """Yields a function that reads its output. It ends as by Ctrl-C."""
    command = [program, "--ros-args", "--params-file", parameter_file(site.folder, parameters)]
    log = site.folder / f"{program.name}.log"
    with open(log, "wb") as output:
        process = subprocess.Popen(command, env=site.environment, stdout=output, stderr=output)
    try:
        yield log.read_text
        process.send_signal(signal.SIGINT)
        process.wait(60)
    finally:
        process.kill()
        process.wait()
        print(log.read_text()[-3000:])


def recording(programs, site, bag, storage):
    parameters = {"storage.uri": str(bag), "storage.storage_id": storage, "record.regex": "rmop/"}
    parameters |= {"record.disable_keyboard_controls": True}
    return running(programs / "recorder", site, parameters)


def replayed(bag):
    done = rmop("replay", bag, "--json", folder=bag.parent)
    assert done.returncode == 0, done.stderr
    return {key: json.loads(done.stdout)[key] for key in COMPARED}


@pytest.mark.parametrize(
    ("storage", "mode", "loss"),
    [("mcap", "continuous", {"losses": ["1.5:r1"]}), ("sqlite3", "online", {"attacks": ["1:r1"]})],
)
def test_rosbag2_records_a_fleet_and_plays_our_own_bag_of_it(programs, site, storage, mode, loss):
    from rmop_ros.msg import MissionState

    ours, theirs, again = (site.folder / name for name in ("ours", "theirs", "again"))
    fleet = site.fleet(spokes(alpha=1), mode=mode, record=str(ours), storage=storage, **loss)
    with recording(programs, site, theirs, storage) as output:
        wait_for(lambda: "Recording..." in output(), "rosbag2's recorder")
        outcome = fleet.start().outcome()
        wait_for(lambda: not site.processes.reap() and not site.processes.running, "the nodes' end")
    wanted = {key: outcome[key] for key in COMPARED}
    assert wanted["attacks"] and replayed(theirs) == wanted

    # What the player publishes is recorded once more, and must still tell the same story.
    parameters = {"storage.uri": str(ours), "play.delay.sec": 5}
    parameters |= {"play.disable_keyboard_controls": True}
    with (
        recording(programs, site, again, storage),
        running(programs / "player", site, parameters),
        open_bench(site.folder, site.domain) as bench,
    ):
        states = []
        bench.node("/").create_subscription(MissionState, "rmop/state", states.append, 100)
        bench.until(lambda: states and states[-1].phase == MissionState.PHASE_FINISHED)
        assert states[-1].score == wanted["reward"]
        ended = bench.nodes[0].now()
        bench.until(lambda: bench.nodes[0].now() > ended + 2)  # for the robots' last statuses
    assert replayed(again) == wanted
