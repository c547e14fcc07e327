# What the planner believes about one robot.

uint8 CONDITION_ABSENT=0    # never heard; lost
uint8 CONDITION_ACTIVE=1    # taking part
uint8 CONDITION_DONE=2      # has stopped for good
uint8 CONDITION_DISABLED=3  # reported an attack; lost
uint8 CONDITION_SILENT=4    # silent past the timeout; lost until it is heard again
uint8 CONDITION_STUCK=5     # makes no progress; lost until it does
uint8 CONDITION_RETIRED=6   # taken out of the mission; lost
uint8 CONDITION_STRANDED=7  # has stopped for good short of its end; not lost
uint8 CONDITION_MISPLACED=8 # does not stand at its start; lost until it does

string robot                # robot name
uint8 condition             # one of the CONDITION_ constants
string reason               # the robot's own words; may be empty
uint64 incarnation          # identifier; see RobotStatus; 0 if never heard
string[] path               # ids of the vertices that it has reported reached
string[] waypoints          # ids of the vertices that it is on its way to
float64 spent               # budget units, as reported
float64 committed           # budget units spent once it has carried out all orders sent to it
float64 budget              # budget units
uint32 lost_step            # steps; when it was lost, if it is
float64 silence             # s since it was last heard, by the planner's clock
string[] served             # ids of the sites whose work it has finished
string[] will_serve         # ids of the sites ahead, or under it, whose work it is to do
string[] failed_work        # ids; see RobotStatus
string[] carried            # ids of the sites that it should have collected since it was heard
bool working                # it is serving the last vertex of `path`
bool standing_by            # it has nothing to add for now, and can be sent out later
bool in_contact true        # false while its route runs where the mission has no link
geometry_msgs/Pose pose     # m, in the mission's frame; meaningful only if pose_known
bool pose_known             # see RobotStatus
float64 left -1.0           # budget units; see RobotStatus
float64 battery -1.0        # share of a full charge; see RobotStatus
uint32 path_offset          # moves; in Orders, how many of the first vertices `path` omits
uint32 route_revision       # count; the robot's newest route that the planner knows whole
bool has_slot               # it may use the dock at which it stands
string[] recharged          # ids of the docks at which it has recharged, once for each time
bool recharging             # it is recharging at the last vertex of `path`, or queueing to
float64 load                # load units on board
