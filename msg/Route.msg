# One robot's orders.

string robot                # robot name
uint64 incarnation          # the robot process that is meant; see RobotStatus
uint32 first_index          # moves; the place of waypoints[0] in the robot's whole path
Waypoint[] waypoints        # to be visited in order; the robot has already reached the first
bool last                   # true if the robot's mission is over at the last waypoint
string[] outlook            # vertex ids that the planner expects to order next; never driven
uint32 replaces             # continuous mode: taken only by a robot that holds this route_revision
