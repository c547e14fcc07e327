"""From a file's coordinates to a mission's local metres, and back to degrees."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from rmop_ros import projection
from rmop_ros.errors import InputError
from rmop_ros.importers.draft import Notes
from rmop_ros.importers.features import WGS84
from rmop_ros.importers.geometry import Points
from rmop_ros.importers.numbers import number_pair
from rmop_ros.importers.options import ImportOptions
from rmop_ros.mission import GeoOrigin

EARTH_RADIUS = 6_371_000.0


def given_origin(options: ImportOptions) -> GeoOrigin | None:
    return None if options.origin is None else read_origin(options.origin)


def read_origin(text: str) -> GeoOrigin:
    pair = number_pair(text)
    if pair is None or abs(pair[0]) > 90 or abs(pair[1]) > 180:
        raise InputError(f"--origin: expected LATITUDE,LONGITUDE in degrees, not {text!r}")
    return GeoOrigin(*pair)


def is_projected(crs: str) -> bool:
    """Whether a known coordinate system is in lengths."""
    try:
        return bool(CRS.from_user_input(crs).is_projected)
    except ProjError:
        return False


@dataclass
class Frame:
    """How to read one file's coordinates. `fit` comes first, since it settles the origin."""

    path: Path
    options: ImportOptions
    in_degrees: bool
    origin: GeoOrigin | None
    projected: Transformer | None = None  # to degrees, from the system that the file declares

    @classmethod
    def of(
        cls, path: Path, options: ImportOptions, *, in_degrees: bool, crs: str | None = None
    ) -> Frame:
        """The frame that the flags give, or else the file's `crs`, or else `in_degrees`."""
        frame = cls(path, options, in_degrees, given_origin(options))
        crs = crs or options.crs
        if options.coordinates is not None:
            frame.in_degrees = options.coordinates == "degrees"
        elif crs:
            code = re.fullmatch(r"(?:\{'init': '|\+init=)(epsg:\d+).*", crs, re.IGNORECASE)
            try:
                system = CRS.from_user_input(code[1] if code else crs)
                frame.in_degrees = system.is_geographic
                if system.is_projected or system.is_geographic:  # perhaps on another datum
                    frame.projected = Transformer.from_crs(system, WGS84, always_xy=True)
            except (ProjError, ValueError, TypeError):
                raise InputError(
                    f"{path}: crs: {crs[:100]!r} is not a known coordinate system; give "
                    "--coordinates metres or --coordinates degrees"
                ) from None
        return frame

    def fit(self, coordinates: Points, places: list[str], notes: Notes) -> Points:
        """Check the file's points, choose an origin among them, and return them in metres."""
        if not (self.in_degrees or self.projected):
            if self.options.coordinates is None:
                notes.assumed.append("Coordinates are metres (--coordinates).")
            return self.to_metres(coordinates, places)
        if self.origin is None:
            self.origin = _centre(self._degrees(coordinates, places))
        points = self.to_metres(coordinates, places)
        notes.understood.append(
            f"Projected to metres east and north of latitude {self.origin.latitude}, "
            f"longitude {self.origin.longitude} (--origin)."
        )
        reach = float(np.linalg.norm(points, axis=1).max())
        stretch = 1 / np.sinc(min(reach / EARTH_RADIUS / np.pi, 0.99)) - 1
        if stretch > 0.01:
            notes.warnings.append(
                f"Sites lie up to {reach / 1000:,.0f} km from the origin, where flat distances "
                f"are up to {stretch:.0%} too long."
            )
        return points

    def to_metres(self, coordinates: Points, places: list[str]) -> Points:
        if self.origin is None or not (self.in_degrees or self.projected):
            return coordinates[:, ::-1] if self.options.swap_xy else coordinates
        return projection.to_metres(self._degrees(coordinates, places), self.origin).round(3) + 0.0

    def _degrees(self, coordinates: Points, places: list[str]) -> Points:
        points = np.array(coordinates[:, ::-1] if self.options.swap_xy else coordinates, float)
        if self.projected:
            moved = np.column_stack(self.projected.transform(*points.T.tolist()))
            # Degrees that are out of range are kept as typed, for the message.
            points = np.where(np.isfinite(moved) | (not self.in_degrees), moved, points)
        if self.options.west:
            points[:, 0] = -np.abs(points[:, 0])
        for axis, name, limit in ((1, "latitude", 90), (0, "longitude", 360)):
            for row in np.flatnonzero(~(np.abs(points[:, axis]) <= limit)):
                raise InputError(
                    f"{self.path}: {places[row]}: {name} {points[row, axis]:g} is out of range; "
                    "give --swap-xy if latitude and longitude are the other way round, or "
                    "--coordinates metres if they are not degrees"
                )
        return points


def _centre(degrees: Points) -> GeoOrigin:
    """The mean direction from the Earth's centre, which holds across the date line too."""
    longitude, latitude = np.radians(degrees).T
    equatorial = (np.cos(latitude) * np.exp(1j * longitude)).mean()
    centre = np.degrees(
        [np.arctan2(np.sin(latitude).mean(), abs(equatorial)), np.angle(equatorial)]
    )
    return GeoOrigin(round(float(centre[0]), 6), round(float(centre[1]), 6))
