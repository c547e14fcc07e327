# A robot's heartbeat. Each one tells the whole story so far, so only the newest matters. In
# continuous mode it omits what the planner has acknowledged; MissionState has the whole.

uint8 STATE_WAITING=0       # at a vertex, without orders
uint8 STATE_MOVING=1        # driving to waypoints[0]
uint8 STATE_HOLDING=2       # has orders, but is paused, hindered or cannot hear the planner
uint8 STATE_DONE=3          # has stopped for good, and keeps what it collected
uint8 STATE_DISABLED=4      # lost to an attack
uint8 STATE_RETIRED=5       # lost otherwise: retired, or left behind by the mission's end
uint8 STATE_STRANDED=6      # has stopped for good short of its end, and keeps what it collected
uint8 STATE_WORKING=7       # serving the last vertex of `path`, or waiting for its window
uint8 STATE_QUEUEING=8      # at a dock, waiting for a free slot
uint8 STATE_RECHARGING=9    # at the last vertex of `path`

uint8 HINDRANCE_NONE=0      # all is as planned
uint8 HINDRANCE_MISPLACED=1 # it does not stand at its start, so its path is empty
uint8 HINDRANCE_BLOCKED=2   # a move has failed; it tries again, or drives back
uint8 HINDRANCE_OCCUPIED=3  # a teammate is in the way
uint8 HINDRANCE_FAULT=4     # a fault of its own, such as lost localisation, holds it

std_msgs/Header header      # stamp: the robot's clock, never used to judge liveness
string mission_digest       # hex; see MissionInfo
uint64 run_id               # identifier of the run that the robot has joined; 0 before it has
string robot                # robot name
uint64 incarnation          # identifier of the robot's process; a restarted one takes a greater
uint64 sequence             # count; rises with each status of an incarnation
uint8 state                 # one of the STATE_ constants
string reason               # why, in words; may be empty
geometry_msgs/Pose pose     # m, in the mission's frame; meaningful only if pose_known
bool pose_known             # false until the driver knows where the robot is
string[] path               # ids of all vertices reached so far, the start first
string[] waypoints          # ids of the vertices that it still has orders to visit
float64 spent               # budget units (m unless edges give costs), the present move included
BlockedEdge[] blocked       # all moves that it has given up, once for each time
uint32 lost_step            # steps; when it was lost, if DISABLED or RETIRED
uint64 epoch                # identifier; the newest planner epoch heard
uint32 plan_version         # count; the newest plan heard in that epoch, 0 for none
uint8 phase                 # the mission's phase as last heard; see MissionState
bool hears_planner          # false once the planner has been silent past the robot's timeout
uint64 attacks_heard        # count of Attack messages heard; shows that the adversary is alive
uint32 steps_cleared        # steps; the greatest Attack.steps_cleared acted on
uint8 hindrance             # one of the HINDRANCE_ constants; `reason` has it in words
uint32 path_offset          # moves; in continuous mode, how many of its first vertices `path` omits
float64[] arrivals          # mission s; when it reached each vertex of `path`
float64[] departures        # mission s; when it left each, or finished its work at the last
bool[] serves               # for each vertex of `path`, whether it has finished the work there
bool[] will_serve           # for each of `waypoints`, whether it is to work there
uint32 waypoints_omitted    # count; in continuous mode, the waypoints after those listed
uint32 route_revision       # count; rises when an order, or the robot itself, changes its route
bool on_last_route          # it takes no more orders, and finds its own way to its end
float64 clock               # mission s, by the robot's clock; 0 before it has left
float64 clock_rate 1.0      # mission s in each second of its node; its speed-up
float64 busy_until          # mission s; when it expects the present move or work to end
float64 left -1.0           # budget units of planned moves that it can afford from the end of `path`
float64 battery -1.0        # share of a full charge, from 0 to 1; -1 if unknown
BlockedEdge[] crowded       # moves that it gave up because a teammate was in the way
string[] failed_work        # ids of the sites whose work failed or was overdue, once for each try
uint32 edits_known          # count of the operator's edits that it has applied
uint64 sortie               # identifier; see MissionInfo
float64 pace 1.0            # s that its moves really take for each planned second; at least 1
float64 late                # mission s after its deadline at which it finished; 0 if in time
bool[] recharges            # for each vertex of `path`, whether it has finished a recharge there
bool[] will_recharge        # for each of `waypoints`, whether it is to recharge there
float64 trip_spent          # budget units spent since it left its start, or last recharged
float64 trip_began          # mission s; when that was
float64 load                # load units on board
Reading[] readings          # of the sites of `path` whose work gave any
float64 radius              # m; of the circle that holds its body. 0 if it takes up no room
float64[] holds             # mission s; for each of `waypoints`, its `hold`. Empty if none has one
