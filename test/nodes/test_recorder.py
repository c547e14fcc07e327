"""Bags of real runs: what they replay to, who else can read them, and what a kill leaves."""

import json
import sqlite3
import sys
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest
import yaml
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory
from support.bags import REEF, essence, run
from support.node_fleet import open_site, rmop, spokes, wait_for, watch

from rmop_ros.errors import InputError
from rmop_ros.fleet.protocol.messages import Phase
from rmop_ros.mission import load_mission, mission_from_text, save_mission
from rmop_ros.nodes.topics import Topic
from rmop_ros.recording.replay import replay

pytestmark = pytest.mark.ros

MODES = ["offline", "online"]


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """The bag and the printed outcome of a run, made once for each mode and storage."""
    folder, made = tmp_path_factory.mktemp("bags"), {}

    def record(mode, storage):
        bag = folder / f"{mode} {storage}"
        if bag not in made:
            flags = ["--mode", mode, "--storage", storage, "--attack", "1:r2", "--speedup", 20]
            flags += ["--seed", 7, "--iterations", 100, "--record", bag, "--json"]
            done = rmop("run", REEF, *flags, folder=folder)
            assert done.returncode == 0, done.stderr
            made[bag] = json.loads(done.stdout)
        return bag, made[bag]

    return record


def described_topics(bag):
    information = yaml.safe_load((bag / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    listed = information["topics_with_message_count"]
    return {t["topic_metadata"]["name"]: t | t["topic_metadata"] for t in listed}


@pytest.mark.parametrize(
    "mode, storage",
    [
        ("offline", "mcap"),
        ("offline", "sqlite3"),
        ("online", "mcap"),
        pytest.param("online", "sqlite3", marks=pytest.mark.slow),
    ],
)
def test_a_recorded_run_replays_to_the_same_outcome(recorded, mode, storage):
    bag, outcome = recorded(mode, storage)
    document = json.loads(run("replay", bag, "--json", "--check").stdout)
    assert outcome["attacks"] == [{"step": 1, "robot": "r2"}]
    assert {key: document[key] for key in outcome} == outcome
    assert document["warnings"] == []


@pytest.mark.slow
def test_a_continuous_run_with_gaps_in_its_links_replays_to_the_same_outcome(tmp_path):
    mission = spokes(length=18, alpha=1, budget=24)
    sites = [replace(site, link=not 5 < site.y < 10) for site in mission.vertices]
    save_mission(mission.replace(vertices=sites), tmp_path / "gaps.json")
    flags = ["--mode", "continuous", "--loss", "15:r2", "--speedup", 5, "--iterations", 30]
    done = rmop("run", "gaps.json", *flags, "--record", "bag", "--json", folder=tmp_path)
    assert done.returncode == 0, done.stderr
    outcome = json.loads(done.stdout)
    document = json.loads(run("replay", tmp_path / "bag", "--json", "--check").stdout)
    assert {key: document[key] for key in outcome} == outcome
    assert ([loss["robot"] for loss in outcome["attacks"]], document["warnings"]) == (["r2"], [])
    assert "/r1/rmop/orders" in described_topics(tmp_path / "bag")


@pytest.mark.parametrize("mode", MODES)
def test_what_if_nothing_had_been_different(recorded, mode):
    bag, outcome = recorded(mode, "mcap")
    document = json.loads(run("replay", bag, "--json", "--policy", "robust").stdout)
    assert essence(document["what_if"]) == essence(outcome)


def test_the_mcap_library_decodes_every_message_by_the_bags_own_definitions(recorded):
    bag, outcome = recorded("online", "mcap")
    heard = {}
    with next(bag.glob("*.mcap")).open("rb") as stream:
        reader = make_reader(stream, validate_crcs=True, decoder_factories=[DecoderFactory()])
        for _, channel, _, message in reader.iter_decoded_messages():
            heard.setdefault(channel.topic, []).append(message)
    counts = {name: topic["message_count"] for name, topic in described_topics(bag).items()}
    assert {name: len(messages) for name, messages in heard.items()} == counts
    assert heard["/r3/rmop/status"][-1].path == outcome["paths"]["r3"]
    assert heard["/rmop/state"][-1].score == outcome["reward"]

    info, started = heard["/rmop/mission"][0], yaml.safe_load(heard["/rmop/parameters"][0].data)
    assert (mission_from_text(info.mission_text), info.seed) == (load_mission(REEF), 7)
    assert info.parameter_values[info.parameter_names.index("iterations")] == "100"
    assert started["/**/rmop_adversary"]["ros__parameters"]["attacks"] == "1:r2"
    assert started["/**/rmop_robot"]["ros__parameters"]["speedup"] == 20


def test_rclpy_deserialises_every_message(recorded):
    from rclpy.serialization import deserialize_message

    bag, outcome = recorded("offline", "sqlite3")
    query = "SELECT name, type, data FROM messages JOIN topics ON topic_id = topics.id"
    with closing(sqlite3.connect(next(bag.glob("*.db3")))) as database:
        newest = {
            name: deserialize_message(data, Topic(name, kind).message_class())
            for name, kind, data in database.execute(f"{query} ORDER BY messages.id")
        }
    assert newest.keys() == described_topics(bag).keys()
    assert newest["/r1/rmop/status"].path == outcome["paths"]["r1"]
    assert newest["/rmop/state"].score == outcome["reward"]


def test_latched_topics_are_marked_so_and_type_hashes_are_those_of_rosidl(recorded):
    topics = described_topics(recorded("offline", "mcap")[0])
    for name, durability in (("/rmop/plan", 1), ("/rmop/mission", 1), ("/r1/rmop/status", 2)):
        (profile,) = yaml.safe_load(topics[name]["offered_qos_profiles"])
        assert (profile["durability"], profile["reliability"]) == (durability, 1)
    generated = Path(sys.prefix, "share/rmop_ros/msg/RobotStatus.json")
    (own, *_) = json.loads(generated.read_text())["type_hashes"]
    assert topics["/r1/rmop/status"]["type_description_hash"] == own["hash_string"]


def test_an_existing_bag_is_never_overwritten(recorded):
    bag, _ = recorded("offline", "mcap")
    before = {file: file.read_bytes() for file in bag.iterdir()}
    assert "never overwritten" in run("run", REEF, "--record", bag, status=2).stderr
    assert {file: file.read_bytes() for file in bag.iterdir()} == before


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
@pytest.mark.slow
def test_a_killed_recorder_leaves_what_it_had_heard(tmp_path, storage):
    def steps_on_disk():
        try:
            return len(replay(bag).outcome.paths["r1"]) - 1
        except InputError:
            return 0

    bag = tmp_path / "bag"
    with open_site(tmp_path) as site:
        mission = spokes(robots=1, length=30)
        fleet = site.fleet(mission, namespace="a", speedup=2, record=str(bag), storage=storage)
        fleet.start()
        watch(site.console("/a"), lambda state: state.phase is Phase.RUNNING and state.step >= 2)
        wait_for(lambda: time.sleep(0.2) or steps_on_disk() >= 3, "the bag to grow")
        fleet.kill("recorder")
    result = replay(bag)
    assert (result.complete, result.mission, result.run.namespace) == (False, mission, "/a")
    assert result.outcome.paths["r1"][:4] == ["a0", "a1", "a2", "a3"]
    assert any("not have been closed" in warning for warning in result.warnings)
