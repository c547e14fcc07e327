import math
from itertools import pairwise

import numpy as np
import pytest
import yaml
from PIL import Image
from scipy import ndimage
from scipy.spatial import KDTree
from support.importing import MAP, cross, import_map, import_text, write

from rmop_ros.errors import InputError
from rmop_ros.files import parse_document
from rmop_ros.importers.draft import Notes
from rmop_ros.importers.maps import free_space
from rmop_ros.importers.maps.occupancy import read_map
from rmop_ros.importers.options import ImportOptions
from rmop_ros.importers.pipeline import import_mission


def check_against_pixels(mission, file, radius):
    """Follow every edge over the image, read here without the importer."""
    spec = yaml.safe_load(file.read_text())
    grey = np.asarray(Image.open(file.parent / spec["image"]).convert("L"), float)[::-1]
    occupancy = grey / 255 if spec["negate"] else 1 - grey / 255
    free = np.pad(occupancy <= spec["free_thresh"], 1)
    x, y, yaw = spec["origin"]
    walls = KDTree(np.argwhere(~free & ndimage.binary_dilation(free)) + 0.5)
    for edge in mission.edges:
        shape = mission.shape(edge.source, edge.target)
        assert edge.cost == pytest.approx(sum(math.dist(*s) for s in pairwise(shape)), abs=1e-5)
        for a, b in pairwise(shape):
            line = np.linspace(complex(*a), complex(*b), 2 + int(math.dist(a, b) / 0.004))
            local = (line - complex(x, y)) * np.exp(-1j * yaw) / spec["resolution"] + (1 + 1j)
            assert free[local.imag.astype(int), local.real.astype(int)].all()
            nearest = walls.query(np.column_stack([local.imag, local.real]))[0].min()
            assert nearest * spec["resolution"] >= radius
    assert np.isfinite(mission.graph.costs_from(0)).all()


def test_a_crossing_gives_its_junction_and_four_dead_ends(tmp_path):
    mission, _ = import_map(tmp_path, cross(), spacing=5)
    assert (len(mission.vertices), len(mission.edges)) == (5, 4)
    centre = mission.index[mission.robots[0].start]
    assert mission.positions[centre] == pytest.approx((6, 6), abs=0.11)
    assert len(mission.graph.neighbours(centre)[0]) == 4
    assert {vertex.reward for vertex in mission.vertices} == {1}
    corners = np.concatenate(mission.walls)
    assert (corners.min(), corners.max()) == pytest.approx((1, 11), abs=0.06)


def test_a_ring_without_junctions_gets_sites_at_its_bends(tmp_path):
    pixels = np.zeros((100, 100), np.uint8)
    pixels[10:90, 10:90] = 254
    pixels[20:80, 20:80] = 0
    mission, _ = import_map(tmp_path, pixels)
    assert len(mission.vertices) == len(mission.edges) >= 4


def test_a_hall_gets_sites_at_the_chosen_spacing(tmp_path):
    mission, _ = import_map(tmp_path, np.full((101, 101), 254, np.uint8), spacing=2)
    gaps = KDTree(mission.positions).query(mission.positions, 2)[0][:, 1]
    assert len(mission.vertices) >= 9
    assert np.median(gaps) == pytest.approx(2)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_no_edge_of_a_random_cave_comes_near_a_wall(tmp_path, seed):
    random = np.random.default_rng(seed)
    noise = ndimage.gaussian_filter(random.normal(size=(90, 130)), 4)
    pixels = np.select([noise > -0.02, noise > -0.04], [254, 205], 0).astype(np.uint8)
    pixels[random.random(pixels.shape) < 0.003] = 0
    radius = [0.0, 0.1, 0.25][seed % 3]
    text = MAP.replace("[0, 0, 0]", f"[-3.5, 7, {random.uniform(-3, 3):.3f}]")
    mission, _ = import_map(tmp_path, pixels, text, radius=radius)
    assert len(mission.edges) > 5
    check_against_pixels(mission, tmp_path / "map.yaml", radius)


