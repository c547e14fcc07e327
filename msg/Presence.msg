# A planner's sign of life to other planners. Of two in one namespace, the later one stands down.

std_msgs/Header header      # stamp: for information only
uint32 process              # identifier of the planner's process; a random number
float64 uptime              # s since that process began
