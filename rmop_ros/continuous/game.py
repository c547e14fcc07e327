"""The game in real time: journeys and losses, and what the planner can know of them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Protocol

from rmop_ros.continuous.copies import without_work_at
from rmop_ros.continuous.journey import Journey
from rmop_ros.continuous.situation import Decision, Policy, Routes, Situation, made_whole
from rmop_ros.errors import InputError
from rmop_ros.files import describe
from rmop_ros.mission import Loss, Mission
from rmop_ros.mission.rules import Itinerary

REVIEWS = 12  # of the routes when nothing is amiss, spread over the longest journey


@dataclass(frozen=True)
class Game:
    """The whole truth at `clock`: every robot's journey, and when those in `lost` were lost.

    A lost robot's journey stays whole, since that is what the planner expects until it notices.
    """

    start: Situation
    journeys: Mapping[int, Journey]
    clock: float
    lost: Mapping[int, float] = field(default_factory=dict)

    @staticmethod
    def of(situation: Situation) -> "Game":
        """The game in which each member follows the newest route that it holds."""
        journeys = {}
        for robot, member in situation.members.items():
            rules, route_state = situation.rules(robot)
            route = made_whole(rules, route_state, member.routes[-1])
            journeys[robot] = Journey.of(rules, member, route)
        return Game(situation, journeys, situation.clock)

    @property
    def mission(self) -> Mission:
        return self.start.mission

    @property
    def losses_left(self) -> int:
        """How many more robots the attacker may disable."""
        return max(self.start.losses_left - len(self.lost), 0)

    @property
    def targets(self) -> list[int]:
        """The robots that can still be lost."""
        live = (robot for robot in self.journeys if robot not in self.lost)
        return [robot for robot in live if not self.journeys[robot].is_finished(self.clock)]

    def noticed(self, robot: int) -> float:
        """When the planner learns of a robot's loss: at once in contact, else once overdue."""
        if robot not in self.lost:
            return math.inf
        return self.journeys[robot].next_contact(self.lost[robot])

    @property
    def end(self) -> float:
        """When the last robot comes to rest, or the last loss is noticed."""
        times = (
            self.noticed(robot) if robot in self.lost else journey.finish
            for robot, journey in self.journeys.items()
        )
        return max(times, default=self.clock)

    def delivered(self, clock: float = math.inf) -> frozenset[int]:
        """What the team knows to be delivered by then, if no more is lost and no route changes."""
        return self.start.delivered.union(
            *(j.delivered(min(clock, self.lost.get(r, clock))) for r, j in self.journeys.items())
        )

    @property
    def reward(self) -> float:
        """What the team keeps in the end, if no more is lost and no route changes."""
        kept = (j.kept(self.lost.get(robot, math.inf)) for robot, j in self.journeys.items())
        return self.mission.scorer.value(self.start.delivered.union(*kept))

    def situation(self) -> Situation:
        """What the planner knows now. A robot whose loss is unnoticed counts as on its way."""
        known = {robot for robot in self.lost if self.noticed(robot) <= self.clock}
        members = {
            robot: journey.member(self.clock)
            for robot, journey in self.journeys.items()
            if robot not in known and not journey.is_finished(self.clock)
        }
        return replace(
            self.start,
            clock=self.clock,
            delivered=self.delivered(self.clock),
            losses_left=max(self.start.losses_left - len(known), 0),
            members=members,
        )

    def rerouted(self, routes: Routes) -> "Game":
        """The game once robots take new routes now."""
        changed = {r: self.journeys[r].rerouted(self.clock, route) for r, route in routes.items()}
        return replace(self, journeys={**self.journeys, **changed})

    def sparing(self) -> "Game":
        """The game once the robots in contact have dropped the work that is delivered."""
        delivered, routes = dict.fromkeys(self.delivered(self.clock), self.clock), {}
        for robot, journey in self.journeys.items():
            is_there = self.noticed(robot) > self.clock
            if is_there and journey.when_spared(delivered, self.clock) == self.clock:
                member = journey.member(self.clock)
                routes[robot] = without_work_at(
                    member.routes[0], delivered, member.waits_to_launch(journey.rules)
                )
        return self.rerouted(routes)

    def losing(self, robot: int, time: float) -> "Game":
        """The game with a robot lost at `time`, unless it is lost or has finished by then."""
        journey = self.journeys.get(robot)
        if journey is None or robot in self.lost or journey.is_finished(time):
            return self
        return replace(self, lost={**self.lost, robot: time})


class Attacker(Protocol):
    """The adversary's player. One serves one game."""

    def intend(self, game: Game) -> Sequence[Loss]:
        """The losses that it means to inflict from `game.clock` on, each with its `time`.

        It is asked again after each of the team's decisions, and may then change its mind.
        """


