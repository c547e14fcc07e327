"""From launch arguments and parameter files to nodes, without launch_ros."""

import pytest

from rmop_ros.bringup.arguments import read_arguments
from rmop_ros.bringup.roles import base_station_nodes, gazebo_nodes, robot_node, team_nodes
from rmop_ros.errors import InputError
from rmop_ros.files import config_directory


def by_name(nodes):
    return {node.robot or node.executable: node.parameters for node in nodes}


def test_arguments_take_their_types_and_empty_ones_are_unset():
    texts = {
        "seed": "9007199254740993",
        "speedup": "50",
        "rviz": "True",
        "record": "1e3",
        "mode": "",
    }
    assert read_arguments(texts) == {
        "seed": 2**53 + 1,
        "speedup": 50,
        "rviz": True,
        "record": "1e3",
    }


@pytest.mark.parametrize(("name", "text"), [("seed", "1.5"), ("scale", "nan"), ("rviz", "maybe")])
def test_a_bad_argument_is_named(name, text):
    with pytest.raises(InputError, match=f"argument {name}: .*{text}"):
        read_arguments({name: text})


def test_an_argument_beats_a_file_and_a_file_beats_a_default(tmp_path):
    file = tmp_path / "planner.yaml"
    file.write_text("/**/rmop_planner: {ros__parameters: {mode: online, seed: 4, reserve: 3e-1}}")
    arguments = {"mission": "yard", "planner_params": str(file), "seed": 5, "attacker": "random"}
    nodes = by_name(gazebo_nodes(arguments, tmp_path))
    assert [nodes["planner"][key] for key in ("mode", "seed", "reserve")] == ["online", 5, 0.3]
    assert nodes["adversary"]["seed"] == 5


def test_unchanged_copies_of_the_shipped_files_change_nothing(tmp_path):
    arguments = {"mission": "yard", "attacker": "worst"}
    files = {f"{n}_params": str(config_directory() / f"{n}.yaml") for n in ("planner", "robot")}
    files["adversary_params"] = str(config_directory() / "adversary.yaml")
    assert gazebo_nodes(arguments | files, tmp_path) == gazebo_nodes(arguments, tmp_path)


def test_each_robot_gets_its_own_section(tmp_path):
    file = tmp_path / "robots.yaml"
    file.write_text(
        "/**: {ros__parameters: {driver: cmd_vel, cmd_vel: {max_speed: 1}, boat.sails: [1, 2]}}\n"
        "x: {r2: {rmop_robot: {ros__parameters: {cmd_vel.odom_x: 7}}}}\n"
        "/*/r3/*: {ros__parameters: {cmd_vel.max_speed: 0.5}}\n"
    )
    arguments = {"mission": "yard", "namespace": "x", "robot_params": str(file)}
    nodes = by_name(team_nodes(arguments, tmp_path))
    assert [nodes[f"r{n}"].get("cmd_vel.odom_x") for n in (1, 2, 3)] == [None, 7, None]
    assert [nodes[f"r{n}"].get("cmd_vel.max_speed", 0.5) for n in (1, 2, 3)] == [1, 1, 0.5]
    alone = robot_node({**arguments, "robot": "r2"})
    assert alone.namespace == "/x/r2" and alone.parameters.items() <= nodes["r2"].items()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "top level: expected a node's name"),
        ("driver: nav2", "/driver: expected a node's name with ros__parameters"),
        ("a:\n b: ]", "line 2, column 5: "),
        ("a: &a {}\nb: *a", "line 2: ROS reads no aliases"),
        ("/other: {ros__parameters: {}}", "no section is for rmop_robot"),
        ("/**: {ros__parameters: {drivr: nav2}}", "drivr: unknown; is it driver?"),
        ("/**: {ros__parameters: {cmd_vel: {max_sped: 1}}}", "is it cmd_vel.max_speed?"),
        ("/**: {ros__parameters: {cmd_vel.radius: -1}}", "cmd_vel.radius: must be above 0"),
        ("/**: {ros__parameters: {boat.built: [[1]]}}", "boat.built: ROS cannot hold"),
    ],
)
def test_a_mistake_in_a_parameter_file_names_the_file_and_the_place(tmp_path, text, message):
    file = tmp_path / "robot.yaml"
    file.write_text(text)
    with pytest.raises(InputError) as error:
        robot_node({"robot": "r1", "driver": "nav2", "robot_params": str(file)})
    assert str(error.value).startswith(f"{file}: ") and message in str(error.value)


@pytest.mark.parametrize("name", ["", "a/b", "1st", "r9"])
def test_a_robot_needs_a_name_of_the_mission(name):
    with pytest.raises(InputError):
        robot_node({"robot": name, "driver": "nav2", "mission": "yard"})


def test_a_base_station_has_no_robots_and_keeps_the_timeouts_and_journal_of_a_real_fleet():
    nodes = by_name(base_station_nodes({"mission": "yard"}))
    assert list(nodes) == ["planner"]
    assert not {"report_timeout", "journal"} & nodes["planner"].keys()


def test_gazebo_robots_follow_its_clock_and_scale_and_obey_attacks(tmp_path):
    nodes = by_name(gazebo_nodes({"mission": "tunnel", "scale": 0.2}, tmp_path))
    assert all(parameters["use_sim_time"] for parameters in nodes.values())
    wanted = {"driver": "cmd_vel", "cmd_vel.scale": 0.2, "allow_attacks": True}
    wanted["simulate_links"] = True
    assert wanted.items() <= nodes["r4"].items()


def test_a_file_is_obeyed_even_where_it_gives_the_nodes_own_default(tmp_path):
    files = {"planner": "reserve: 0.0", "robot": "allow_attacks: false, frame_id: map"}
    arguments = {"mission": "yard"}
    for node, entries in files.items():
        (tmp_path / node).write_text(f"/**: {{ros__parameters: {{{entries}}}}}")
        arguments[f"{node}_params"] = str(tmp_path / node)
    nodes = by_name(gazebo_nodes(arguments, tmp_path))
    assert (nodes["planner"]["reserve"], nodes["r1"]["allow_attacks"]) == (0, False)


def test_a_parameter_is_an_argument_for_every_node_that_has_it(tmp_path):
    texts = {"mission": "yard", "speedup": "20", "frame_id": "site", "losses": "30:r2"}
    nodes = by_name(team_nodes(read_arguments(texts | {"mode": "continuous"}), tmp_path))
    assert nodes["planner"]["frame_id"] == nodes["r1"]["frame_id"] == "site"
    assert nodes["r1"]["speedup"] == 20
    assert nodes["adversary"]["losses"] == "30:r2" and nodes["planner"]["wait_for_adversary"]


def test_only_the_planner_of_a_standing_team_is_given_the_first_mission(tmp_path):
    (tmp_path / "an earlier bag").mkdir()
    arguments = {"mission": "yard", "standing": True, "record": str(tmp_path)}
    nodes = by_name(team_nodes(arguments, tmp_path))
    assert all(parameters["standing"] for parameters in nodes.values())
    assert [name for name, parameters in nodes.items() if parameters["mission"]] == ["planner"]


def test_a_standing_base_station_needs_no_mission_but_a_team_does(tmp_path):
    assert list(by_name(base_station_nodes({"standing": True}))) == ["planner"]
    with pytest.raises(InputError, match="for the names of the robots"):
        team_nodes({"standing": True}, tmp_path)
