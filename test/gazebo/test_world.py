"""`rmop world`: both worlds and the bridge file."""

import math
import subprocess
import sys
from ctypes.util import find_library
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
import yaml
from click.testing import CliRunner
from support.bench import open_bench
from support.kinematics import wall_distance

from rmop_ros.bringup.roles import gazebo_nodes
from rmop_ros.cli.main import rmop
from rmop_ros.drivers import find_driver
from rmop_ros.drivers.steering.limits import Limits
from rmop_ros.fleet.driver import DriverContext
from rmop_ros.gazebo.robot import RADIUS
from rmop_ros.mission import Edge, Mission, Robot, Vertex, load_mission, save_mission
from rmop_ros.nodes.topics import Topic

SDFORMAT = next(filter(None, (find_library(f"sdformat{n}") for n in range(16, 11, -1))), None)
needs_sdformat = pytest.mark.skipif(not SDFORMAT, reason="libsdformat 12 or later is not installed")
AWKWARD = Mission(
    [Vertex('<a b="&">', 0, 0), Vertex("__x__", 0, 0, 1), Vertex("é::", 3, 4, 2)],
    [Robot(name, "__x__", 9) for name in ("world", "ground", "link", "_", "on")],
    edges=[Edge('<a b="&">', "__x__"), Edge("__x__", "é::", via=[(0, 4), (0, 4)])],
    walls=[[], [(9, 9)], [(8, 8), (8, 8), (9, 8)]],
    name="</world>",
)


def invoke(folder, mission, *flags):
    if isinstance(mission, Mission):
        save_mission(mission, folder / "mission.json")
        mission = folder / "mission.json"
    return CliRunner().invoke(rmop, ["world", str(mission), "-o", str(folder / "out"), *flags])


def world(folder, mission, *flags):
    result = invoke(folder, mission, *flags)
    assert result.exit_code == 0, result.output
    return ElementTree.parse(folder / "out/world.sdf").find("world")


def numbers(element, path="pose"):
    return [float(word) for word in element.findtext(path).split()]


def robots(tree):
    return {m.get("name"): m for m in tree.findall("model") if m.find("static") is None}


def shapes(tree, kind, prefix):
    return [element for element in tree.iter(kind) if element.get("name").startswith(prefix)]


def ends(bar):
    x, y, *_, yaw = numbers(bar)
    half = numbers(bar, "geometry/box/size")[0] / 2
    return [c + s * half * f(yaw) for s in (-1, 1) for c, f in ((x, math.cos), (y, math.sin))]


def check(file):
    """What `gz sdf --check` runs."""
    code = "import ctypes, sys; sys.exit(ctypes.CDLL(sys.argv[1]).cmdCheck(sys.argv[2].encode()))"
    result = subprocess.run([sys.executable, "-c", code, SDFORMAT, file], capture_output=True)
    return result.returncode, (result.stdout + result.stderr).decode()


@needs_sdformat
@pytest.mark.parametrize("mission", ["yard", "ocean", AWKWARD], ids=["yard", "ocean", "awkward"])
@pytest.mark.parametrize("flags", [[], ["--classic"]], ids=["current", "classic"])
@pytest.mark.slow
def test_libsdformat_accepts_the_world_without_a_warning(tmp_path, mission, flags):
    world(tmp_path, mission, *flags)
    assert check(tmp_path / "out/world.sdf") == (0, "Valid.\n")


@needs_sdformat
def test_libsdformat_would_refuse_a_broken_joint(tmp_path):
    world(tmp_path, "yard")
    file = tmp_path / "out/world.sdf"
    file.write_text(file.read_text().replace("<child>left_wheel<", "<child>spare_wheel<"))
    assert check(file)[0] != 0


def test_the_two_worlds_have_one_geometry(tmp_path):
    def geometry(*flags):
        models = world(tmp_path, "yard", *flags).findall("model")
        parts = [part for model in models for part in model if part.tag != "plugin"]
        return [ElementTree.tostring(part).strip() for part in parts]

    assert geometry() == geometry("--classic")


