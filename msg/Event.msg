# One thing that happened in a run. Each kind names the fields that it fills, besides the times,
# `text`, `score` and `floor`.

uint8 KIND_STARTED=0        # the robots may leave
uint8 KIND_PAUSED=1         # by the operator
uint8 KIND_RESUMED=2        # likewise
uint8 KIND_RECALLED=3       # likewise
uint8 KIND_ABORTING=4       # likewise
uint8 KIND_ENDED=5          # cause: "finished" or "aborted"; the score is final
uint8 KIND_PLANNER_RESTARTED=6 # a new planner goes on with the run
uint8 KIND_ROBOT_RESTARTED=7 # robot
uint8 KIND_ROUTE=8          # robot has a new route; sites: those that it is to collect, in order
uint8 KIND_COLLECTED=9      # robot, vertex, place, readings; cause: "carried" until a DELIVERED
uint8 KIND_DELIVERED=10     # robot, vertex, place; sites: those that it had carried
uint8 KIND_RECHARGED=11     # robot, vertex, place; seconds: the length of the stop
uint8 KIND_WORK_FAILED=12   # robot, vertex, place
uint8 KIND_BLOCKED=13       # robot, vertex, target; cause: "blocked", "occupied" or "obstructed"
uint8 KIND_LOST=14          # robot, vertex, target, place, cause, activity, seconds, spent, sites
uint8 KIND_BACK=15          # robot was called lost, and is not
uint8 KIND_DONE=16          # robot, vertex, place, spent
uint8 KIND_STRANDED=17      # robot, vertex, place, spent; cause: why, in words
uint8 KIND_LATE=18          # robot finished `seconds` after its deadline
uint8 KIND_TAKEN_OVER=19    # robot is now to collect `sites`; cause: the lost robot that had them
uint8 KIND_GIVEN_UP=20      # nobody is to collect `sites`; robot: who was to; cause: why, in words
uint8 KIND_AT_RISK=21       # required `sites` that one more loss would leave unserved
uint8 KIND_EDITED=22        # vertex, target; cause: "add", "reward", "close" or "open"
uint8 KIND_CANCELLED=23     # the operator has set the reward of `vertex` to 0
uint8 KIND_FLOOR=24         # the floor is first proven, or has risen
uint8 KIND_FLOOR_DROP=25    # cause: why, in words

uint8 kind                  # one of the KIND_ constants
float64 time                # mission s; when it happened. For a silent robot, when it was last heard
float64 noticed             # mission s; when the planner learnt of it, or gave the robot up
string text                 # the event as a sentence, without its time
string robot                # robot name; may be empty
string vertex               # vertex id: the site, or the vertex that the robot had last reached
string target               # vertex id: the one that it was heading for, or an edge's other end
float64 x                   # m, in the mission's frame; meaningful only if place_known
float64 y                   # m
bool place_known            # false for an event that has no place
string cause                # of a loss: "disabled", "silent", "stuck", "retired", "absent" or "misplaced"
string activity             # "moving", "working", "holding", "queueing", "recharging" or "standing by"
float64 seconds             # mission s; for a loss, how long the robot had been at its activity
float64 spent               # budget units that the robot had spent
string[] sites              # vertex ids; for a loss, what the robot carried or is thought to have
float64 score               # reward units that the team held when the planner noticed
float64 floor               # reward units; the floor then
string[] names              # of the work's readings; see Reading
float64[] values            # in the same order, each in its own unit
string note                 # the work's own words
