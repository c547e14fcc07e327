import pytest
from pyproj import Geod, Transformer
from support.importing import GEO_SITES, SITES, collection, feature, import_text

from rmop_ros.errors import InputError
from rmop_ros.importers.options import ImportOptions
from rmop_ros.importers.pipeline import import_mission

EXPECTED = [
    ("007", 0, 0, 0),
    ("no", 12.5, 5.25, 8),
    ("Récif 2", -3.75, 1040.5, 2.5),
    ("b", 20, -7, 1200),
]
GERMAN = SITES.replace(",", ";").replace(".", ",")
SAVED_AS = {
    "clean": SITES,
    "byte-order mark": SITES.encode("utf-8-sig"),
    "utf-16 with tabs": SITES.replace(",", "\t").encode("utf-16"),
    "code page": SITES.encode("cp1252"),
    "crlf": SITES.replace("\n", "\r\n"),
    "decimal commas": GERMAN,
    "grouped decimal commas": GERMAN.replace("1040", "1.040").replace("1200", "1.200"),
    "grouped points": SITES.replace("1040.5", '"1,040.5"').replace("1200", '"1,200"'),
    "spaced groups": GERMAN.replace("1200", "1\u202f200"),
    "padded headers": SITES.replace("id,x,y,reward", " ID , X (m), Y [m] ,REWARD "),
    "title": 'sep=,\nSurvey of x and y, "May"\n,,,\n' + SITES,
    "empty rows": SITES.replace("\n", "\n\n,,,\n"),
    "quoted numbers": SITES.replace("12.5", '"12.5"').replace("1200", '"1.2e3"'),
    "missing reward": SITES.replace("0,0,0", "0,0,NA"),
    "trailing delimiter": SITES.replace("\n", ",\n"),
    "totals": SITES + "Total,28.75,1038.75,1210.5\n",
}


def rows(mission):
    return [(v.id, v.x, v.y, v.reward) for v in mission.vertices]


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_table_gives_the_same_sites_however_it_was_saved(tmp_path, way):
    mission, _ = import_text(tmp_path, "sites.csv", SAVED_AS[way])
    assert rows(mission) == EXPECTED
    assert mission.edges is None
    assert mission.origin is None


def test_a_guessed_code_page_is_named_and_can_be_corrected(tmp_path):
    content = "id,x,y\nРиф,0,0\n".encode("cp1251")
    assert "--encoding" in import_text(tmp_path, "a.csv", content)[1].assumed[0]
    assert import_text(tmp_path, "a.csv", content, encoding="cp1251")[0].vertices[0].id == "Риф"


@pytest.mark.parametrize("header", ["Lat,lng", "LATITUDE,LONGITUDE", "site_lat,Site Lon (°)"])
@pytest.mark.parametrize("points", [(43.3, 3.4, 43.1, 3.5), (-17.0, 179.9, -17.1, -179.8)])
def test_degrees_become_metres_that_match_the_geodesic(tmp_path, header, points):
    text = "name,{}\na,{},{}\nb,{},{}\n".format(header, *points)
    mission, _ = import_text(tmp_path, "a.csv", text)
    metres = Geod(ellps="WGS84").inv(points[1], points[0], points[3], points[2])[2]
    assert mission.cost("a", "b") == pytest.approx(metres, rel=1e-5)
    (_, ax, ay, _), (_, bx, by, _) = rows(mission)
    assert ax < bx
    assert ay > by


def test_hemispheres_minutes_and_seconds_are_read(tmp_path):
    plain, _ = import_text(tmp_path, "a.csv", "lat,lon\n-32.5,-80.2625\n-32,-80.5\n")
    typed, _ = import_text(tmp_path, "a.csv", "lat;lon\n32°30'S;80° 15′ 45″ W\nS32;80,5 w\n")
    assert (typed, typed.origin) == (plain, plain.origin)


@pytest.mark.parametrize(
    ("text", "message", "remedy"),
    [
        (
            "x,y,score,value\n0,0,1,2\n",
            "'score' and 'value'.*--reward-column",
            {"reward_column": "Value"},
        ),
        ("lat,lon\n-116.2,43.6\n", "line 2: latitude -116.2.*--swap-xy", {"swap_xy": True}),
        ("lat,lon\n500,700\n", "--coordinates metres", {"coordinates": "metres"}),
        ('x,y\n"1,234",2\n', "line 2, column 'x'.*--decimal", {"decimal": "point"}),
        ("u,v\n1,2\n", "--x-column and --y-column", {"x_column": "u", "y_column": "v"}),
        ("x,y,x\n1,2,3\n", "could each be the x.*--x-column", {"x_column": "3"}),
        ("x,y,priority\n1,2,high\n", "'high'.*--reward-column", {"reward_column": "none"}),
    ],
)
def test_an_ambiguity_names_the_flag_that_settles_it(tmp_path, text, message, remedy):
    with pytest.raises(InputError, match=f"a.csv.*{message}"):
        import_text(tmp_path, "a.csv", text)
    assert len(import_text(tmp_path, "a.csv", text, **remedy)[0].vertices) == 1


