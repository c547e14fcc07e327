# The planner's orders: one step online, otherwise whole routes. Latched, and sent again until every
# robot has echoed its version.

std_msgs/Header header      # stamp: for information only; frame_id: the mission's frame
string mission_digest       # hex; see MissionInfo
uint64 run_id               # identifier; see MissionState
uint64 epoch                # identifier; see MissionState
uint64 sequence             # count, shared with MissionState
uint32 version              # count; rises with each new plan, from 1
string mode                 # "offline", "online" or "continuous"
uint8 phase                 # one of MissionState's PHASE_ constants
uint32 step                 # steps; the online step that this plan orders, 0 offline
Route[] routes              # a robot without a route keeps the orders that it has
float64 clock               # mission s; see MissionState
uint64 sortie               # identifier; see MissionInfo
