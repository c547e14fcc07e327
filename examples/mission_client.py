"""Has a standing fleet run a mission, as `rmop submit` does, and follows its score.

python mission_client.py mission.yaml
"""

import sys
from pathlib import Path

import rclpy
from rclpy.action import ActionClient

from rmop_ros.action import RunMission


def show(message: RunMission.Impl.FeedbackMessage) -> None:
    state = message.feedback.state
    print(f"{state.clock:6.1f} s: {state.score:g} held, at least {state.floor:g} in the end")


def run(file: str) -> int:
    node = rclpy.create_node("mission_client")
    client = ActionClient(node, RunMission, "rmop/run_mission")
    if not client.wait_for_server(timeout_sec=60):
        sys.exit("No planner answers; start the fleet with standing:=true")
    goal = RunMission.Goal(
        mission_text=Path(file).read_text("utf-8"), source=file, mode="continuous"
    )
    sent = client.send_goal_async(goal, feedback_callback=show)
    rclpy.spin_until_future_complete(node, sent)
    if not sent.result().accepted:
        sys.exit("The planner refused the goal")
    ended = sent.result().get_result_async()
    rclpy.spin_until_future_complete(node, ended)
    result = ended.result().result
    for track in result.tracks:
        print(f"{track.robot}{' (lost)' if track.lost else ''}: {' '.join(track.path)}")
    print(result.error_msg or f"The team kept {result.reward:g}")
    return result.error_code


if __name__ == "__main__":
    rclpy.init()
    sys.exit(run(sys.argv[1]))
