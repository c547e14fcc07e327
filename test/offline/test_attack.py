"""The worst attack, by each method, against enumeration."""

import random

import pytest
from support.oracles import random_mission, worst_reward

from rmop_ros.errors import InputError
from rmop_ros.mission import Additive, Coverage, MutualInformation, SetFunction
from rmop_ros.offline import worst_case
from rmop_ros.search.losses import Patience, proven_reward, worst_loss


def tangle(seed, model, team=9):
    rng = random.Random(seed)
    mission = random_mission(seed, "open", size=30, team=team, ends=False, reward_model=model)
    walks = [rng.sample(range(30), rng.randint(1, 9)) for _ in range(team)]
    return mission, walks, [[f"v{vertex}" for vertex in walk] for walk in walks]


@pytest.mark.parametrize("model", [Additive(), Coverage(1.5), MutualInformation(2)], ids=repr)
@pytest.mark.parametrize("seed", range(4))
def test_every_number_of_losses(seed, model):
    mission, _, paths = tangle(seed, model)
    for alpha in range(10):
        found = worst_case(mission, dict(zip(mission.robot_index, paths, strict=True)), alpha)
        assert found.exact and len(found.lost) == alpha
        assert found.reward == pytest.approx(worst_reward(mission, paths, alpha))


@pytest.mark.parametrize("seed", range(8))
def test_the_milp_takes_over_when_branch_and_bound_gives_up(seed):
    mission, walks, paths = tangle(seed, Additive(), team=12)
    assert not worst_loss(mission.scorer, walks, 5, Patience(steps=0, losses=0)).exact
    attack = worst_loss(mission.scorer, walks, 5, Patience(steps=0, losses=0, nodes=2000))
    assert attack.exact and attack.reward == pytest.approx(worst_reward(mission, paths, 5))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "model",
    [MutualInformation(2), MutualInformation(0.5), SetFunction(lambda ids: 3 + len(ids) ** 0.5)],
    ids=["smooth field", "rough field", "function"],
)
def test_an_unproven_attack_is_labelled_and_the_proven_reward_lies_below_the_truth(model, seed):
    mission, walks, paths = tangle(seed, model, team=12)
    attack, truth = (
        worst_loss(mission.scorer, walks, 5, Patience(0, 0)),
        worst_reward(mission, paths, 5),
    )
    assert not attack.exact
    assert 0.7 * truth < proven_reward(mission.scorer, walks, 5) <= truth <= attack.reward + 1e-9


@pytest.mark.parametrize("seed", range(4))
def test_the_worst_case_survives_nearly_noiseless_samples_of_a_smooth_field(seed):
    mission, _, paths = tangle(seed, MutualInformation(30, noise=1e-9))
    found = worst_case(mission, dict(zip(mission.robot_index, paths, strict=True)), 4)
    assert found.reward == pytest.approx(worst_reward(mission, paths, 4), rel=1e-6)


@pytest.mark.parametrize(
    ("paths", "cause"), [({"r9": []}, "unknown robot"), ({"r0": ["x"]}, "r0: unknown vertex")]
)
def test_paths_of_another_mission_are_refused(paths, cause):
    with pytest.raises(InputError, match=cause):
        worst_case(random_mission(0, "open"), paths)
