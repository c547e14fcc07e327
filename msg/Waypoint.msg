# A vertex of the mission, and where it is.

string vertex               # vertex id
geometry_msgs/Pose pose     # m, in the mission's frame
bool serves                 # the robot is to do the vertex's work
bool recharges              # the robot is to recharge there
float64 hold                # mission s; it waits there until then, after a recharge and before work
