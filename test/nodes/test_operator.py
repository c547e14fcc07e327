"""Services, `rmop status`, diagnostics, markers, parameters and the SROS2 policy, live."""

import io
import json
from dataclasses import fields
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest
from support.bench import open_bench
from support.nav2 import NavigationServer
from support.node_fleet import PATIENCE, collect, open_site, rmop, spokes, watch

from rmop_ros.drivers import find_driver
from rmop_ros.fleet.driver import DriverContext
from rmop_ros.fleet.protocol.messages import Condition, Phase
from rmop_ros.fleet.settings import AdversarySettings, PlannerSettings, RobotSettings
from rmop_ros.nodes import topics
from rmop_ros.nodes.security import access_policy

pytestmark = pytest.mark.ros
pytest.importorskip("rclpy")


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    """A recorded mission in /team, in which r2 is disabled and r1 crawls towards its lane."""
    with open_site(tmp_path_factory.mktemp("live")) as site:
        fleet = site.fleet(
            spokes(alpha=1),
            namespace="team",
            mode="online",
            attacks=["0:r2"],
            speedup=0.001,
            record=str(site.folder / "bag"),
            planner={"progress_timeout": 1000},
        ).start()
        console = site.console("/team")
        watch(console, lambda state: state.robots[0].waypoints)
        yield site, fleet, console


def latest(console, topic):
    messages = collect(console, topic)
    assert console.wait_until(lambda: messages, PATIENCE)
    return messages[-1]


def call(console, kind, name, **request):
    client = console.node.create_client(kind, name)
    assert console.wait_until(client.service_is_ready, PATIENCE)
    futures = []
    while not any(future.done() for future in futures):  # a first answer can precede discovery
        assert len(futures) < 30
        futures.append(client.call_async(kind.Request(**request)))
        console.wait_until(futures[-1].done, 2)
    console.node.destroy_client(client)
    return next(future.result() for future in futures if future.done())


def uses(observer, *node):
    """What a node really offers and listens to, by the policy's element and permission."""
    asks = {
        ("topic", "publish"): observer.get_publisher_names_and_types_by_node,
        ("topic", "subscribe"): observer.get_subscriber_names_and_types_by_node,
        ("service", "reply"): observer.get_service_names_and_types_by_node,
        ("service", "request"): observer.get_client_names_and_types_by_node,
    }
    found = {(*kind, name) for kind, ask in asks.items() for name, _ in ask(*node)}
    roles = {"request": "call", "reply": "execute"}
    actions = {
        ("action", roles[how], name.removesuffix("/_action/send_goal"))
        for _, how, name in found
        if name.endswith("/_action/send_goal")
    }
    return actions | {use for use in found if "/_action/" not in use[2]}


def graph(console, spec):
    """A node's `uses`, once the last that it makes has been discovered."""
    observer, node = console.node, (spec.name, spec.namespace)
    assert console.wait_until(lambda: node in observer.get_node_names_and_namespaces(), PATIENCE)
    last = {"planner": "rmop/retire", "adversary": "rmop/plan", "recorder": "r2/rmop/path"}
    name = "/team/" + last.get(spec.executable, "rmop/state")
    assert console.wait_until(lambda: name in {use[2] for use in uses(observer, *node)}, PATIENCE)
    return uses(observer, *node)


def grants(policy):
    """By a node's full name, what its profile allows, with names made absolute as SROS2 does."""
    allowed = {}
    for profile in ElementTree.parse(policy).iter("profile"):
        place = profile.get("ns").rstrip("/")
        node = f"{place}/{profile.get('node')}"
        allowed[node] = {
            (item.tag, permission, name if name[0] == "/" else f"{place}/{name}")
            for group in profile
            for permission in group.attrib
            for item in group
            for name in [item.text.replace("~", node)]
        }
    return allowed


