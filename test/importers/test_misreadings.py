"""Files that are easily misread: each gives the right values, or says what it left out."""

import io

import numpy as np
import openpyxl
import pytest
import tifffile
from support import field_files as samples
from support.field_files import degrees_of, shapefile_parts, unzipped, workbook, zipped
from support.importing import import_text, write

from rmop_ros.errors import InputError


@pytest.mark.parametrize(
    "text",
    [
        "id,lat,NS,lon,EW\na,12.51,S,45.26,W",
        "id,lat,lon,N/S,E/W\na,12.51,45.26,south,West",
        "id,lat,,lon,\na,12.51,s,45.26,w",
        "id,Latitude,Longitude,Hemisphere\na,12.51,45.26,SW",
        "id,GPSLatitude,GPSLatitudeRef,GPSLongitude,GPSLongitudeRef\na,12.51,S,45.26,W",
        "id,lat_deg,lat_min,lon_deg,lon_min\na,-12,30.6,-45,15.6",
        "id,LatDeg,LonDeg,LatMin,LonMin,LatDir,LonDir\na,12,45,30.6,15.6,S,W",
        "id,lat,min,sec,hem,lon,min,sec,hem\na,12,30,36,S,45,15,36,W",
        "id,Lat D,Lat M,Lat S,Long D,Long M,Long S\na,-12,30,36,-45,15,36",
        "id,lat (deg),lat (min),lon (deg),lon (min)\na,-12,30.6,-45,15.6",
        "id;Latitude degrees;Latitude minutes;Long degrees;Long minutes\na;-12;30,6;-45;15,6",
        "id,lat (rad),lon (rad)\na,-0.218340689424,-0.789936019453",
    ],
    ids=lambda text: text[3:30],
)
def test_a_position_may_be_spread_over_columns(tmp_path, text):
    mission, notes = import_text(tmp_path, "a.csv", text)
    assert degrees_of(mission) == {"a": (-45.26, -12.51)} and not notes.warnings


def test_minus_zero_degrees_keep_their_sign(tmp_path):
    mission, _ = import_text(tmp_path, "a.csv", "id,lat,lat_min,lon,lon_min\na,51,30,-0,6")
    assert degrees_of(mission) == {"a": (-0.1, 51.5)}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lat,NS,lon\n-12.5,N,4", "line 2, column 'NS': the degrees are negative"),
        ("lat,NS,lon\n12.5,S,4\n12.6,,4", "line 3, column 'NS': expected north or south"),
        ("lat,lat_min,lon\n12,75,4", "column 'lat_min': expected 0 to 60"),
        ("lat,lat_min,lon\n12,5,4\n12,,4", "line 3, column 'lat_min': expected a number"),
        ("lat,lon\n45.2 W,12.5 S", "--swap-xy"),
    ],
)
def test_parts_that_contradict_each_other_are_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        import_text(tmp_path, "a.csv", text)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("lat,lon,shore\n12.5,4,S", "though 'shore' says south"),
        ("easting,northing,zone\n700000,5000000,32N\n300000,5000000,33N", "'zone' says 32N, 33N"),
        ("lat,lon,datum\n45,-68,NAD27", "'datum' says NAD27"),
    ],
)
def test_a_column_that_may_move_the_sites_is_warned_of(tmp_path, text, warning):
    assert warning in " ".join(import_text(tmp_path, "a.csv", text)[1].warnings)


def test_kilometres_in_a_projection_are_converted(tmp_path):
    [(x, y)] = samples.in_utm([(8, 50)])
    text = f"id,x (km),y (km)\na,{x / 1000},{y / 1000}"
    assert degrees_of(import_text(tmp_path, "a.csv", text, crs=samples.UTM)[0]) == {"a": (8, 50)}


def test_columns_that_are_not_used_are_listed(tmp_path):
    _, notes = import_text(tmp_path, "a.csv", "id,x,y,reward,depth,empty,remark\na,0,0,1,4,,muddy")
    assert "Columns that are not used: 'depth', 'remark'." in notes.understood


