"""The fields of earlier releases' messages, for their bags that carry no definitions."""

_FIRST = {
    "Attack": (
        "std_msgs/Header header, string mission_digest, uint64 run_id, uint32 steps_cleared, "
        "Failure[] failures"
    ),
    "BlockedEdge": ("string source, string target"),
    "Failure": ("string robot, uint32 step, uint8 kind, float64 duration"),
    "MissionInfo": (
        "std_msgs/Header header, string mission_digest, string mission_text, string mode, "
        "int64 seed, string[] parameter_names, string[] parameter_values"
    ),
    "MissionState": (
        "std_msgs/Header header, string mission_digest, uint64 run_id, uint64 epoch, "
        "uint64 sequence, string mode, uint8 phase, string reason, uint32 step, uint8 stage, "
        "uint32 plan_version, float64 score, float64 floor, float64[] floors, "
        "RobotSummary[] robots, BlockedEdge[] blocked"
    ),
    "Plan": (
        "std_msgs/Header header, string mission_digest, uint64 run_id, uint64 epoch, "
        "uint64 sequence, uint32 version, string mode, uint8 phase, uint32 step, Route[] routes"
    ),
    "RobotStatus": (
        "std_msgs/Header header, string mission_digest, uint64 run_id, string robot, "
        "uint64 incarnation, uint64 sequence, uint8 state, string reason, "
        "geometry_msgs/Pose pose, bool pose_known, string[] path, string[] waypoints, "
        "float64 spent, BlockedEdge[] blocked, uint32 lost_step, uint64 epoch, "
        "uint32 plan_version, uint8 phase, bool hears_planner, uint64 attacks_heard, "
        "uint32 steps_cleared"
    ),
    "RobotSummary": (
        "string robot, uint8 condition, string reason, uint64 incarnation, string[] path, "
        "string[] waypoints, float64 spent, float64 committed, float64 budget, uint32 lost_step, "
        "float64 silence"
    ),
    "Route": (
        "string robot, uint64 incarnation, uint32 first_index, Waypoint[] waypoints, bool last, "
        "string[] outlook"
    ),
    "Waypoint": ("string vertex, geometry_msgs/Pose pose"),
}
_ADDED_BY_THE_SECOND = {
    "Edit": (
        "uint8 change, string vertex, string other, float64 x, float64 y, float64 reward, float64"
        " time"
    ),
    "Failure": ("float64 time"),
    "MissionInfo": ("uint64 sortie, bool mustering"),
    "MissionState": (
        "uint8 waits_for, float64 clock, float64[] floor_times, string[] floor_drops, "
        "BlockedEdge[] reopened, BlockedEdge[] crowded, Edit[] edits, bool recalled, uint64 "
        "sortie"
    ),
    "Orders": ("std_msgs/Header header, MissionState state, Plan plan"),
    "Plan": ("float64 clock, uint64 sortie"),
    "RobotStatus": (
        "uint8 hindrance, uint32 path_offset, float64[] arrivals, float64[] departures, bool[] "
        "serves, bool[] will_serve, uint32 waypoints_omitted, uint32 route_revision, bool "
        "on_last_route, float64 clock, float64 clock_rate, float64 busy_until, float64 left, "
        "float64 battery, BlockedEdge[] crowded, string[] failed_work, uint32 edits_known, uint64"
        " sortie"
    ),
    "RobotSummary": (
        "string[] served, string[] will_serve, string[] failed_work, string[] carried, bool "
        "working, bool standing_by, bool in_contact, geometry_msgs/Pose pose, bool pose_known, "
        "float64 left, float64 battery, uint32 path_offset, uint32 route_revision"
    ),
    "Route": ("uint32 replaces"),
    "Waypoint": ("bool serves"),
}
_SECOND = {
    name: ", ".join(part[name] for part in (_FIRST, _ADDED_BY_THE_SECOND) if name in part)
    for name in _FIRST | _ADDED_BY_THE_SECOND
}

FIELDS = (_SECOND, _FIRST)  # the newest first
