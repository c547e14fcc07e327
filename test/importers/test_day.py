"""A day's work: times of day, loads, docks, aircraft, flows, hazards and earlier readings."""

import datetime
import math

import numpy as np
import pytest
import shapely
from click.testing import CliRunner
from support.field_files import ISLAND, LAKE, SHORE, ZONE, degrees_of, workbook
from support.importing import (
    GRAPHML,
    MAP,
    ROUTE_GRAPH,
    collection,
    cross,
    feature,
    import_map,
    import_text,
    write,
)

from rmop_ros.cli import import_
from rmop_ros.cli.main import rmop
from rmop_ros.errors import InputError
from rmop_ros.mission import MutualInformation, mission_from_text, mission_to_text
from rmop_ros.mission.field import estimate
from rmop_ros.projection import to_degrees

H = 3600
LINE = "id,x,y,reward\ndock,0,0,0\na,100,0,1\n"


def team_of(folder, text):
    return str(write(folder, "team.yaml", text))


@pytest.mark.parametrize(
    ("columns", "cells", "start", "window"),
    [
        ("window", "09:00-11:00", "08:00", (H, 3 * H)),
        ("window", "9 am - 1:30 pm", "08:00", (H, 5.5 * H)),
        ("window", "23:00–01:00", "22:00", (H, 3 * H)),
        ("window", "07:00-09:00", "08:00", (0, H)),
        ("window", "10-30 min", "08:00", (600, 1800)),
        ("opens,closes", "09:00:00,11:30:00", "08:00", (H, 3.5 * H)),
        ("opens,closes", ",9:00", "08:00", (0, H)),
        ("opens,closes", "07:00,", "08:00", (0, 1e9)),
        ("opens,closes", "02:00,", "22:00", (4 * H, 1e9)),
        (
            "opens,closes",
            "2030-06-02 08:00,2030-06-02 09:00",
            "2030-06-01T08:00Z",
            (24 * H, 25 * H),
        ),
    ],
)
def test_a_window_may_be_times_of_day(tmp_path, columns, cells, start, window):
    mission, notes = import_text(tmp_path, "a.csv", f"x,y,{columns}\n0,0,{cells}", start_time=start)
    assert mission.vertices[0].window == window and not notes.warnings


def test_times_of_day_in_excel_and_without_a_start(tmp_path):
    book = workbook(
        S=[["x", "y", "opens", "closes"], [0, 0, datetime.time(9), datetime.time(10, 30)]]
    )
    assert import_text(tmp_path, "a.xlsx", book, start_time="8:00")[0].vertices[0].window == (
        H,
        2.5 * H,
    )
    assert "looks like a time of day" in import_text(tmp_path, "a.xlsx", book)[1].warnings[0]
    mission, notes = import_text(tmp_path, "a.csv", "x,y,window\n0,0,09:00-11:00", deadline="17:00")
    assert (mission.vertices[0].window, mission.robots[0].deadline) == ((540, 660), 1020)
    assert sum("--start-time" in line for line in notes.warnings) == 2


@pytest.mark.parametrize(
    ("window", "start", "opening"),
    [
        ("22:30-23:00", "22:00", [0.5, 2.5, 4.5, 6.5]),
        ("22:30-23:00", "22:45", [0, 1.75, 3.75, 5.75]),
        ("22:30-23:00", "23:30", [1, 3, 5]),
        ("", "22:00", [0, 2, 4, 6]),
    ],
)
def test_every_repeats_a_window_through_the_shift(tmp_path, window, start, opening):
    text = f"id,x,y,window,every,required\ngauge,0,0,{window},2 h,yes"
    mission, _ = import_text(tmp_path, "a.csv", text, start_time=start, deadline="06:00")
    assert [vertex.window[0] / H for vertex in mission.vertices] == opening
    assert {vertex.required for vertex in mission.vertices} == {1}
    with pytest.raises(InputError, match="line 2: every.*--deadline"):
        import_text(tmp_path, "a.csv", text, start_time=start)


