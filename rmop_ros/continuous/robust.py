"""The policies: whole routes, improved while robots drive."""

import math
import threading
from dataclasses import dataclass, replace

from rmop_ros import search
from rmop_ros.continuous import copies
from rmop_ros.continuous.floors import floor
from rmop_ros.continuous.relays import exposure, with_relays
from rmop_ros.continuous.situation import Decision, Routes, Situation, made_whole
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
    total: float  # the reward with no further loss
    exposure: float
    travel: float
    twice: float = 0.0  # seconds of work that may be done twice
    finish: float = 0.0  # with no further loss; only where there are copies

    def beats(self, held: "_Option") -> bool:
        rounding = 1e-11 * held.total
        if self.floor < held.floor:
            return False
        if self.floor > held.floor + rounding or abs(self.total - held.total) > rounding:
            return self.floor > held.floor + rounding or self.total > held.total
        if self.exposure < (1 - WORTH_A_CHANGE) * held.exposure:
            return True
        if self.exposure > held.exposure or self.twice != held.twice:
            return self.exposure <= held.exposure and self.twice < held.twice
        return self.finish <= held.finish and self.travel < (1 - WORTH_A_CHANGE) * held.travel


class RobustPolicy:
    """Raises the floor first, then the reward with no loss, then how soon that is delivered.

    It never gives routes with a lower floor than those held. Nothing but `situation` tells it of
    the mission's past, so a new policy can take over at any time, and the mission may be edited.
    """

    def __init__(self, mission: Mission, limits: DecisionLimits, workers: int = 0) -> None:
        search.warm_up()
        self.limits = limits
        self._workers = workers or search.default_workers()
        self._tables = search.Tables(mission, frozenset())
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
            has_copies = copies.has_copies(situation, routes)
            if has_copies and reorders:
                routes = copies.own_share_first(situation, routes)
            if protects:
                limit = Effort(relay_seconds, None, effort.stop)
                routes = {r: with_relays(situation, r, routes[r], worth, limit) for r in routes}
            twice = finish = 0.0
            if has_copies or any(any(route.holds) for route in routes.values()):
                routes, twice = copies.with_waits(situation, routes)
                finish = copies.outlook(situation, routes).finish if has_copies else 0.0
            assessed = _assess(situation, routes, worth if protects else None)
            return replace(assessed, twice=twice, finish=finish)

        held = {robot: _still_needed(situation, robot, protects) for robot in situation.changeable}
        best = option(held, reorders=not protects)  # or it would lose its ways past a link
        best = replace(best, floor=max(best.floor, situation.promised))
        if routes := self._search(situation, held, worth, effort):
            found = option({**held, **routes}, reorders=True)
            best = found if found.beats(best) else best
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
            self._tables = search.Tables(mission, situation.blocked)
            self._posed = mission, situation.blocked
        trips = [
            self._tables.trip(*situation.rules(r), sorted(members[r].carried | members[r].underway))
            for r in free
        ]
        for robot in sorted(members.keys() - set(free)):
            routes = [held[robot]] if robot in held else members[robot].routes
            if load := frozenset.intersection(*(situation.pending(robot, r) for r in routes)):
                trips.append(self._tables.fixed_trip(sorted(load)))
        scorer = residual(mission.scorer, situation.delivered)
        instance = search.Instance(trips, scorer, min(situation.losses_left, len(trips) - 1))
        starts = [[held[robot] for robot in free] + [Itinerary((), ())] * (len(trips) - len(free))]
        if _is_unplanned(situation):
            papers = search.PaperPlanners(instance, search.Choice())
            starts = [papers.algorithm_1(), papers.sequential()]
            starts.sort(key=lambda start: search.rank(instance, start), reverse=True)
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
        )
        return dict(enumerate(itineraries(mission, first.paths, first.schedule, "the first plan")))

    def _worth_routing(self, situation: Situation, held: Routes, worth: Floats) -> list[int]:
        """The changeable robots with reward in reach.

        While all goes as planned, one that stands by stays for sites that nobody is to visit: a
        late start for anything less would draw the mission out.
        """
        unplanned = worth > 0
        for robot, member in situation.members.items():
            unplanned[list(situation.pending(robot, held.get(robot, member.routes[-1])))] = False
        is_calm = situation.losses_left == self._losses_left and not _is_unplanned(situation)
        robots = []
        for robot, route in held.items():
            rules, standing = situation.rules(robot)
            has_route = len(route.walk) > 1 or route.serves[0]
            is_resting = is_calm and not has_route and standing.clock <= situation.clock
            wanted = unplanned if is_resting else worth > 0
            if has_route or (rules.in_reach(standing) & wanted).any():
                robots += [robot] * rules.can_finish(standing)
        return robots


class NaivePolicy(RobustPolicy):
    """Replans as well, but expects no loss, and so promises only what is delivered."""

    def replan(self, situation: Situation, stop: threading.Event | None = None) -> Decision:
        routes = super().replan(replace(situation, losses_left=0, promised=0.0), stop).routes
        return Decision(routes, situation.mission.scorer.value(situation.delivered))


def _still_needed(situation: Situation, robot: int, keeps_its_walk: bool) -> Itinerary:
    """The route that a robot holds, less the work that is delivered."""
    route = copies.without_work_at(situation.members[robot].routes[-1], situation.delivered)
    route = made_whole(*situation.rules(robot), route)
    has_work = situation.mission.work.has_work.any()
    return (
        copies.straightened(situation, robot, route) if has_work and not keeps_its_walk else route
    )


def _is_unplanned(situation: Situation) -> bool:
    """Whether the robots have yet to be given their first routes."""
    routes = (route for member in situation.members.values() for route in member.routes)
    return situation.clock == 0 and all(len(route.walk) == 1 for route in routes)


def _assess(situation: Situation, routes: Routes, worth: Floats | None) -> _Option:
    after = situation.following(routes)
    loads = (after.pending(robot, member.routes[-1]) for robot, member in after.members.items())
    exposures = () if worth is None else (exposure(after, *item, worth) for item in routes.items())
    return _Option(
        routes,
        floor(after),
        situation.mission.scorer.value(situation.delivered.union(*loads)),
        math.fsum(exposures),
        math.fsum(situation.rules(r)[0].walk_cost(route.walk) for r, route in routes.items()),
    )
