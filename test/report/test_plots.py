from matplotlib.patches import PathPatch
from matplotlib.quiver import Quiver

from rmop_ros.mission import Edge, Mission, Polygon, Robot, ScheduleEntry, Vertex
from rmop_ros.report.plots import paths_figure, plot_paths

MISSION = Mission(
    [Vertex("dock", 0, 0), Vertex("$a", 9, 0, 1, service=20, window=(15, 40)), Vertex("b", 9, 9)],
    [Robot(name, "dock", deadline=60) for name in ("r1", "r2", "_r3")],
    edges=[Edge("dock", "$a"), Edge("$a", "b", one_way=True)],
    area=[Polygon([(-1, -1), (10, -1), (10, 10), (-1, 10)], [[(2, 2), (6, 2), (2, 6)]])],
)
PATHS = {"r1": ["dock", "$a"], "r2": ["dock"], "_r3": ["dock"]}
AT_THE_DOCK = ScheduleEntry(0, 0, False)
SCHEDULE = {"r1": [AT_THE_DOCK, ScheduleEntry(9, 35, True)], "r2": [AT_THE_DOCK]}


def test_a_plot_shows_every_robot_the_start_one_way_edges_and_the_shore(tmp_path):
    figure = paths_figure(MISSION, PATHS, lost=["r2"])
    [axes], [legend] = figure.axes, figure.legends
    labels = [text.get_text() for text in legend.get_texts()]
    assert labels == ["r1", "r2 (lost)", "_r3", "start", "one way"]
    [star] = [line for line in axes.lines if line.get_marker() == "*"]
    assert star.get_xydata().tolist() == [[0, 0]]
    assert all(star.zorder > drawn.zorder for drawn in axes.collections)
    [arrows] = [drawn for drawn in axes.collections if isinstance(drawn, Quiver)]
    assert (*arrows.XY[0], *arrows.U, *arrows.V) == (9, 4.5, 0, 1)
    [shore] = [patch for patch in axes.patches if isinstance(patch, PathPatch)]
    assert len(shore.get_path().to_polygons()) == 2
    plot_paths(MISSION, PATHS, tmp_path / "a.svg", schedule=SCHEDULE)
    assert "<svg" in (tmp_path / "a.svg").read_text()


def test_a_timeline_has_a_row_for_each_robot_with_its_driving_waiting_and_work():
    timeline = paths_figure(MISSION, PATHS, schedule=SCHEDULE).axes[1]
    assert [label.get_text() for label in timeline.get_yticklabels()] == ["r1", "r2"]
    bars = [bar.get_extents() for kind in timeline.collections for bar in kind.get_paths()]
    assert [(bar.x0, bar.x1) for bar in bars] == [(0, 9), (9, 15), (15, 35)]
