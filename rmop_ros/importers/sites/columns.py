"""Site lists: which columns hold the position, the name and the reward, and what they say."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from rmop_ros.errors import InputError
from rmop_ros.importers.draft import Draft, Notes, count, naming, some, unused_id
from rmop_ros.importers.frames import Frame
from rmop_ros.importers.numbers import is_amount, is_missing
from rmop_ros.importers.options import ImportOptions
from rmop_ros.importers.positions import HOME_NAMES
from rmop_ros.importers.sites.degrees import (
    LATITUDE,
    LONGITUDE,
    check_letters,
    is_part,
    read_degrees,
)
from rmop_ros.importers.sites.strays import warn_of_outliers, without_strays
from rmop_ros.importers.sites.table import (
    EASTS,
    LATITUDES,
    LONGITUDES,
    NORTHS,
    XS,
    YS,
    Table,
    columns_mentioning,
    columns_named,
    header_key,
    header_words,
    read_table,
)
from rmop_ros.importers.sites.work import with_work, work_columns
from rmop_ros.importers.source import Source
from rmop_ros.mission import Vertex

REWARDS = ("reward", "score", "value", "weight", "priority", "prize", "profit", "importance")
RANKS = ("priority", "priorities", "prio", "rank", "ranking", "tier", "order", "urgency", "class")
UNITS = {
    word: metres
    for metres, words in (
        (0.001, "mm millimetres millimeters"),
        (0.01, "cm centimetres centimeters"),
        (0.0254, "inch inches"),
        (0.3048, "ft feet foot usft"),
        (0.9144, "yd yards"),
        (1.0, "m metres meters"),
        (1000.0, "km kilometres kilometers"),
        (1609.344, "mi miles"),
        (1852.0, "nmi"),
    )
    for word in words.split()
}
SYSTEMS = ("zone", "utmzone", "crs", "epsg", "srid", "datum", "geodeticdatum", "coorddatumcd")
IDS = ("id", "name", "site", "station", "label", "code", "waypoint", "vertex", "node", "title")


def read(source: Source) -> Draft:
    options, notes = source.options, source.notes
    return read_sites(read_table(source.text, source.path, options, notes), options, notes)


def read_sites(table: Table, options: ImportOptions, notes: Notes) -> Draft:
    """The sites of a table."""
    x, y = _coordinate_columns(table, options)
    in_degrees = bool(
        columns_mentioning([table.headers[x], table.headers[y]], LONGITUDES + LATITUDES)
    )
    frame = Frame.of(
        table.path, replace(options, crs=None) if in_degrees else options, in_degrees=in_degrees
    )
    table = without_strays(table, x, y, notes)
    used, columns = [x, y], []
    if frame.in_degrees:
        axes = (LATITUDE, LONGITUDE) if options.swap_xy else (LONGITUDE, LATITUDE)
        for column, kind in zip((x, y), axes, strict=True):
            check_letters(table, column, kind)
            degrees, parts = read_degrees(table, column, kind, [x, y], notes)
            columns.append(degrees)
            used += parts
    else:
        columns = [
            [(value or 0.0) * unit for value in table.numbers(axis, [x, y], options, notes)]
            for axis in (x, y)
            for unit in [_metres_a_unit(table.headers[axis], frame, notes)]
        ]
        if options.coordinates is None:
            _warn_of_degrees(np.array(columns).T, notes)
    notes.understood.append(
        f"A list of {count(len(table.rows), 'site')}, placed by the columns "
        f"{table.headers[x]!r} and {table.headers[y]!r}."
    )
    if frame.in_degrees and not options.west:
        _warn_of_lost_signs(table, columns[0], notes)
    if frame.in_degrees:
        _warn_of_null_island(np.array(columns).T, table, notes)
    _check_one_system(table, notes)
    return sites_at(np.array(columns).T, frame, table, used, options, notes)


def sites_at(
    coordinates: np.ndarray,
    frame: Frame,
    table: Table,
    used: list[int],
    options: ImportOptions,
    notes: Notes,
) -> Draft:
    """One site a row, named and rewarded by the columns that are not `used` for its position."""
    points = frame.fit(coordinates, table.places, notes)
    column = reward_column(table, used, options)
    rewards = read_rewards(table, column, used, options, notes)
    work = work_columns(table, used if column is None else [*used, column], options)
    used = [*used, *work.values()]
    ids = _ids(table, used if column is None else [*used, column], options, notes)
    if column is None and options.reward_column is None:
        _suggest_rewards(table, [*used, _id_column(table, used, options)], notes)
    table.name_unused(
        [*used, column, _id_column(table, used if column is None else [*used, column], options)],
        notes,
    )
    if options.lower_is_better:  # a start's 0 is no rank
        rewards = [0.0 if i.lower() in HOME_NAMES else r for i, r in zip(ids, rewards, strict=True)]
    vertices = with_work(make_vertices(table, ids, points, rewards), table, work, options, notes)
    vertices = _resolve_repeats(vertices, options, notes)
    warn_of_outliers(points, ids, table.places, notes)
    return Draft(vertices, has_rewards=column is not None, origin=frame.origin, table=table)


def make_vertices(
    table: Table, ids: list[str], points: np.ndarray, rewards: list[float]
) -> list[Vertex]:
    vertices = []
    for place, name, (x, y), reward in zip(table.places, ids, points, rewards, strict=True):
        with naming(f"{table.path}: {place}"):
            vertices.append(Vertex(name, x, y, reward))
    return vertices


def reward_column(table: Table, used: list[int], options: ImportOptions) -> int | None:
    name = options.reward_column
    if name is not None:
        is_none = name == "none" and name not in table.headers
        return None if is_none else table.column(name, "--reward-column")
    named = columns_named(table.headers, REWARDS + tuple(f"{word}s" for word in REWARDS))
    candidates = named or columns_mentioning(table.headers, ("reward",))
    candidates = [
        i for i in candidates if i not in used and not all(map(is_missing, table.cells(i)))
    ]
    return table.only(candidates, "reward", "--reward-column NAME (or none, for equal rewards)")


def read_rewards(
    table: Table, column: int | None, used: list[int], options: ImportOptions, notes: Notes
) -> list[float]:
    if column is None and options.lower_is_better:
        raise InputError(f"{table.path}: --lower-is-better needs a column; give --reward-column")
    if column is None:
        return [0.0] * len(table.rows)
    try:
        values = table.numbers(column, used, options, notes)
        for row, value in enumerate(values):
            if value is not None and value < 0:
                raise InputError(f"{table.place(row, column)}: the reward {value:g} is negative")
    except InputError as error:
        raise InputError(f"{error} (--reward-column chooses another column, or none)") from None
    notes.understood.append(f"Rewards come from {table.headers[column]!r} (--reward-column).")
    header, given = table.headers[column], [value for value in values if value is not None]
    if options.lower_is_better and given:
        top = max(given) + 1
        values = [None if value is None else top - value for value in values]
        notes.understood.append(
            f"A lower {header!r} is better: {min(given):g} is worth {top - min(given):g}, and "
            f"{max(given):g} is worth {top - max(given):g}."
        )
    elif set(header_words(header)) & set(RANKS):
        notes.warnings.append(
            f"A higher {header!r} is taken as better. If 1 comes first, give --lower-is-better."
        )
    if blank := [table.places[row] for row, value in enumerate(values) if value is None]:
        notes.warnings.append(f"No reward is given, so it is 0, on {some(blank)}.")
    return [value or 0.0 for value in values]


def _suggest_rewards(table: Table, used: list[int | None], notes: Notes) -> None:
    names = [
        repr(header)
        for column, header in enumerate(table.headers)
        if column not in used
        and (cells := [cell for cell in table.cells(column) if not is_missing(cell)])
        and all(map(is_amount, cells))
    ]
    if names:
        notes.understood.append(f"Numbers that --reward-column could take: {some(names, 20)}.")


def _coordinate_columns(table: Table, options: ImportOptions) -> tuple[int, int]:
    headers = table.headers
    pairs: list[tuple[tuple[str, ...], tuple[str, ...]]] = [(LONGITUDES, LATITUDES), (XS, YS)]
    if options.coordinates == "metres":
        pairs.reverse()
    pairs.append((LONGITUDES + XS, LATITUDES + YS))
    for find, names in (
        (columns_named, pairs),
        (columns_mentioning, pairs),
        (columns_named, [(EASTS, NORTHS)]),
    ):
        for x_names, y_names in names:
            xs, ys = find(headers, x_names), find(headers, y_names)
            xs, ys = [i for i in xs if i not in ys], [i for i in ys if i not in xs]
            xs, ys = ([i for i in c if not is_part(table, i)] or c for c in (xs, ys))
            xs = [table.column(options.x_column, "--x-column")] if options.x_column else xs
            ys = [table.column(options.y_column, "--y-column")] if options.y_column else ys
            if xs and ys:
                table.only(xs, "x or longitude", "--x-column")
                table.only(ys, "y or latitude", "--y-column")
                return xs[0], ys[0]
    raise InputError(
        f"{table.path}: cannot tell the coordinates among {some(headers, 30)}; name them with "
        "--x-column and --y-column"
    )


def _metres_a_unit(header: str, frame: Frame, notes: Notes) -> float:
    """What turns a column into metres, or into the unit of its projection."""
    system = frame.projected.source_crs if frame.projected else None
    own = system.axis_info[0].unit_conversion_factor if system else 1.0
    for word in header_words(header):
        # A survey foot differs from a foot by two parts in a million, which matters in a grid.
        if word in UNITS and not math.isclose(UNITS[word], own, rel_tol=1e-4):
            notes.understood.append(f"Converted {header!r} from {word} to metres.")
            return UNITS[word] / own
    return 1.0


def _check_one_system(table: Table, notes: Notes) -> None:
    """A column may say that the positions are in several systems, or in one that is not read."""
    for column in columns_named(table.headers, SYSTEMS):
        header, names = table.headers[column], set(filter(None, table.cells(column)))
        is_grid = all(re.fullmatch(r"\d\d? ?[A-Za-z]?", name) for name in names)
        if header_key(header) == "zone" and not (is_grid and "asting" in "".join(table.headers)):
            continue
        if others := sorted(n for n in names if not re.search(r"(?i)wgs.?84|4326|nad.?83|etrs", n)):
            notes.warnings.append(
                f"{header!r} says {some(others)}, but is not read: all positions are taken to be "
                "in one system, which --crs names."
            )


def _warn_of_degrees(points: np.ndarray, notes: Notes) -> None:
    span, farthest = np.ptp(points, axis=0).max(), np.abs(points).max(axis=0)
    if 0 < span < 0.5 and 1 < farthest.max() <= 180 and farthest.min() <= 90:
        notes.warnings.append(
            f"As metres, all sites lie within {span:.2g} m. If x and y are longitude and "
            "latitude, give --coordinates degrees."
        )


def _warn_of_null_island(degrees: np.ndarray, table: Table, notes: Notes) -> None:
    at_zero = ~degrees.any(axis=1)
    if at_zero.any() and np.abs(degrees[~at_zero]).max(axis=1).min(initial=np.inf) > 2:
        places = (table.places[row] for row in np.flatnonzero(at_zero))
        notes.warnings.append(
            f"Latitude 0, longitude 0 often stands for no position, but is kept: {some(places)}."
        )


def _warn_of_lost_signs(table: Table, longitudes: list[float], notes: Notes) -> None:
    if min(longitudes) < 0:
        return
    for place, row in zip(table.places, table.rows, strict=True):
        for cell in row:
            if re.search(r"\d\s?['′][\s\d.,\"″]{0,16}W$", cell):
                notes.warnings.append(
                    f"All longitudes are positive, which is east, but {place} says {cell!r}. "
                    "Give --west if they are western: the sites are mirrored otherwise."
                )
                return


def _ids(table: Table, used: list[int], options: ImportOptions, notes: Notes) -> list[str]:
    column = _id_column(table, used, options)
    if column is None:
        notes.assumed.append("No column names the sites, so they are numbered (--id-column).")
        return [str(number) for number in range(1, len(table.rows) + 1)]
    notes.understood.append(f"Ids come from {table.headers[column]!r} (--id-column).")
    typed = [" ".join(cell.splitlines()).replace("\t", " ") for cell in table.cells(column)]
    taken, seen = set(typed), set()
    ids, renamed = [], []
    for name, place in zip(typed, table.places, strict=True):
        if not name or name in seen:
            name = unused_id(name or "site", taken)
            renamed.append(f"{place} as {name!r}")
        seen.add(name)
        ids.append(name)
    if renamed:
        notes.warnings.append(
            f"Ids that are empty or repeated were replaced: {some(renamed)}. "
            "--id-column chooses another column."
        )
    return ids


def _id_column(table: Table, used: list[int], options: ImportOptions) -> int | None:
    """The best-named column, preferring those that tell all rows apart."""
    if options.id_column is not None:
        return table.column(options.id_column, "--id-column")
    candidates = []
    for column, header in enumerate(table.headers):
        words = header_words(header)
        ranks = [IDS.index(word) for word in words if word in IDS]
        cells = Counter(table.cells(column))
        if ranks and column not in used and any(cells):
            is_unique = len(cells) == len(table.rows) and "" not in cells
            if is_unique or len(words) == 1 or 2 * len(cells) > len(table.rows):
                candidates.append(
                    (words != ["id"], not is_unique, len(words) > 1, min(ranks), column)
                )
    return min(candidates)[-1] if candidates else None


def _resolve_repeats(vertices: list[Vertex], options: ImportOptions, notes: Notes) -> list[Vertex]:
    by_position: dict[tuple[object, ...], list[Vertex]] = defaultdict(list)
    for vertex in vertices:
        # Work of another kind, or at another time, is another site.
        by_position[vertex.x, vertex.y, vertex.window, vertex.needs, vertex.dock].append(vertex)
    groups = list(by_position.values())
    shared = [" = ".join(vertex.id for vertex in group) for group in groups if len(group) > 1]
    if shared and options.repeated == "merge":
        notes.understood.append(
            f"Merged {len(vertices)} rows into {len(groups)} sites, adding up the rewards of "
            f"repeated positions: {some(shared, 3)}."
        )
        return [
            replace(
                group[0],
                reward=sum(v.reward for v in group),
                service=sum(v.service for v in group),
                load=sum(v.load for v in group),
                required=max(v.required for v in group),
                risk=next((v.risk for v in group if v.risk), 0.0),
            )
            for group in groups
        ]
    if shared and options.repeated is None:
        notes.warnings.append(
            f"Repeated positions: {len(vertices)} rows lie at {len(groups)} places "
            f"({some(shared, 3)}). Each row is kept as a site; --repeated merge joins them, and "
            "--repeated keep confirms this."
        )
    return vertices