def test_a_maze_of_single_pixels_is_passable(tmp_path):
    pixels = np.zeros((5, 7), np.uint8)
    pixels[1, 1:6] = pixels[1:4, 5] = 254
    mission, _ = import_map(tmp_path, pixels, MAP.replace("0.1\n", "1\n"))
    assert np.ptp(mission.positions, axis=0) == pytest.approx((4, 2), abs=0.5)
    check_against_pixels(mission, tmp_path / "map.yaml", 0.2)


def test_a_large_map_is_searched_on_coarser_cells_without_losing_a_thin_wall(tmp_path, monkeypatch):
    monkeypatch.setattr(free_space, "MAX_WORKING_CELLS", 5000)
    pixels = np.full((200, 200), 254, np.uint8)
    pixels[:150, 100] = 0
    mission, notes = import_map(tmp_path, pixels)
    assert any("cells of 0.3 m" in line for line in notes.assumed)
    check_against_pixels(mission, tmp_path / "map.yaml", 0.2)


@pytest.mark.parametrize(
    ("change", "free"),
    [
        ({}, [0, 0, 0, 0, 1, 1, 0]),
        ({"free_thresh": 0.25}, [0, 0, 1, 1, 1, 1, 0]),
        ({"free_thresh": 0.2}, [0, 0, 1, 1, 1, 1, 0]),
        ({"negate": "true"}, [1, 0, 0, 0, 0, 0, 0]),
        ({"mode": "Scale"}, [0, 0, 0, 1, 1, 1, 0]),
        ({"mode": "raw", "negate": 1}, [1, 0, 0, 0, 0, 0, 0]),
    ],
)
def test_pixels_are_free_by_the_map_servers_rules(tmp_path, change, free):
    greys, alphas = [0, 100, 204, 205, 206, 255, 255], [255] * 6 + [254]
    Image.fromarray(np.dstack([greys, alphas]).astype(np.uint8)).save(tmp_path / "map.png")
    document = parse_document(yaml.dump(yaml.safe_load(MAP) | change), "map.yaml")
    grid = read_map(document, tmp_path / "map.yaml", ImportOptions(), Notes())
    assert grid.free[0].tolist() == free


def test_unknown_grey_that_turns_free_is_warned_of_and_can_be_kept_out(tmp_path):
    pixels = np.where(cross() == 0, 205, 254).astype(np.uint8)
    text = MAP.replace("0.196", "0.25")
    assert "--free-thresh 0.196" in import_map(tmp_path, pixels, text)[1].warnings[0]
    mission, notes = import_map(tmp_path, pixels, text, free_thresh=0.196, spacing=5)
    assert (len(mission.vertices), notes.warnings) == (5, [])


@pytest.mark.parametrize("stale", ["/home/someone/maps/map.png", r"C:\maps\MAP.PNG", "../map.png"])
def test_a_stale_image_path_finds_the_image_beside_the_yaml(tmp_path, stale):
    clean, _ = import_map(tmp_path, cross())
    mission, notes = import_map(tmp_path, cross(), MAP.replace("map.png", stale))
    assert mission == clean
    assert "does not exist" in notes.warnings[0]


def test_other_ways_to_save_a_map_give_the_same_mission(tmp_path):
    clean, _ = import_map(tmp_path, cross())
    typed = MAP.replace("0.1\n", "1e-1\n").replace("\n", "\r\n").encode("utf-16")
    assert import_text(tmp_path, "map.yml", typed)[0] == clean
    deep = b"P5 120 120 65535\n" + (cross().astype(np.uint16) * 257).astype(">u2").tobytes()
    plain = "\ufeffP2\r\n# note\r\n120 120\r\n255\r\n" + " ".join(map(str, cross().ravel()))
    for content in (deep, plain):
        assert import_text(tmp_path, "map.pgm", content, resolution=0.1)[0] == clean


