"""A survey on real nodes, with an action server that does the work; and a battery's topic."""

import math
from dataclasses import replace

import pytest
from support.bench import open_bench
from support.imperfect import line
from support.lone_robot import LoneRobot
from support.node_fleet import PATIENCE, collect, watch

from rmop_ros.mission import Mission, Robot, Vertex
from rmop_ros.mission.rules import Stop
from rmop_ros.nodes import topics

pytestmark = pytest.mark.ros
pytest.importorskip("rclpy")


class Sampler:
    """Serves `Work` on the console's node. By site, `habits` lists what it does at each try."""

    def __init__(self, console, robot, habits):
        from rclpy.action import ActionServer, CancelResponse, GoalResponse
        from rclpy.callback_groups import ReentrantCallbackGroup

        from rmop_ros.action import Work

        self.habits, self.goals, self.stalled, self.cancelled = habits, [], [], []

        def answer(goal):
            self.goals.append(goal)
            is_refused = habits.get(goal.site, [])[:1] == ["reject"]
            return GoalResponse.REJECT if is_refused else GoalResponse.ACCEPT

        def take(handle):
            is_stalled = habits.get(handle.request.site, [])[:1] == ["stall"]
            if is_stalled:
                habits[handle.request.site].pop(0)
            self.stalled.append(handle.request.site) if is_stalled else handle.execute()

        def execute(handle):
            if habits.get(handle.request.site) == ["abort"]:
                handle.abort()
                return Work.Result(message="the bottle broke")
            handle.succeed()
            return Work.Result(names=["pH", "depth", "pH"], values=[7.5, math.nan, 7.0, 3.0])

        def cancel(handle):
            self.cancelled.append(handle.request.site)
            return CancelResponse.ACCEPT

        self.server = ActionServer(
            console.node,
            Work,
            f"{robot}/work",
            execute,
            goal_callback=answer,
            handle_accepted_callback=take,
            cancel_callback=cancel,
            callback_group=ReentrantCallbackGroup(),
        )


def survey(rewards):
    mission = line([Robot("r1", "a", 100, "a", abilities=("sample",))], rewards)
    sites = [replace(v, service=2, needs=("sample",)) for v in mission.vertices[1:]]
    return mission.replace(vertices=[mission.vertices[0], *sites])


def surveying(site, mission, mode, **robot):
    parameters = {"work_action": "work", **robot}
    return site.fleet(mission, mode=mode, speedup=20, robot_parameters=parameters).start()


@pytest.mark.parametrize("mode", ["continuous", pytest.param("offline", marks=pytest.mark.slow)])
def test_only_work_that_the_server_finishes_pays(site, mode):
    console = site.console()
    statuses = collect(console, topics.STATUS.of("r1"))
    sampler = Sampler(console, "r1", {"c": ["abort"], "d": ["reject"], "e": ["stall"]})
    fleet = surveying(site, survey((0, 1, 2, 4, 8, 16)), mode, work_patience=3.0)
    state = watch(console, lambda state: state.phase.over)
    outcome = fleet.outcome()
    assert (outcome["reward"], sorted(state.robots[0].failed_work)) == (17, ["c", "d", "e"])
    assert sampler.cancelled == ["e"] and "the bottle broke" in " ".join(outcome["floor_drops"])
    taken = {(r.site, *r.names, *r.values, r.note) for s in statuses for r in s.readings}
    assert taken == {(site, "pH", 7.5, "depth: nan; pH: 7; unnamed: 3") for site in "bf"}
    goal = next(goal for goal in sampler.goals if goal.site == "b")
    assert (goal.pose.pose.position.x, goal.needs, goal.service) == (5, ["sample"], 2)
    sampler.server.destroy()


@pytest.mark.slow
def test_a_pause_cancels_the_work_and_it_is_begun_again(site):
    console = site.console()
    sampler = Sampler(console, "r1", {"b": ["stall"]})
    fleet = surveying(site, survey((0, 1)), "online", work_patience=PATIENCE)
    assert console.wait_until(lambda: sampler.stalled, PATIENCE)
    assert console.call(topics.PAUSE, PATIENCE)[0]
    assert console.wait_until(lambda: sampler.cancelled, PATIENCE)
    assert console.call(topics.RESUME, PATIENCE)[0]
    watch(console, lambda state: state.phase.over)
    assert (fleet.outcome()["reward"], len(sampler.goals)) == (1, 2)
    sampler.server.destroy()


