"""The team's turns at docks that have slots."""

from rmop_ros.continuous.situation import Routes, Situation, made_whole
from rmop_ros.mission.docks import Turn, first_free, turns_of, with_holds
from rmop_ros.mission.rules import Itinerary

WORTH_A_NEW_ORDER = 0.02  # the least share of the time to a launch by which its hold is changed


def turns(situation: Situation, robot: int, route: Itinerary) -> list[Turn]:
    """A member's turns on a route, with the one that it is taking now."""
    rules, route_state = situation.rules(robot)
    found, trip = turns_of(rules, route, route_state), route_state.trip
    is_charged = (
        trip.recharged and trip.launched is None and not (route_state.spent or trip.must_recharge)
    )
    if (
        is_charged
        and route_state.clock > situation.clock
        and situation.mission.vertices[route_state.vertex].slots
    ):
        begins = max(situation.clock, route_state.clock - rules.spec.recharge_time)
        found.insert(0, Turn(route_state.vertex, begins, route_state.clock))
    return found


def team_turns(situation: Situation, routes: Routes) -> dict[int, list[Turn]]:
    """Each member's turns, on its new route if it has one."""
    if not any(situation.mission.vertices[dock].slots for dock in situation.mission.docks):
        return {}
    members = situation.members.items()
    return {r: turns(situation, r, routes.get(r, member.routes[-1])) for r, member in members}


def with_turns(situation: Situation, routes: Routes) -> Routes:
    """The routes with their waits at docks brought up to date, and cut if a queue demands it."""
    booked, result = team_turns(situation, routes), dict(routes)
    for robot, route in routes.items():
        if (
            not (any(route.recharges) or route.holds[0])
            or route.serves[0]
            and not any(route.recharges)
        ):
            continue
        rules, route_state = situation.rules(robot)
        others = [turn for other, own in booked.items() if other != robot for turn in own]
        wanted = turns_of(rules, route, route_state)
        is_free = all(first_free(situation.mission, turn, others) == turn for turn in wanted)
        timed = with_holds(rules, route, route_state, others)
        changes = zip(route.holds, timed.holds, strict=True)
        matters = any(
            abs(max(a, route_state.clock) - max(b, route_state.clock))
            > WORTH_A_NEW_ORDER * max(a - situation.clock, 1.0)
            for a, b in changes
        )
        if not is_free or (matters and rules.can_follow(timed, *route_state[1:])):
            result[robot] = made_whole(rules, route_state, timed)
            if booked:
                booked[robot] = turns(situation, robot, result[robot])
    return result
