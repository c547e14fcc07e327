"""The supervisor's dealings with a planner, as a program, since DDS reads its environment.

`NAMESPACE` prints the nodes that the planner has yet to hear, if any. `NAMESPACE ROBOT` retires
that robot, and prints why if it cannot.
"""

from __future__ import annotations

import sys

from rmop_ros.fleet.protocol.messages import awaits_a_node
from rmop_ros.nodes import topics
from rmop_ros.nodes.operator import open_operator

_PATIENCE = 60.0  # s


def main(namespace: str, robot: str = "") -> None:
    with open_operator(namespace) as operator:
        operator.wait_until(lambda: operator.state, _PATIENCE)
        if robot:
            success, message = operator.call(topics.RETIRE, _PATIENCE, robot)
            print("" if success else message, flush=True)
        else:
            state = operator.state
            print(state.reason if state and awaits_a_node(state) else "", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
