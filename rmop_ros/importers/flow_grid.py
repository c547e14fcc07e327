"""Gridded currents and winds, read from GeoTIFF or NetCDF with rasterio."""

import re
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import Transformer
from scipy import ndimage

from rmop_ros.errors import InputError
from rmop_ros.files import as_duration, read_bytes
from rmop_ros.importers.draft import Notes, some
from rmop_ros.importers.features import WGS84
from rmop_ros.importers.geometry import Points
from rmop_ros.mission import Mission
from rmop_ros.projection import to_degrees

MAX_CELLS = 16_000_000
SPEED_UNITS = {"m/s": 1.0, "cm/s": 0.01, "mm/s": 0.001, "km/h": 1 / 3.6, "mph": 0.44704}
SPEED_UNITS |= dict.fromkeys(("kn", "kt", "kts", "knot", "knots"), 1852 / 3600)
_DRIVERS = {(b"II", b"MM"): "GTiff", (b"CDF", b"\x89HDF"): "netCDF"}
_ROLES = {
    "east": r"east|^(water_?|wind_?)?u(o|10m?|grd|cur|wnd|vel|as|tot(al)?|_.*)?$",
    "north": r"north|^(water_?|wind_?)?v(o|10m?|grd|cur|wnd|vel|as|tot(al)?|_.*)?$",
    "speed": r"speed|magnitude|^spd",
    "direction": r"direction|bearing|^w?dir",
}


@dataclass(frozen=True)
class FlowGrid:
    """Velocities towards east and north in m/s, with NaN where there is none."""

    path: Path
    values: np.ndarray  # by component, row and column
    to_cells: Callable[[Points], Points]  # rows and columns, from the mission's metres
    cell: float  # m

    def at(self, points: Points, notes: Notes) -> tuple[np.ndarray, np.ndarray]:
        """The flow at each point. A cell with no value takes that of the nearest one."""
        cells, gaps = self.to_cells(points), np.isnan(self.values).any(axis=0)
        if gaps.all():
            raise InputError("the grid has no values near the mission")
        if not ((cells >= -1) & (cells <= np.array(gaps.shape) + 1)).all():
            raise InputError("the grid does not cover all of the mission")
        within = np.clip(cells.astype(int), 0, np.array(gaps.shape) - 1)
        if share := gaps[tuple(within.T)].mean():
            notes.warnings.append(
                f"{self.path} has no value along {share:.0%} of the ways; the nearest is used."
            )
        rows, columns = ndimage.distance_transform_edt(
            gaps, return_distances=False, return_indices=True
        )
        east, north = (
            ndimage.map_coordinates(part[rows, columns], (cells - 0.5).T, order=1, mode="nearest")
            for part in self.values
        )
        return east, north


def read_grid(path: Path, medium: str, mission: Mission, bounds: Points, notes: Notes) -> FlowGrid:
    """The part of a grid that lies around the `bounds`, which are in the mission's metres."""
    head = read_bytes(path, 8)
    # Some of GDAL's other drivers fetch what a file refers to.
    driver = next((name for magic, name in _DRIVERS.items() if head.startswith(magic)), None)
    if driver is None:
        raise InputError("expected a GeoTIFF or a NetCDF file")
    try:
        import rasterio
    except ImportError:
        raise InputError("reading a grid needs rasterio: pip install 'rmop_ros[grids]'") from None
    try:
        with warnings.catch_warnings(), ExitStack() as stack:
            warnings.simplefilter("ignore")
            top = stack.enter_context(rasterio.open(path.resolve(), driver=driver))
            if driver == "GTiff":
                layers = [(name or "", top, n) for n, name in enumerate(top.descriptions, 1)]
            else:
                names = [
                    f'NETCDF:"{path.resolve()}":{n.rpartition(":")[2]}'
                    for n in top.subdatasets[:200]
                ]
                layers = [
                    (n.rpartition(":")[2], stack.enter_context(rasterio.open(n)), 0) for n in names
                ]
            return _grid(path, _components(layers, medium, notes), medium, mission, bounds, notes)
    except rasterio.errors.RasterioError as error:
        raise InputError(f"cannot be read: {str(error)[:200]}") from None


def _components(layers: list[tuple[str, Any, int]], medium: str, notes: Notes) -> dict[str, Any]:
    """The name, data set and band of east and north, or else of speed and direction."""
    found: dict[str, Any] = {}
    titled = [
        (f"{layer[1].tags(layer[2] or 1).get('standard_name', '')}".lower(), layer)
        for layer in layers
    ]
    # A file may hold both the wind and the current.
    other = r"^(sea_)?water|^[uv]o\b|_water_|cur" if medium == "air" else r"wi?nd|^[uv]10"
    titled.sort(key=lambda pair: bool(re.search(other, f"{pair[1][0].lower()} {pair[0]}")))
    for title, layer in titled:
        for role, pattern in _ROLES.items():
            if re.search(pattern, layer[0].lower()) or re.search(pattern, title):
                found.setdefault(role, layer)
                break
    for pair in (("east", "north"), ("speed", "direction")):
        if found.keys() >= set(pair):
            notes.understood.append(
                f"{some(f'{found[r][0]!r} is the {r}' for r in pair)} of the flow."
            )
            return {role: found[role] for role in pair}
    if len(layers) != 2 or not layers[0][2] or found:
        names = (
            some((name or f"band {band}" for name, _, band in layers), 20) or "only one variable"
        )
        raise InputError(f"a flow needs two components, such as u and v, and this has {names}")
    notes.assumed.append("The grid's first band is the flow towards east, and the second north.")
    return dict(zip(("east", "north"), layers, strict=True))