def test_sites_edges_and_walls_lie_where_the_scaled_mission_has_them(tmp_path):
    tree = world(tmp_path, AWKWARD, "--scale", "2")
    sites = shapes(tree, "visual", "site_")
    assert [numbers(site)[:2] for site in sites] == [[0, 0], [0, 0], [6, 8]]
    sides = [numbers(site, "geometry/box/size")[0] for site in sites]
    assert sides[0] < sides[1] < sides[2]
    stripes = [end for stripe in shapes(tree, "visual", "edge_") for end in ends(stripe)]
    assert stripes == pytest.approx([0, 0, 0, 8, 0, 8, 6, 8], abs=1e-4)
    assert [ends(wall) for wall in shapes(tree, "collision", "wall_")] == [[16, 16, 18, 16]]


def in_corridor(width, team):
    walls = [[(-0.5, -width / 2), (-0.5, width / 2)]]
    walls += [[(-0.5, side * width / 2), (30, side * width / 2)] for side in (-1, 1)]
    team = [Robot(f"r{n}", "a", 9) for n in range(team)]
    return Mission([Vertex("a", 0, 0), Vertex("b", 9, 0)], team, 0, [Edge("a", "b")], walls=walls)


@pytest.mark.parametrize("width", [0.6, 2, 20])
def test_robots_of_one_start_are_spawned_apart_inside_the_walls_in_their_own_colours(
    tmp_path, width
):
    mission = in_corridor(width, 12)
    models = robots(world(tmp_path, mission))
    places = [numbers(model)[:2] for model in models.values()]
    assert list(models) == list(mission.robot_index)
    assert min(math.dist(a, b) for a, b in combinations(places, 2)) > 2 * RADIUS + 0.3
    assert all(x > -0.5 and abs(y) < width / 2 for x, y in places)
    assert min(wall_distance(place, mission.walls) for place in places) > RADIUS + 0.05
    assert len({model.findtext("link/visual/material/diffuse") for model in models.values()}) == 12


@pytest.mark.slow
def test_a_mission_from_an_occupancy_map_has_walls_and_nothing_to_download(tmp_path, shared):
    words = ["import", shared / "data/maps/cave/cave.yaml", "-o", tmp_path / "cave.json"]
    assert CliRunner().invoke(rmop, [*map(str, words), "--budget", "20"]).exit_code == 0
    tree = world(tmp_path, tmp_path / "cave.json")
    assert len(shapes(tree, "collision", "wall_")) > 20
    assert not [element for element in tree.iter() if element.tag in ("uri", "include")]