def test_a_priority_says_which_way_it_counts(tmp_path):
    text = "name,x,y,priority\ndock,0,0,0\nfirst,9,0,1\nlast,0,9,4\nblank,5,5,"
    assert "--lower-is-better" in import_text(tmp_path, "a.csv", text)[1].warnings[0]
    mission, _ = import_text(tmp_path, "a.csv", text, lower_is_better=True)
    assert [vertex.reward for vertex in mission.vertices] == [0, 4, 1, 0]


def test_spellings_of_an_ability_are_one(tmp_path):
    team = write(tmp_path, "t.yaml", "[{name: r, budget: 99, abilities: [sample, cam\u00e9ra]}]")
    text = "id,x,y,needs\na,0,0,SAMPLE\nb,1,0,Came\u0301ra\n"
    mission, notes = import_text(tmp_path, "a.csv", text, team=str(team))
    assert [v.needs for v in mission.vertices] == [
        ("sample",),
        ("cam\u00e9ra",),
    ] and not notes.warnings


def test_a_merged_cell_counts_for_all_its_rows(tmp_path):
    rows = [["Survey"], ["id", "x", "y", "needs"], *([n, n, 0] for n in range(4))]
    book, saved = openpyxl.load_workbook(io.BytesIO(workbook(S=rows))), io.BytesIO()
    book.active["D3"] = "sample"
    for cells in ("A1:D1", "D3:D5"):
        book.active.merge_cells(cells)
    book.save(saved)
    mission, _ = import_text(tmp_path, "a.xlsx", saved.getvalue())
    assert [vertex.needs for vertex in mission.vertices] == [("sample",)] * 3 + [()]


@pytest.mark.parametrize(("value", "is_named"), [(b"0", True), (b"", True), (b"7", False)])
def test_formulas_that_were_never_worked_out_are_named(tmp_path, value, is_named):
    parts = unzipped(workbook(S=[["x", "y", "service"], [0, 0, 1], [1, 1, "=3+4"]]))
    head, _, tail = parts["xl/worksheets/sheet1.xml"].partition(b"</f>")
    parts["xl/worksheets/sheet1.xml"] = (
        head + b"</f><v>" + value + b"</v>" + tail[tail.index(b"</c>") :]
    )
    _, notes = import_text(tmp_path, "a.xlsx", zipped(parts))
    assert ("or 0: C3." in " ".join(notes.warnings)) == is_named


def test_all_lists_of_waypoints_are_read_but_for_an_outline(tmp_path):
    text = """home: {x: 0, y: 0}
shed: [{x: 1, y: 0}]
round: [{x: 2, y: 0}, {x: 3, y: 0, name: gate}]
routes: [{name: late, stops: [{x: 4, y: 0}]}]
boundary: [{x: -9, y: -9}, {x: 9, y: -9}, {x: 0, y: 9}]
"""
    mission, notes = import_text(tmp_path, "a.yaml", text)
    assert list(mission.index) == ["home", "shed", "round1", "gate", "stops"]
    assert notes.warnings == ["Left out, as they are no sites: boundary."]


def test_what_open_rmf_says_of_speeds_and_projections_is_named(tmp_path):
    text = "crs_name: EPSG:3414\n" + samples.NAV_GRAPH.replace("2, {}", "2, {speed_limit: 0.2}")
    said = " ".join(import_text(tmp_path, "a.yaml", text)[1].warnings)
    assert "'speed_limit' on 1 edge" in said and "--crs 'EPSG:3414'" in said


def test_a_shapefiles_names_keep_their_last_byte(tmp_path):
    places = {"Città": (8, 50), "Å": (8.001, 50)}  # in UTF-8 they end in 0xA0 and 0x85
    assert list(import_text(tmp_path, "a.zip", zipped(shapefile_parts(places)))[0].index) == [
        *places
    ]


@pytest.mark.parametrize("options", [{}, {"resolution": 1}])
def test_a_geotiff_of_values_is_called_one(tmp_path, options):
    data = io.BytesIO()
    tifffile.imwrite(
        data, np.ones((4, 4)), photometric="minisblack", extratags=[(33550, "d", 3, (10, 10, 0))]
    )
    with pytest.raises(InputError, match="a.tif: this is a GeoTIFF of values"):
        import_text(tmp_path, "a.tif", data.getvalue(), **options)