def play_out(
    game: Game, policy: Policy, attacker: Attacker, promised: float = 0.0, reviews: int = REVIEWS
) -> Iterator[tuple[Game, Situation, Decision]]:
    """Play on from a decision just taken. Gives each later one, with the game after it.

    The team decides when it notices a loss, when a robot that was silent then returns, about
    `reviews` times besides, and last when all are at rest.
    """
    pause = 0.0 if reviews else math.inf
    heard: set[int] = set()  # the lost robots that a decision has known of
    while True:
        finishes = (journey.finish for r, journey in game.journeys.items() if r not in heard)
        pause = max(pause, (max(finishes, default=0.0) - game.clock) / (reviews or 1))
        game = _until_next_decision(game, attacker.intend(game), heard, pause)
        heard = {robot for robot in game.lost if game.noticed(robot) <= game.clock}
        situation = replace(game.situation(), promised=promised)
        if len(heard) > game.start.losses_left:
            situation = replace(situation, promised=0.0)
        decision = policy.replan(situation)
        game, promised = game.rerouted(decision.routes), decision.floor
        yield game, situation, decision
        if game.end <= game.clock:
            return


def check_decision(situation: Situation, decision: Decision) -> None:
    """Refuse a policy's routes if they break the rules."""
    if not isinstance(decision, Decision):
        raise InputError(f"policy: replan must return a Decision, found {describe(decision)}")
    if not isinstance(decision.floor, Real) or math.isnan(decision.floor):
        raise InputError(f"policy: the floor must be a number, found {describe(decision.floor)}")
    if not isinstance(decision.routes, Mapping):
        raise InputError(f"policy: expected a route by robot, found {describe(decision.routes)}")
    for robot, route in decision.routes.items():
        if robot not in range(len(situation.mission.robots)):
            raise InputError(f"policy: there is no robot number {describe(robot)}")
        name, place = situation.mission.robots[robot].name, f"policy, at {situation.clock:g} s"
        if robot not in situation.changeable:
            raise InputError(f"{place}: the route of {name} cannot be changed now")
        rules, route_state = situation.rules(robot)
        if not _is_well_formed(route, len(situation.mission.vertices)):
            raise InputError(f"{place}: the route of {name} is no Itinerary of this mission")
        if (
            route.walk[:1] != (route_state.vertex,)
            or made_whole(rules, route_state, route) != route
        ):
            raise InputError(f"{place}: {name} cannot follow its route to an end")


def _is_well_formed(route: Itinerary, vertices: int) -> bool:
    return (
        isinstance(route, Itinerary)
        and len({*map(len, (route.walk, route.serves, route.recharges, route.holds))}) == 1
        and all(isinstance(vertex, Integral) and 0 <= vertex < vertices for vertex in route.walk)
        and all(isinstance(hold, Real) and math.isfinite(hold) for hold in route.holds)
    )


def _until_next_decision(game: Game, losses: Sequence[Loss], heard: set[int], pause: float) -> Game:
    """The game at the team's next decision, with the losses that come no later."""
    began, ahead = game.clock, sorted(losses, key=lambda loss: loss.time or 0.0)
    while True:  # copies are dropped on the way, which takes no decision
        decision = max(_next_decision(replace(game, clock=began), heard, pause), game.clock)
        due = min(decision, _next_sparing(game, heard))
        while ahead and (time := max(ahead[0].time or 0.0, game.clock)) <= due:
            game = game.losing(game.mission.robot_index[ahead.pop(0).robot], time)
            decision = min([decision, *(game.noticed(r) for r in game.lost.keys() - heard)])
            due = min(due, decision)
        game = replace(game, clock=due).sparing()
        if due == decision:
            return game


def _next_sparing(game: Game, heard: set[int]) -> float:
    if not game.mission.work.has_work.any():
        return math.inf
    expected = [journey for robot, journey in game.journeys.items() if robot not in heard]
    deliveries = sorted((each for journey in expected for each in journey.deliveries), reverse=True)
    times = {vertex: time for time, vertex in deliveries}
    times |= dict.fromkeys(game.delivered(game.clock), game.clock)
    return min((journey.when_spared(times, game.clock) for journey in expected), default=math.inf)


def _next_decision(game: Game, heard: set[int], pause: float) -> float:
    """Only a notice depends on a loss that the planner has not heard of."""
    now = game.clock
    expected = [journey for robot, journey in game.journeys.items() if robot not in heard]
    times = [max([now, *(journey.finish for journey in expected)])]
    times += [game.noticed(robot) for robot in game.lost.keys() - heard]
    news = max((game.noticed(robot) for robot in heard), default=None)
    for journey in expected:
        if news is not None and journey.next_contact(news) > now:
            times.append(journey.next_contact(news))
        if math.isfinite(pause):
            # A return may be the only chance to reach that robot, so it waits less for its turn.
            times += [time for time in journey.returns if time > now + pause / 4][:1]
            if (review := journey.next_contact(now + pause)) < journey.finish and review > now:
                times.append(review)
    return min(times)