def test_a_start_position_chooses_the_room(tmp_path):
    pixels = np.full((60, 160), 254, np.uint8)
    pixels[:, 50] = 0
    assert import_map(tmp_path, pixels)[0].positions[:, 0].min() > 5
    mission, _ = import_map(tmp_path, pixels, start="1.5,2")
    assert mission.positions[:, 0].max() < 5
    assert mission.positions[mission.index[mission.robots[0].start]].tolist() == [1.5, 2]


def test_sites_laid_over_a_map_are_its_only_rewards(tmp_path):
    table = "id,x,y,reward\nvalve,3.02,6.01,5\ntwin,3.03,6.02,1\nv1,6.6,9,2\n"
    sites = str(write(tmp_path, "sites.csv", table))
    mission, notes = import_map(tmp_path, cross(), sites=sites)
    assert {v.id: v.reward for v in mission.vertices if v.reward} == {
        "valve": 5,
        "twin": 1,
        "v1": 2,
    }
    assert mission.positions[mission.index["valve"]].tolist() == [3.02, 6.01]
    assert "Moved to the nearest place where a robot fits: v1" in notes.warnings[0]
    check_against_pixels(mission, tmp_path / "map.yaml", 0.2)
    with pytest.raises(InputError, match=r"v1 \(0.\d m\).*--snap"):
        import_map(tmp_path, cross(), sites=sites, snap=0.1)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (MAP, {"radius": 2}, "no free space for a robot of radius 2"),
        (MAP.replace("0.196", "0"), {}, "no free space"),
        (MAP.replace("negate: 0\n", ""), {}, "has no negate"),
        (MAP.replace("map.png", "gone.png"), {}, "gone.png does not exist"),
        (MAP.replace("map.png", "map.yaml"), {}, "not a PGM"),
        (MAP.replace("0.1\n", "0\n"), {}, "resolution"),
        (MAP.replace(", 0]", "]"), {}, r"origin: expected \[x, y, yaw\]"),
    ],
)
def test_a_bad_map_is_refused_with_the_cause(tmp_path, text, options, message):
    with pytest.raises(InputError, match=f"map.yaml.*{message}"):
        import_map(tmp_path, cross(), text, **options)


def test_an_image_needs_a_scale_and_a_bounded_size(tmp_path):
    with pytest.raises(InputError, match="--resolution"):
        import_text(tmp_path, "a.pgm", b"P5 1 1 255\n\xff")
    with pytest.raises(InputError, match="limit of 64,000,000 pixels"):
        import_text(tmp_path, "a.pgm", b"P5 9000 9000 255\n", resolution=1)


@pytest.mark.slow
def test_no_edge_crosses_a_wall_of_the_real_maps(shared):
    files = sorted((shared / "data/maps").rglob("*.yaml"))
    assert len(files) >= 12
    for file in files:
        if "raw" in file.name:  # only pure black is free in these, and that is a thin outline
            with pytest.raises(InputError, match="no free space"):
                import_mission(file, ImportOptions())
        else:
            check_against_pixels(import_mission(file, ImportOptions())[0], file, 0.2)


@pytest.mark.parametrize(("width", "spacing"), [(45, 2.8), (20, 2.8), (30, 1.2)])
def test_equal_aisles_get_equal_shares_and_all_free_space_is_near_a_site(tmp_path, width, spacing):
    pitch = width + 25
    pixels = np.full((260, 4 * pitch - 25), 254, np.uint8)
    for shelf in range(3):
        pixels[30:230, shelf * pitch + width : (shelf + 1) * pitch] = 0
    mission, _ = import_map(tmp_path, pixels, spacing=spacing)
    x, y = mission.positions.T
    shares = np.bincount((x[(y > 4) & (y < 22)] * 10 // pitch).astype(int), minlength=4)
    assert shares.min() >= max(18 / spacing - 2, 0.6 * shares.max())
    free = np.argwhere(ndimage.binary_erosion(pixels > 0, iterations=3))[:, ::-1] / 10
    assert KDTree(mission.positions).query(free)[0].max() <= 1.25 * spacing + 0.2
