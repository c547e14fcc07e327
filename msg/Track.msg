# One robot's part in a plan or an outcome.

string robot                # robot name
string[] path               # vertex ids, the start first
float64[] arrivals          # mission s, for each vertex of `path`; empty if not known
float64[] departures        # mission s, likewise
bool[] serves               # likewise, whether it does the vertex's work
bool stranded               # it was not lost, yet stopped short of its end
bool lost                   # it was lost
uint32 lost_step            # steps; when, if it was
float64 lost_time -1.0      # mission s; when, in continuous mode
bool[] recharges            # for each vertex of `path`, whether it recharges there; may be empty
float64 late                # mission s after its deadline at which it finished; 0 if in time