def test_a_days_columns_survive_in_a_list_on_a_map_and_on_a_graph(tmp_path):
    text = "id,x,y,Dock,slots,load (kg),required,risk (%),risk_air,every\n"
    text += "ramp,6,9,x,2,,,,,\nweir,9,6,no,,1.5,2,20,1 in 10,30 min\n"
    options = {"deadline": "1 h", "recharges": 2}
    sites = {"sites": str(write(tmp_path, "s.csv", text)), **options}
    for mission, _ in (
        import_text(tmp_path, "a.csv", text, **options),
        import_map(tmp_path, cross(), MAP, **sites),
        import_text(tmp_path, "g.geojson", ROUTE_GRAPH, **sites),
    ):
        [dock] = (vertex for vertex in mission.vertices if vertex.dock)
        assert (dock.slots, mission.robots[0].start) == (2, dock.id)
        work = [(v.load, v.required, v.risk, v.window) for v in mission.vertices if v.load]
        risk = {"air": 0.1, "ground": 0.2, "water": 0.2}
        assert work == [(1.5, 2, risk, (0, 1800)), (1.5, 2, risk, (1800, 3600))]
        assert np.isfinite(mission.graph.costs_from(0)).all()


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "t.yaml",
            "start_time: '08:00'\nrobots: [{name: r, medium: water, deadline: '17:00', endurance: "
            "90 min, capacity: 6, recharges: 2, recharge_time: 15 min, failure_rate: 0.1}]",
        ),
        (
            "t.csv",
            "Name;Medium;Deadline;Endurance (min);Capacity;Recharges;recharge_time_min;"
            "Failure rate\n"
            "r;Water;17:00;90;6;2;15;0,1",
        ),
    ],
)
def test_a_team_file_has_the_fields_of_a_day(tmp_path, name, text):
    start = "08:00" if name == "t.csv" else None
    mission, notes = import_text(
        tmp_path, "a.csv", LINE, team=str(write(tmp_path, name, text)), start_time=start
    )
    [r] = mission.robots
    assert (r.medium, r.deadline, r.endurance, r.capacity) == ("water", 9 * H, 5400, 6)
    assert (r.recharges, r.recharge_time, r.failure_rate, r.budget) == (2, 900, 0.1, math.inf)
    assert mission.docks == (0,) and mission.start_time.hour == 8 and not notes.warnings


def test_aircraft_cross_the_gap_between_two_fields_but_keep_out_of_zones(tmp_path):
    fields = collection(feature("MultiPolygon", [[SHORE], [[[x + 0.011, y] for x, y in SHORE]]]))
    options = {
        "spacing": 200,
        "keep_out": (str(write(tmp_path, "z.json", collection(feature("Polygon", [ZONE])))),),
    }
    assert "--medium air" in import_text(tmp_path, "a.geojson", fields, **options)[1].warnings[0]
    mission, notes = import_text(tmp_path, "a.geojson", fields, medium="air", **options)
    assert np.isfinite(mission.travel(0).graph.costs_from(0)).all() and not notes.warnings
    ways = shapely.MultiLineString([mission.shape(e.source, e.target) for e in mission.edges])
    assert not ways.intersects(shapely.Polygon(mission.keep_out[0].outline))
    assert mission.robots[0].takeoff_time > 20 and mission.robots[0].landing_time > 38


def test_aircraft_start_on_land_and_fly_over_the_island_that_boats_go_round(tmp_path):
    team = team_of(tmp_path, "[{name: boat, abilities: dip}, {name: drone, abilities: look}]")
    rows = "id,lat,lon,needs\nw,50.002,8.002,\ne,50.002,8.008,\nnest,50.003,8.005,look\n"
    options = {"team": team, "sites": str(write(tmp_path, "s.csv", rows)), "round_trip": True}
    mission, _ = import_text(tmp_path, "a.geojson", LAKE, start="49.9995,8.002", **options)
    boat, drone = mission.robots
    at = degrees_of(mission)
    assert (drone.start, drone.end, at["pad"], at["nest"]) == (
        "pad",
        "pad",
        (8.002, 49.9995),
        (8.005, 50.003),
    )
    assert shapely.Polygon(SHORE, [ISLAND]).contains(shapely.Point(at[boat.start]))
    assert len(mission.shape("w", "e", "drone")) == 2 < len(mission.shape("w", "e", "boat"))
    for robot, barred in (("boat", ["pad", "nest"]), ("drone", ["start"])):
        costs = mission.travel(robot).graph.costs_from(mission.index["w"])
        assert {name for name, n in mission.index.items() if math.isinf(costs[n])} == set(barred)


def test_aircraft_stay_within_a_fence(tmp_path):
    bent = shapely.Polygon(SHORE) - shapely.box(8.004, 50.001, 8.006, 50.006)
    text = collection(feature("Polygon", [shapely.get_coordinates(bent).tolist()], name="Geofence"))
    mission, _ = import_text(tmp_path, "a.geojson", text, medium="air", spacing=150)
    ways = shapely.MultiLineString([mission.shape(e.source, e.target) for e in mission.edges])
    assert shapely.Polygon(mission.fence[0].outline).contains(ways)


