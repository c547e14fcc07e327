"""The policies: whole routes, improved while robots drive."""

import math
import threading
from dataclasses import dataclass, replace

import numpy as np

from rmop_ros import search
from rmop_ros.continuous import copies
from rmop_ros.continuous.floors import floor
from rmop_ros.continuous.journey import Journey
from rmop_ros.continuous.relays import exposure, with_relays
from rmop_ros.continuous.situation import Decision, Routes, Situation, made_whole
from rmop_ros.continuous.turns import team_turns, with_turns
from rmop_ros.mission import Mission
from rmop_ros.mission.graph import Floats
from rmop_ros.mission.rules import Itinerary
from rmop_ros.mission.scoring import residual
from rmop_ros.offline import plan
from rmop_ros.offline.paths import itineraries
from rmop_ros.offline.planning import default_seconds
from rmop_ros.search import DecisionLimits, Effort

RELAY_SHARE = 0.15  # of a decision's time, on a mission with gaps in its links
LEAST_RELAY_SECONDS = 0.05
WORTH_A_CHANGE = 0.02  # the least saving in travel or exposure for which routes are changed


@dataclass(frozen=True)
class _Option:
    routes: Routes
    floor: float
    rank: "search.Rank"  # up to its reward with no further loss
    exposure: float
    travel: float
    twice: float = 0.0  # seconds of work that may be done twice
    finish: float = 0.0  # with no further loss; only where there are copies

    def beats(self, held: "_Option", promised: float) -> bool:
        """By the objective, but never at the cost of the floor that is promised."""
        if self.floor < promised:
            return False
        rounding = 1e-11 * held.rank.total
        for own, other in zip(self.rank, held.rank, strict=True):
            if abs(own - other) > rounding:
                return own > other
        if self.floor < held.floor:
            return False
        if self.exposure < (1 - WORTH_A_CHANGE) * held.exposure:
            return True
        if self.exposure > held.exposure or self.twice != held.twice:
            return self.exposure <= held.exposure and self.twice < held.twice
        return self.finish <= held.finish and self.travel < (1 - WORTH_A_CHANGE) * held.travel


