"""The one policy for nodes that end."""

import pytest

from rmop_ros.bringup.description import describe
from rmop_ros.bringup.restarts import RestartPolicy, Verdict

PLANNER, ADVERSARY, ROBOT, *_ = describe("yard", attacker="worst")
KILLED = -9


@pytest.mark.parametrize(
    ("leader", "spec", "status", "verdict"),
    [
        (PLANNER, PLANNER, KILLED, Verdict.RESTART),
        (PLANNER, PLANNER, 2, Verdict.FAIL),
        (PLANNER, ROBOT, KILLED, Verdict.GO_ON),
        (PLANNER, ROBOT, 1, Verdict.FAIL),
        (PLANNER, ADVERSARY, 0, Verdict.GO_ON),
        (ROBOT, ROBOT, KILLED, Verdict.FAIL),
    ],
)
def test_a_killed_planner_is_restarted_and_a_failed_node_is_not(leader, spec, status, verdict):
    assert RestartPolicy(leader).judge(spec, status, 0) is verdict


def test_restarts_are_limited_to_three_in_ten_minutes():
    policy = RestartPolicy(PLANNER)
    verdicts = [policy.judge(PLANNER, KILLED, now) for now in (0, 100, 200, 601, 602)]
    assert verdicts == [Verdict.RESTART] * 4 + [Verdict.FAIL]
