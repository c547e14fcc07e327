"""Occupancy maps, read by the rules of Nav2's map server."""

from __future__ import annotations

import io
import math
import warnings
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
import tifffile
from numpy.typing import ArrayLike, NDArray
from PIL import Image, UnidentifiedImageError

from rmop_ros.errors import InputError
from rmop_ros.files import as_flag
from rmop_ros.importers.draft import Notes, some
from rmop_ros.importers.numbers import plain_number
from rmop_ros.importers.options import ImportOptions
from rmop_ros.importers.source import Source

MAX_PIXELS = 64_000_000
RESOLUTIONS = (1e-4, 1e4)  # metres a pixel
UNKNOWN_GREY = 205
GEOTIFF_TAGS = (33550, 33922, 34264, 34735)  # scale, tie points, transformation and keys
IMAGE_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")
REQUIRED_KEYS = ("image", "resolution", "origin", "negate", "free_thresh", "occupied_thresh")
MODES = ("trinary", "scale", "raw")


@dataclass(frozen=True)
class Grid:
    """The free cells of a map. Row 0 is at the bottom, and `x`, `y` is its outer left corner."""

    free: NDArray[np.bool_]
    resolution: float
    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0

    @property
    def _axes(self) -> NDArray[np.float64]:
        """The directions in which rows and columns count up, in the map frame."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return np.array([[-sin, cos], [cos, sin]])

    def to_metres(self, cells: ArrayLike) -> NDArray[np.float64]:
        """x and y for rows and columns, whole numbers being the centres of cells."""
        return (np.asarray(cells) + 0.5) * self.resolution @ self._axes + (self.x, self.y)

    def to_cells(self, points: ArrayLike) -> NDArray[np.float64]:
        return (np.asarray(points) - (self.x, self.y)) @ self._axes.T / self.resolution - 0.5

    def with_free(self, free: NDArray[np.bool_], row: int = 0, column: int = 0) -> Grid:
        """A grid of other cells, whose first lies at this one's `row` and `column`."""
        x, y = self.to_metres((row - 0.5, column - 0.5))
        return replace(self, free=free, x=float(x), y=float(y))


@dataclass(frozen=True)
class _Rules:
    mode: str = "trinary"
    negate: bool = False
    free_thresh: float = 0.196
    occupied_thresh: float = 0.65

    def free_greys(self) -> NDArray[np.bool_]:
        """For each grey from 0 to 255, whether the map server gives it occupancy 0."""
        grey = np.arange(256)
        if self.mode == "raw":
            return np.asarray(grey == 0)
        occupancy = (grey if self.negate else 255 - grey) / 255
        free = occupancy <= self.free_thresh
        span = self.occupied_thresh - self.free_thresh
        if self.mode == "scale" and span > 0:
            free |= 100 * (occupancy - self.free_thresh) < 0.5 * span
        return free


def read(source: Source) -> Grid:
    return read_map(source.document, source.path, source.options, source.notes)


def read_map(document: Any, path: Path, options: ImportOptions, notes: Notes) -> Grid:
    """The grid that a map server's YAML file describes."""
    if not isinstance(document, dict):
        raise InputError(f"{path}: expected a map's keys: {', '.join(REQUIRED_KEYS)}")
    fields = {str(key).strip().lower(): value for key, value in document.items()}
    if missing := [key for key in REQUIRED_KEYS if fields.get(key) is None]:
        raise InputError(f"{path}: the map has no {some(missing, 6)}")
    mode = str(fields.get("mode") or "trinary").strip().lower()
    if mode not in MODES:
        raise InputError(f"{path}: mode: {mode[:60]!r} is not one of {', '.join(MODES)}")
    if not isinstance(fields["origin"], list) or len(fields["origin"]) != 3:
        raise InputError(f"{path}: origin: expected [x, y, yaw]")
    x, y, yaw = (plain_number(value, f"{path}: origin") for value in fields["origin"])
    resolution, free_thresh, occupied_thresh = (
        plain_number(fields[key], f"{path}: {key}")
        for key in ("resolution", "free_thresh", "occupied_thresh")
    )
    if not 0 <= free_thresh <= 1:
        raise InputError(f"{path}: free_thresh: expected 0 to 1, not {free_thresh:g}")
    rules = _Rules(mode, _negate(fields["negate"], f"{path}: negate"), free_thresh, occupied_thresh)
    image = _find_image(fields["image"], path, notes)
    grid = _read_grid(image, rules, options.resolution or resolution, path, options, notes)
    return replace(grid, x=x, y=y, yaw=yaw)


def read_image(source: Source) -> Grid:
    """The grid of a picture with no YAML file: light is free."""
    path, options, notes = source.path, source.options, source.notes
    _check_not_values(path, options, notes)
    if options.resolution is None:
        beside = path.with_suffix(".yaml")
        hint = f", or import {beside} instead" if beside.is_file() else ""
        raise InputError(
            f"{path}: an image has no scale; give --resolution in metres a pixel{hint}"
        )
    notes.assumed.append("Light pixels are free, and the image's lower left corner is at 0, 0.")
    return _read_grid(path, _Rules(), options.resolution, path, options, notes)