class RobustPolicy:
    """Keeps the floor that it has promised, and within that raises the objective's rank.

    Of equal routes it takes those that deliver sooner, repeat less work, and are shorter.
    Nothing but `situation` tells it of
    the mission's past, so a new policy can take over at any time, and the mission may be edited.
    """

    def __init__(
        self,
        mission: Mission,
        limits: DecisionLimits,
        workers: int = 0,
        objective: "search.Objective | None" = None,
    ) -> None:
        search.warm_up()
        self._objective = objective or search.Objective()
        self.limits = limits
        self._workers = workers or search.default_workers()
        self._tables = search.Tables(mission, with_risk=self._objective.weighs_risk)
        self._posed = mission, frozenset[tuple[int, int]]()
        self._losses_left = mission.alpha

    def replan(self, situation: Situation, stop: threading.Event | None = None) -> Decision:
        mission = situation.mission
        effort = self._effort(situation, stop or threading.Event())
        protects = situation.losses_left > 0 and not all(v.link for v in mission.vertices)
        relay_seconds = None
        if protects and effort.seconds is not None:
            relay_seconds = max(RELAY_SHARE * effort.seconds, LEAST_RELAY_SECONDS) / 2
            effort = replace(effort, seconds=(1 - RELAY_SHARE) * effort.seconds)
        worth = residual(mission.scorer, situation.delivered).singles

        def option(routes: Routes, *, reorders: bool) -> _Option:
            routes = with_turns(situation, routes)
            if self._objective.name == "expected" and reorders:
                routes = _risky_last(situation, routes, self._objective)
            has_copies = copies.has_copies(situation, routes)
            if has_copies and reorders and not self._objective.weighs_risk:
                routes = copies.own_share_first(situation, routes)
            if protects and not self._objective.min_survival:
                limit = Effort(relay_seconds, None, effort.stop)
                routes = {r: with_relays(situation, r, routes[r], worth, limit) for r in routes}
            twice = finish = 0.0
            if has_copies or any(any(route.holds) for route in routes.values()):
                routes, twice = copies.with_waits(situation, routes)
                finish = copies.outlook(situation, routes).finish if has_copies else 0.0
            assessed = _assess(situation, routes, self._objective, worth if protects else None)
            return replace(assessed, twice=twice, finish=finish)

        held = {robot: _still_needed(situation, robot, protects) for robot in situation.changeable}
        best = option(held, reorders=not protects)  # or it would lose its ways past a link
        if best.floor < situation.promised:  # a large team's proof can be weaker the second time
            rank = best.rank._replace(worst=situation.promised)
            best = replace(best, floor=situation.promised, rank=rank)
        if routes := self._search(situation, held, worth, effort):
            found = option({**held, **routes}, reorders=True)
            best = found if found.beats(best, situation.promised) else best
        self._losses_left = situation.losses_left
        return Decision(best.routes, best.floor)

    def _effort(self, situation: Situation, stop: threading.Event) -> Effort:
        effort = replace(self.limits.effort(), stop=stop)
        has_limits = self.limits.time_limit is not None or self.limits.iterations is not None
        if _is_unplanned(situation) and not has_limits:
            return replace(effort, seconds=default_seconds(situation.mission, "robust"))
        return effort

    def _search(self, situation: Situation, held: Routes, worth: Floats, effort: Effort) -> Routes:
        """New routes for those changeable robots that can do any good."""
        mission, members = situation.mission, situation.members
        if situation == Situation.opening(mission):
            return self._offline_plan(mission, effort)
        free = self._worth_routing(situation, held, worth)
        if not free:
            return {}
        if self._posed[0] is not mission or self._posed[1] != situation.blocked:
            self._tables = search.Tables(
                mission, situation.blocked, with_risk=self._objective.weighs_risk
            )
            self._posed = mission, situation.blocked
        trips = [
            search.Trip.of(
                self._tables, *situation.rules(r), members[r].carried | members[r].underway
            )
            for r in free
        ]
        for robot in sorted(members.keys() - set(free)):
            routes = [held[robot]] if robot in held else members[robot].routes
            if load := frozenset.intersection(*(situation.pending(robot, r) for r in routes)):
                rules, route_state = situation.rules(robot)
                survival = (
                    rules.survival(routes[-1], route_state) if self._tables.with_risk else 1.0
                )
                trips.append(search.Trip.fixed(self._tables, load, survival))
        # A robot that is being routed still takes the turn that it has begun.
        turns = team_turns(
            situation, {**held, **{r: Itinerary.passing([members[r].vertex]) for r in free}}
        )
        required, objective = _required(situation), self._objective
        if required or objective.weighs_risk:  # these would otherwise come before the promise
            least = max(situation.promised, objective.min_floor * _is_unplanned(situation))
            objective = replace(
                objective, min_floor=max(0.0, least - mission.scorer.value(situation.delivered))
            )
        instance = search.Instance(
            trips,
            residual(mission.scorer, situation.delivered),
            min(situation.losses_left, len(trips) - 1),
            required=required,
            objective=objective,
            booked=[turn for own in turns.values() for turn in own],
        )
        starts = [[held[robot] for robot in free] + [Itinerary((), ())] * (len(trips) - len(free))]
        if _is_unplanned(situation):
            papers = search.PaperPlanners(instance, search.Choice())
            starts = [papers.algorithm_1(), papers.sequential()]
            starts.sort(key=instance.rank, reverse=True)
        seed = self.limits.seed_at(round(1000 * situation.clock))
        found = search.improve(instance, starts, effort, seed, self._workers)
        return {r: made_whole(*situation.rules(r), route) for r, route in zip(free, found)}  # noqa: B905

    def _offline_plan(self, mission: Mission, effort: Effort) -> Routes:
        first = plan(
            mission,
            time_limit=effort.seconds,
            iterations=effort.iterations,
            seed=self.limits.seed,
            workers=self._workers,
            stop=effort.stop,
            objective=self._objective.name,
            min_floor=self._objective.min_floor,
            min_survival=self._objective.min_survival,
        )
        return dict(enumerate(itineraries(mission, first.paths, first.schedule, "the first plan")))

    def _worth_routing(self, situation: Situation, held: Routes, worth: Floats) -> list[int]:
        """The changeable robots with reward in reach.

        While all goes as planned, one that stands by stays for sites that nobody is to visit: a
        late start for anything less would draw the mission out.
        """
        useful = worth > 0
        useful[list(_required(situation))] = True
        unplanned = useful.copy()
        for robot, member in situation.members.items():
            unplanned[list(situation.pending(robot, held.get(robot, member.routes[-1])))] = False
        is_calm = situation.losses_left == self._losses_left and not _is_unplanned(situation)
        robots = []
        for robot, route in held.items():
            rules, route_state = situation.rules(robot)
            has_route = len(route.walk) > 1 or route.serves[0]
            is_resting = is_calm and not has_route and route_state.clock <= situation.clock
            wanted = unplanned if is_resting else useful
            if has_route or (rules.in_reach(route_state) & wanted).any():
                robots += [robot] * rules.can_finish(route_state)
        return robots


