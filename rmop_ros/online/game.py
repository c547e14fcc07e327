"""The rules of the online game, which `play`, the nodes and replay all use."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Protocol

import numpy as np

from rmop_ros.errors import InputError
from rmop_ros.files import describe
from rmop_ros.mission import Mission
from rmop_ros.mission.graph import Arc, Ints
from rmop_ros.mission.model import TRIP_FIELDS, check_mission
from rmop_ros.mission.rules import RouteState, Rules


@dataclass(frozen=True)
class State:
    """The game before a step. Robots and vertices are indices into the mission's lists.

    `visited` holds the vertices that have paid. `barred` pairs a robot with a vertex whose work it
    has failed at, and leaves to others.
    """

    step: int
    positions: tuple[int, ...]
    spent: tuple[float, ...]
    visited: frozenset[int]
    lost: frozenset[int] = frozenset()
    stopped: frozenset[int] = frozenset()
    blocked: frozenset[Arc] = frozenset()
    barred: frozenset[tuple[int, int]] = frozenset()

    def standing(self, robot: int) -> RouteState:
        """Where a robot is, and what it has spent. The game has no clock."""
        return RouteState(self.positions[robot], self.spent[robot])


@dataclass(frozen=True)
class Decision:
    """The next vertex of each robot that moves; any other stops for good.

    `floor` is the total reward that the policy can prove it will keep. `routes` are the walks it
    now intends, each from the robot's present vertex.
    """

    moves: Mapping[int, int]
    floor: float
    routes: Mapping[int, list[int]] = field(default_factory=dict)
    # The state for which `robust` has proven the floor. A changed copy of the decision has none.
    proven_for: State | None = field(default=None, init=False, compare=False, repr=False)

    @staticmethod
    def following(routes: Mapping[int, list[int]], floor: float) -> "Decision":
        """The first move of each route."""
        return Decision({r: route[1] for r, route in routes.items() if route[1:]}, floor, routes)


class Policy(Protocol):
    """The team's player. One serves one game."""

    def decide(self, state: State) -> Decision:
        """The team's moves, once the step's attack is over."""


class Attacker(Protocol):
    """The adversary's player. One serves one game."""

    def choose(self, state: State) -> tuple[int, ...]:
        """The robots to disable before the team moves."""