def _check_not_values(path: Path, options: ImportOptions, notes: Notes) -> None:
    """A GeoTIFF most often holds depths or readings, which are no map of free space."""
    try:
        with tifffile.TiffFile(path) as file:
            page = file.pages.first
            is_placed = any(tag in page.tags for tag in GEOTIFF_TAGS)
            is_picture = (
                page.dtype is not None and page.dtype.kind in "ub" and page.dtype.itemsize == 1
            )
    except Exception:  # Whatever it is, the reader of images will say.
        return
    if is_placed and not (is_picture and options.resolution):
        hint = "; if it is a map of free space, give --resolution" if is_picture else ""
        raise InputError(
            f"{path}: this is a GeoTIFF of values, which has neither sites nor an outline. Give "
            f"a flow to --current or --wind, or save the cells as points or polygons{hint}"
        )
    if is_placed:
        notes.warnings.append("The GeoTIFF's own scale and place on Earth are not used.")


def _negate(value: Any, place: str) -> bool:
    if isinstance(value, str) and value.strip()[:1].isdigit():
        return plain_number(value, place) != 0
    return as_flag(value, place)


def _find_image(name: Any, path: Path, notes: Notes) -> Path:
    if not isinstance(name, str) or not name.strip() or not name.isprintable():
        raise InputError(f"{path}: image: expected the name of an image file")
    stated = path.parent / name.strip()
    base = PureWindowsPath(name.strip()).name  # splits at either kind of slash
    try:
        if stated.is_file():
            return stated
        beside = [file for file in path.parent.iterdir() if file.name.lower() == base.lower()]
    except OSError as error:
        raise InputError(f"{path}: image: cannot look for {name[:200]}: {error.strerror}") from None
    if not beside:
        raise InputError(f"{path}: image: {stated} does not exist, nor {base} beside the YAML file")
    found = min(beside, key=lambda file: (file.name != base, file.name))
    notes.warnings.append(f"The image {name} does not exist, so {found} was read instead.")
    return found


def _read_grid(
    image: Path, rules: _Rules, resolution: float, path: Path, options: ImportOptions, notes: Notes
) -> Grid:
    if not RESOLUTIONS[0] <= resolution <= RESOLUTIONS[1]:
        raise InputError(
            f"{path}: resolution: expected {RESOLUTIONS[0]:g} to {RESOLUTIONS[1]:g} metres a "
            f"pixel, not {resolution:g}"
        )
    if options.free_thresh is not None:
        rules = replace(rules, free_thresh=options.free_thresh)
    grey, opaque = _read_pixels(image, path)
    notes.images.append(image)
    free_greys = rules.free_greys()
    free = free_greys[grey]
    if rules.mode != "raw":
        free &= opaque
    unknown = np.count_nonzero(free & (grey == UNKNOWN_GREY))
    # A few pixels of that grey are only the smoothed edges of a drawing.
    if unknown > grey.size / 2000 and not rules.negate:
        notes.warnings.append(
            f"free_thresh {rules.free_thresh:g} turns the unknown grey {UNKNOWN_GREY} into free "
            f"space ({unknown / grey.size:.1%} of the map), as it does in Nav2. "
            "Give --free-thresh 0.196 to keep robots out of it."
        )
    height, width = grey.shape
    reading = f"mode {rules.mode}" + (", negated" if rules.negate and rules.mode != "raw" else "")
    if not free.any():
        raise InputError(f"{path}: the map has no free space ({reading})")
    notes.understood.append(
        f"An occupancy map of {width} x {height} pixels of {resolution:g} m, {reading}, "
        f"{free.mean():.1%} free."
    )
    return Grid(free[::-1], resolution)


def _read_pixels(file: Path, path: Path) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
    """Each pixel's grey, and whether it is opaque."""
    place = f"{path}: image {file}" if file != path else str(path)
    too_large = InputError(f"{place}: larger than the limit of {MAX_PIXELS:,} pixels")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            with Image.open(_without_byte_order_mark(file), formats=IMAGE_FORMATS) as image:
                if image.width * image.height > MAX_PIXELS:
                    raise too_large
                if image.mode.startswith("I"):
                    grey = (np.asarray(image) / 257).round().clip(0, 255).astype(np.uint8)
                    return grey, np.ones(grey.shape, bool)
                pixels = np.asarray(image.convert("RGBA").convert("LA"))
                return pixels[..., 0], pixels[..., 1] == 255
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise too_large from None
    except UnidentifiedImageError:
        raise InputError(f"{place}: not a PGM, PNG, BMP, JPEG or TIFF image") from None
    except Exception as error:  # Pillow's decoders raise many kinds for a damaged file.
        raise InputError(f"{place}: cannot be read: {error}") from None


def _without_byte_order_mark(file: Path) -> Path | io.BytesIO:
    """The file, less the byte-order mark that an editor may put before a text PGM."""
    with file.open("rb") as stream:
        if stream.read(4) == b"\xef\xbb\xbfP":
            return io.BytesIO(b"P" + stream.read(4 * MAX_PIXELS))
    return file