@pytest.mark.parametrize(
    ("options", "flows"),
    [
        ({"current": "0.5,90"}, {"water": (0.5, 0)}),
        ({"wind": "0.5,90"}, {"air": (-0.5, 0)}),
        ({"wind": "3.6 km/h to N"}, {"air": (0, 1)}),
        ({"current": "1 from 180"}, {"water": (0, 1)}),
    ],
)
def test_a_current_goes_to_its_bearing_and_a_wind_comes_from_it(tmp_path, options, flows):
    assert import_text(tmp_path, "a.csv", LINE, speed=2, **options)[0].flows == flows


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"current": "0.5,90"}, "--speed"),
        ({"current": "55", "speed": 2}, "SPEED,BEARING"),
        ({"current": "1,400", "speed": 2}, "SPEED,BEARING"),
        ({"wind": "1,40", "speed": 2, "medium": "water"}, "carries no robot"),
        (
            {"current": "3,90", "speed": 2, "start": "a", "end": "dock"},
            "flow of the water is faster",
        ),
        ({"hazard": ("w.kml",)}, "FILE:CHANCE"),
        ({"hazard": ("w.kml:20",)}, "from 0 to 1"),
        ({"column": ("colour=x",)}, "FIELD=NAME"),
        ({"endurance": "long"}, "--endurance: expected a duration"),
    ],
)
def test_impossible_flags_are_refused(tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        import_text(tmp_path, "a.csv", LINE, **options)


def geotiff(path, bands, left=7.99):
    rasterio = pytest.importorskip("rasterio")
    placed = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.001, 0, left, 0, -0.001, 50.01)}
    with rasterio.open(
        path, "w", "GTiff", 30, 20, len(bands), dtype="float32", nodata=-99, **placed
    ) as file:
        file.write(np.array([np.broadcast_to(band, (20, 30)) for band in bands], "float32"))
    return str(path)


def netcdf(path):
    """As an ocean model writes it: packed, in cm/s, with latitudes that rise, at two times."""
    pytest.importorskip("rasterio")
    from scipy.io import netcdf_file

    axes = {
        "time": ([0, 6], "hours since 2030-06-01 00:00:00"),
        "lat": (np.arange(49.99, 50.02, 0.002), "degrees_north"),
        "lon": (np.arange(7.99, 8.02, 0.002), "degrees_east"),
    }
    with netcdf_file(path, "w") as file:
        for name, (values, units) in axes.items():
            file.createDimension(name, len(values))
            axis = file.createVariable(name, "d", (name,))
            axis[:], axis.units = values, units
        for name, speed in (("thetao", 7), ("vo", -30), ("uo", 50)):
            part = file.createVariable(name, "h", tuple(axes))
            part[0], part[1], part.units, part.scale_factor = 0, 10 * speed, "cm s-1", 0.1
            part[1, 10:] = 0  # north of the sites
    return str(path)


SITES = "id,lat,lon\ndock,50,8\na,50,8.01\nb,50.003,8.004\n"


@pytest.mark.parametrize("kind", ["tif", "nc"])
def test_an_even_grid_costs_what_the_same_flow_does(tmp_path, kind):
    grid = geotiff(tmp_path / "c.tif", [0.5, -0.3]) if kind == "tif" else netcdf(tmp_path / "c.nc")
    options = {"speed": 1.5, "start_time": "2030-06-01T07:00+02:00"}
    gridded, notes = import_text(tmp_path, "a.csv", SITES, current=grid, **options)
    even = import_text(tmp_path, "a.csv", SITES, medium="water", **options)[0].replace(
        flows={"water": (0.5, -0.3)}
    )
    assert not notes.warnings
    for move in (("dock", "a"), ("a", "dock"), ("b", "a"), ("dock", "b")):
        assert gridded.cost(*move, "r1") == pytest.approx(even.cost(*move, "r1"), rel=1e-4)


def test_a_grid_is_followed_along_an_edge_and_must_cover_it(tmp_path):
    east = np.where(np.arange(30) < 15, 0.75, 0.0)  # as far as longitude 8.005
    east[12] = -99
    mission, notes = import_text(
        tmp_path, "a.csv", SITES, speed=1.5, current=geotiff(tmp_path / "c.tif", [east, 0])
    )
    still = mission.cost("dock", "a")
    assert mission.cost("dock", "a", "r1") == pytest.approx(still * (1 + 1.5 / 2.25) / 2, rel=0.02)
    assert mission.cost("a", "dock", "r1") == pytest.approx(still * (1 + 1.5 / 0.75) / 2, rel=0.02)
    assert "has no value along" in notes.warnings[0]
    for grid, cause in (
        (geotiff(tmp_path / "far.tif", [1, 0], 8.005), "does not cover"),
        (geotiff(tmp_path / "one.tif", [1]), "two components"),
        (str(write(tmp_path, "a.vrt", "<VRTDataset/>")), "expected a GeoTIFF"),
    ):
        with pytest.raises(InputError, match=cause):
            import_text(tmp_path, "a.csv", SITES, speed=1.5, current=grid)