class Game:
    """Legal moves and their effects. A robot does any work that it can wherever it arrives."""

    def __init__(self, mission: Mission) -> None:
        check_mission(mission)
        _refuse_clocks(mission)
        unsupported = *TRIP_FIELDS, "required", "flows", "costs"
        mission.refuse(unsupported, "the lockstep game", "use --mode continuous or offline")
        self.mission = mission
        self._rules = [Rules.of(mission, robot) for robot in range(len(mission.robots))]

    def start(self) -> State:
        """The state before step 0, with the starts collected."""
        team = [Rules.of(self.mission, robot) for robot in range(len(self._rules))]
        starts = tuple(rules.start.vertex for rules in team)
        paid = (start for start, rules in zip(starts, team, strict=True) if rules.able[start])
        return State(0, starts, (0.0,) * len(starts), frozenset(paid))

    def rules(self, state: State, robot: int) -> Rules:
        """A robot's rules, under the state's blocked moves and barred work."""
        barred = (vertex for who, vertex in state.barred if who == robot)
        rules = self._rules[robot] = self._rules[robot].without(state.blocked).barring(barred)
        return rules

    def paid(self, state: State, robot: int, walk: Iterable[int]) -> list[int]:
        """Those of a walk's vertices that would pay the robot."""
        able = self.rules(state, robot).able
        return [vertex for vertex in walk if able[vertex]]

    def paid_by(self, state: State, moves: Mapping[int, int]) -> frozenset[int]:
        """The vertices that have paid once the moves are made."""
        return state.visited.union(*(self.paid(state, r, [target]) for r, target in moves.items()))

    def reward(self, state: State) -> float:
        """What the team has collected."""
        self._check(state)
        return self.mission.scorer.value(state.visited)

    def attacks_left(self, state: State) -> int:
        """How many more robots the attacker may disable."""
        return max(0, self.mission.alpha - len(state.lost))

    def moves(self, state: State, robot: int) -> list[int]:
        """The vertices one affordable move away, from which the robot can still reach its end."""
        self._robots(state, [robot], "robot")
        if robot in state.lost or robot in state.stopped:
            return []
        return self.rules(state, robot).moves(state.standing(robot))

    def live(self, state: State) -> list[int]:
        """The robots that are neither lost nor stopped."""
        return sorted(set(range(len(state.positions))) - state.lost - state.stopped)

    def contributors(self, state: State) -> list[int]:
        """The robots that can still add something."""
        return [robot for robot in self.live(state) if len(self.prospects(state, robot))]

    def movers(self, state: State) -> list[int]:
        """The robots that have a legal move."""
        return [robot for robot in range(len(state.positions)) if self.moves(state, robot)]

    def prospects(self, state: State, robot: int) -> Ints:
        """The uncollected vertices of some worth that the robot can still reach."""
        if robot in state.lost or robot in state.stopped:
            return np.empty(0, dtype=np.int64)
        wanted = self.rules(state, robot).in_reach(state.standing(robot))
        wanted &= self.mission.scorer.singles > 0
        wanted[[*state.visited, state.positions[robot]]] = False
        return np.flatnonzero(wanted)

    def way_home(self, state: State, robot: int) -> list[int]:
        """The walk of a robot with nothing to add: to its end if it can get there, else nowhere."""
        rules, route_state = self.rules(state, robot), state.standing(robot)
        if robot in state.lost or robot in state.stopped or not rules.can_finish(route_state):
            return [route_state.vertex]
        return rules.way_home(route_state.vertex)

    def attack(self, state: State, robots: Iterable[int]) -> State:
        """The state once `robots` are lost. Real failures can exceed `alpha`, so this allows it."""
        victims = self._robots(state, robots, "attack")
        return replace(state, lost=state.lost | victims)

    def advance(self, state: State, moves: Mapping[int, int]) -> State:
        """The state after the team's moves. A live robot without one stops for good."""
        if not isinstance(moves, Mapping):
            raise InputError(f"moves: expected a vertex for each robot, found {describe(moves)}")
        self._robots(state, moves, "moves")
        positions, spent = list(state.positions), list(state.spent)
        for robot, target in moves.items():
            if target not in self.moves(state, robot):
                name, vertices = self.mission.robots[robot].name, self.mission.vertices
                vertex = vertices[target].id if _is_index(target, len(vertices)) else target
                raise InputError(f"step {state.step}: {name} cannot move to {vertex!r}")
            after = self.rules(state, robot).after_move(state.standing(robot), int(target))
            positions[robot], spent[robot] = after.vertex, after.spent
        return replace(
            state,
            step=state.step + 1,
            positions=tuple(positions),
            spent=tuple(spent),
            visited=self.paid_by(state, moves),
            stopped=frozenset(range(len(positions))) - frozenset(moves) - state.lost,
        )

    def _check(self, state: State) -> None:
        if not isinstance(state, State) or len(state.positions) != len(self._rules):
            raise InputError(f"state: expected a State of this game, found {describe(state)}")

    def _robots(self, state: State, robots: Iterable[int], place: str) -> frozenset[int]:
        self._check(state)
        team = len(self._rules)
        given = list(robots) if isinstance(robots, Iterable) else None
        if given is None or not all(_is_index(robot, team) for robot in given):
            found = robots if given is None else given
            raise InputError(
                f"{place}: expected robots by number, 0 to {team - 1}, found {found!r}"
            )
        return frozenset(map(int, given))


def _is_index(value: object, count: int) -> bool:
    return isinstance(value, Integral) and 0 <= int(value) < count


def _refuse_clocks(mission: Mission) -> None:
    places = [
        *(
            f"robots[{n}] ({r.name}): deadline"
            for n, r in enumerate(mission.robots)
            if r.deadline is not None
        ),
        *(f"vertices[{n}] ({v.id}): window" for n, v in enumerate(mission.vertices) if v.window),
    ]
    if places:
        raise InputError(
            f"{places[0]}: the online game moves in lockstep and has no clock, so it cannot keep a "
            "window or a deadline; use --mode continuous, or plan offline"
        )