def test_the_access_policy_covers_all_that_the_nodes_use(live):
    site, fleet, console = live
    mission = fleet.folder / "mission.json"
    done = rmop("sros2", mission, "--namespace", "team", "-o", "policy.xml", folder=site.folder)
    assert done.returncode == 0, done.stderr
    allowed = grants(site.folder / "policy.xml")
    assert len(fleet.specs) == 5
    own = graph(
        console, SimpleNamespace(name=topics.OPERATOR_NODE, namespace="/team", executable="")
    )
    assert ("service", "request", "/team/rmop/abort") in own & allowed["/team/rmop_operator"]
    assert own <= allowed["/team/rmop_operator"]
    for spec in fleet.specs.values():
        assert graph(console, spec) - allowed[f"{spec.namespace}/{spec.name}"] == set()

    def holders(*grant):
        return [node for node in allowed if grant in allowed[node]]

    for command in ("mission", "plan", "state"):
        assert holders("topic", "publish", f"/team/rmop/{command}") == ["/team/rmop_planner"]
    assert holders("topic", "publish", "/team/rmop/attack") == ["/team/rmop_adversary"]
    assert holders("topic", "publish", "/team/r1/rmop/status") == ["/team/r1/rmop_robot"]
    assert "/team/rmop_planner" not in holders("topic", "subscribe", "/team/rmop/attack")
    served = {use[2] for use in graph(console, fleet.specs["planner"]) if use[0] == "service"}
    for service in (name for name in served if "rmop_planner" not in name):
        assert holders("service", "request", service) == ["/team/rmop_operator"]


@pytest.mark.parametrize(
    "driver, settings, needed",
    [
        ("cmd_vel", {"command_type": "twist"}, "/r1/odom"),
        ("cmd_vel", {"command_type": "twist", "pose_source": "pose"}, "/r1/pose"),
        ("nav2", {}, "/r1/navigate_to_pose"),
    ],
)
@pytest.mark.slow
def test_the_access_policy_covers_the_real_drivers(tmp_path, driver, settings, needed):
    allowed = grants(io.StringIO(access_policy(["r1"])))["/r1/rmop_robot"]
    with open_bench(tmp_path) as bench:
        node = bench.node(**{f"{driver}.{name}": value for name, value in settings.items()})
        before = uses(node, node.get_name(), "/r1")
        NavigationServer(bench.node())
        made = find_driver(driver)(DriverContext(spokes(robots=1), "r1", 1.0, node))
        if driver == "nav2":  # which makes its client once it has found a server
            bench.until(made.ready)
        added = uses(node, node.get_name(), "/r1") - before
    assert needed in {name for *_, name in added} and added <= allowed


def test_the_planner_hears_nothing_but_the_robots_the_recorder_and_other_planners(live):
    _, fleet, console = live
    heard = {name for _, how, name in graph(console, fleet.specs["planner"]) if how == "subscribe"}
    assert heard == {"/team/r1/rmop/status", "/team/r2/rmop/status", "/team/rmop/recording"} | {
        "/team/rmop/presence"
    }
    assert console.state.robots[1].condition is Condition.DISABLED


def test_diagnostics_name_the_lost_robot(live):
    from diagnostic_msgs.msg import DiagnosticStatus as Status

    entries = latest(live[2], topics.DIAGNOSTICS).status
    assert [(entry.hardware_id, entry.level, entry.message) for entry in entries] == [
        ("mission", Status.WARN, "running"),
        ("r1", Status.OK, "active"),
        ("r2", Status.ERROR, "disabled: attacked"),
    ]
    assert {pair.key: pair.value for pair in entries[0].values}["score"] == "33"


