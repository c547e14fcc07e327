"""The adversary node: injects failures into one mission."""

from __future__ import annotations

from typing import Any

from rmop_ros.fleet.faults.adversary import Adversary
from rmop_ros.fleet.protocol.messages import UNKNOWN, Failure, MissionInfo, MissionState, Plan
from rmop_ros.fleet.settings import AdversarySettings
from rmop_ros.mission import Mission
from rmop_ros.nodes import topics
from rmop_ros.nodes.endpoints import Endpoint
from rmop_ros.nodes.mission_source import follow_mission
from rmop_ros.nodes.parameters import declare
from rmop_ros.nodes.shell import FleetNode, run_node


class AdversaryNode(FleetNode):
    def __init__(self, **options: Any) -> None:
        super().__init__(topics.ADVERSARY_NODE, **options)
        self.read_clock_on_demand()
        self._settings = declare(self, AdversarySettings)
        self._adversary: Adversary | None = None
        self._attacks = self.renewable_publisher(topics.ATTACK)
        self._subscriptions_of_mission: list[Endpoint] = []
        self._announced: tuple[Failure, ...] = ()
        follow_mission(self, self._settings.mission, self._join, self._is_free)

    def tick(self, now: float) -> None:
        self.renew_while(self._adversary is None or self._adversary.is_unmet)
        if self._adversary is None:
            return
        self.renew_while(self._adversary.lacks_the_plan, topics.PLAN)
        if attack := self._adversary.tick(now):
            self.send(self._attacks, attack)
            for failure in self._announced:
                if failure not in attack.failures:
                    self.get_logger().info(f"attack on {failure.robot} called off: a new route")
            for failure in attack.failures:
                if failure not in self._announced:
                    self.get_logger().info(_in_words(failure))
            self._announced = attack.failures
        self.done = self._adversary.over

    def _is_free(self) -> bool:
        return self._adversary is None or not self._adversary.run_id

    def _join(self, mission: Mission, info: MissionInfo) -> None:
        if info.mustering:
            return
        for subscription in self._subscriptions_of_mission:
            subscription.close()
        self._adversary = adversary = Adversary(mission, self._settings, self.submit)
        self._announced = ()
        self._subscriptions_of_mission = [
            self.listen(topics.STATE, MissionState, adversary.hear_state),
            self.listen(topics.PLAN, Plan, adversary.hear_plan),
        ]


def _in_words(failure: Failure) -> str:
    when = f"at step {failure.step}" if failure.time == UNKNOWN else f"set for {failure.time:.1f} s"
    return f"attack on {failure.robot} {when}: {failure.kind.name.lower()}"


def main() -> None:
    run_node(AdversaryNode)


if __name__ == "__main__":
    main()