def _grid(
    path: Path, parts: dict[str, Any], medium: str, mission: Mission, bounds: Points, notes: Notes
) -> FlowGrid:
    first, second = (data for _, data, _ in parts.values())
    if first.transform.is_identity or (first.transform, first.shape) != (
        second.transform,
        second.shape,
    ):
        raise InputError("both components must lie on one regular grid that is placed on Earth")
    to_cells = _placing(first, mission)
    box = np.array([(x, y) for x in bounds[::2] for y in bounds[1::2]])
    corners = to_cells(box)
    low = np.maximum(np.floor(np.nan_to_num(corners.min(axis=0))) - 8, 0)
    high = np.minimum(np.ceil(np.nan_to_num(corners.max(axis=0))) + 8, first.shape)
    if (high <= low).any():
        raise InputError("the grid does not cover all of the mission")
    if (high - low).prod() > MAX_CELLS:
        raise InputError(f"the mission spans more than the limit of {MAX_CELLS:,} cells")
    window = tuple((int(a), int(b)) for a, b in zip(low, high, strict=True))
    values: list[np.ndarray] = []
    for role, (name, data, band) in parts.items():
        band = band or _band_at_start(data, mission, path, notes)
        cells = data.read(band, window=window, masked=True).astype(float).filled(np.nan)
        cells = cells * data.scales[band - 1] + data.offsets[band - 1]
        unit = data.units[band - 1] or data.tags(band).get("units") or ""
        if role == "direction":
            title = f"{name} {data.tags(band).get('standard_name', '')}".lower()
            is_from = "from" in title or (medium == "air" and "to_" not in title)
            notes.assumed.append(
                f"{name!r} says where the flow {'comes from' if is_from else 'goes'}."
            )
            turn = np.radians(cells + 180 * is_from)
            values = [values[0] * np.sin(turn), values[0] * np.cos(turn)]
        else:
            values.append(np.where(np.abs(cells) < 9000, cells, np.nan) * _unit(unit, name, notes))
    steps = to_cells(box[0] + np.eye(2)) - corners[0]
    cell = 1 / float(np.linalg.norm(steps, axis=1).max())
    return FlowGrid(path, np.array(values), lambda points: to_cells(points) - low, cell)


def _placing(data: Any, mission: Mission) -> Callable[[Points], Points]:
    """The rows and columns of the mission's points. A grid with no system may be in its metres."""
    left, bottom, right, top = data.bounds
    origin = mission.origin
    is_degrees = data.crs.is_geographic if data.crs else origin and max(abs(top), abs(bottom)) < 92
    if (data.crs or is_degrees) and origin is None:
        raise InputError("the grid lies on Earth, but the mission has no origin; give --origin")
    project = Transformer.from_crs(WGS84, data.crs.to_wkt(), always_xy=True) if data.crs else None

    def to_cells(points: Points) -> Points:
        x, y = (to_degrees(points, origin) if origin and (project or is_degrees) else points).T
        x, y = project.transform(x, y) if project else (x, y)
        if is_degrees:  # longitudes may run from 0 to 360
            middle = (left + right) / 2
            x = (x - middle + 180) % 360 + middle - 180
        inverse = ~data.transform
        return np.column_stack(
            [inverse.d * x + inverse.e * y + inverse.f, inverse.a * x + inverse.b * y + inverse.c]
        )

    return to_cells


def _unit(text: str, name: str, notes: Notes) -> float:
    unit = re.sub(r"met(er|re)s?", "m", text.lower()).replace("centi", "c").replace(" per ", "/")
    unit = re.sub(r"[ .*]*(s|sec|second)[*^]*-1$|/ ?sec(ond)?$", "/s", unit.strip())
    if not unit:
        notes.assumed.append("The grid's speeds are in metres a second.")
    elif unit not in SPEED_UNITS:
        raise InputError(f"{name}: {text[:40]!r} is not a known unit of speed")
    return SPEED_UNITS[unit or "m/s"]


def _band_at_start(data: Any, mission: Mission, path: Path, notes: Notes) -> int:
    """Of a variable's times and depths: the first depth, at the time nearest to the start."""
    if data.count == 1:
        return 1
    for key, units in data.tags().items():
        found = re.fullmatch(r"(\w+) since (\d+)-(\d+)-(\d+)(?:[ T](\d+):(\d+))?.*", units)
        axis = f"NETCDF_DIM_{key.partition('#')[0]}"
        if mission.start_time and found and key.endswith("#units") and axis in data.tags(1):
            year, month, day, hour, minute = (int(part or 0) for part in found.groups()[1:])
            epoch = datetime(year, month, day, hour, minute, tzinfo=timezone.utc)
            start = (mission.start_time.astimezone() - epoch).total_seconds()
            step = as_duration(f"1 {found[1]}", key)
            gaps = [abs(float(data.tags(n)[axis]) * step - start) / 3600 for n in data.indexes]
            (notes.understood if min(gaps) <= 3 else notes.warnings).append(
                f"{path}: the flow is that of its nearest time, {min(gaps):.1f} h from the start, "
                "and does not change during the mission."
            )
            return 1 + gaps.index(min(gaps))
    notes.warnings.append(
        f"{path}: only the first of its {data.count} times or depths is used (--start-time)."
    )
    return 1