@pytest.mark.parametrize(
    ("mission", "flags", "message"),
    [
        (in_corridor(0.4, 2), [], "mission.json: robot r0: no room between the walls"),
        ("yard", ["--scale", "1e6"], "use a smaller scale"),
        ("yard", ["--scale", "0"], "--scale"),
        ("yard", ["--namespace", "x"], "only for --classic"),
        ("yard", ["--classic", "--namespace", "<x>"], "use letters, digits and _"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(tmp_path, mission, flags, message):
    result = invoke(tmp_path, mission, *flags)
    assert result.exit_code == 2 and message in result.output
    assert not (tmp_path / "out").exists()


def in_room(side, team):
    corners = [(-side / 2, -side / 2), (side / 2, -side / 2), (side / 2, side / 2)]
    walls = [[*corners, (-side / 2, side / 2), corners[0]]]
    return Mission([Vertex("a", 0, 0)], [Robot(f"r{n}", "a", 9) for n in range(team)], walls=walls)


@pytest.mark.parametrize(("team", "warning"), [(3, ""), (8, "hardly fits"), (30, "does not fit")])
def test_a_team_that_is_too_large_for_its_floor_is_warned_of(tmp_path, caplog, team, warning):
    places = [numbers(model)[:2] for model in robots(world(tmp_path, in_room(3, team))).values()]
    assert warning in caplog.text and bool(caplog.text) == bool(warning)
    assert len(places) == team
    assert min(math.dist(a, b) for a, b in combinations(places, 2)) > 2 * RADIUS + 0.3


def test_ragged_walls_become_few_boxes_that_cover_them_and_take_no_room(tmp_path):
    rng = np.random.default_rng(0)
    outline = shapely.box(-4, -3, 4, 3).exterior.segmentize(0.1).coords[:-1]
    ragged = (np.array(outline) + rng.uniform(-0.02, 0.02, (len(outline), 2))).tolist()
    specks = [[(x, y), (x + 0.05, y)] for x in (2, 2.15, 2.3) for y in (1, 1.15, 1.3)]
    walls = [[*ragged, ragged[0]], *specks]
    mission = Mission([Vertex("a", 0, 0)], [Robot("r1", "a", 9)], walls=walls)
    boxes = []
    for wall in shapes(world(tmp_path, mission), "collision", "wall_"):
        width, line = numbers(wall, "geometry/box/size")[1], np.reshape(ends(wall), (2, 2))
        boxes.append(shapely.LineString(line).buffer(width / 2, cap_style="flat"))
    solid, lines = shapely.union_all(boxes), shapely.MultiLineString(walls)
    assert len(boxes) < 30 and len(ragged) == 280
    assert solid.buffer(1e-4).contains(lines)
    allowed = shapely.box(-4, -3, 4, 3) - lines.buffer(
        (Limits().radius + Limits().wall_spacing) / 2
    )
    assert allowed.distance(solid) > RADIUS


def test_edges_too_narrow_for_the_robot_are_pointed_out(tmp_path, caplog):
    world(tmp_path, "yard")
    assert not caplog.text
    world(tmp_path, "yard", "--scale", "0.1")
    assert "pass within 0.2 m of a wall" in caplog.text


def bridge_entries(folder, mission):
    tree = world(folder, mission)
    return tree, yaml.safe_load((folder / "out/bridge.yaml").read_text())


def test_the_bridge_carries_the_worlds_own_topics_and_the_clock_once(tmp_path):
    tree, entries = bridge_entries(tmp_path, AWKWARD)
    wanted = [("/clock", "gz.msgs.Clock", "GZ_TO_ROS")]
    for model in robots(tree).values():
        drive = model.find("plugin[@name='gz::sim::systems::DiffDrive']")
        pose = model.find("plugin[@name='gz::sim::systems::OdometryPublisher']")
        wanted.append((drive.findtext("topic"), "gz.msgs.Twist", "ROS_TO_GZ"))
        wanted.append((pose.findtext("odom_topic"), "gz.msgs.Odometry", "GZ_TO_ROS"))
        # DiffDrive's own odometry, which starts at 0, goes to this topic.
        assert pose.findtext("odom_topic") != f"/model/{model.get('name')}/odometry"
        joints = {joint.get("name") for joint in model.findall("joint")} - {"name_tag_joint"}
        assert {drive.findtext("left_joint"), drive.findtext("right_joint")} == joints
    assert [(e["gz_topic_name"], e["gz_type_name"], e["direction"]) for e in entries] == wanted
    assert len({topic for topic, _, _ in wanted}) == len(wanted)


@pytest.mark.ros
def test_the_bridge_carries_the_topics_that_the_drivers_really_use(tmp_path):
    pytest.importorskip("rclpy")
    _, entries = bridge_entries(tmp_path, "yard")
    mission = load_mission("yard")
    with open_bench(tmp_path) as bench:
        bridge, drivers = bench.node("/x"), []
        for entry in entries:
            kind = Topic("", entry["ros_type_name"]).message_class()
            if entry["direction"] == "ROS_TO_GZ":
                bridge.create_subscription(kind, entry["ros_topic_name"], lambda _: None, 10)
            else:
                publisher = bridge.create_publisher(kind, entry["ros_topic_name"], 10)
                bridge.create_timer(0.05, lambda p=publisher, kind=kind: p.publish(kind()))
        for spec in gazebo_nodes({"mission": "yard", "namespace": "x"}, tmp_path)[1:]:
            node = bench.node(spec.namespace, **spec.parameters)
            drivers.append(find_driver("cmd_vel")(DriverContext(mission, spec.robot, 1, node)))
        bench.until(lambda: all(driver.ready() for driver in drivers))

        def topics(nodes, role):
            ends = (end for node in nodes for end in getattr(node, role))
            return {(e.topic_name, e.msg_type) for e in ends if e.topic_name != "/parameter_events"}

        assert topics(bench.nodes[1:], "publishers") == topics([bridge], "subscriptions")
        assert topics(bench.nodes[1:], "subscriptions") == topics([bridge], "publishers")
