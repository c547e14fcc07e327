"""Small seeded missions that draw on every field: edges, work, abilities, deadlines and links."""

import random

from rmop_ros.mission import Coverage, Edge, Mission, MutualInformation, Robot, Vertex

MODELS = (None, None, None, Coverage(radius=3), MutualInformation(length_scale=3))


def small_mission(seed, *, link_share=0.5, sites=8, robots=3, alpha=None):
    chance = random.Random(seed)
    is_timed, has_edges = chance.random() < 0.5, chance.random() < 0.5

    def work():
        opens = chance.uniform(0, 15)
        fields = {"service": 2, "window": (opens, opens + 8), "needs": ["arm"]}
        return {key: value for key, value in fields.items() if is_timed and chance.random() < 0.3}

    vertices = [
        Vertex(
            f"v{n}",
            chance.uniform(0, 10),
            chance.uniform(0, 10),
            chance.randrange(10),
            link=chance.random() < link_share,
            **work(),
        )
        for n in range(sites)
    ]
    edges = [Edge(f"v{n}", f"v{chance.randrange(n)}") for n in range(1, sites)]
    for _ in range(4):
        a, b = chance.sample(range(sites), 2)
        edges.append(Edge(f"v{a}", f"v{b}", one_way=chance.random() < 0.3, needs=["arm"] * (a % 2)))
    team = []
    for n in range(robots):
        start = f"v{chance.randrange(2)}"
        fields = {"end": chance.choice([None, start, [start, "v2"]])}
        if is_timed:
            fields |= {"speed": chance.choice([0.7, 1, 2]), "deadline": chance.choice([None, 25])}
        team.append(
            Robot(f"r{n}", start, chance.uniform(8, 28), abilities=["arm"] * (n % 2), **fields)
        )
    alpha = chance.randrange(1, robots) if alpha is None else alpha
    mission = Mission(vertices, team, alpha, edges if has_edges else None)
    model = chance.choice(MODELS)
    return mission.replace(reward_model=model) if model else mission
