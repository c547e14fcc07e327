"""The generated missions on which both games are played."""

from rmop_ros.mission import Mission, generators


def game_missions() -> dict[str, Mission]:
    return {
        "tunnel": generators.tunnel(robots=8, alpha=3),
        "grid": generators.grid(),
        "ocean": generators.ocean(),
        "ocean, one dock": generators.ocean(dock=True, budget=120),
    }
