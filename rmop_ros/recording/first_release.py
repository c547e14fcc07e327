"""The fields of the first release's messages, for its bags that carry no definitions."""

FIELDS = {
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
