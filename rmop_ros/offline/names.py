"""The planners by name. Importing this compiles and loads nothing."""

PLANNERS = {
    name: f"rmop_ros.offline.planners:{name}"
    for name in ("robust", "paper", "sga", "naive", "exact", "greedy")
}
BLIND_TO_RISK = ("paper", "sga", "naive", "exact")
