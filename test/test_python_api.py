"""The public functions raise `InputError` for any bad argument, and take users' own classes."""

import networkx as nx
import pytest

from rmop_ros import mission as missions
from rmop_ros.mission import InputError, Loss, Mission, Robot, Vertex
from rmop_ros.offline import plan, worst_case
from rmop_ros.online import Decision, Game, make_attacker, make_policy, play

SITES = [Vertex("a", 0, 0), Vertex("b", 1, 0, 3)]
TEAM = [Robot("r1", "a", 1), Robot("r2", "a", 1)]
MISSION = Mission(SITES, TEAM, 1)
GAME = Game(MISSION)
START = GAME.start()
GRAPH = nx.Graph()
GRAPH.add_node("a", x=0, y=0)
JUNK = [None, "x", "", b"x", -1, 1.5, 10**400, float("nan"), True, [], [None], ["x"], {}, {1: 2}]
JUNK += [object(), "a\0.yaml", [[1, 2]], {"r1": [None]}]


class Still:
    """A user's own planner, policy and attacker."""

    def __init__(self, mission, limits):
        self.seed = limits.seed

    def plan(self):
        return {"r1": ["a", "b"] * self.seed}

    def decide(self, state):
        return Decision({}, 0)

    def choose(self, state):
        return (self.seed,)


class Limits:
    seed = 0


STILL = Still(MISSION, Limits)
LIMITS = {"seed": 0, "iterations": 1, "time_limit": 1}


def call(function, /, **good):
    return pytest.param(function, good, id=function.__name__)


CALLS = [
    call(Vertex, id="a", x=0, y=0, reward=1, service=1, window=(0, 1), needs=[], link=True),
    call(missions.Edge, source="a", target="b", cost=1, one_way=False, via=[], needs=[]),
    call(Robot, name="r", start="a", budget=1, end="a", speed=1, deadline=1, abilities=[]),
    call(missions.GeoOrigin, latitude=0, longitude=0),
    call(missions.Polygon, outline=[(0, 0), (1, 0), (0, 1)], holes=[]),
    call(missions.Rounding, mode="up", decimals=0),
    call(missions.Coverage, radius=2, cell=1),
    call(missions.MutualInformation, length_scale=1, variance=1, noise=1),
    call(missions.SetFunction, function=len),
    call(Mission, **{key: getattr(MISSION, key) for key in Mission.__dataclass_fields__}),
    call(MISSION.cost, source="a", target="b", robot="r1"),
    call(MISSION.path_cost, path=["a", "b"], robot="r1"),
    call(MISSION.reward, visited=["a"]),
    call(missions.load_mission, path="tunnel"),
    call(missions.save_mission, mission=MISSION, path="out.yaml"),
    call(missions.mission_to_text, mission=MISSION, syntax="json"),
    call(missions.mission_from_text, text=missions.mission_to_text(MISSION)),
    call(missions.from_networkx, graph=GRAPH, robots=TEAM, alpha=0, reward="reward", cost=None),
    call(plan, mission=MISSION, planner="robust", warm_start=None, workers=1, **LIMITS),
    call(plan, mission=MISSION, planner="sga", subroutine="gcb", depth=2, relax=1),
    call(lambda **given: plan(MISSION, iterations=1, **given), progress=None, stop=None),
    call(worst_case, mission=MISSION, paths={"r1": ["a"]}, alpha=1, schedule=None),
    call(make_policy, name="naive", mission=MISSION, **LIMITS),
    call(make_attacker, name="random", mission=MISSION, **LIMITS),
    call(play, mission=MISSION, policy=STILL, attacker=[], watch=None),
    call(lambda **given: play(MISSION, STILL, [Loss(**given)]), step=0, robot="r1", time=None),
    call(Game, mission=MISSION),
    call(GAME.moves, state=START, robot=0),
    call(GAME.attack, state=START, robots=[0]),
    call(GAME.advance, state=START, moves={0: 1}),
    call(GAME.reward, state=START),
]


@pytest.mark.parametrize(("function", "good"), CALLS)
def test_a_bad_argument_raises_nothing_but_input_error(function, good, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    function(**good)
    refusals, faults = 0, []
    for name in good:
        for junk in JUNK:
            if name == "iterations" and junk in (None, 10**400):  # valid, but slow
                continue
            try:
                function(**good | {name: junk})
            except InputError:
                refusals += 1
            except Exception as error:
                faults.append(f"{name}={str(junk)[:20]}: {error!r}")
    assert not faults, "\n".join(faults)
    assert refusals >= 5


def test_an_unknown_vertex_is_named():
    with pytest.raises(InputError, match="unknown vertex 'x'"):
        MISSION.cost("x", "a")


def test_a_class_of_the_users_own_is_found_by_reference():
    name = f"{__name__}:Still"
    assert plan(MISSION, name, seed=1).paths == {"r1": ["a", "b"], "r2": ["a"]}
    with pytest.raises(InputError, match="Still: r1: the path costs 3, over the budget"):
        plan(MISSION, name, seed=2)
    outcome = play(MISSION, make_policy(name, MISSION), make_attacker(name, MISSION, seed=1))
    assert (outcome.reward, outcome.attacks) == (0, [Loss(0, "r2")])


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("best", "is not robust, paper, naive or package.module:Class"),
        ("no_such_package:Policy", "cannot load"),
        ("math:pi", r"must be a class that takes \(Mission, DecisionLimits\)"),
        ("rmop_ros.online.attackers:NoAttacker", "has no method 'decide'"),
    ],
)
def test_a_wrong_reference_is_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        make_policy(name, MISSION)
