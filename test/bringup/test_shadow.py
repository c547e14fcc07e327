"""shadow.launch.py: what it starts, and a run of it under `ros2 launch`."""

import pytest
from support import bags
from support.launching import launcher, needs_launch

from rmop_ros.bringup.shadow import shadow_roles
from rmop_ros.errors import InputError


def test_the_shadow_stands_where_the_bags_fleet_is_played(tmp_path):
    bag = bags.write_bag(tmp_path / "bag", bags.moved(bags.entries(), "/north"))
    shadow, words, _ = shadow_roles({"bag": str(bag), "into": "/replay", "alpha": 0})
    assert (shadow.namespace, shadow.parameters["alpha"]) == ("/replay/north", 0)
    assert words[words.index("--into") + 1] == "/replay"


@pytest.mark.parametrize(("fleet", "place"), [({}, "/"), ({"namespace": "north"}, "/north")])
def test_without_a_bag_nothing_is_played(fleet, place):
    shadow, words, _ = shadow_roles({"into": "/", **fleet})
    assert (shadow.namespace, words) == (place, [])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"bag": str(bags.ONLINE)}, "argument into"),
        ({"into": "/replay", "rate": 2.0}, "goes with bag"),
        ({"into": "/replay", "bag": "absent"}, "no such bag"),
    ],
)
def test_mistakes_are_refused_before_anything_starts(arguments, cause):
    with pytest.raises(InputError, match=cause):
        shadow_roles(arguments)


@pytest.mark.ros
@needs_launch
@pytest.mark.parametrize(("share", "said"), [(1, "of 5 plans"), (0.6, "the same orders")])
def test_the_launch_ends_with_the_bag_even_if_that_is_cut_short(tmp_path, share, said):
    found = bags.moved(bags.entries(bags.ONLINE), "/north")
    bag = bags.write_bag(tmp_path / "my bag", found[: int(share * len(found))])
    with launcher(tmp_path) as launch:
        started = launch("shadow", bag=bag, rate=3, policy="paper")
        assert started.finish() == 0, started.output
    assert "as paper with alpha 1" in started.output
    assert said in started.output


@pytest.mark.ros
@needs_launch
@pytest.mark.parametrize(("mistake", "said"), [({"rate": 0}, "--rate"), ({"alpha": 3}, "3 robots")])
def test_a_mistake_ends_the_launch_with_an_error(tmp_path, mistake, said):
    with launcher(tmp_path) as launch:
        started = launch("shadow", bag=bags.ONLINE, **mistake)
        assert started.finish() != 0
    assert said in started.output
