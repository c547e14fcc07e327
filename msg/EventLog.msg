# The next events of a run. The topic keeps its last messages, and among them always one that begins
# at the first event, so a late subscriber gets the whole history.

std_msgs/Header header      # stamp: for information only
string mission_digest       # hex; see MissionInfo
uint64 sortie               # identifier; see MissionInfo
uint64 run_id               # identifier; see MissionState
uint64 epoch                # identifier; see MissionState. A greater one replaces the history
uint32 first                # count of the run's events that come before these
Event[] events              # in the order in which the planner learnt of them