class NaivePolicy(RobustPolicy):
    """Replans as well, but expects no loss, and so promises only what is delivered."""

    def replan(self, situation: Situation, stop: threading.Event | None = None) -> Decision:
        routes = super().replan(replace(situation, losses_left=0, promised=0.0), stop).routes
        return Decision(routes, situation.mission.scorer.value(situation.delivered))


def _still_needed(situation: Situation, robot: int, keeps_its_walk: bool) -> Itinerary:
    """The route that a robot holds, less the work that is delivered."""
    member, (rules, route_state) = situation.members[robot], situation.rules(robot)
    route = copies.without_work_at(
        member.routes[-1], situation.delivered, member.waits_to_launch(rules)
    )
    route = made_whole(rules, route_state, route)
    if any(route.recharges) and not any(
        situation.mission.scorer.singles[v] or v in situation.mission.required
        for v in situation.pending(robot, route) - member.carried - member.underway
    ):
        home = rules.route_home(route_state)  # its later trips have nothing left to collect
        route = route if any(home.recharges) else home
    has_work = situation.mission.work.has_work.any() and not situation.mission.has_risk
    return (
        copies.straightened(situation, robot, route) if has_work and not keeps_its_walk else route
    )


def _is_unplanned(situation: Situation) -> bool:
    """Whether the robots have yet to be given their first routes."""
    routes = (route for member in situation.members.values() for route in member.routes)
    return situation.clock == 0 and all(len(route.walk) == 1 for route in routes)


def _required(situation: Situation) -> dict[int, int]:
    """A required site comes first until it has been delivered once."""
    return {v: n for v, n in situation.mission.required.items() if v not in situation.delivered}


def _prospect(
    situation: Situation, robot: int, route: Itinerary, objective: "search.Objective"
) -> "search.Prospect":
    """What a member brings about. It has to survive only until it delivers each vertex."""
    chances, survival = dict.fromkeys(situation.pending(robot, route), 1.0), 1.0
    if objective.weighs_risk:
        journey = Journey.of(situation.rules(robot)[0], situation.members[robot], route)
        times, hazards = zip(*journey.hazards(situation.clock), strict=True)
        for time, vertex in reversed(journey.deliveries):
            if vertex in chances:
                chances[vertex] = math.exp(-np.interp(time, times, hazards))
        survival = math.exp(-hazards[-1])
    return search.Prospect(chances, survival, 0.0, 0.0)


def _risky_last(situation: Situation, routes: Routes, objective: "search.Objective") -> Routes:
    """Each route backwards where more is then expected to be delivered before a loss."""
    best, scorer = dict(routes), residual(situation.mission.scorer, situation.delivered)
    team = {
        robot: _prospect(situation, robot, routes.get(robot, member.routes[-1]), objective)
        for robot, member in situation.members.items()
    }

    def expected(prospects: dict[int, "search.Prospect"]) -> float:
        return search.expected_reward(scorer, [p.chances for p in prospects.values()], 32).reward

    for robot, route in routes.items():
        if (other := copies.backwards(situation, robot, route)) != route:
            changed = team | {robot: _prospect(situation, robot, other, objective)}
            is_whole = changed[robot].chances.keys() >= team[robot].chances.keys()
            is_safe = changed[robot].survival >= min(objective.min_survival, team[robot].survival)
            if is_whole and is_safe and expected(changed) > expected(team) * (1 + 1e-9):
                best[robot], team = other, changed
    return best


def _assess(
    situation: Situation, routes: Routes, objective: "search.Objective", worth: Floats | None
) -> _Option:
    after, scorer = situation.following(routes), situation.mission.scorer
    prospects = [
        _prospect(after, r, member.routes[-1], objective) for r, member in after.members.items()
    ]
    banked = search.Prospect(dict.fromkeys(situation.delivered, 1.0), 1.0, 0.0, 0.0)
    proven = floor(after)
    attack = search.WorstLoss(proven, (), exact=True)
    rank = objective.rank(scorer, 0, _required(situation), [banked, *prospects], attack)
    exposures = () if worth is None else (exposure(after, *item, worth) for item in routes.items())
    return _Option(
        routes,
        proven,
        rank._replace(worst=proven),
        math.fsum(exposures),
        math.fsum(situation.rules(r)[0].walk_cost(route.walk) for r, route in routes.items()),
    )
