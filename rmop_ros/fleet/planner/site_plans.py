"""Who is to collect which site, and the events when that changes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from rmop_ros.fleet.planner.fleet_state import FleetState, RobotView
from rmop_ros.fleet.planner.robot_events import has_worth, listed
from rmop_ros.fleet.protocol.events import Event, EventKind
from rmop_ros.fleet.protocol.status_store import paid_places, to_serve

_NO_ROOM = "no other robot has room for it"


class SitePlans:
    """All that it knows comes from the events that it is shown, so it survives a restart."""

    def __init__(self, forfeits: bool) -> None:
        self._forfeits = forfeits  # a lost robot takes even what it had reported
        self._routes: dict[str, tuple[str, ...]] = {}  # by robot, the sites of its last ROUTE
        self._last_holder: dict[str, str] = {}  # by site, of all that were ever planned
        self._orphans: dict[str, str] = {}  # by site, the lost robot that was to deliver it
        self._heirs: dict[str, str] = {}  # by site, who has taken it over
        self._given_up: set[str] = set()
        self._at_risk: set[str] = set()

    def remember(self, event: Event) -> None:
        kind, sites = event.kind, event.sites
        if kind is EventKind.ROUTE:
            self._routes[event.robot] = sites
            self._last_holder |= dict.fromkeys(sites, event.robot)
            self._given_up -= {*sites} - self._orphans.keys()
        elif kind is EventKind.LOST:
            for site in (*self._routes.pop(event.robot, ()), *sites):
                self._orphans[site] = self._last_holder[site] = event.robot
                self._heirs.pop(site, None)
        elif kind is EventKind.BACK:
            self._orphans = {s: robot for s, robot in self._orphans.items() if robot != event.robot}
        elif kind is EventKind.TAKEN_OVER:
            self._heirs |= dict.fromkeys(sites, event.robot)
            self._given_up, self._at_risk = self._given_up - {*sites}, self._at_risk - {*sites}
        elif kind is EventKind.GIVEN_UP:
            self._given_up |= {*sites}
            self._heirs = {site: robot for site, robot in self._heirs.items() if site not in sites}
        elif kind is EventKind.AT_RISK:
            self._at_risk |= {*sites}

    def has_taken_over(self, collection: Event) -> Iterator[Event]:
        """Of several robots with a site in their routes, another may come first than was said."""
        site, robot = collection.vertex, collection.robot
        if self._orphans.get(site, robot) != robot and self._heirs.get(site) != robot:
            yield self._taken_over(robot, self._orphans[site], (site,), collection.time)

    def changes(
        self,
        fleet: FleetState,
        outlooks: Mapping[str, Sequence[str]],
        is_settled: bool,
        ending: str,
    ) -> Iterator[Event]:
        """`ending` says why nothing more will be collected, if that is so."""
        mission, clock = fleet.mission, fleet.clock
        keepers = (r for r in fleet.robots if not (self._forfeits and r.condition.lost))
        kept = {mission.vertices[vertex].id for robot in keepers for vertex in robot.collected}
        holders: dict[str, list[str]] = defaultdict(list)
        for robot in (robot for robot in fleet.robots if not robot.condition.lost):
            told = self._routes.get(robot.name, ())
            done = {robot.status.path[place] for place in paid_places(mission, robot.status)}
            ahead = _ahead(robot, outlooks.get(robot.name, ()), fleet) if robot.is_active else ()
            sites = tuple(site for site in ahead if site not in kept and site not in done)
            if robot.is_active and {*sites} != {*told} - kept - done:
                text = f"{robot.name} is to collect {listed(sites) or 'nothing more'}"
                yield Event(EventKind.ROUTE, clock, clock, text, robot.name, sites=sites)
            for name in (*done, *sites):
                holders[name].append(robot.name)
        wanted = (v for n, v in enumerate(mission.vertices) if has_worth(mission, n))
        taken, given_up, at_risk = defaultdict(list), defaultdict(list), []
        for site in (site for site in wanted if site.id not in kept):
            name, theirs, lost = site.id, holders[site.id], self._orphans.get(site.id)
            if name in self._given_up and not theirs:
                continue
            matters = lost or site.required or (ending and name in self._last_holder)
            if theirs and lost and is_settled and name not in self._heirs:
                taken[theirs[0], lost].append(name)
            elif not theirs and matters and (is_settled or ending):
                given_up[self._cause(name, fleet, ending), bool(site.required)].append(name)
            elif len(theirs) < min(site.required, 2) and name not in self._at_risk:
                at_risk += [name] * (name in self._last_holder)
        if at_risk:
            text = f"required sites are at risk, with too few robots: {listed((*at_risk,))}"
            yield Event(EventKind.AT_RISK, clock, clock, text, sites=(*at_risk,))
        for (heir, lost), names in taken.items():
            yield self._taken_over(heir, lost, (*names,), clock)
        for ((holder, cause), is_required), names in given_up.items():
            text = "required " * is_required + f"sites given up: {listed((*names,))}; {cause}"
            yield Event(
                EventKind.GIVEN_UP, clock, clock, text, holder, cause=cause, sites=(*names,)
            )

    def _taken_over(self, robot: str, lost: str, sites: tuple[str, ...], clock: float) -> Event:
        text = f"{robot} takes over {listed(sites)} from {lost}"
        return Event(EventKind.TAKEN_OVER, clock, clock, text, robot, cause=lost, sites=sites)

    def _cause(self, site: str, fleet: FleetState, ending: str) -> tuple[str, str]:
        """Who was to collect a site, and why nobody is now."""
        holder = self._last_holder.get(site, "")
        if not holder:
            return "", "no robot has room for it"
        robot = fleet.robot(holder)
        if site in robot.status.failed_work:
            return holder, f"the work of {holder} there failed, and {_NO_ROOM}"
        if site in self._orphans and site not in self._heirs and not fleet.recalled:
            after = "an offline plan is not changed" if self._forfeits else _NO_ROOM
            return self._orphans[site], f"{self._orphans[site]} was lost, and {after}"
        if fleet.recalled or "abort" in ending:
            return holder, "the operator recalled the team" if fleet.recalled else ending
        if site in robot.status.reason:
            return holder, f"{holder} {robot.status.reason}"
        return holder, f"it no longer fitted into the route of {holder}"


def _ahead(robot: RobotView, outlook: Sequence[str], fleet: FleetState) -> list[str]:
    """The sites of some worth that its orders, and what the planner has in mind after them, pay."""
    mission, status = fleet.mission, robot.status
    work = {*to_serve(status), *(v for v in outlook if robot.forecast.rules.able[mission.index[v]])}
    places = ((site, mission.index[site]) for site in dict.fromkeys((*status.waypoints, *outlook)))
    return [s for s, v in places if mission.work.pays(v, s in work) and has_worth(mission, v)]
