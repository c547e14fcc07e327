# One change to a running mission.

uint8 CHANGE_REWARD=0       # `vertex` is now worth `reward`; 0 cancels it
uint8 CHANGE_ADD=1          # a new site `vertex` at x, y, worth `reward`
uint8 CHANGE_CLOSE=2        # no robot may move between `vertex` and `other`
uint8 CHANGE_OPEN=3         # undoes a close, the operator's or a robot's

uint8 change                # one of the CHANGE_ constants
string vertex               # vertex id
string other                # vertex id; the edge's other end
float64 x                   # m, in the mission's frame
float64 y                   # m
float64 reward              # reward units
float64 time                # mission s; the planner fills it in