@pytest.mark.parametrize("is_area", [True, False], ids=["area", "list"])
def test_a_hazard_gives_risks_and_a_safe_way_round(tmp_path, is_area):
    weeds = write(tmp_path, "w.geojson", collection(feature("Polygon", [ISLAND])))
    rows = "id,lat,lon\ndock,50.002,8.001\nfar,50.002,8.009\nweedy,50.003,8.005\n"
    options = {"hazard": (f"{weeds}:20%:water",), "medium": "water"}
    if is_area:
        options["sites"] = str(write(tmp_path, "s.csv", rows))
    name, text = (
        ("a.geojson", collection(feature("Polygon", [SHORE]))) if is_area else ("a.csv", rows)
    )
    mission, _ = import_text(tmp_path, name, text, **options)
    dock, far, weedy = (mission.index[name] for name in ("dock", "far", "weedy"))
    travel = mission.travel(0)
    for trip in ([(dock, far)], [(dock, weedy), (weedy, far)]):
        assert math.exp(-sum(travel.hazard(*move) for move in trip)) == pytest.approx(0.8)
    safe = travel.without(frozenset(arc for arc in travel.ways if travel.hazard(*arc)))
    walk = safe.route(dock, far)
    assert travel.cost(dock, far) < safe.costs_from(dock)[far] < 1.2 * travel.cost(dock, far)
    line = shapely.LineString(to_degrees(mission.positions[walk], mission.origin))
    assert not line.intersects(shapely.Polygon(ISLAND))
    assert mission.vertices[weedy].risk_for("air") == 0


def test_a_graphs_risks_are_read_and_shared_among_the_parts_of_an_edge(tmp_path):
    text = GRAPHML.replace("<graph ", '<key id="r" for="all" attr.name="risk"/><graph ')
    text = text.replace(">8</data>", '>8</data><data key="r">0.36</data>')
    text = text.replace('<node id="c">', '<node id="c"><data key="r">10%</data>')
    mission, _ = import_text(tmp_path, "a.graphml", text, max_edge=7)
    assert [edge.risk for edge in mission.edges] == pytest.approx([0, 0.2, 0.2])
    assert mission.vertices[2].risk == 0.1


def test_earlier_readings_give_the_fields_scale_and_noise_and_lower_nearby_rewards(tmp_path):
    random = np.random.default_rng(1)
    places = random.uniform(0, (500, 1000), (120, 2))
    kernel = 4 * np.exp(-((places[:, None] - places) ** 2).sum(axis=2) / (2 * 120**2))
    values = random.multivariate_normal(np.full(120, -5), kernel + 0.04 * np.eye(120))
    rows = "".join(f"{x},{y},{value},7\n" for (x, y), value in zip(places, values, strict=True))
    prior = str(write(tmp_path, "p.csv", "x,y,depth,oxygen\n" + rows + "1,1,,\n"))
    sites = "id,x,y\nknown,250,500\nunknown,950,500\n"
    with pytest.raises(InputError, match="--prior-column, among depth, oxygen"):
        import_text(tmp_path, "a.csv", sites, prior=prior)
    mission, _ = import_text(tmp_path, "a.csv", sites, prior=prior, prior_column="depth")
    model = mission.reward_model
    assert model.length_scale == pytest.approx(120, rel=0.15)
    assert model.noise == pytest.approx(0.04, rel=0.4)
    assert mission.reward(["unknown"]) > 3 * mission.reward(["known"])
    text = mission_to_text(mission)
    assert mission_from_text(text) == mission
    assert (
        import_text(tmp_path, "m.yaml", text, prior=prior, prior_column="depth")[0].reward_model
        == model
    )


def test_the_estimated_field_is_that_of_scikit_learn():
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    rows, points = np.split(np.random.default_rng(0).uniform(0, 9, (14, 3)), [9])
    model = MutualInformation(2, 3, 0.2, rows[:4, :2].tolist(), rows[:4, 2].tolist())
    oracle = GaussianProcessRegressor(3 * kernels.RBF(2), alpha=0.2, optimizer=None)
    level = rows[:, 2].mean()
    mean, spread = oracle.fit(rows[:, :2], rows[:, 2] - level).predict(
        points[:, :2], return_std=True
    )
    assert np.allclose(estimate(model, points[:, :2], rows[4:]), (mean + level, spread))
    assert np.allclose(estimate(MutualInformation(2, 4), [(0, 0)]), [[0], [2]])


def test_the_help_groups_every_flag_under_an_example_that_parses():
    import shlex

    text = CliRunner().invoke(rmop, ["import", "--help"]).output
    for heading, example, flags in import_.GROUPS:
        assert text.index(heading) < text.index(example) < text.index(f"  {flags[0].opts[0]} ")
        import_.command.make_context("import", shlex.split(example))
