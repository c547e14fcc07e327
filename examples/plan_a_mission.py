"""Build a mission in Python, plan it, and compare with a plan that expects no loss."""

from rmop_ros.mission import Mission, Robot, Vertex
from rmop_ros.offline import plan, worst_case

sites = [
    Vertex("dock", 0, 0),
    Vertex("reef", 100, 0, reward=20, service=60, needs=("sample",)),
    Vertex("bay", -80, 40, reward=6, service=60, needs=("sample",)),
    Vertex("buoy", 60, 50, reward=3),
]
team = [
    Robot(name, start="dock", end="dock", speed=1.0, deadline=320, abilities=("sample",))
    for name in ("ada", "bob")
]
mission = Mission(sites, team, alpha=1)

robust = plan(mission, iterations=500, seed=1)
for name, path in robust.paths.items():
    for vertex, entry in zip(path, robust.schedule[name], strict=True):
        print(f"{name}: {entry.arrive:4.0f} s  {vertex}{', works' if entry.serves else ''}")
print("Left out:", robust.left_out)

hopeful = plan(mission.replace(alpha=0), iterations=500, seed=1)
print(f"Robust: {robust.reward:g}, and {robust.worst_case.reward:g} after the worst loss")
print(f"Hopeful: {hopeful.reward:g}, and {worst_case(mission, hopeful.paths).reward:g}")
