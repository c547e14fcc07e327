"""Bounds on the work that an outline can cause, checked before any of that work is done."""

import numpy as np
import shapely

from rmop_ros.errors import InputError
from rmop_ros.importers.geometry import Points

FINE = 10_000  # corners; an outline with more is simplified
MAX_KEPT = 30_000  # corners that may remain
MAX_CROSSINGS = 1_500
MAX_NEIGHBOURS = 1_000_000  # pairs of sides so close that a margin must be cut against both
MAX_OVERLAPS = 20_000_000  # pairs of sides whose boxes overlap, which every operation compares
_SAMPLE = 400  # sides, from which the counts of pairs are estimated
_PIECE = 200  # corners simplified at once, since the method is quadratic at worst


def simplified(rings: list[Points]) -> tuple[list[Points], float]:
    """The closed rings with fewer corners, and the most by which they have moved."""
    if sum(map(len, rings)) <= FINE:
        return rings, 0.0
    coarsest = max(float(np.ptp(ring, axis=0).max()) for ring in rings) / 500
    pieces = [
        (number, ring[first : first + _PIECE + 1])
        for number, ring in enumerate(rings)
        for first in range(0, len(ring) - 1, _PIECE)
    ]
    owners = np.repeat(np.arange(len(pieces)), [len(piece) for _, piece in pieces])
    lines = shapely.linestrings(np.vstack([piece for _, piece in pieces]), indices=owners)
    fewer, tolerance = lines, 0.0
    for step in (step for step in 0.02 * 2.0 ** np.arange(12) if step <= max(coarsest, 0.02)):
        trial = shapely.simplify(lines, step, preserve_topology=False)
        if (corners := _corners(trial)) < 0.9 * _corners(fewer):
            fewer, tolerance = trial, float(step)
            if corners <= FINE / 2:
                break
    if _corners(fewer) > MAX_KEPT:
        raise InputError(
            f"the outline has {_corners(fewer):,} corners that cannot be smoothed away, more than "
            f"the limit of {MAX_KEPT:,}; simplify it, or cut out the part that you need"
        )
    kept: list[list[Points]] = [[ring[:1]] for ring in rings]
    for (number, _), line in zip(pieces, fewer, strict=True):
        kept[number].append(shapely.get_coordinates(line)[1:])
    joined = map(np.vstack, kept)
    return [new if len(new) > 3 else old for new, old in zip(joined, rings, strict=True)], tolerance


def _corners(lines: np.ndarray) -> int:
    return int(shapely.get_num_coordinates(lines).sum())


def check_tangles(rings: list[Points], margin: float = 0.0) -> None:
    """Refuse sides that cross, or lie within `margin` of each other, too often."""
    sides = shapely.linestrings(np.vstack([np.stack([r[:-1], r[1:]], axis=1) for r in rings]))
    chosen = np.random.default_rng(0).permutation(len(sides))[:_SAMPLE]
    tree, scale = shapely.STRtree(sides), len(sides) / len(chosen) / 2
    boxes = shapely.box(*(shapely.bounds(sides[chosen]) + 2 * margin * np.array([-1, -1, 1, 1])).T)
    first, second = tree.query(boxes)
    is_crowded = scale * len(first) > MAX_OVERLAPS
    if not is_crowded and margin:
        near = shapely.distance(sides[chosen[first]], sides[second]) < 2 * margin
        is_crowded = scale * near.sum() > MAX_NEIGHBOURS
    if is_crowded:
        remedy = f", or give a --margin below {margin:.2g} m" if margin else ""
        raise InputError(f"the outline's sides are too many and too close; simplify it{remedy}")
    crossings = 0 if margin else scale * shapely.crosses(sides[chosen[first]], sides[second]).sum()
    if crossings > MAX_CROSSINGS:
        raise InputError(
            f"the outlines cross about {crossings:,.0f} times, more than the limit of "
            f"{MAX_CROSSINGS:,}; check that the corners are listed in order"
        )
