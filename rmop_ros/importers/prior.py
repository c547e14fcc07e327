"""--prior: earlier readings, to which the information model is fitted."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial.distance import pdist

from rmop_ros.errors import InputError
from rmop_ros.importers import formats
from rmop_ros.importers.draft import Draft, Notes, as_points, count, some
from rmop_ros.importers.features import Layer
from rmop_ros.importers.geometry import Points
from rmop_ros.importers.numbers import is_amount, is_missing
from rmop_ros.importers.options import ImportOptions
from rmop_ros.importers.sites.columns import IDS
from rmop_ros.importers.sites.points import sites_of
from rmop_ros.importers.sites.table import LATITUDES, LONGITUDES, XS, YS, Table, columns_named
from rmop_ros.importers.sites.work import HEADERS
from rmop_ros.importers.source import Source
from rmop_ros.mission import Mission, MutualInformation
from rmop_ros.mission.limits import MAX_GAUSSIAN_VERTICES

FEWEST = 5
MOST_FITTED = 500  # readings; each step of the fit grows with their cube
_NO_READINGS = (*IDS, *XS, *YS, *LATITUDES, *LONGITUDES, "time", "seconds", "reward", "required")


def with_prior(mission: Mission, options: ImportOptions, notes: Notes) -> Mission:
    """The mission under an information model that knows the readings, and any that it had."""
    path = Path(str(options.prior))
    places, values, quantity = _readings(path, mission, options, notes)
    earlier = mission.reward_model
    rows = [(x, y, value) for (x, y), value in zip(as_points(places), values.tolist(), strict=True)]
    if isinstance(earlier, MutualInformation) and earlier.readings and earlier.quantity == quantity:
        known = [(*at, value) for at, value in zip(earlier.prior, earlier.readings, strict=True)]
        rows = known + [row for row in rows if row not in set(known)]
    places, values = np.array(rows)[:, :2], np.array(rows)[:, 2]
    if len(rows) > MAX_GAUSSIAN_VERTICES:
        raise InputError(
            f"{path}: {len(rows):,} readings are more than the limit of {MAX_GAUSSIAN_VERTICES:,}"
        )
    if len(np.unique(places, axis=0)) < FEWEST or not np.ptp(values):
        raise InputError(f"{path}: a fit needs readings that differ, from at least {FEWEST} places")
    gap = np.linalg.norm(places.mean(axis=0) - mission.positions.mean(axis=0))
    if gap > 2 * (np.ptp(mission.positions, axis=0).max() + np.ptp(places, axis=0).max()):
        raise InputError(f"{path}: the readings lie {gap:,.0f} m from the mission's sites")
    scale, variance, noise = fit(places, values, options.sensor_range)
    notes.understood.append(
        f"Fitted to {count(len(rows), 'reading')} of {quantity!r}: length scale {scale:g} m, "
        f"spread {variance**0.5:.3g}, noise {noise**0.5:.3g}. Sites are worth what they add."
    )
    if noise > variance:
        notes.warnings.append(f"{path}: the readings show little pattern, so the fit is doubtful.")
    model = MutualInformation(scale, variance, noise, as_points(places), tuple(values), quantity)
    return mission.replace(reward_model=model)


def fit(places: Points, values: np.ndarray, scale: float | None = None) -> tuple[float, ...]:
    """The most likely length scale, unless it is given, and the variances of field and noise."""
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel

    chosen = np.random.default_rng(0).permutation(len(values))[:MOST_FITTED]
    places, values = places[chosen], values[chosen]
    width = float(pdist(places).max())
    fits = []
    # The likelihood often has one peak for a fine pattern, and another for a broad one in noise.
    for guess in [scale] if scale else width * np.array([0.03, 0.1, 0.3]):
        smooth = RBF(guess, "fixed" if scale else (width / 500, 2 * width))
        kernel = ConstantKernel(1, (1e-2, 1e2)) * smooth + WhiteKernel(0.1, (1e-4, 2))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of a value at its bound
            fits.append(GaussianProcessRegressor(kernel, normalize_y=True).fit(places, values))
    best = max(fits, key=lambda found: found.log_marginal_likelihood_value_).kernel_
    variances = values.var() * np.array([best.k1.k1.constant_value, best.k2.noise_level])
    return tuple(float(f"{value:.3g}") for value in (best.k1.k2.length_scale, *variances))


def _readings(
    path: Path, mission: Mission, given: ImportOptions, notes: Notes
) -> tuple[Points, np.ndarray, str]:
    origin = mission.origin
    options = ImportOptions(
        origin=f"{origin.latitude},{origin.longitude}" if origin else None,
        crs=given.crs,
        decimal=given.decimal,
        encoding=given.encoding,
        reward_column="none",
        column=tuple(f"{role}=none" for role in HEADERS),
        repeated="keep",
    )
    source = Source(path, options, Notes())
    content = formats.read(source)
    sites = sites_of(content, source) if isinstance(content, Layer) else content
    if not isinstance(sites, Draft) or sites.table is None:
        raise InputError(f"{path}: --prior takes a list of places with a reading at each")
    if sites.origin and not origin:
        raise InputError(f"{path}: the readings are in degrees, but the mission has no --origin")
    table = sites.table
    column = _value_column(table, given.prior_column)
    values = table.numbers(column, [], replace(options, decimal=given.decimal), source.notes)
    notes.warnings += [
        f"{path}: {line}" for line in source.notes.warnings if "Ids that" not in line
    ]
    if blank := values.count(None):
        notes.understood.append(f"Passed over {count(blank, 'row')} of {path} with no reading.")
    rows = [(v.x, v.y, n) for v, n in zip(sites.vertices, values, strict=True) if n is not None]
    if not rows:
        raise InputError(f"{path}: {table.headers[column]!r} has no readings")
    return np.array(rows)[:, :2], np.array(rows)[:, 2], table.headers[column]


def _value_column(table: Table, name: str | None) -> int:
    if name is not None:
        return table.column(name, "--prior-column")
    numeric = [
        column
        for column in range(len(table.headers))
        if column not in columns_named(table.headers, _NO_READINGS)
        and (cells := [cell for cell in table.cells(column) if not is_missing(cell)])
        and 2 * sum(is_amount(cell.lstrip("'-−")) for cell in cells) > len(cells)
    ]
    numeric = [
        c for c in columns_named(table.headers, ("value", "reading")) if c in numeric
    ] or numeric
    if len(numeric) != 1:
        names = some((table.headers[column] for column in numeric), 20) or "its columns"
        raise InputError(f"{table.path}: name the readings with --prior-column, among {names}")
    return numeric[0]