@pytest.mark.slow
def test_a_robot_follows_its_batterys_topic(site):
    from sensor_msgs.msg import BatteryState

    console, mission = site.console(), line([Robot("r1", "a", 50, "a")], (0, 1, 2, 4, 8))
    publisher = console.node.create_publisher(BatteryState, "r1/battery_state", 1)
    timer = console.node.create_timer(0.1, lambda: publisher.publish(BatteryState(percentage=70.0)))
    robot, planner = {"battery_topic": "battery_state"}, {"autostart": False}
    fleet = site.fleet(
        mission, mode="continuous", speedup=20, planner=planner, robot_parameters=robot
    ).start()
    watch(console, lambda s: s.robots[0].battery == pytest.approx(0.7) and "start" in s.reason)
    timer.cancel()  # the topic falls silent
    assert console.call(topics.START, PATIENCE)[0]
    assert fleet.outcome()["paths"]["r1"] == list("abcba")


class Listener:
    """Gives a `BatteryInput` its messages, and keeps its warnings."""

    topic_name = "/r1/battery"

    def __init__(self):
        self.warnings = []
        self.complain = self.warnings.append

    def create_subscription(self, kind, topic, hear, qos):
        self.hear = lambda **fields: hear(kind(**fields))
        return self


@pytest.mark.parametrize(
    "readings, charge",
    [
        ([{"percentage": 0.6}], 0.6),
        ([{"percentage": 1.02}], 1.0),
        ([{"percentage": 60.0}], 0.6),
        ([{"percentage": 60.0}, {"percentage": 0.9}], 0.009),
        ([{"percentage": math.nan}], None),
        ([{"percentage": 0.0}], None),
        ([{"percentage": 0.1}, {"percentage": 0.0}], 0.0),
        ([{"percentage": 0.6}, {"percentage": math.nan}, {"percentage": -1.0}], 0.6),
        ([{"percentage": math.nan, "charge": 2.0, "capacity": 8.0}], 0.25),
        ([{"percentage": math.nan, "charge": math.nan, "capacity": 8.0}], None),
    ],
)
def test_the_charge_is_read_as_drivers_publish_it(readings, charge):
    from rmop_ros.drivers.battery import BatteryInput

    node = Listener()
    battery = BatteryInput(node, "battery")
    for fields in readings:
        node.hear(**fields)
    assert battery.read(0.0) == pytest.approx(charge)
    assert (battery.read(5.0), node.warnings) == (None, [])
    assert battery.read(11.0) is None and "/r1/battery gives no charge" in node.warnings[0]


@pytest.mark.parametrize("succeeds", [True, False])
def test_a_robot_recharges_through_the_users_action(tmp_path, succeeds):
    from rclpy.action import ActionServer

    from rmop_ros.action import Recharge
    from rmop_ros.drivers.work import RechargeClient

    def recharge(handle):
        goals.append((handle.request.dock, handle.request.seconds))
        handle.succeed() if succeeds else handle.abort()
        return Recharge.Result(message="" if succeeds else "no spare battery")

    goals, sites = [], [Vertex("a", 0, 0), Vertex("b", 5, 0, dock=True)]
    mission = Mission(sites, [Robot("r1", "a", 10, "a", recharges=1, recharge_time=900)])
    with open_bench(tmp_path) as bench:
        server = ActionServer(bench.node(), Recharge, "recharge", recharge)
        robot = LoneRobot(mission, charger=RechargeClient(bench.node(), "recharge"), step=0.1)
        robot.each_tick = lambda now: bench.executor.spin_once(timeout_sec=0.005)
        status = robot.order([Stop(0), Stop(1, recharges=True), Stop(0)]).start().finish()
        server.destroy()
    assert (any(status.recharges), status.path) == (succeeds, ("a", "b", "a"))
    assert goals == [("b", 900)] * (1 if succeeds else 3)
    assert ("no spare battery" in status.reason) != succeeds and status.clock < 900