def test_unquoted_decimal_commas_are_not_read_as_more_cells(tmp_path):
    with pytest.raises(InputError, match="line 2: 4 cells under 2 headers"):
        import_text(tmp_path, "a.csv", "x,y\n1,5,2,5\n")


def test_every_row_is_kept_or_named(tmp_path):
    text = "id,x,y,reward\na,0,0,1\nb,NA,1,1\na,2,2,1\n,3,3,1\nNA,4,4,\n"
    mission, notes = import_text(tmp_path, "a.csv", text)
    assert list(mission.index) == ["a", "a#2", "site", "NA"]
    said = " ".join(notes.warnings)
    assert all(f"line {line}" in said for line in (3, 4, 5, 6))


def test_repeated_positions_are_kept_with_a_warning_or_merged(tmp_path):
    text = "id,x,y,reward\na,0,0,1\nb,5,0,2\nc,5,0,4\n"
    mission, notes = import_text(tmp_path, "a.csv", text)
    assert len(mission.vertices) == 3
    assert "b = c" in notes.warnings[0]
    assert "--repeated merge" in notes.warnings[0]
    merged, _ = import_text(tmp_path, "a.csv", text, repeated="merge")
    assert rows(merged) == [("a", 0, 0, 1), ("b", 5, 0, 6)]


def test_geojson_in_degrees_or_a_declared_projection_gives_the_same_sites(tmp_path):
    mission, _ = import_text(tmp_path, "a.geojson", GEO_SITES)
    assert [(v.id, v.reward) for v in mission.vertices] == [("007", 2), ("Récif 2", 2.5)]
    to_utm = Transformer.from_crs(4326, 32631, always_xy=True).transform
    text = collection(
        feature("MultiPoint", [to_utm(3.4, 43.3), to_utm(3.5, 43.1)]),
        feature("Polygon", [[]]),
        crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32631"}},
    )
    projected, notes = import_text(tmp_path, "a.json", text)
    assert projected.positions == pytest.approx(mission.positions, abs=0.002)
    assert "features[1] (Polygon)" in notes.warnings[0]


def test_the_real_site_lists_keep_every_row(shared):
    folder = shared / "data/sites"
    points, _ = import_mission(folder / "discharge_points.geojson", ImportOptions())
    assert (len(points.vertices), sum(v.reward for v in points.vertices)) == (90, 255)
    stations, notes = import_mission(folder / "noaa_stations.csv", ImportOptions())
    assert len(stations.vertices) == 356
    assert any("--west" in line for line in notes.warnings)
    western, _ = import_mission(folder / "noaa_stations.csv", ImportOptions(west=True))
    assert western.origin.longitude == -stations.origin.longitude < 0


@pytest.mark.parametrize("text", [SITES, GERMAN, SITES.replace(",", "\t")])
@pytest.mark.parametrize("first_line", [0, 1], ids=["header", "no header"])
def test_columns_by_number_keep_every_row(tmp_path, text, first_line):
    text = "".join(text.splitlines(keepends=True)[first_line:])
    columns = {"id_column": "1", "x_column": "2", "y_column": "3", "reward_column": "4"}
    assert rows(import_text(tmp_path, "s.csv", text, **columns)[0]) == EXPECTED


def test_a_row_that_reads_like_the_column_numbers_is_a_site(tmp_path):
    mission, _ = import_text(tmp_path, "s.csv", "5,6\n1,2\n", x_column="1", y_column="2")
    assert mission.positions.tolist() == [[5, 6], [1, 2]]


def test_a_unit_in_the_header_is_converted(tmp_path):
    mission, _ = import_text(tmp_path, "s.csv", "id,x (ft),Y [km]\na,100,1.5\n")
    assert mission.positions.tolist() == [pytest.approx([30.48, 1500])]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("x,y\n3.1001,43.2\n3.1021,43.204\n", "--coordinates degrees"),
        ("lat,lon\n43.1,3.2\n0,0\n", "no position, but is kept: line 3"),
    ],
)
def test_positions_that_are_likely_mistakes_are_warned_of(tmp_path, text, said):
    assert any(said in warning for warning in import_text(tmp_path, "s.csv", text)[1].warnings)