def test_markers_and_paths_show_the_map_and_the_team(live):
    _, fleet, console = live
    drawn = {marker.ns: marker for marker in latest(console, topics.MAP).markers}
    assert [(p.x, p.y) for p in drawn["sites"].points] == [
        (v.x, v.y) for v in fleet.mission.vertices
    ]
    assert len(drawn["edges"].points) == 2 * len(fleet.mission.edges)
    paths, teams = collect(console, topics.PATH.of("r1")), collect(console, topics.MARKERS)
    assert console.wait_until(lambda: len(paths) > 1 and len(teams) > 1, PATIENCE)
    names = [marker.text for marker in teams[-1].markers if marker.ns == "names"]
    assert names == ["r1", "r2 (disabled)"]
    way = [(step.pose.position.x, step.pose.position.y) for step in paths[-1].poses]
    assert way[:2] == [(0, 0), (0, -1)] and paths[-1].header.frame_id == "map"


@pytest.mark.parametrize(
    "node, settings",
    [
        ("rmop_planner", PlannerSettings),
        ("rmop_adversary", AdversarySettings),
        ("r1/rmop_robot", RobotSettings),
    ],
)
def test_parameters_are_declared_described_and_read_only(live, node, settings):
    from rcl_interfaces.srv import DescribeParameters

    names = [spec.name for spec in fields(settings)]
    answer = call(live[2], DescribeParameters, f"{node}/describe_parameters", names=names)
    assert [descriptor.name for descriptor in answer.descriptors] == names
    assert all(d.description and d.read_only for d in answer.descriptors)


def test_status_prints_a_table_and_json(live):
    site = live[0]
    words = ("status", "--domain", site.domain, "--namespace", "team", "--timeout", 100)
    table = rmop(*words, "--once", folder=site.folder).stdout
    assert "online mission, running: step 0, score 33" in table
    assert [line.split()[:3] for line in table.splitlines()[-2:]] == [
        ["r1", "active", "a0"],
        ["r2", "disabled", "b0"],
    ]
    document = json.loads(rmop(*words, "--json", folder=site.folder).stdout)
    assert (document["phase"], document["robots"][0]["waypoints"]) == ("running", ["hub"])


def test_status_says_when_it_hears_no_planner(live):
    done = rmop("status", "--domain", live[0].domain, "--timeout", 0.2, folder=live[0].folder)
    assert done.returncode == 1 and "no planner was heard in namespace /" in done.stderr


def test_an_operator_starts_pauses_resumes_retires_and_aborts(site):
    from rmop_ros.msg import RobotStatus

    planner = {"autostart": False, "heartbeat_period": 0.1}
    fleet = site.fleet(spokes(length=18), mode="online", planner=planner).start()
    console = site.console()
    statuses = collect(console, topics.STATUS.of("r1"))
    watch(console, lambda state: "operator's start" in state.reason)
    assert console.call(topics.PAUSE, 60) == (False, "the mission is waiting")
    assert console.call(topics.START, 60)[0]
    watch(console, lambda state: len(state.robots[0].path) > 1)

    assert console.call(topics.PAUSE, 60) == (True, "paused")

    def held():
        return [status for status in statuses if status.phase == Phase.PAUSED]

    assert console.wait_until(lambda: len(held()) > 3, PATIENCE)
    assert len({(status.pose.position.y, len(status.path)) for status in held()}) == 1
    assert held()[-1].state != RobotStatus.STATE_MOVING

    words = ("status", "--domain", site.domain, "--timeout", 100)
    refused = rmop(*words, "--retire", "r9", folder=site.folder)
    assert refused.returncode == 1 and "no robot named 'r9'" in refused.stderr
    assert console.call(topics.RETIRE, 60, "r2") == (True, "r2 is retired")
    assert rmop(*words, "--send", "resume", folder=site.folder).stdout == "running\n"
    watch(console, lambda state: len(state.robots[0].path) > len(held()[-1].path))

    assert console.call(topics.ABORT, 60)[0]
    ended = watch(console, lambda state: state.phase.over)
    outcome = fleet.outcome()
    assert ended.phase is Phase.ABORTED and ended.score == outcome["reward"]
    assert [attack["robot"] for attack in outcome["attacks"]] == ["r2"]
    assert len(outcome["paths"]["r1"]) < 19
