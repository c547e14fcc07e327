"""Places that the user types: a vertex's id, X,Y in metres, or LAT,LON."""

from collections.abc import Collection
from unicodedata import normalize

import numpy as np

from rmop_ros.errors import InputError
from rmop_ros.importers.draft import Notes, Point, some
from rmop_ros.importers.geometry import Points
from rmop_ros.importers.numbers import number_pair
from rmop_ros.mission import GeoOrigin, Mission
from rmop_ros.projection import to_metres

HOME_NAMES = ("start", "depot", "dock", "base", "home")
NEAR = 1000.0  # m


def id_for(text: str, ids: Collection[str]) -> str | None:
    """A keyboard and a file may spell one accent or space in two ways."""
    if text in ids:
        return text
    return next((name for name in ids if normalize("NFKC", name) == normalize("NFKC", text)), None)


def locate(
    text: str, flag: str, among: Points, origin: GeoOrigin | None, notes: Notes
) -> tuple[Point, str] | None:
    """A pair of numbers in metres, and how it was read. None if the text is no such pair."""
    pair = number_pair(text)
    if pair is None:
        return None
    # Whoever has sites in degrees does not yet know their metres, and types degrees.
    if origin and (point := _near(*pair, among, origin)):
        return point, f"{text}, as latitude and longitude,"
    if origin and _near(*pair[::-1], among, origin):
        notes.warnings.append(
            f"{flag} {text} is read as metres; if it is a longitude and a latitude, give the "
            "latitude first."
        )
    return pair, text


def check_degrees(text: str, flag: str, among: Points, origin: GeoOrigin) -> None:
    """Refuse a pair that is no latitude and longitude nearby, lest it be taken for metres."""
    pair = number_pair(text)
    if pair and not _near(*pair, among, origin):
        is_swapped = _near(*pair[::-1], among, origin)
        raise InputError(
            f"{flag} {text} is far from the area, which lies around {origin.latitude},"
            f"{origin.longitude}; give {'the latitude first' if is_swapped else 'LAT,LON'}"
        )


def _near(latitude: float, longitude: float, among: Points, origin: GeoOrigin) -> Point | None:
    if abs(latitude) > 90 or abs(longitude) > 180:
        return None
    [[x, y]] = to_metres((longitude, latitude), origin).tolist()
    gap = np.linalg.norm(among - (x, y), axis=1).min()
    return (x, y) if gap <= max(np.ptp(among, axis=0).max(), NEAR) else None


def find_vertex(mission: Mission, text: str, flag: str, notes: Notes) -> str:
    """The vertex of that id, or the one nearest to that position."""
    if (name := id_for(text, mission.index)) is not None:
        return name
    found = locate(text, flag, mission.positions, mission.origin, notes)
    if found is None:
        raise InputError(
            f"{flag}: there is no vertex {text!r}; give X,Y in metres or an id: "
            f"{some(mission.index)}"
        )
    gaps = np.linalg.norm(mission.positions - found[0], axis=1)
    nearest = mission.vertices[int(gaps.argmin())].id
    is_far = gaps.min() > 0.5 * np.ptp(mission.positions, axis=0).max()
    said = notes.warnings if is_far else notes.understood
    said.append(f"{flag} {found[1]} is the vertex {nearest!r}, {gaps.min():.2f} m away.")
    return nearest