def test_a_column_that_could_be_the_reward_is_pointed_out(tmp_path):
    _, notes = import_text(tmp_path, "s.csv", SITES.replace("reward", "biomass"))
    assert "Numbers that --reward-column could take: 'biomass'." in notes.understood


@pytest.mark.parametrize(("start", "vertex"), [("43.41,3.72", "north"), ("0,-5", "middle")])
def test_a_start_among_sites_in_degrees_may_be_in_degrees(tmp_path, start, vertex):
    text = "id,lat,lon\nnorth,43.41,3.72\nmiddle,43.40,3.72\nsouth,43.39,3.72\n"
    assert import_text(tmp_path, "s.csv", text, start=start)[0].robots[0].start == vertex


@pytest.mark.parametrize(
    ("name", "start", "repeated", "limit"),
    [
        ("s.csv", "x,y", ",a", "columns are more than the limit of 1000"),
        ("s.geojson", '{"features": [', '{"type": "Point"},', "limit of 10000"),
        ("s.graphml", "<graphml>", '<node id="a"/>', "limit of 10000"),
        ("s.graphml", "<graphml>", "<edge />" * 20, "limit of 200,000"),
        ("s.oplib", "DIMENSION : 5000\nNODE_COORD_SECTION\n", "? ", "expected 1 to 2000"),
    ],
)
def test_a_limit_is_found_without_reading_to_the_end(tmp_path, name, start, repeated, limit):
    with pytest.raises(InputError, match=limit):
        import_text(tmp_path, name, start + repeated * 10_001)


THREE = "a,40.10,-80.10\nb,40.11,-80.12\nc,40.12,-80.09\n"


@pytest.mark.parametrize(
    ("body", "named"),
    [
        ("5s,16s,16s\n" + THREE, "line 2, as a row of column formats"),
        (THREE.replace("b,", "id,lat,lon\n5s,16n,16n\nb,"), "line 4, as a row of column formats"),
        (",degrees_north,degrees_east\n" + THREE, "line 2, as a row of units"),
        (THREE + "Total,120.33,-240.31\n", "line 5, which is headed 'Total'"),
        (THREE + "Source: the county\n", "no position: line 5"),
    ],
)
def test_a_stray_row_is_left_out_and_named(tmp_path, body, named):
    mission, notes = import_text(tmp_path, "a.csv", "id,lat,lon\n" + body)
    assert list(mission.index) == ["a", "b", "c"]
    assert named in notes.warnings[0]


@pytest.mark.parametrize(
    "row", ["d,40.1,80.1", "d,4.01,-80.1", "d,-80.1,40.1", "Mean,40.11,-80.103", "#d,40.1,-80.11"]
)
def test_a_doubtful_row_is_kept_and_named(tmp_path, row):
    mission, notes = import_text(tmp_path, "a.csv", f"id,lat,lon\n{THREE}{row}\n")
    assert len(mission.vertices) == 4
    assert "line 5" in " ".join(notes.warnings)
    assert import_text(tmp_path, "a.csv", f"id,lat,lon\n{THREE}")[1].warnings == []


@pytest.mark.parametrize(
    "header", ["N,E", "n (m),e (m)", "N_m,E_m", "Northing,Easting", "North,East"]
)
def test_east_is_x_and_north_is_y(tmp_path, header):
    mission, _ = import_text(tmp_path, "a.csv", f"Obs,{header},Elev\n1,5000.5,2000.1,1.2\n")
    assert mission.positions.tolist() == [[2000.1, 5000.5]]


@pytest.mark.parametrize(
    "text",
    ["Lat S,Long W\n40,80\n", "Latitude (°S),lon_west\n40,80\n", "lat (S),lon (W)\n-40,80 W\n"],
)
def test_a_header_may_give_the_hemisphere(tmp_path, text):
    origin = import_text(tmp_path, "a.csv", text)[0].origin
    assert (origin.latitude, origin.longitude) == (-40, -80)


@pytest.mark.parametrize("gap", ["NA", "", "n/a", "NaN", "-"])
def test_a_column_with_gaps_is_offered_as_the_reward(tmp_path, gap):
    _, notes = import_text(tmp_path, "a.csv", f"x,y,salinity,kind\n0,0,10.5,a\n1,0,{gap},b\n")
    assert "Numbers that --reward-column could take: 'salinity'." in notes.understood
