"""PyVRP and VROOM on a mission. They keep all its rules, but cannot express losses."""

import math
import time
from collections.abc import Sequence

import numpy as np
import pyvrp
import vroom

from rmop_ros.mission import Mission
from rmop_ros.offline import worst_case
from rmop_ros.offline.paths import itineraries
from rmop_ros.search import Trip, whole_mission

STEPS = 1_000_000  # both take whole numbers: about so many to the largest budget or deadline
NEVER = 100 * STEPS


class _Scaled:
    """The mission in whole numbers, rounded so that what fits them keeps its rules."""

    def __init__(self, mission: Mission) -> None:
        self.mission, instance = mission, whole_mission(mission)
        self.trips, self.work = instance.trips, instance.tables.work
        longest = max(max(trip.budget, trip.budget / trip.speed) for trip in self.trips)
        self.scale = 10 ** math.floor(math.log10(STEPS / longest) + 0.5)
        self.depots = sorted({end for trip in self.trips for end in (trip.start, trip.end)})
        reach = {site for trip in self.trips for site in trip.reach().tolist()}
        self.sites = [site for site in sorted(reach) if mission.vertices[site].reward]
        self.places = self.depots + self.sites
        self.kinds = list(dict.fromkeys(self.trips))

    def up(self, amounts):
        return np.ceil(np.minimum(amounts * self.scale, NEVER) - 1e-6).astype(np.int64)

    def down(self, amount: float) -> int:
        return math.floor(min(amount * self.scale, NEVER) + 1e-6)

    def costs(self, trip: Trip):
        """Capped just beyond the budget, as VROOM refuses costs whose sum could overflow."""
        return np.minimum(trip.travel.out[np.ix_(self.places, self.places)], 1.01 * trip.budget)

    def times(self, site: int) -> tuple[int, int, int]:
        """The site's service, and when its window opens and closes."""
        service, opens = self.up(np.array([self.work.service[site], self.work.opens[site]]))
        return int(service), int(opens), max(int(opens), self.down(self.work.closes[site]))

    def kept(self, routes: Sequence[Sequence[int]]) -> float:
        """The worst case of a route of sites for each robot, once checked against the rules."""
        mission, paths, schedule = self.mission, {}, {}
        for robot, trip, sites in zip(mission.robots, self.trips, routes, strict=True):
            stops = [trip.start, *sites, trip.end]
            while not trip.fits(stops):  # PyVRP returns its best try if it finds nothing that fits
                stops.remove(min(stops[1:-1], key=mission.scorer.singles.__getitem__))
            itinerary = trip.itinerary(stops)
            paths[robot.name] = [mission.vertices[vertex].id for vertex in itinerary.walk]
            schedule[robot.name] = [{"serves": serves} for serves in itinerary.serves]
        itineraries(mission, paths, schedule, "a peer's plan")
        return worst_case(mission, paths, schedule=schedule).reward


def with_pyvrp(mission: Mission, seconds: float) -> float:
    """The worst case of PyVRP's plan, with its default settings and the rewards as prizes."""
    scaled = _Scaled(mission)
    distances, durations, vehicles, clients = [], [], [], []
    for profile, trip in enumerate(scaled.kinds):
        costs = scaled.costs(trip)
        costs[:, len(scaled.depots) :][:, [site in trip.unable for site in scaled.sites]] = math.inf
        np.fill_diagonal(costs, 0)
        distances.append(scaled.up(costs))
        durations.append(scaled.up(costs / trip.speed) * trip.is_timed)
        vehicles.append(
            pyvrp.VehicleType(
                scaled.trips.count(trip),
                start_depot=scaled.depots.index(trip.start),
                end_depot=scaled.depots.index(trip.end),
                tw_late=scaled.down(trip.deadline),
                max_distance=scaled.down(trip.budget),
                profile=profile,
            )
        )
    # A unit of reward outweighs a long detour.
    prize = max(scaled.down(trip.budget) for trip in scaled.trips) / 10
    for place, site in enumerate(scaled.sites, len(scaled.depots)):
        service, opens, closes = scaled.times(site)
        times = {"service_duration": service, "tw_early": opens, "tw_late": closes}
        worth = round(prize * mission.vertices[site].reward)
        clients.append(pyvrp.Client(place, prize=worth, required=False, **times))
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in scaled.places],
        clients=clients,
        depots=[pyvrp.Depot(location=place) for place in range(len(scaled.depots))],
        vehicle_types=vehicles,
        distance_matrices=distances,
        duration_matrices=durations,
    )
    end = time.process_time() + seconds
    best = pyvrp.solve(data, lambda cost: time.process_time() > end, collect_stats=False).best
    routes: list[list[int]] = [[] for _ in scaled.trips]
    for route in best.routes():
        kind = scaled.kinds[route.vehicle_type()]
        robot = next(r for r, trip in enumerate(scaled.trips) if trip == kind and not routes[r])
        routes[robot] = [scaled.sites[stop.idx] for stop in route if stop.is_client()]
    return scaled.kept(routes)


def with_vroom(mission: Mission) -> float:
    """The worst case of VROOM's plan, from its deepest search, with the rewards as priorities."""
    scaled, problem = _Scaled(mission), vroom.Input()
    for kind, trip in enumerate(scaled.kinds):
        costs = scaled.costs(trip)
        problem.set_distances_matrix(f"kind{kind}", scaled.up(costs).astype(np.uint32))
        problem.set_durations_matrix(f"kind{kind}", scaled.up(costs / trip.speed).astype(np.uint32))
    everything = set(range(len(mission.vertices)))
    for robot, trip in enumerate(scaled.trips):
        problem.add_vehicle(
            vroom.Vehicle(
                robot,
                start=scaled.depots.index(trip.start),
                end=scaled.depots.index(trip.end),
                profile=f"kind{scaled.kinds.index(trip)}",
                skills=everything - trip.unable,
                time_window=vroom.TimeWindow(0, scaled.down(trip.deadline)),
                max_distance=scaled.down(trip.budget),
            )
        )
    share = min(1.0, 100 / mission.scorer.singles.max())  # priorities go up to 100
    for place, site in enumerate(scaled.sites, len(scaled.depots)):
        service, opens, closes = scaled.times(site)
        problem.add_job(
            vroom.Job(
                site,
                place,
                default_service=service,
                skills={site},
                priority=round(share * mission.vertices[site].reward),
                time_windows=[vroom.TimeWindow(opens, closes)],
            )
        )
    steps = problem.solve(exploration_level=5, nb_threads=1).routes
    jobs = steps[steps["type"] == "job"]
    robots = range(len(scaled.trips))
    return scaled.kept(
        [[int(site) for site in jobs[jobs["vehicle_id"] == r]["id"]] for r in robots]
    )
