# Continuous mode: the planner's heartbeat to one robot. Its size does not grow with the mission.

std_msgs/Header header      # stamp: for information only
MissionState state          # with this robot's summary alone, less all that the robot knows
Plan plan                   # with this robot's route alone, and only until it has answered
string[] neighbours         # names of the few teammates nearest to this robot, lost ones too
string[] skip               # ids of those of its next sites whose work is no longer needed
