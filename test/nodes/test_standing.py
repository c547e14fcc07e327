"""One set of processes through several missions, driven by the operator's commands."""

import json
import signal
import subprocess

import pytest
from support.imperfect import line
from support.node_fleet import PATIENCE, RMOP, collect, replayed, rmop, wait_for, watch

from rmop_ros.fleet.protocol.messages import Phase, Wait
from rmop_ros.fleet.protocol.requests import Error, Request
from rmop_ros.mission import Robot, mission_to_text, save_mission
from rmop_ros.nodes import topics

pytestmark = pytest.mark.ros
pytest.importorskip("rclpy")

JOB = line([Robot("r1", "a", 80, "a"), Robot("r2", "a", 80, "a")], (0, 1, 2, 4), alpha=1)


class Standing:
    def __init__(self, site, speedup=5, **options):
        planner = {"standing": True, "autostart": False, "heartbeat_period": 0.1}
        self.site, self.console = site, site.console()
        self.fleet = site.fleet(JOB, planner=planner, speedup=speedup, **options).start()
        self.where = "--domain", site.domain, "--timeout", 100
        save_mission(JOB, site.folder / "job.yaml")
        watch(self.console, lambda state: "operator's start" in state.reason)

    def command(self, *words):
        return rmop(*words, *self.where, folder=self.site.folder)

    def submit(self, *flags):
        """The client's process, once the robots are under way and paused."""
        sortie = self.console.state.sortie
        words = [*RMOP, *map(str, ("submit", "job.yaml", "--json", *flags, *self.where))]
        client = subprocess.Popen(words, cwd=self.site.folder, stdout=subprocess.PIPE, text=True)
        watch(self.console, lambda s: s.sortie > sortie and any(r.spent for r in s.robots))
        assert self.console.call(topics.PAUSE, PATIENCE)[0]
        return client

    def outcome(self, client, status=0):
        self.console.call(topics.RESUME, PATIENCE)
        output, _ = client.communicate(timeout=PATIENCE)
        assert client.returncode == status
        watch(self.console, lambda state: state.waits_for is Wait.MISSION)
        return json.loads(output)


@pytest.mark.slow
def test_three_missions_with_an_edit_a_loss_and_a_recall_each_replay_from_their_bag(site):
    bags = site.folder / "bags"
    standing = Standing(site, record=str(bags))

    client = standing.submit("--mode", "continuous")
    busy = standing.command("submit", "job.yaml")
    assert busy.returncode == 1 and "busy with another mission" in busy.stderr
    refused = standing.command("edit", "--reward", "nowhere=1")
    assert refused.returncode == 1 and "unknown vertex 'nowhere'" in refused.stderr
    assert standing.command("edit", "--add", "new,15,3,8", "--reward", "d=16").returncode == 0
    edited = standing.outcome(client)
    assert (edited["reward"], edited["attacks"]) == (27, [])

    client = standing.submit("--mode", "online")
    victim = next(robot.robot for robot in standing.console.state.robots if robot.spent)
    assert standing.command("status", "--retire", victim).returncode == 0
    bereft = standing.outcome(client)
    assert (bereft["reward"], [attack["robot"] for attack in bereft["attacks"]]) == (7, [victim])
    place = standing.console.state.robots[JOB.robot_index[victim]].pose

    client = standing.submit("--mode", "offline")
    assert standing.command("status", "--send", "recall").returncode == 0
    recalled = standing.outcome(client)
    assert [path[-1] for path in recalled["paths"].values()] == ["a", "a"]
    assert recalled["reward"] < 7 and "recalled" in recalled["floor_drops"][0]
    assert (recalled["paths"][victim][0] == "a") == (place.x <= 0.5)

    assert all(process.poll() is None for process in standing.fleet.running.values())
    wait_for(lambda: len(list(bags.glob("*/metadata.yaml"))) >= 3, "three bags")
    recorder = standing.fleet.running["recorder"]
    recorder.send_signal(signal.SIGINT)
    assert recorder.wait(PATIENCE) == 0
    assert [*map(replayed, sorted(bags.iterdir())[-3:])] == [edited, bereft, recalled]


@pytest.mark.slow
def test_a_robot_that_ended_far_from_its_start_is_not_called_misplaced_between_missions(site):
    standing = Standing(site, speedup=20)
    statuses = collect(standing.console, topics.STATUS.of("r1"))
    save_mission(line([Robot("r1", "a", 15)], (0, 1, 2, 4)), site.folder / "job.yaml")
    for start in "ad":
        client = subprocess.Popen(
            [*RMOP, *map(str, ("submit", "job.yaml", "--json", *standing.where))],
            cwd=site.folder,
            stdout=subprocess.PIPE,
        )
        assert standing.console.wait_until(lambda c=client: c.poll() is not None, PATIENCE)
        assert json.loads(client.communicate()[0])["paths"]["r1"][0] == start
    assert statuses and not [s.reason for s in statuses if s.hindrance]


def test_the_actions_plan_refuse_and_cancel(site):
    standing = Standing(site)
    console, text = standing.console, mission_to_text(JOB, "yaml")

    def answer(goal):
        assert console.wait_until(lambda: goal.report, PATIENCE)
        return goal.report

    bad = answer(console.submit(Request("robots: [", "job.yaml"), PATIENCE))
    assert bad.error_code is Error.BAD_MISSION and bad.error_msg.startswith("job.yaml")
    preview = answer(console.preview(Request(text), PATIENCE))
    assert (preview.worst_case, preview.tracks[0].path) == (7, tuple("abcdcba"))
    assert console.state.phase is Phase.WAITING

    goal = console.submit(Request(text, mode="continuous"), PATIENCE)
    watch(console, lambda state: state.score)
    goal.cancel()
    cancelled = answer(goal)
    assert cancelled.error_code is Error.ABORTED and cancelled.reward >= 1
    rest = answer(console.submit(Request(text, skip_collected=True), PATIENCE))
    assert (rest.error_code, cancelled.reward + rest.reward) == (Error.NONE, 7)


@pytest.mark.slow
def test_an_edit_and_its_mission_outlast_a_killed_planner(site):
    standing = Standing(site)
    client = standing.submit("--mode", "continuous")
    assert standing.command("edit", "--add", "new,15,3,8").returncode == 0
    standing.fleet.kill("planner")
    epoch = standing.console.state.epoch
    standing.fleet.start("planner")
    watch(standing.console, lambda state: state.epoch > epoch and state.phase is Phase.PAUSED)
    assert client.wait(PATIENCE) == 1
    standing.console.call(topics.RESUME, PATIENCE)
    assert watch(standing.console, lambda state: state.phase.over).score == 15


@pytest.mark.slow
def test_ctrl_c_on_the_client_aborts_the_mission_and_prints_what_was_kept(site):
    standing = Standing(site)
    client = standing.submit()
    client.send_signal(signal.SIGINT)
    watch(standing.console, lambda state: state.phase is Phase.ABORTED)
    assert standing.outcome(client, status=1)["stranded"]


@pytest.mark.parametrize(
    "words, cause",
    [
        ((), "give at least one"),
        (("--add", "new,1,2"), "expected ID,X,Y,REWARD"),
        (("--add", "new,1,x,3"), "--add 'new,1,x,3'"),
        (("--reward", "7"), "expected ID=VALUE"),
        (("--close", "a"), "expected A,B"),
    ],
)
def test_a_malformed_edit_is_refused_before_any_planner_is_sought(words, cause):
    from click.testing import CliRunner

    from rmop_ros.cli.main import rmop as command

    result = CliRunner().invoke(command, ["edit", *words])
    assert result.exit_code == 2 and cause in result.stderr
