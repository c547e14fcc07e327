"""A route as mission items, at its place in the autopilot's memory."""

from __future__ import annotations

import math
from typing import NamedTuple

from pymavlink.dialects.v20 import common as mavlink

from rmop_ros.fleet.driver import Leg, Point

_LONGEST_HOLD = 32767  # s; Rover reads a longer one as none
_GROUND_SPEED, _KEEP_THROTTLE = 1, -1


class Item(NamedTuple):
    command: int
    leg: int  # the place in the route of the leg that it belongs to
    point: Point | None = None
    height: float = 0.0
    parameters: tuple[float, ...] = ()


class Flight(NamedTuple):
    height: float  # m above the place of take-off
    takes_off: bool
    landing_spot: Point


class Program:
    """It ends in an item that never finishes, so the vehicle cannot run on into another program."""

    def __init__(self, route: tuple[Leg, ...], flight: Flight | None, *, sets_out: bool) -> None:
        """If the vehicle `sets_out` with it, the first leg is only where the vehicle rests."""
        self.route, self.flight = route, flight
        self.first = 1  # the index of its first item; item 0 is the autopilot's home
        self.items: list[Item] = []
        self._vertex_items: dict[int, int] = {}
        height, last, speed = flight.height if flight else 0.0, len(route) - 1, 0.0
        if flight and flight.takes_off:
            self.items.append(Item(mavlink.MAV_CMD_NAV_TAKEOFF, 1, None, height))
        for number, leg in list(enumerate(route))[sets_out:]:
            if not math.isclose(leg.speed, speed, rel_tol=0.01):
                speed, parameters = leg.speed, (_GROUND_SPEED, leg.speed, _KEEP_THROTTLE)
                # A boat drops the first command that comes while it holds its place.
                change = Item(mavlink.MAV_CMD_DO_CHANGE_SPEED, number, parameters=parameters)
                self.items += [change] * (1 if flight else 2)
            for bend in leg.shape[1:-1]:
                self.items.append(Item(mavlink.MAV_CMD_NAV_WAYPOINT, number, bend, height))
            hold = (min(math.ceil(leg.stay), _LONGEST_HOLD),)
            self._vertex_items[number] = len(self.items)
            self.items.append(
                Item(mavlink.MAV_CMD_NAV_WAYPOINT, number, leg.shape[-1], height, hold)
            )
        end = flight.landing_spot if flight else route[-1].shape[-1]
        if flight:
            self.items.append(Item(mavlink.MAV_CMD_NAV_LAND, last, end))
        self.items.append(Item(mavlink.MAV_CMD_NAV_LOITER_UNLIM, last, end, height))

    @property
    def end(self) -> int:
        """The index after its last item."""
        return self.first + len(self.items)

    def item(self, index: int) -> Item | None:
        return self.items[index - self.first] if self.first <= index < self.end else None

    def vertex_index(self, leg: int) -> int:
        """Of the item at which that leg ends."""
        return self.first + self._vertex_items[leg]

    def entry(self, old: Program, index: int) -> int:
        """The item that goes on with what a vehicle does at `index` of the `old` program."""
        item = old.item(index)
        assert item is not None
        points_ahead = old.vertex_index(item.leg) - index
        return self.vertex_index(0) - min(points_ahead, max(len(self.route[0].shape) - 2, 0))
